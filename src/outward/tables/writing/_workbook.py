"""A workbook, a cell at a time, through XlsxWriter. Text stays text, and is never a formula."""

import io
import math
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any, BinaryIO

import numpy as np
import pandas as pd

from outward.tables._numbers import is_typed_number

ROWS, COLUMNS, CELL_LENGTH = 1_048_576, 16_384, 32_767
_FIRST_DAY = date(1900, 3, 1)  # Excel has none before 1900, and miscounts until then
_CUT_SHORT = -2
_FORMATS = {
    datetime: "yyyy-mm-dd h:mm:ss",
    date: "yyyy-mm-dd",
    time: "h:mm:ss",
    timedelta: "[h]:mm:ss",
}

Style = Mapping[str, Any]  # XlsxWriter's properties of a format, such as bold and bg_color


class LongTextError(ValueError):
    """A cell cannot hold so much."""


class _Exact(float):
    """XlsxWriter asks for 16 digits, and some doubles need 17."""

    def __format__(self, spec: str) -> str:
        short = super().__format__(spec)
        return short if float(short) == self else repr(self).upper()


def plain_cell(cell: Any) -> Any:
    """A frame's cell as `Workbook.write` takes it. Excel's times end at milliseconds."""
    if pd.isna(cell) is True or cell is pd.NaT:
        return None
    if isinstance(cell, np.integer | np.bool_):
        return cell.item()
    micro = getattr(cell, "microsecond", 0) or getattr(cell, "microseconds", 0)
    nano = getattr(cell, "nanosecond", 0) or getattr(cell, "nanoseconds", 0)
    return str(cell) if micro % 1000 or nano else cell


def _has_too_many_digits(number: Any) -> bool:
    if isinstance(number, Decimal):
        return Decimal(f"{float(number):.15g}") != number
    return isinstance(number, int) and abs(number) >= 1e15


def _moment_format(cell: Any) -> str | None:
    if getattr(cell, "tzinfo", None) or (
        isinstance(cell, date) and cell.toordinal() < _FIRST_DAY.toordinal()
    ):
        return None
    return next((code for kind, code in _FORMATS.items() if isinstance(cell, kind)), None)


@dataclass
class Workbook:
    """Its sheets are XlsxWriter's own, for widths, panes and comments. Cells go through `write`."""

    _book: Any
    _formats: dict[frozenset[Any], Any] = field(default_factory=dict)

    def sheet(self, name: str) -> Any:
        return self._book.add_worksheet(name)

    def _format(self, style: Style) -> Any:
        if (key := frozenset(style.items())) not in self._formats:
            self._formats[key] = self._book.add_format(dict(style))
        return self._formats[key]

    def write(
        self, sheet: Any, row: int, column: int, cell: Any, style: Style | None = None
    ) -> None:
        """None is an empty cell. What Excel would change, such as a long integer, goes as text."""
        own = self._format(style) if style else None
        if cell is None or cell == "":
            sheet.write_blank(row, column, None, own)
        elif isinstance(cell, bool):
            sheet.write_boolean(row, column, cell, own)
        elif is_typed_number(cell) and math.isfinite(cell) and not _has_too_many_digits(cell):
            number = float(str(cell)) if isinstance(cell, np.floating) else cell
            sheet.write_number(row, column, _Exact(number), own)
        elif code := _moment_format(cell):
            dated = self._format({**(style or {}), "num_format": code})
            sheet.write_datetime(row, column, cell, dated)
        elif (text := str(cell)).startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would take this for its own markup.
            parts = text[:1], self._format({}), text[1:], *([own] if own else [])
            sheet.write_rich_string(row, column, *parts)
        elif sheet.write_string(row, column, text, own) == _CUT_SHORT:
            raise LongTextError(
                f"An xlsx sheet takes {CELL_LENGTH:,} characters in a cell, and "
                f"'{text[:20]}...' has more. Shorten it."
            )

    def write_row(
        self, sheet: Any, row: int, cells: Iterable[Any], style: Style | None = None, first: int = 0
    ) -> None:
        for column, cell in enumerate(cells, first):
            self.write(sheet, row, column, cell, style)


@contextmanager
def new_workbook(file: BinaryIO, *, is_long: bool = False) -> Iterator[Workbook]:
    """A long one keeps only its current row in memory, so its rows must come in order."""
    import xlsxwriter

    with tempfile.TemporaryDirectory() as folder:
        options = {"constant_memory": True, "tmpdir": folder} if is_long else {"in_memory": True}
        book = xlsxwriter.Workbook(whole := io.BytesIO(), options)
        yield Workbook(book)
        try:
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None
    file.write(whole.getbuffer())
