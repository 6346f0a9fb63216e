"""A copy of the table as a workbook, with its flagged cells coloured and explained."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from outward._base.arrays import Integers
from outward._base.files import atomic_write
from outward._base.validation import Data
from outward._base.version import VERSION
from outward._base.words import printable
from outward.columns._containers import as_pandas, has_column_names
from outward.columns._table import TypedTable
from outward.screening._input import Cells
from outward.screening._reasons import Reasons
from outward.screening.scoring._screen import Screening
from outward.tables.writing._workbook import COLUMNS, ROWS, Workbook, new_workbook, plain_cell

_HEADING = {"bold": True, "bottom": 1, "bg_color": "#E8EEF4"}
_HIGH, _LOW = {"bg_color": "#FDB863", "bold": True}, {"bg_color": "#C5BFE0", "bold": True}
_WHOLE_ROW = {"bg_color": "#D9D9D9"}
_KEY = (
    "Orange cells are high, and purple ones low. Grey marks a row that is flagged as a whole. "
    "Point at a coloured cell for its reason. No value was changed."
)
_LIST = {"cell": 8, "row": 30, "column": 18, "value": 12, "expected": 12, "low": 12, "high": 12}
_LIST |= {"score": 8, "reason": 110}  # with their widths


@dataclass(frozen=True)
class Copy:
    """A table's cells, by column. `places` says where each outcome stands among them."""

    headings: Sequence[Any]
    columns: Sequence[list[Any]]
    places: Sequence[int]


@dataclass(frozen=True)
class Findings:
    """`order` and `flagged_cells` have the worst first. `summary` ends with the notes."""

    cells: Cells
    found: Screening
    reasons: Reasons
    order: Integers
    flagged_cells: tuple[Integers, Integers]
    label: Callable[[int], str]
    summary: list[str]


@dataclass(frozen=True)
class _Mark:
    row: int
    place: int
    style: dict[str, Any]
    reason: str
    figures: list[Any]  # from the column's name to its score


def as_given(data: Data, table: TypedTable) -> pd.DataFrame:
    """The cells before they were typed, safe from later changes to the user's frame."""
    return (as_pandas(data, "data") if has_column_names(data) else table.to_pandas()).copy()


def copy_of(frame: pd.DataFrame, outcomes: Sequence[Hashable]) -> Copy:
    """The index comes first, unless it only counts the rows."""
    index = frame.index
    only_counts = index.name is None and index.equals(pd.RangeIndex(len(frame)))
    levels = [] if only_counts else list(map(index.get_level_values, range(index.nlevels)))
    if len(frame) >= ROWS or len(levels) + frame.shape[1] > COLUMNS:
        raise ValueError(
            f"An xlsx sheet takes {ROWS:,} rows and {COLUMNS:,} columns, and this table has more. "
            "Write cells() or to_frame() as CSV."
        )
    parts: list[Any] = [*levels, *(cells for _, cells in frame.items())]
    places: dict[Hashable, int] = {name: k for k, name in enumerate(frame.columns, len(levels))}
    return Copy(
        [plain_cell(own.name) for own in parts],
        [list(map(plain_cell, own.array)) for own in parts],
        [places[name] for name in outcomes],
    )


def _cell_mark(result: Findings, copy: Copy, row: int, k: int) -> _Mark:
    found, place, levels = result.found, copy.places[k], result.cells.levels[k]
    shown: list[Any] = list(result.reasons.usual(row, k))
    if levels:
        shown = [plain_cell(levels[int(np.clip(round(own), 0, len(levels) - 1))]) for own in shown]
    score = round(float(found.cell_scores[row, k]), 1)
    figures = [copy.headings[place], copy.columns[place][row], *shown, score]
    return _Mark(row, place, _HIGH if score > 0 else _LOW, result.reasons.of_cell(row, k), figures)


def _marks(result: Findings, copy: Copy) -> list[_Mark]:
    """The flagged cells, worst first; then the first cell of each row that is flagged without."""
    found, (rows, columns) = result.found, result.flagged_cells
    pairs = zip(rows.tolist(), columns.tolist(), strict=True)
    marks = [_cell_mark(result, copy, row, k) for row, k in pairs]
    is_whole = found.is_flagged & ~found.cell_is_flagged.any(axis=1)
    for row in result.order[is_whole[result.order]].tolist():
        marks.append(_Mark(row, 0, _WHOLE_ROW, result.reasons.of_row(row), [None] * 6))
    return marks


def _write_copy(book: Workbook, copy: Copy, marks: list[_Mark]) -> None:
    sheet = book.sheet("table")
    sheet.freeze_panes(1, 0)
    for place, (heading, cells) in enumerate(zip(copy.headings, copy.columns, strict=True)):
        longest = max(len(str(cell)) for cell in [heading, *cells[:200]])
        sheet.set_column(place, place, min(max(longest + 2, 9), 30))
    book.write_row(sheet, 0, copy.headings, _HEADING)
    marked = {(mark.row, mark.place): mark for mark in marks}
    for row, own in enumerate(zip(*copy.columns, strict=True)):
        for place, cell in enumerate(own):
            mark = marked.get((row, place))
            book.write(sheet, row + 1, place, cell, mark.style if mark else None)
            if mark:  # a long workbook drops a comment on a row that it has passed
                sheet.write_comment(row + 1, place, mark.reason, {"width": 320, "height": 100})


def _write_list(book: Workbook, result: Findings, marks: list[_Mark]) -> None:
    from xlsxwriter.utility import xl_rowcol_to_cell

    sheet = book.sheet("flagged cells")
    sheet.freeze_panes(1, 0)
    for place, width in enumerate(_LIST.values()):
        sheet.set_column(place, place, width)
    book.write_row(sheet, 0, _LIST, _HEADING)
    for line, mark in enumerate(marks, 1):
        address = xl_rowcol_to_cell(mark.row + 1, mark.place)
        book.write_row(sheet, line, [address, result.label(mark.row), *mark.figures, mark.reason])


def write_marked(path: str | PathLike[str], result: Findings, copy: Copy) -> None:
    marks = _marks(result, copy)
    about = [*result.summary, _KEY, f"Made with outward {VERSION}."]
    with atomic_write(path) as file, new_workbook(file, is_long=True) as book:
        _write_copy(book, copy, marks)
        _write_list(book, result, marks)
        sheet = book.sheet("about")
        sheet.set_column(0, 0, 120)
        # The summary's indented lines are about single rows, which the list has.
        for line, words in enumerate(own for own in about if not own.startswith(" ")):
            book.write(sheet, line, 0, printable(words), {"text_wrap": True})
