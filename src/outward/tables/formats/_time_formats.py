"""SPSS and SAS store times as numbers. A column's display format says what they count."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from outward._base.arrays import Floats
from outward.tables._column import Column

_DAY = 86_400
_CLOCK_NAME = re.compile(r"time|clock|hour|tm$", re.IGNORECASE)
_CLOCKS = re.compile(r"TOD|TIMEAMPM|(IS|[BE])8601T[MZ]")
_DURATIONS = re.compile(r"D?TIME|HHMM")


@dataclass(frozen=True)
class Calendar:
    origin: str
    dates: str  # a pattern for the names of formats
    moments: str
    seconds_in_a_date: int


SPSS = Calendar("1582-10-14", r"[AEJS]?DATE|MOYR|QYR|WKYR", r"DATETIME|YMDHMS", 1)
SAS = Calendar(
    "1960-01-01",
    r"DATE|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|MONYY|YYMON|(WEEK|WORD)DAT[EX]|JULIAN"
    r"|(IS|[BE])8601DA|NLDATE",
    r"DATETIME|DATEAMPM|MDYAMPM|DT(DATE|MONYY|WKDATX)|(IS|[BE])8601D[NTXZ]|NLDATM",
    _DAY,
)


def _microseconds(seconds: Floats) -> Any:
    """Whole seconds are scaled as integers, since a double cannot count microseconds from 1582."""
    gaps = np.isnan(seconds)
    fraction, whole = np.modf(np.where(gaps, 0, seconds))
    counts = whole.astype(np.int64) * 10**6 + np.round(fraction * 1e6).astype(np.int64)
    return pa.array(counts, mask=gaps)


def _as_dates(values: Floats, form: str, calendar: Calendar) -> Column | None:
    is_date = re.fullmatch(calendar.dates, form)
    if not is_date and not re.fullmatch(calendar.moments, form):
        return None
    seconds = values * (calendar.seconds_in_a_date if is_date else 1)
    seconds = seconds + np.datetime64(calendar.origin, "s").astype(np.int64)
    if (np.abs(seconds) > 1e12).any():  # no calendar goes so far
        return None
    moments = _microseconds(seconds).cast(pa.timestamp("us"))
    return Column(moments.cast(pa.date32(), safe=False) if is_date else moments)


def timed_columns(
    frame: pd.DataFrame, formats: dict[str, str | None], calendar: Calendar
) -> tuple[dict[str, Column], list[str]]:
    """The columns of dates, times of day and durations; and the names of the last."""
    forms = {name: re.sub(r"[\d.]*$", "", (own or "").upper()) for name, own in formats.items()}
    columns, times = {}, {}
    for name, cells in frame.items():
        form = forms.get(str(name), "")
        if not form or (values := Column(pa.array(cells, from_pandas=True))).is_text:
            continue
        if (numbers := values.plain_numbers) is None:
            continue
        if (dates := _as_dates(numbers, form, calendar)) is not None:
            columns[str(name)] = dates
        elif _CLOCKS.fullmatch(form) or _DURATIONS.fullmatch(form):
            times[str(name)] = numbers
    has_dates, durations = bool(columns), []
    for name, seconds in times.items():
        is_beside_a_date = has_dates and forms[name] != "DTIME" and _CLOCK_NAME.search(name)
        is_clock = _CLOCKS.fullmatch(forms[name]) or is_beside_a_date
        if is_clock and not ((seconds < 0) | (seconds >= _DAY)).any():
            columns[name] = Column(_microseconds(seconds).cast(pa.time64("us")))
        else:
            columns[name] = Column(pa.array(seconds, from_pandas=True), "durations")
            durations.append(name)
    return columns, durations
