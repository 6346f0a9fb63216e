"""Writing xlsx, through XlsxWriter."""

import io
import math
import re
import tempfile
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from itertools import chain
from typing import Any, BinaryIO

import numpy as np

from outward.tables._numbers import is_typed_number
from outward.tables._sheet import Sheet

_ROWS, _COLUMNS, _CELL_LENGTH = 1_048_576, 16_384, 32_767
_ILLEGAL = "[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]"
_FIRST_DAY = date(1900, 3, 1)  # Excel has none before 1900, and miscounts until then
_CUT_SHORT = -2
_ROWS_HELD_IN_MEMORY = 100_000
_FORMATS = {
    datetime: "yyyy-mm-dd h:mm:ss",
    date: "yyyy-mm-dd",
    time: "h:mm:ss",
    timedelta: "[h]:mm:ss",
}


def check_fits(sheet: Sheet, added: int) -> None:
    texts = [
        *sheet.names,
        *(text for c in sheet.columns for text in c.texts_matching(f"{_ILLEGAL}|(?s).{{1000}}")),
    ]
    if len(sheet.lines) >= _ROWS or len(sheet.names) + added > _COLUMNS:
        cause = f"it takes {_ROWS:,} rows and {_COLUMNS:,} columns"
    elif any(len(text.encode("utf-16-le", "replace")) > 2 * _CELL_LENGTH for text in texts):
        cause = f"it takes {_CELL_LENGTH:,} characters in a cell"
    elif any(re.search(_ILLEGAL, text) for text in texts):
        cause = "it takes no control characters"
    else:
        return
    raise ValueError(f"An xlsx sheet cannot hold this table: {cause}. Write CSV or Parquet.")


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


def write_xlsx(file: BinaryIO, names: Sequence[str], columns: Sequence[list[Any]]) -> None:
    import xlsxwriter

    with tempfile.TemporaryDirectory() as folder:
        is_long = len(columns[0]) > _ROWS_HELD_IN_MEMORY
        options = {"constant_memory": True, "tmpdir": folder} if is_long else {"in_memory": True}
        book = xlsxwriter.Workbook(whole := io.BytesIO(), options)
        worksheet, plain = book.add_worksheet("outward"), book.add_format()
        styles = {code: book.add_format({"num_format": code}) for code in _FORMATS.values()}
        for row, cells in enumerate(chain([names], zip(*columns, strict=True))):
            for column, cell in enumerate(cells):
                if cell is None or cell == "":
                    continue
                if isinstance(cell, bool):
                    worksheet.write_boolean(row, column, cell)
                elif (
                    is_typed_number(cell) and math.isfinite(cell) and not _has_too_many_digits(cell)
                ):
                    worksheet.write_number(
                        row, column, float(str(cell)) if isinstance(cell, np.floating) else cell
                    )
                elif code := _moment_format(cell):
                    worksheet.write_datetime(row, column, cell, styles[code])
                elif (text := str(cell)).startswith("<r>") and text.endswith("</r>"):
                    # XlsxWriter would take this for its own markup.
                    worksheet.write_rich_string(row, column, text[:1], plain, text[1:])
                elif worksheet.write_string(row, column, text) == _CUT_SHORT:  # never a formula
                    raise ValueError(
                        f"An xlsx sheet takes {_CELL_LENGTH:,} characters in a cell, and "
                        f"'{names[column]}' has more. Write CSV or Parquet."
                    )
        try:
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None
    file.write(whole.getbuffer())
