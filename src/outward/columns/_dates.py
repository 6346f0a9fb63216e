"""Dates and clock times, as people write them."""

import re
from collections.abc import Collection, Sequence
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
        rf"(?P<first>\d\d)([.-])(?P<second>0[1-9]|[1-3]\d)\2(?P<year>\d\d){_CLOCK}",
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
_RATIO_OR_VERSION = re.compile(r"1:\d\d|\d\.\d\d\.\d\d")
_WEAK = re.compile(r"\d\d?([./-])\d\d?\1\d\d|\d{4}\.\d\d?\.\d\d?")
_DATE_NAME = re.compile(
    r"dat[eu]|day|week|month|year|time|when|fecha|^(data|dt|dob)$", re.IGNORECASE
)
_CODE_NAME = re.compile(
    r"version|release|build|code|score|ratio\b|range|phone|\bid$", re.IGNORECASE
)
_FEWEST_UNNAMED = 13
_MOST_EXAMINED = 200
_EVEN = 1.25  # the longest step over the shortest, as of months or years
_WITH_HOLIDAYS = 5


def _parts(text: str) -> dict[str, Any] | None:
    if not 6 <= len(text) <= 60:
        return None
    return next((match.groupdict() for form in _FORMS if (match := form.fullmatch(text))), None)


def _is_plausible(parts: dict[str, Any]) -> bool:
    """As opposed to a telephone number or a version that has the same shape."""
    year = parts["year"]
    if len(year) == 4 and not 1000 <= int(year) < 2200 and year != "9999":
        return False
    if "first" not in parts:
        return int(parts.get("day") or 1) <= 31
    low, high = sorted([int(parts["first"]), int(parts["second"])])
    is_year_first = len(year) == 2 and int(parts["second"]) <= 12 and 1 <= int(year) <= 31
    return (1 <= low <= 12 and high <= 31) or is_year_first


def is_date(cell: Any) -> bool:
    if not isinstance(cell, str):
        return isinstance(cell, date)
    return (parts := _parts(cell.strip())) is not None and _is_plausible(parts)


def could_be_codes(cells: Sequence[Any], label: str) -> bool:
    """Of distinct cells such as 10-20-30 or 2023.1.2. A name or many make them dates."""
    texts = [cell.strip() for cell in cells[:_MOST_EXAMINED] if isinstance(cell, str)]
    texts = [text for text in texts if _parts(text)]
    if not texts or not all(map(_WEAK.fullmatch, texts)) or _DATE_NAME.search(label):
        return False
    is_round = all(int(number) % 5 == 0 for text in texts for number in re.findall(r"\d+", text))
    return len(texts) < _FEWEST_UNNAMED or is_round or _CODE_NAME.search(label) is not None


def is_duration(cell: Any) -> bool:
    """Or a time of day, which is one since midnight."""
    if isinstance(cell, str):
        return bool(_DURATION.fullmatch(cell.strip()) and not _RATIO_OR_VERSION.fullmatch(cell))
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


def _year_month_day(parts: dict[str, Any], order: str) -> tuple[str, int, int]:
    """`order` says what three bare numbers are: "dmy", "mdy" or "ymd"."""
    year, month, day = parts["year"], parts.get("month"), parts.get("day") or 1
    if "first" in parts:
        named = dict(zip(order, (parts["first"], parts["second"], year), strict=True))
        year, month, day = named["y"], named["m"], named["d"]
    elif "quarter" in parts:
        month = 3 * int(parts["quarter"]) - 2
    return year, int(_MONTH_NUMBERS.get(str(month).lower(), month or 0)), int(day)


def _first_short_year(years: set[int]) -> int:
    """50 is 1950 and 49 is 2049, unless that would tear a run of years apart."""
    if not (years & set(range(45, 50)) and years & set(range(50, 55))):
        return 50
    ordered = sorted(years)
    return ordered[int(np.argmax(np.diff(ordered, prepend=ordered[-1] - 100)))]


def _iso_texts(cells: Collection[dict[str, Any]], order: str) -> list[str]:
    dates = [_year_month_day(parts, order) for parts in cells]
    first = _first_short_year({int(year) for year, _, _ in dates if len(year) <= 2})
    texts = []
    for parts, (year, month, day) in zip(cells, dates, strict=True):
        whole = year if len(year) > 2 else int(year) + (1900 if int(year) >= first else 2000)
        texts.append(f"{whole}-{month:02}-{day:02}{_iso_clock(parts)}")
    return texts


def _iso_clock(parts: dict[str, Any]) -> str:
    if not (clock := parts.get("clock")):
        return ""
    if clock[-1].isalpha():
        minutes, seconds = divmod(_seconds(clock), 60)
        clock = f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return f" {clock}{_offset(parts)}"


def _offset(parts: dict[str, Any]) -> str:
    zone = parts.get("zone") or ""
    if zone[:1] in ("+", "-"):
        return f"{zone[:3]}:{zone[3:].lstrip(':') or '00'}"
    return zone and "+00:00"


