"""From rows of cells to a Sheet. Each row is the header, is data, or is left out for a reason."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice, zip_longest
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from outward._base.arrays import Integers
from outward._base.notes import Note, Option
from outward.columns._dates import is_date
from outward.columns.roles._names import is_identifier_name
from outward.tables._column import Column
from outward.tables._numbers import is_number, is_value
from outward.tables._options import ReadOptions
from outward.tables._sheet import Sheet, guess, layout_error
from outward.tables._size_limits import check_shape
from outward.tables.guessing._footer import (
    MOST_FOOTER_ROWS,
    is_footnote,
    may_be_summary,
    summary_rows,
    texts,
)
from outward.tables.guessing._header import extent, find_header, is_comment, start_below
from outward.tables.guessing._subtotals import subtotal_rows

Row: TypeAlias = tuple[int, list[Any]]  # its line, and cells that are not all empty

_BEYOND = Note("left out", "beyond ", Option("last_line"))
_ROWS_EXAMINED = 200
_CELLS_PER_BLOCK = 200_000
_NAMES_A_ROW = re.compile(
    r".*(name|label|site|station|date|time|day|month|year|well)s?", re.IGNORECASE
)


def first_rows(rows: Iterable[Row], options: ReadOptions) -> list[Row]:
    """Enough rows to guess from, however long the comments above them are."""
    head, left = [], _ROWS_EXAMINED
    for line, cells in islice(rows, 50 * _ROWS_EXAMINED):
        if options.last_line and line > options.last_line:
            break
        head.append((line, cells))
        is_above = line < (options.data_line or options.header_line or 0)
        if (left := left - (not is_above and not str(cells[0]).startswith("#"))) == 0:
            break
    return head


def _header_and_start(head: list[Row], options: ReadOptions) -> tuple[int | None, int]:
    lines, rows = [line for line, _ in head], [texts(cells) for _, cells in head]
    given = None
    if options.data_line is not None:
        given = next((i for i, line in enumerate(lines) if line >= options.data_line), len(rows))
    if options.header_line == 0:
        return None, next(
            (i for i, row in enumerate(rows) if not is_comment(row)), 0
        ) if given is None else given
    if options.header_line is None:
        if given is not None and options.names is not None:
            return None, given
        header, start = find_header(rows, lines)
        if given is None:
            return header, start
        return header if header is not None and header < given else None, given
    if options.header_line not in lines[:-1]:
        line = Option("header_line", options.header_line)
        raise layout_error(line, " is empty, or has no rows below it.")
    header = lines.index(options.header_line)
    if given is not None and given <= header:
        raise layout_error(Option("data_line"), " must lie below ", Option("header_line"), ".")
    return header, start_below(rows, header) if given is None else given


@dataclass
class SheetBuilder:
    """Takes the rows under a header, one at a time or in ready blocks, and makes the Sheet."""

    names: list[str] | None
    first_line: int
    width: int
    options: ReadOptions
    is_spaced: bool  # then a short row cannot tell which of its cells is empty
    is_text: bool
    left_out: dict[int, str]
    _header: list[str] = field(default_factory=list)
    _waiting: list[Row] = field(default_factory=list)
    _blocks: list[tuple[Integers, list[Any]]] = field(default_factory=list)
    _count: int = 0

    @classmethod
    def under(
        cls, head: list[Row], options: ReadOptions, *, is_text: bool, is_spaced: bool = False
    ) -> "SheetBuilder":
        if not head:
            raise ValueError("The file holds no table.")
        header, start = _header_and_start(head, options)
        if start >= len(head):
            raise ValueError("The file has a header, but no rows below it.")
        left_out = {
            line: "a title or comment"
            if header is None or i < header
            else guess("units", "data_line")
            for i, (line, _) in enumerate(head[:start])
            if i != header
        }
        names = None if header is None else ["" if c is None else str(c) for c in head[header][1]]
        as_written = texts(names or [])
        if names and (
            re.match(r"#\s+\S", names[0])
            or (
                is_comment(as_written)
                and is_comment(texts(head[start - 1][1]))
                and header != start - 1
            )
        ):
            names[0] = names[0].lstrip("# ")  # as NumPy writes a header
        widths = Counter(len(cells) for _, cells in head[start:] if not is_comment(texts(cells)))
        usual, count = widths.most_common(1)[0] if widths else (len(head[start][1]), 0)
        is_wider = names is None or (
            usual > len(names) and count >= widths.total() - 2 and count > widths.total() / 2
        )
        width = usual if is_wider or names is None else len(names)
        check_shape(1, width)
        return cls(names, head[start][0], width, options, is_spaced, is_text, left_out, as_written)

    def add(self, rows: Iterable[Row]) -> None:
        for line, cells in rows:
            if line < self.first_line:
                continue
            if self.options.last_line and line > self.options.last_line:
                self.left_out[line] = _BEYOND
            elif self._is_comment(cells):
                self.left_out[line] = "a title or comment"
            elif (
                self._header
                and str(cells[0]).strip() == self._header[0]
                and texts(cells) == self._header
                and not any(map(is_number, self._header))
            ):
                self.left_out[line] = "the header again"
            else:
                self._waiting.append((line, cells))
                if len(self._waiting) > MOST_FOOTER_ROWS + _CELLS_PER_BLOCK // self.width:
                    self._store(len(self._waiting) - MOST_FOOTER_ROWS)

    def add_block(self, lines: Integers, columns: list[Any]) -> None:
        """Rows that are known to be data, as Arrow arrays of text."""
        self._count += len(lines)
        check_shape(self._count, self.width)
        self._blocks.append((lines, columns))

    def sheet(self) -> Sheet:
        if self.options.last_line is None:
            self._drop_footnotes()
        self._store(len(self._waiting))
        if not self._count:
            raise ValueError("The file has a header, but no rows below it.")
        parts = zip(*(columns for _, columns in self._blocks), strict=True)
        if self.is_text:
            columns = [Column(pa.chunked_array(chunks, pa.string())) for chunks in parts]
        else:
            columns = [Column([cell for chunk in chunks for cell in chunk]) for chunks in parts]
        lines = np.concatenate([lines for lines, _ in self._blocks])
        sheet = Sheet([], columns, lines, [], self.left_out)
        if self.options.last_line is None and (summaries := summary_rows(sheet)):
            self.left_out |= dict.fromkeys(
                lines[summaries].tolist(), guess("a summary", "last_line")
            )
            sheet = sheet.take(np.arange(summaries[0]))
        if self.options.last_line is None and (subtotals := subtotal_rows(sheet)):
            why = guess("subtotals", "last_line")
            self.left_out |= dict.fromkeys(lines[subtotals].tolist(), why)
            sheet = sheet.take(np.delete(np.arange(len(sheet.lines)), subtotals))
        self._name(sheet)
        return sheet

    def _is_comment(self, cells: list[Any]) -> bool:
        if not str(cells[0]).startswith(("# ", "##")) and str(cells[0]).strip() != "#":
            return False
        rest = texts(cells[1:])
        return len(cells) != self.width or self.is_spaced or not any(map(is_value, rest))

    def _drop_footnotes(self) -> None:
        for place in range(len(self._waiting) - 1, -1 if self._count else 0, -1):
            line, cells = self._waiting[place]
            is_prose = (
                self.is_spaced and not any(map(is_value, texts(cells))) and len(cells) != self.width
            )
            if is_prose or is_footnote(texts(cells), self.width):
                self.left_out[line] = guess("a footnote", "last_line")
                del self._waiting[place]
            elif not may_be_summary(texts(cells)):
                return

    def _store(self, count: int) -> None:
        rows, self._waiting = self._waiting[:count], self._waiting[count:]
        for line, cells in rows:
            is_long = len(cells) > self.width and extent(texts(cells)) > self.width
            if is_long or (self.is_spaced and len(cells) < self.width):
                raise layout_error(
                    f"Line {line} has {len(cells)} cells where the table has {self.width}. Mend "
                    "the line, or give ",
                    Option("separator"),
                    ", ",
                    Option("header_line"),
                    " or ",
                    Option("last_line"),
                    " if the table was misread.",
                )
        by_column = islice(zip_longest(*(cells for _, cells in rows), fillvalue=""), self.width)
        columns: list[Any] = list(by_column)
        columns += [[""] * len(rows)] * (self.width - len(columns))
        if self.is_text:
            columns = [pa.array(cells, pa.string()) for cells in columns]
        self.add_block(np.array([line for line, _ in rows], dtype=np.intp), columns)

    def _name(self, sheet: Sheet) -> None:
        """Gives each column its name, and drops those that have neither a name nor a cell."""
        is_filled = list(map(_is_filled, sheet.columns))
        names = list(self.names or ())
        if names and any(is_filled[len(names) :]) and self.options.names is None:
            names = self._with_short_header(names, sheet)
        names += [""] * (self.width - len(names))
        used = [k for k in range(self.width) if names[k].strip() or is_filled[k]]
        sheet.columns, sheet.names = [sheet.columns[k] for k in used], [names[k] for k in used]
        if self.names is None and self.options.names is None:
            sheet.names = [f"column_{k + 1}" for k in range(len(used))]
            sheet.notes.append(
                Note(
                    "guess",
                    "no header (",
                    Option("header_line"),
                    " or ",
                    Option("names"),
                    " gives one)",
                )
            )

    def _with_short_header(self, names: list[str], sheet: Sheet) -> list[str]:
        short = f"the header has {len(names)} names for {self.width} columns"
        if len(names) + 1 == self.width and _are_row_names(sheet.columns, names[0]):
            sheet.notes.append(
                guess(f"{short}, so the first holds row names, as R writes them", "names")
            )
            return ["", *names]
        if self.is_spaced:
            example = Option("names", [f"x{k + 1}" for k in range(self.width)])
            raise layout_error(
                f"Cannot tell which column is which: {short}. Name them all, as with ", example
            )
        for column in sheet.columns[len(names) :]:
            column.role = "no name"
        sheet.notes.append(guess(f"{short}, so they name the first {len(names)}", "names"))
        return names


def _is_filled(column: Column) -> bool:
    if column.is_text:
        return any(
            pc.any(pc.not_equal(pc.utf8_trim_whitespace(c), "")).as_py()
            for c in column.cells.chunks
        )
    return any(texts(column.cells))


def _are_row_names(columns: Sequence[Column], first_name: str) -> bool:
    """They are distinct words or rising whole numbers, which the first name does not describe."""
    cells, last = texts(columns[0].as_list()), texts(columns[-1].as_list())
    if (
        len(set(cells)) < len(cells)
        or not all(cells)
        or not all(last)
        or any(map(is_date, cells[:9]))
    ):
        return False
    if is_identifier_name(first_name) or _NAMES_A_ROW.fullmatch(first_name.strip()):
        return cells == [str(k + 1) for k in range(len(cells))] and not is_identifier_name(
            first_name
        )
    if not any(map(is_number, cells)):
        return True
    return (
        all(map(str.isdecimal, cells))
        and cells == sorted(cells, key=int)
        and int(cells[0]) <= len(cells)
    )
