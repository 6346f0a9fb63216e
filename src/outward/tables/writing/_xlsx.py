"""Writing one plain table as xlsx."""

import re
from collections.abc import Sequence
from itertools import chain
from typing import Any, BinaryIO

from outward.tables._sheet import Sheet
from outward.tables.writing._workbook import CELL_LENGTH, COLUMNS, ROWS, LongTextError, new_workbook

_ILLEGAL = "[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]"
_ROWS_HELD_IN_MEMORY = 100_000


def check_fits(sheet: Sheet, added: int) -> None:
    texts = [
        *sheet.names,
        *(text for c in sheet.columns for text in c.texts_matching(f"{_ILLEGAL}|(?s).{{1000}}")),
    ]
    if len(sheet.lines) >= ROWS or len(sheet.names) + added > COLUMNS:
        cause = f"it takes {ROWS:,} rows and {COLUMNS:,} columns"
    elif any(len(text.encode("utf-16-le", "replace")) > 2 * CELL_LENGTH for text in texts):
        cause = f"it takes {CELL_LENGTH:,} characters in a cell"
    elif any(re.search(_ILLEGAL, text) for text in texts):
        cause = "it takes no control characters"
    else:
        return
    raise ValueError(f"An xlsx sheet cannot hold this table: {cause}. Write CSV or Parquet.")


def write_xlsx(file: BinaryIO, names: Sequence[str], columns: Sequence[list[Any]]) -> None:
    with new_workbook(file, is_long=len(columns[0]) > _ROWS_HELD_IN_MEMORY) as book:
        sheet = book.sheet("outward")
        for row, cells in enumerate(chain([names], zip(*columns, strict=True))):
            for column, cell in enumerate(cells):
                try:
                    book.write(sheet, row, column, cell)
                except LongTextError:
                    raise ValueError(
                        f"An xlsx sheet takes {CELL_LENGTH:,} characters in a cell, and "
                        f"'{names[column]}' has more. Write CSV or Parquet."
                    ) from None
