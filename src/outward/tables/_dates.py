"""Dates, as people write them."""

import re
from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from outward._base.arrays import Floats, floats

_CLOCK = r"([ T]\d\d?:\d\d(:\d\d(\.\d+)?)? ?(Z|[+-]\d\d:?\d\d)?)?"
_ZONE = re.compile(r"(?:(?<=:\d\d)|(?<=\d ))(Z|[+-]\d\d:?\d\d)$|(?<=\d)(Z|[+-]\d\d:\d\d|[+]\d{4})$")
_YEAR_FIRST = re.compile(rf"\d{{4}}[-/](0[1-9]|1[0-2])([-/]\d\d{_CLOCK})?")
_YEAR_LAST = re.compile(rf"(\d\d?)([./-])(\d\d?)\2(\d{{4}})({_CLOCK})")


def is_date(cell: Any) -> bool:
    if not isinstance(cell, str):
        return isinstance(cell, date)
    return bool(_YEAR_FIRST.fullmatch(cell.strip()) or _YEAR_LAST.fullmatch(cell.strip()))


def moments(cells: Sequence[Any], label: str) -> pd.DatetimeIndex:
    """NaT for a cell that is no date. Cells with one offset keep it, and mixed ones go to UTC."""
    texts = [str(cell).strip() if is_date(cell) else None for cell in cells]
    matches = [match for text in texts if text and (match := _YEAR_LAST.fullmatch(text))]
    is_day_first = any(int(match[1]) > 12 or match[2] == "." for match in matches)
    if matches and not is_day_first and all(int(match[3]) <= 12 for match in matches):
        raise ValueError(
            f"'{matches[0][0]}' in column '{label}' could have the day or the month first. "
            "Write the dates as 2024-01-31."
        )
    order = r"\4-\3-\1\5" if is_day_first else r"\4-\1-\3\5"
    plain = [text and _YEAR_LAST.sub(order, text).replace("/", "-") for text in texts]
    found = pd.DatetimeIndex(
        pd.to_datetime(pd.Series(plain, dtype=object), format="ISO8601", utc=True, errors="coerce")
    )
    zones = {match[0] for text in plain if text and (match := _ZONE.search(text))}
    if len(zones) != 1:
        return found if zones else found.tz_localize(None)
    return found.tz_convert(pd.Timestamp(f"2000-01-01 00:00{zones.pop()}").tz)


def days(times: pd.DatetimeIndex) -> Floats:
    """Since 1970 began in UTC, and NaN for NaT."""
    plain = times if times.tz is None else times.tz_convert(None)
    return floats((plain.to_numpy() - np.datetime64("1970")) / np.timedelta64(1, "D"))
