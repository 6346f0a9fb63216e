"""Writing the input's cells as they were, with new columns after them."""

import csv
import io
import json
import math
import os
import re
import sys
from collections.abc import Callable, Iterable, Sequence
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pandas as pd

from outward._base.files import atomic_write
from outward.tables._numbers import is_missing, is_number, is_typed_number
from outward.tables._sheet import distinct_names, need
from outward.tables._source import Source

TABLE_FORMATS = (".csv", ".tsv", ".txt", ".xlsx", ".parquet", ".json")
PICTURE_FORMATS = (".png", ".svg", ".pdf")

_FORMULA_START = re.compile(r"\s*[=+\-@]|[\t\r]")
# Digits that a double would lose, and units, are part of what the user wrote.
_KEEP_AS_TEXT = re.compile(r"^\s*\d{16,}\s*$|[$€£¥%]|^\s*\+|^\s*0\d")
_EXCEL_ROWS, _EXCEL_CELL_LENGTH = 1_048_576, 32_767


def check_output(path: str, inputs: Sequence[str], formats: Sequence[str] | None) -> None:
    """Refuse, before any work, an output that cannot or must not be written."""

    def identity(name: str, stream: Any) -> tuple[int, int] | None:
        try:
            status = os.fstat(stream.fileno()) if name == "-" else Path(name).stat()
        except (OSError, ValueError):
            return None
        return (status.st_dev, status.st_ino) if status.st_size else None

    target = identity(path, sys.stdout)
    if target and target in [identity(name, sys.stdin) for name in inputs]:
        raise ValueError("The output would overwrite the input. Give -o another name.")
    if path == "-":
        if formats is not TABLE_FORMATS:
            raise ValueError("This cannot go to standard output. Give -o a file name.")
        return
    suffix, is_device = Path(path).suffix.lower(), Path(path).exists() and not Path(path).is_file()
    if not Path(path).parent.is_dir():
        raise ValueError(f"Cannot write {path}: the folder {Path(path).parent} does not exist.")
    if formats and suffix not in formats and not (is_device and formats is TABLE_FORMATS):
        raise ValueError(f"Cannot tell the format of {path}. End it with {', '.join(formats)}.")
    if suffix in (".xlsx", ".parquet") and formats:
        need("openpyxl" if suffix == ".xlsx" else "pyarrow", f"Writing {suffix}")


def _is_null(cell: Any) -> bool:
    return cell is None or cell is pd.NA or (isinstance(cell, float | np.floating) and cell != cell)


def _inert(cell: Any) -> str:
    """The cell as CSV text, behind an apostrophe if a spreadsheet would run it."""
    if not isinstance(cell, str):
        return "" if _is_null(cell) else str(cell)
    is_live = _FORMULA_START.match(cell) and not is_number(cell) and not is_missing(cell)
    return "'" + cell if is_live else cell


def _by_distinct(convert: Callable[[Any], Any], codes: Any, distinct: Iterable[Any]) -> list[Any]:
    return list(np.array([*map(convert, distinct)], dtype=object)[codes].tolist())


def _result_cells(column: "pd.Series[Any]") -> tuple[Any, list[Any]]:
    codes, distinct = pd.factorize(column)
    values = distinct.tolist()
    if distinct.dtype == float and (distinct.to_numpy() % 1 == 0).all():
        values = list(map(int, values))
    return codes, [*values, None]


def _write_csv(
    file: BinaryIO, names: list[str], source: Source, results: pd.DataFrame, separator: str
) -> None:
    columns: list[Iterable[str]] = [map(_inert, cells) for cells in source.sheet.columns]
    columns += [_by_distinct(_inert, *_result_cells(column)) for _, column in results.items()]
    rows = zip(*columns, strict=True)
    batch: list[Sequence[str]] = [list(map(_inert, names))]
    while batch:
        text = io.StringIO()
        # A lone carriage return is quoted only if it could end a line.
        has_return = any("\r" in "".join(row) for row in batch)
        quoting: Any = csv.QUOTE_ALL if has_return else csv.QUOTE_MINIMAL
        csv.writer(text, delimiter=separator, lineterminator="\n", quoting=quoting).writerows(batch)
        file.write(text.getvalue().encode())
        batch = [row for _, row in zip(range(20_000), rows, strict=False)]


def _typed_cells(source: Source, column: int) -> list[Any]:
    """The column for a typed format: text becomes a number only where nothing is lost."""
    cells, text = source.sheet.columns[column], source.texts[column]
    if (
        source.sheet.separator is None
        or not text.has_numbers
        or any(map(_KEEP_AS_TEXT.search, text.texts))
    ):
        return [None if _is_null(cell) or cell == "" else cell for cell in cells]
    try:
        values = source.reading(column).values
    except ValueError:  # the decimal mark is in doubt
        return list(cells)
    finite = values[np.isfinite(values)]
    kind = int if (finite % 1 == 0).all() and (np.abs(finite) < 2**53).all() else float
    return [
        kind(v) if math.isfinite(v) else cell or None
        for cell, v in zip(cells, values.tolist(), strict=True)
    ]


