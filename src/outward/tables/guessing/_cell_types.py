"""Whether a column's cells are written as numbers, as dates or as codes."""

import math
from collections.abc import Callable
from datetime import time, timedelta

from outward._base.arrays import Floats, floats
from outward.columns._dates import is_date, is_duration
from outward.columns._gaps import is_missing
from outward.columns.roles._names import CODE_NAME, MEASURE_NAME, is_identifier_name
from outward.tables._column import Column
from outward.tables._numbers import is_number, is_typed_number, is_value


def has_numbers(column: Column) -> bool:
    def is_one(cell: object) -> bool:
        if isinstance(cell, str):
            return is_number(cell) or (is_value(cell) and any(map(str.isdigit, cell)))
        return is_typed_number(cell)

    return any(map(is_one, column.sample))


def has_dates(column: Column) -> bool:
    return _holds_mostly(is_date, column)


def has_durations(column: Column) -> bool:
    return _holds_mostly(is_duration, column)


def has_stored_durations(column: Column) -> bool:
    """Or times of day. Unlike the text 12:30, these say which number counts the hours."""
    return _holds_mostly(lambda cell: isinstance(cell, time | timedelta), column)


def has_stored_spans(column: Column) -> bool:
    """Durations that are surely no times of day."""
    return _holds_mostly(lambda cell: isinstance(cell, timedelta), column)


def _holds_mostly(is_one: Callable[[object], bool], column: Column) -> bool:
    cells = [
        c for c in column.sample if c is not None and not (isinstance(c, str) and is_missing(c))
    ]
    return 2 * sum(map(is_one, cells)) > len(cells)


def are_codes(column: Column, name: str, is_spaced: bool) -> bool:
    """Whole numbers of which some are padded, as 007 is. But loggers pad measurements too."""
    if any(column.texts_matching(r"\d[.,]\d")) or not (
        padded := next(column.texts_matching(r"^\p{Z}*0\d+\p{Z}*$"), None)
    ):
        return False
    if CODE_NAME.fullmatch(name) or is_identifier_name(name):
        return True
    return not (MEASURE_NAME.fullmatch(name) or (is_spaced and len(padded) <= 3))


def truth_values(column: Column) -> Floats | None:
    """1 and 0, if every cell is true, false or a gap."""
    truths = {"true": 1.0, "false": 0.0}
    if not any(str(cell).strip().lower() in truths for cell in column.sample):
        return None
    codes, distinct = column.distinct
    texts = ["" if cell is None else str(cell).strip().lower() for cell in distinct]
    if not all(text in truths or is_missing(text) for text in texts):
        return None
    return floats([truths.get(text, math.nan) for text in texts])[codes]