def _from_iso(texts: Sequence[str | None]) -> pd.DatetimeIndex:
    cells = pd.Series(np.array(texts, dtype=object), dtype=object)
    return pd.DatetimeIndex(pd.to_datetime(cells, format="ISO8601", utc=True, errors="coerce"))


def _steps(times: pd.DatetimeIndex) -> Floats:
    return np.diff(np.unique(np.floor(days(times.dropna()))))


def _unevenness(times: pd.DatetimeIndex) -> float:
    steps = _steps(times)
    return float(steps.max() / steps.min()) if len(steps) >= _FEWEST_UNNAMED - 1 else np.inf


def _readings(bare: list[dict[str, Any]]) -> dict[str, pd.DatetimeIndex]:
    """The orders under which most cells are dates, without one that only repeats another."""
    is_short = all(len(parts["year"]) == 2 == len(parts["first"]) for parts in bare)
    found = {order: _from_iso(_iso_texts(bare, order)) for order in ("dmy", "mdy")}
    most = max(len(times.dropna()) for times in found.values())
    found = {order: times for order, times in found.items() if len(times.dropna()) == most}
    if len(found) == 2 and (bare[0]["has_dots"] or found["dmy"].equals(found["mdy"])):
        del found["mdy"]
    if is_short and len((year_first := _from_iso(_iso_texts(bare, "ymd"))).dropna()) >= most:
        # A slip such as 31/02/20 must not turn the whole column round.
        found = (found if 2 * most > len(bare) else {}) | {"ymd": year_first}
    return found


def _is_year_last(last: pd.DatetimeIndex, first: pd.DatetimeIndex, example: str) -> bool:
    """Days that are read as years scatter over decades. But 11-01-01, 12-01-01 may be years."""
    steps = _steps(first)
    if len(steps) == 0 or (example[2] == "-" and steps.max() <= _EVEN * steps.min()):
        return False
    return bool(1.1 * _steps(last).sum() < steps.sum())


def _order_of(bare: list[dict[str, Any]], label: str) -> str:
    """Of several orders, the only one that spaces the dates evenly."""
    bare = list({(p["first"], p["second"], p["year"]): p for p in bare}.values())
    readings = _readings(bare)
    unevenness = {order: _unevenness(times) for order, times in readings.items()}
    evenest, *rivals = sorted(unevenness, key=unevenness.__getitem__)
    if not rivals:
        return evenest
    own, rival = unevenness[evenest], unevenness[rivals[0]]
    if (own <= _EVEN and rival > _EVEN * own) or (own <= _WITH_HOLIDAYS and rival > 3 * own):
        return evenest
    first, *others = readings
    if others == ["ymd"] and _is_year_last(readings[first], readings["ymd"], bare[0]["text"]):
        return first
    rival_part = "month" if {"dmy", "mdy"} <= readings.keys() else "year"
    raise ValueError(
        Note(
            "ambiguous dates",
            f"'{bare[0]['text']}' in column '{printable(label)}' could have the day or the "
            f"{rival_part} first. Write the dates as 2024-01-31.",
            columns=[label],
            is_caution=True,
        )
    )


def moments(cells: Sequence[Any], label: str) -> pd.DatetimeIndex:
    """NaT for a cell that is no date. Cells with one offset keep it, and mixed ones go to UTC."""
    if could_be_codes(cells, label):
        words = f"'{printable(label)}' could hold dates or codes. Write dates as 2024-01-31."
        raise ValueError(Note("ambiguous dates", words, columns=[label], is_caution=True))
    texts = [str(cell).strip() if isinstance(cell, str | date) else "" for cell in cells]
    plain: list[str | None] = [text if _PLAIN_ISO.fullmatch(text) else None for text in texts]
    others = {
        k: parts | {"text": text, "has_dots": "." in text[:3]}
        for k, text in enumerate(texts)
        if plain[k] is None and (parts := _parts(text))
    }
    bare = [parts for parts in others.values() if "first" in parts]
    order = _order_of(bare, label) if bare else "dmy"
    for k, text in zip(others, _iso_texts(others.values(), order), strict=True):
        plain[k] = text
    found, zones = _from_iso(plain), set(map(_offset, others.values())) - {""}
    if len(zones) != 1:
        return found if zones else found.tz_localize(None)
    return found.tz_convert(pd.Timestamp(f"2000-01-01 00:00{zones.pop()}").tz)


def compact_dates(values: Floats) -> pd.DatetimeIndex | None:
    """Numbers such as 20240301 or 202403 as dates, if all of them are. NaN is a gap."""
    known = values[~np.isnan(values)]
    if len(known) == 0 or not 1.8e5 < known.min() <= known.max() < 2.1e7 or not are_whole(known):
        return None
    months, day = np.divmod(values, 100) if known.min() > 1.8e7 else (values, np.ones(len(values)))
    year, month = np.divmod(months, 100)
    if np.nanmax(year) > 2100 or np.nanmax(month) > 12:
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
