"""Dates and clock times, as people write them."""

import re
from collections.abc import Sequence
from datetime import date, time, timedelta
from typing import Any

import numpy as np
import pandas as pd

from outward._base.arrays import Floats, are_whole, floats
from outward._base.notes import Note
from outward._base.words import printable

_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {name[:k]: n for n, name in enumerate(_MONTHS.split(), 1) for k in (3, 4, 9)}
_MONTH = rf"(?P<month>{'|'.join(_MONTH_NUMBERS)})\.?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_CLOCK = (
    r"(?:(?:,? +|[T:])(?P<clock>\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]m)?)"
    r" ?(?P<zone>Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)?)?"
)
_FORMS = [
    re.compile(form, re.IGNORECASE | re.ASCII)
    for form in (
        rf"(?P<year>\d{{4}})([-/.])(?P<month>0?[1-9]|1[0-2])\2{_DAY}{_CLOCK}",
        r"(?P<year>[12]\d{3})[-/M](?P<month>0[1-9]|1[0-2])",
        r"(?P<month>0?[1-9]|1[0-2])/(?P<year>(?:19|20)\d\d)",
        r"(?P<year>[12]\d{3})[- ]?Q(?P<quarter>[1-4])",
        r"Q(?P<quarter>[1-4])[- ](?P<year>[12]\d{3})",
        rf"(?P<first>\d\d?)([./-])(?P<second>\d\d?)\2(?P<year>\d{{4}}){_CLOCK}",
        rf"(?P<first>\d\d?)/(?P<second>\d\d?)/(?P<year>\d\d){_CLOCK}",
        # With other marks, unpadded numbers are likelier a version or a score.
        rf"(?P<first>[0-3]\d)([.-])(?P<second>0[1-9]|[1-3]\d)\2(?P<year>\d\d){_CLOCK}",
        rf"{_WEEKDAY}{_DAY}\.?[-/ ]?{_MONTH},?[-/ ]?{_YEAR}{_CLOCK}",
        rf"{_WEEKDAY}{_MONTH}[-/ ]{_DAY}(?:, ?|[-/ ]){_YEAR}{_CLOCK}",
        rf"{_MONTH}[-/ ]?(?P<year>[12]\d{{3}})",
        rf"(?P<year>[12]\d{{3}})[-/ ]{_MONTH}(?:[-/ ]{_DAY}{_CLOCK})?",
    )
]
_PLAIN_ISO = re.compile(r"\d{4}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d(\.\d+)?)?)?", re.ASCII)
_DURATION = re.compile(
    r"(\d{1,4})(?::([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?|\.([0-5]\d)\.([0-5]\d))(?: ?([ap])m)?",
    re.IGNORECASE | re.ASCII,
)
_LAST_SHORT_YEAR = 49  # 2049; 50 is 1950
_EVEN = 1.25  # the longest step over the usual one, as of months or years


def _parts(text: str) -> dict[str, Any] | None:
    if not 6 <= len(text) <= 60:
        return None
    return next((match.groupdict() for form in _FORMS if (match := form.fullmatch(text))), None)


def is_date(cell: Any) -> bool:
    return _parts(cell.strip()) is not None if isinstance(cell, str) else isinstance(cell, date)


def is_duration(cell: Any) -> bool:
    """Or a time of day, which is one since midnight."""
    if isinstance(cell, str):
        return _DURATION.fullmatch(cell.strip()) is not None
    return isinstance(cell, time | timedelta)


def _seconds(cell: Any) -> float:
    if isinstance(cell, timedelta):
        return cell.total_seconds()
    text = cell.replace(tzinfo=None).isoformat() if isinstance(cell, time) else str(cell).strip()
    if (match := _DURATION.fullmatch(text)) is None:
        return np.nan
    hours, minutes, seconds = int(match[1]), match[2] or match[4], match[3] or match[5] or 0
    if match[6]:
        hours = hours % 12 + 12 * (match[6].lower() == "p")
    return 3600 * hours + 60 * int(minutes) + float(seconds)


def durations(cells: Sequence[Any]) -> pd.TimedeltaIndex:
    """NaT for a cell that is none. Of two numbers, as in 12:30, the first counts hours."""
    return pd.to_timedelta(floats(list(map(_seconds, cells))), unit="s").round("us")


def _as_iso(parts: dict[str, Any], order: str) -> str:
    """`order` says what three bare numbers are: "dmy", "mdy" or "ymd"."""
    year, month, day = parts["year"], parts.get("month"), parts.get("day") or 1
    if "first" in parts:
        named = dict(zip(order, (parts["first"], parts["second"], year), strict=True))
        year, month, day = named["y"], named["m"], named["d"]
    elif "quarter" in parts:
        month = str(3 * int(parts["quarter"]) - 2)
    if len(year) <= 2:
        year = int(year) + (2000 if int(year) <= _LAST_SHORT_YEAR else 1900)
    text = f"{year}-{int(_MONTH_NUMBERS.get(str(month).lower(), month or 0)):02}-{int(day):02}"
    if clock := parts.get("clock"):
        if clock[-1].isalpha():
            minutes, seconds = divmod(_seconds(clock), 60)
            clock = f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
        text += f" {clock}{_offset(parts)}"
    return text


