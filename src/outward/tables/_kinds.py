"""The rules that tell measurements from ids, codes and dates, and that notice fill values."""

import re

import numpy as np

from outward._base.arrays import Floats
from outward._base.words import is_identifier_name
from outward.tables._column import Column
from outward.tables._dates import is_date
from outward.tables._numbers import are_whole, is_missing, is_number, is_typed_number, is_value

INDEX_NAME = re.compile(r"|unnamed: ?\d+|__index_level_\d+__|\.\.\.1", re.IGNORECASE)
_COUNTER_NAME = re.compile(r"#|(row[ ._]?)?(names?|id|no\.?|nr\.?|number)", re.IGNORECASE)
_CODE_NAME = re.compile(
    r".*(code|zip|post|fips|phone|account|site|station).*|mm|mo|dd|dy|hh|hr|mn|ss|yy", re.IGNORECASE
)
_MEASURE_NAME = re.compile(
    r".*(dir|bearing|heading|azimuth|angle|course|deg|wind|speed|temp|press|depth|height|weight|length).*",
    re.IGNORECASE,
)
_NINES = re.compile(r"-?(9\.99+|99+(\.9+)?|99+[78]|888+|777+)")


def has_numbers(column: Column) -> bool:
    def is_one(cell: object) -> bool:
        if isinstance(cell, str):
            return is_number(cell) or (is_value(cell) and any(map(str.isdigit, cell)))
        return is_typed_number(cell)

    return any(map(is_one, column.sample))


def has_dates(column: Column) -> bool:
    cells = [
        c for c in column.sample if c is not None and not (isinstance(c, str) and is_missing(c))
    ]
    return 2 * sum(map(is_date, cells)) > len(cells)


def are_codes(column: Column, name: str, is_spaced: bool) -> bool:
    """Whole numbers of which some are padded, as 007 is. But loggers pad measurements too."""
    if any(column.texts_matching(r"\d[.,]\d")) or not (
        padded := next(column.texts_matching(r"^ *0\d+ *$"), None)
    ):
        return False
    if _CODE_NAME.fullmatch(name) or is_identifier_name(name):
        return True
    return not (_MEASURE_NAME.fullmatch(name) or (is_spaced and len(padded) <= 3))


def numbering(values: Floats, name: str) -> str | None:
    """Whether a column, without its gaps, is a "row counter" or an "id"."""
    if not are_whole(values):
        return None
    if len(values) > 2 and values[0] in (0, 1) and (np.diff(values) == 1).all():
        return "row counter"
    if _COUNTER_NAME.fullmatch(name) and len(np.unique(values)) == len(values):
        return "row counter"
    return "id" if is_identifier_name(name) else None


def may_be_no_measurement(values: Floats, name: str) -> str | None:
    """Whether a column, without its gaps, looks like "years" or "codes"."""
    if len(values) == 0 or not are_whole(values):
        return None
    low, high = values.min(), values.max()
    if low >= 1800 and high <= 2100 and (high - low < 80 or re.search("y(ea)?r|yy", name, re.I)):
        return "years"
    return (
        "codes"
        if len(values) >= 12 and low >= 0 and high <= 12 and len(np.unique(values)) <= 5
        else None
    )


def fill_values(values: Floats) -> list[float]:
    """The ends of a column, without its gaps, that look like marks for a missing value.

    Such a value repeats or is made of nines, and stands apart from all the others.
    """
    found = []
    for end in {values.min(), values.max()} - {0} if len(values) else ():
        is_nines = bool(_NINES.fullmatch(f"{end:g}")) or abs(end) >= 1e15
        if not is_nines and not 3 <= np.count_nonzero(values == end) <= len(values) - 3:
            continue
        rest = values[values != end]
        if len(rest) == 0:
            found.append(float(end))
            continue
        low, high = np.quantile(rest[:: 1 + len(rest) // 10_000], [0.05, 0.95])
        gap, is_alone_below_zero = np.abs(rest - end).min(), end < 0 <= rest.min()
        needed = 0.5 if is_nines else 3
        if (gap > needed * (high - low) and (is_nines or high > low)) or (
            is_alone_below_zero and gap >= 2 and (is_nines or end % 1 == 0)
        ):
            found.append(float(end))
    return sorted(found)