def _write_xlsx(file: BinaryIO, names: list[str], columns: list[list[Any]]) -> None:
    openpyxl = need("openpyxl", "Writing xlsx")
    illegal = openpyxl.cell.cell.ILLEGAL_CHARACTERS_RE
    texts = (cell for cells in (names, *columns) for cell in cells if isinstance(cell, str))
    if len(columns[0]) >= _EXCEL_ROWS or any(
        len(t) > _EXCEL_CELL_LENGTH or illegal.search(t) for t in texts
    ):
        raise ValueError(
            f"An xlsx sheet cannot hold this table: it takes {_EXCEL_ROWS:,} rows, "
            f"{_EXCEL_CELL_LENGTH:,} "
            "characters in a cell, and no control characters. Write CSV or Parquet."
        )
    book = openpyxl.Workbook(write_only=True)
    worksheet = book.create_sheet("outward")

    def excel_cell(value: Any) -> Any:
        is_moment = isinstance(value, date | time | timedelta) and not getattr(
            value, "tzinfo", None
        )
        fits = (
            is_typed_number(value)
            and math.isfinite(value)
            and not (isinstance(value, int) and abs(value) >= 1e15)
        )
        if value is None or isinstance(value, bool) or is_moment or fits:
            return float(str(value)) if isinstance(value, np.floating) else value
        cell = openpyxl.cell.WriteOnlyCell(worksheet, str(value))
        cell.data_type = "s"  # never a formula
        return cell

    for row in [names, *zip(*columns, strict=True)]:
        worksheet.append(list(map(excel_cell, row)))
    whole = io.BytesIO()  # openpyxl does not clean up after a failed write
    book.save(whole)
    file.write(whole.getbuffer())


def _write_parquet(
    file: BinaryIO, names: list[str], columns: list[list[Any]], original: Any
) -> None:
    arrow, parquet = need("pyarrow", "Writing Parquet"), need("pyarrow.parquet", "Writing Parquet")

    def array(cells: list[Any]) -> Any:
        has_numbers = any(map(is_typed_number, cells))
        gaps = [None if has_numbers and isinstance(c, str) and is_missing(c) else c for c in cells]
        try:
            return arrow.array(gaps)
        except (arrow.ArrowException, OverflowError):
            return arrow.array([None if cell is None else str(cell) for cell in cells])

    kept = [] if original is None else original.columns
    parquet.write_table(arrow.table([*kept, *map(array, columns[len(kept) :])], names=names), file)


def _write_json(file: BinaryIO, names: list[str], columns: list[list[Any]]) -> None:
    def plain(value: Any) -> Any:
        if isinstance(value, float | np.floating):
            return float(str(value)) if math.isfinite(value) else str(value)
        return value.isoformat() if isinstance(value, datetime) else value

    for number, row in enumerate(zip(*columns, strict=True)):
        record = dict(zip(names, map(plain, row), strict=True))
        line = json.dumps(record, ensure_ascii=False, default=str)
        file.write(((",\n" if number else "[\n") + line).encode())
    file.write(b"\n]\n")


def write_table(path: str, source: Source, results: pd.DataFrame) -> None:
    sheet, suffix = source.sheet, Path(path).suffix.lower()
    wanted = [str(name) for name in results.columns]
    added = distinct_names(wanted, sheet.names)
    if renamed := [
        f"{new} for {old}" for old, new in zip(wanted, added, strict=True) if old != new
    ]:
        source.tell(f"The input has some of the new columns' names, so wrote {', '.join(renamed)}.")
    if path == "-":
        _write_csv(sys.stdout.buffer, sheet.names + added, source, results, ",")
        sys.stdout.buffer.flush()
        return
    with atomic_write(path) as file:
        if suffix not in (".xlsx", ".parquet", ".json"):
            _write_csv(
                file, sheet.names + added, source, results, "\t" if suffix == ".tsv" else ","
            )
        else:
            columns = [_typed_cells(source, k) for k in range(len(sheet.names))]
            columns += [_by_distinct(lambda v: v, *_result_cells(c)) for _, c in results.items()]
            keys = [name or sheet.label(k) for k, name in enumerate(sheet.names)]
            if suffix == ".xlsx":
                _write_xlsx(file, sheet.names + added, columns)
            elif suffix == ".json":
                _write_json(file, distinct_names(keys + added), columns)
            else:
                _write_parquet(file, distinct_names(keys + added), columns, sheet.arrow)
    source.tell(f"Wrote {path}.")