def _offset(parts: dict[str, Any]) -> str:
    zone = parts.get("zone") or ""
    if zone[:1] in ("+", "-"):
        return f"{zone[:3]}:{zone[3:].lstrip(':') or '00'}"
    return zone and "+00:00"


def _from_iso(texts: Sequence[str | None]) -> pd.DatetimeIndex:
    cells = pd.Series(texts, dtype=object)
    return pd.DatetimeIndex(pd.to_datetime(cells, format="ISO8601", utc=True, errors="coerce"))


def _unevenness(times: pd.DatetimeIndex) -> float:
    steps = np.diff(np.unique(np.floor(days(times.dropna()))))
    return float(steps.max() / np.median(steps)) if len(steps) >= 12 else np.inf


def _order_of(bare: list[dict[str, Any]], label: str) -> str:
    """The order under which most cells are dates; of several, one that spaces them evenly."""
    bare = list({(p["first"], p["second"], p["year"]): p for p in bare}.values())
    is_short = all(len(parts["year"]) == 2 == len(parts["first"]) for parts in bare)
    orders = ["dmy", "mdy", *(["ymd"] if is_short else [])]
    readings = {order: _from_iso([_as_iso(parts, order) for parts in bare]) for order in orders}
    most = max(times.notna().sum() for times in readings.values())
    unevenness = {k: _unevenness(own) for k, own in readings.items() if own.notna().sum() == most}
    evenest = min(unevenness, key=unevenness.__getitem__)
    rivals = [size for order, size in unevenness.items() if order != evenest]
    if all(size > _EVEN * unevenness[evenest] for size in rivals) and (
        not rivals or unevenness[evenest] <= (4 if evenest == "ymd" else _EVEN)
    ):
        return evenest
    if not {"dmy", "mdy"} <= unevenness.keys() or bare[0]["has_dots"]:
        return next(iter(unevenness))
    raise ValueError(
        Note(
            "ambiguous dates",
            f"'{bare[0]['text']}' in column '{printable(label)}' could have the day or the month "
            "first. Write the dates as 2024-01-31.",
            columns=[label],
            is_caution=True,
        )
    )


def moments(cells: Sequence[Any], label: str) -> pd.DatetimeIndex:
    """NaT for a cell that is no date. Cells with one offset keep it, and mixed ones go to UTC."""
    texts = [str(cell).strip() if isinstance(cell, str | date) else "" for cell in cells]
    plain: list[str | None] = [text if _PLAIN_ISO.fullmatch(text) else None for text in texts]
    others = {
        k: parts | {"text": text, "has_dots": "." in text[:3]}
        for k, text in enumerate(texts)
        if plain[k] is None and (parts := _parts(text))
    }
    bare = [parts for parts in others.values() if "first" in parts]
    order = _order_of(bare, label) if bare else "dmy"
    for k, parts in others.items():
        plain[k] = _as_iso(parts, order)
    found, zones = _from_iso(plain), set(map(_offset, others.values())) - {""}
    if len(zones) != 1:
        return found if zones else found.tz_localize(None)
    return found.tz_convert(pd.Timestamp(f"2000-01-01 00:00{zones.pop()}").tz)


def compact_dates(values: Floats) -> pd.DatetimeIndex | None:
    """Numbers such as 20240301 or 202403 as dates, if all of them are. NaN is a gap."""
    known = values[~np.isnan(values)]
    if len(known) == 0 or not are_whole(known) or not 1.8e5 < known.min() <= known.max() < 2.1e7:
        return None
    months, day = np.divmod(values, 100) if known.min() > 1.8e7 else (values, np.ones(len(values)))
    year, month = np.divmod(months, 100)
    if np.nanmax(year) > 2100:
        return None
    parts = pd.DataFrame({"year": year, "month": month, "day": day}).dropna()
    times = pd.to_datetime(parts, errors="coerce")
    return None if times.hasnans else pd.DatetimeIndex(times.reindex(range(len(values))))


def days(times: pd.DatetimeIndex | pd.TimedeltaIndex) -> Floats:
    """For dates, since 1970 began in UTC. NaT gives NaN."""
    if isinstance(times, pd.TimedeltaIndex):
        return floats(times.to_numpy() / np.timedelta64(1, "D"))
    plain = times if times.tz is None else times.tz_convert(None)
    return floats((plain.to_numpy() - np.datetime64("1970")) / np.timedelta64(1, "D"))
