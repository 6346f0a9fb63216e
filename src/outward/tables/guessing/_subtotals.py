"""Rows within a table that sum up the group above them, as a spreadsheet inserts them."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from outward._base.arrays import Floats, floats
from outward.tables._column import Column
from outward.tables._numbers import is_number, value_of
from outward.tables._sheet import Sheet
from outward.tables.guessing._footer import texts

_WORD = r"(?:sub-?)?total|sum|average|mean|count"
_HAS_WORD = rf"(?i)(?:^|\s)(?:{_WORD})(?:\s|:|$)"
_LABELS = (
    re.compile(rf"(?P<group>.+?) +(?P<word>{_WORD}):?", re.IGNORECASE),
    re.compile(rf"(?P<word>{_WORD}):? +(?P<group>.+?):?", re.IGNORECASE),
    re.compile(r"(?P<word>sub-?total)(?P<group>):?", re.IGNORECASE),
)
_STATISTICS: dict[str, Callable[[Floats], Any]] = {
    "average": np.mean,
    "mean": np.mean,
    "count": len,
}


def _candidates(column: Column) -> list[tuple[int, int, str]]:
    """The first row of a group, the row such as "North Total" that ends it, and that last word."""
    codes, distinct = column.distinct
    labels = texts(distinct)
    matches = {
        code: match
        for code, label in enumerate(labels)
        if (match := next(filter(None, (own.fullmatch(label) for own in _LABELS)), None))
    }
    found, first = [], 0
    for row in np.flatnonzero(np.isin(codes, list(matches))).tolist():
        match = matches[codes[row]]
        if match["group"] and {labels[k] for k in codes[first:row]} - {""} != {match["group"]}:
            return []
        found.append((first, row, match["word"].lower()))
        first = row + 1
    return found


def _is_borne_out(sheet: Sheet, first: int, row: int, word: str) -> bool:
    statistic, agreements = _STATISTICS.get(word, np.sum), []
    for column in sheet.columns:
        *cells, text = texts(column.take(np.arange(first, row + 1)).as_list())
        if (stated := value_of(text)) is None:
            continue
        if statistic is len:
            agreements.append(stated == sum(map(bool, cells)))
        elif len(values := floats([own for own in map(value_of, cells) if own is not None])):
            rounding = 10.0 ** -len(re.sub(r"^[^.,]*[.,]?", "", text))
            slack = 0.51 * rounding + 1e-9 * abs(stated)
            agreements.append(abs(statistic(values) - stated) <= slack)
    return bool(agreements) and all(agreements)


def _holds_labels(cells: Sequence[str]) -> bool:
    return not all(map(is_number, filter(None, cells)))


def subtotal_rows(sheet: Sheet) -> list[int]:
    """The numbers must bear each out, since "Protein total" can be a measurement's name."""
    for column in sheet.columns:
        if column.is_text and not _holds_labels(texts(column.cells[:20].to_pylist())):
            continue
        if not any(column.texts_matching(_HAS_WORD)):
            continue
        found = _candidates(column)
        has_groups = any(row - first > 1 for first, row, _ in found)
        if has_groups and all(_is_borne_out(sheet, *own) for own in found):
            return [row for _, row, _ in found]
    return []
