"""Writing the input's cells as they were, with new columns after them.

In xlsx, Parquet and JSON, a ranked column becomes numbers, unless that would lose a leading zero,
a digit or a unit. Any other does so only if each number prints as the same text. What xlsx cannot
hold is refused before the solve, except for dates before March 1900, which become text.
"""

import json
import math
import os
import re
import sys
from collections.abc import Callable, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pandas as pd
import pyarrow as pa

from outward._base.arrays import are_whole
from outward._base.files import atomic_write, check_writable
from outward._base.notes import Note
from outward.columns import _arrow
from outward.columns._gaps import is_missing
from outward.tables._numbers import is_typed_number
from outward.tables._options import ReadOptions
from outward.tables._sheet import Sheet, distinct_names
from outward.tables.guessing._source import Source
from outward.tables.writing._csv import write_csv
from outward.tables.writing._xlsx import check_fits, write_xlsx

TABLE_FORMATS = (".csv", ".tsv", ".txt", ".xlsx", ".parquet", ".json")
PICTURE_FORMATS = (".png", ".svg", ".pdf")

# Digits that a double would lose, limits and units are part of what the user wrote.
_KEEP_AS_TEXT = r"^[\s\p{Z}]*([+-]?\d{16,}[\s\p{Z}]*$|\+|-?0\d)|[$€£¥%<>≤≥]"
_SHORT_NUMBER = re.compile(r"-?(0|[1-9]\d*)(\.\d+)?(e[+-]\d+)?", re.ASCII)


def check_output(path: str, inputs: Sequence[str], formats: Sequence[str] | None) -> None:
    """Refuse, before any work, an output that cannot or must not be written."""

    def identity(name: str, stream: Any) -> tuple[int, int] | None:
        try:
            status = os.fstat(stream.fileno()) if name == "-" else Path(name).stat()
        except (OSError, ValueError, AttributeError):
            return None
        return (status.st_dev, status.st_ino) if status.st_size else None

    target = identity(path, sys.stdout)
    if target and target in [identity(name, sys.stdin) for name in inputs]:
        raise ValueError("The output would overwrite the input. Give -o another name.")
    if path == "-":
        if formats is not TABLE_FORMATS:
            raise ValueError("This cannot go to standard output. Give -o a file name.")
        if sys.stdout is None:
            raise ValueError("Standard output is closed. Give -o a file name.")
        return
    suffix, is_device = Path(path).suffix.lower(), Path(path).exists() and not Path(path).is_file()
    if formats and suffix not in formats and not (is_device and formats is TABLE_FORMATS):
        raise ValueError(f"Cannot tell the format of {path}. End it with {', '.join(formats)}.")
    check_writable(path)


def check_room(path: str, source: Source, added: int) -> None:
    """Refuse, before the solve, a table that the output's format cannot hold."""
    if Path(path).suffix.lower() == ".xlsx":
        check_fits(source.sheet, added)


def _same_number(text: str, digits: int) -> int | float | None:
    """The number that prints as this very text, if there is one with at most so many digits."""
    if not _SHORT_NUMBER.fullmatch(text) or len(re.sub(r"e.*|\D", "", text).lstrip("0")) > digits:
        return None
    number = int(text) if text.lstrip("-").isdecimal() else float(text)
    return number if repr(number) == text and abs(number) < 2**53 else None


def typed_cells(source: Source, column: int, digits: int) -> list[Any]:
    """For a typed format. Text becomes numbers if it was ranked, or if nothing is lost."""
    own = source.sheet.columns[column]
    cells = [
        None if cell == "" or cell != cell else own.labels.get(cell, cell) for cell in own.as_list()
    ]
    if source.sheet.separator is None:
        return cells
    if column not in source.used:
        numbers = {t: _same_number(t, digits) for t in own.distinct[1] if not is_missing(t)}
        return cells if None in numbers.values() else [numbers.get(cell, cell) for cell in cells]
    if any(own.texts_matching(_KEEP_AS_TEXT)):
        return cells
    values = source.reading(column).values
    finite = values[np.isfinite(values)]
    kind = int if are_whole(finite) and (np.abs(finite) < 2**53).all() else float
    return [
        kind(v) if math.isfinite(v) else cell
        for cell, v in zip(cells, values.tolist(), strict=True)
    ]


def _result_cells(column: "pd.Series[Any]") -> list[Any]:
    values = column.to_numpy()
    is_whole = _arrow.holds_numbers(values) and are_whole(values)
    return [None if pd.isna(v) else int(v) if is_whole else v for v in values.tolist()]


def _write_parquet(
    file: BinaryIO, names: list[str], source: Source, added: list[list[Any]]
) -> None:
    import pyarrow.parquet

    def array(cells: list[Any]) -> Any:
        has_numbers = any(map(is_typed_number, cells))
        gaps = [None if has_numbers and isinstance(c, str) and is_missing(c) else c for c in cells]
        try:
            return pa.array(gaps)
        except (pa.ArrowException, OverflowError):
            return pa.array([None if cell is None else str(cell) for cell in cells])

    sheet = source.sheet
    if sheet.metadata is None:
        kept = [array(typed_cells(source, k, 17)) for k in range(len(sheet.names))]
    else:
        kept = [column.cells for column in sheet.columns]
    table = pa.table([*kept, *map(array, added)], names=names, metadata=sheet.metadata or None)
    pyarrow.parquet.write_table(table, file)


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
        words = f"The input has some of the new columns' names, so wrote {', '.join(renamed)}."
        source.tell(Note("renamed", words))
    if path == "-":
        write_csv(sys.stdout.buffer, sheet.names + added, sheet.columns, results, ",")
        sys.stdout.buffer.flush()
        return
    keys = distinct_names([name or sheet.label(k) for k, name in enumerate(sheet.names)] + added)
    with atomic_write(path) as file:
        if suffix not in (".xlsx", ".parquet", ".json"):
            separator = "\t" if suffix == ".tsv" else ","
            write_csv(file, sheet.names + added, sheet.columns, results, separator)
        else:
            new = [_result_cells(cells) for _, cells in results.items()]
            if suffix == ".parquet":
                _write_parquet(file, keys, source, new)
            elif suffix == ".json":
                _write_json(
                    file, keys, [typed_cells(source, k, 17) for k in range(len(sheet.names))] + new
                )
            else:
                check_fits(sheet, len(added))
                write_xlsx(
                    file,
                    sheet.names + added,
                    [typed_cells(source, k, 15) for k in range(len(sheet.names))] + new,
                )
    source.tell(Note("wrote", f"Wrote {path}."))


def write_frame(path: str, frame: pd.DataFrame, tell: Callable[[str], None]) -> None:
    """A table of results alone, whose rows are not the input's."""
    others = [name for name, own in frame.items() if not _arrow.holds_numbers(own.to_numpy())]
    nothing = Source(Sheet([], [], np.arange(len(frame))), ReadOptions(), tell)
    write_table(path, nothing, frame.astype(dict.fromkeys(others, object)))
