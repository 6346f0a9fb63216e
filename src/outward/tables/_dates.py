"""Dates, as people write them."""

import re
from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from outward._base.arrays import Floats, floats

_CLOCK = r"([ T]\d\d?:\d\d(:\d\d(\.\d+)?)? ?(Z|[+-]\d\d:?\d\d)?)?"
_YEAR_FIRST = re.compile(rf"\d{{4}}[-/](0[1-9]|1[0-2])([-/]\d\d{_CLOCK})?")
_YEAR_LAST = re.compile(rf"(\d\d?)([./-])(\d\d?)\2(\d{{4}})({_CLOCK})")


def is_date(cell: Any) -> bool:
    if not isinstance(cell, str):
        return isinstance(cell, date)
    return bool(_YEAR_FIRST.fullmatch(cell.strip()) or _YEAR_LAST.fullmatch(cell.strip()))


def days(cells: Sequence[Any], label: str) -> Floats:
    """Days since 1970 began, and NaN for a cell that is no date."""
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
    moments = pd.to_datetime(
        pd.Series(plain, dtype=object), format="ISO8601", utc=True, errors="coerce"
    )
    return floats(
        (moments.dt.tz_localize(None).to_numpy() - np.datetime64("1970")) / np.timedelta64(1, "D")
    )
