"""From a path to a Sheet. A file's kind is told from its first bytes, not from its name."""

import bz2
import gzip
import io
import lzma
import math
import sys
import warnings
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np

from outward._base.words import listing
from outward.tables._layout import arrange, check_width
from outward.tables._sheet import Sheet, need
from outward.tables._text_files import read_text

MAX_BYTES = 1 << 30
MAX_CELLS = 100_000_000
_COMPRESSIONS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh9": bz2, b"\xfd7zXZ\0": lzma}


def _check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise ValueError(
            f"The file holds more than {MAX_BYTES / 2**30:g} GiB when unpacked, which is the "
            "limit. "
            "Keep only the columns that you need, or use the Python library."
        )


def _check_shape(rows: int, columns: int) -> None:
    check_width(columns)
    if rows * columns > MAX_CELLS:
        raise ValueError(
            f"The table has over {MAX_CELLS:,} cells, the limit. Use the Python library."
        )


@contextmanager
def _as_kind(kind: str) -> Iterator[None]:
    """Readers of binary formats fail in many ways, all of which mean the same to the user."""
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:
        raise ValueError(
            f"This {kind} file is damaged or cut short ({error}). Save it again."
        ) from None


def _chunks(file: IO[bytes]) -> Iterator[bytes]:
    size = 0
    while chunk := file.read(1 << 24):
        _check_bytes(size := size + len(chunk))
        yield chunk


def _read_bytes(path: str) -> bytes:
    if path == "-":
        content = b"".join(_chunks(sys.stdin.buffer))
    else:
        _check_bytes(Path(path).stat().st_size)
        with Path(path).open("rb") as file:
            content = b"".join(_chunks(file))
    for mark, module in _COMPRESSIONS.items():
        if content.startswith(mark):
            try:
                for _ in _chunks(module.open(io.BytesIO(content))):
                    pass  # measure it before holding it
                return bytes(module.decompress(content))
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                raise ValueError(
                    f"This compressed file is damaged or cut short ({error})."
                ) from None
    return content


def _worksheet_rows(worksheet: Any) -> tuple[list[list[Any]], list[int]]:
    worksheet.reset_dimensions()  # some programs record them wrongly
    rows, lines, cells = [], [], worksheet.iter_rows(values_only=True)
    for line in range(1, sys.maxsize):
        with _as_kind("xlsx"):
            row = next(cells, None)
        if row is None:
            break
        if any(cell is not None and str(cell).strip() for cell in row):
            rows.append(list(row))
            lines.append(line)
            _check_shape(len(rows), len(row))
    width = max(map(len, rows), default=0)
    _check_shape(len(rows), width)
    return [row + [None] * (width - len(row)) for row in rows], lines


def _read_xlsx(content: bytes, wanted: str | None, header_line: int | None) -> Sheet:
    with _as_kind("xlsx"):
        members = zipfile.ZipFile(io.BytesIO(content)).infolist()
    if not any(member.filename.startswith("xl/") for member in members):
        raise ValueError("This zip file is not an xlsx workbook. Unpack it, or save it as CSV.")
    _check_bytes(sum(member.file_size for member in members))
    openpyxl = need("openpyxl", "Reading xlsx")
    with warnings.catch_warnings(action="ignore"):  # about styles and extensions that it drops
        with _as_kind("xlsx"):
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        titles = [worksheet.title for worksheet in book.worksheets]
        if wanted is None:
            choices = [w.title for w in book.worksheets if w.sheet_state == "visible"]
        else:
            choices = [t for t in titles if t.strip().casefold() == wanted.strip().casefold()]
            choices = choices or [t for k, t in enumerate(titles, 1) if str(k) == wanted]
        if not choices:
            raise ValueError(f"There is no sheet '{wanted}'. The sheets are {listing(titles)}.")
        for title in choices:
            rows, lines = _worksheet_rows(book[title])
            if len(rows) > 1:
                break
    sheet = arrange(rows, lines, header_line)
    sheet.place = "row"
    among = f" of {len(titles)} (--sheet chooses)" if len(titles) > 1 else ""
    sheet.notes.insert(0, f"sheet '{title}'{among}")
    return sheet


def _cells(values: Any) -> Sequence[Any]:
    # Widening a short float would print digits that it never had.
    return list(values) if values.dtype in (np.float16, np.float32) else list(values.tolist())


def _read_parquet(content: bytes) -> Sheet:
    parquet = need("pyarrow.parquet", "Reading Parquet")
    with _as_kind("Parquet"):
        file = parquet.ParquetFile(io.BytesIO(content))
    about = file.metadata
    _check_shape(about.num_rows, about.num_columns)
    _check_bytes(sum(about.row_group(k).total_byte_size for k in range(about.num_row_groups)))
    with _as_kind("Parquet"):
        table = file.read()
    columns = [
        _cells(column.to_numpy())
        if column.type == "float"
        else [str(cell) if isinstance(cell, list | dict) else cell for cell in column.to_pylist()]
        for column in table.columns
    ]
    return Sheet(table.column_names, columns, range(1, len(table) + 1), place="row", arrow=table)


def _read_npy(content: bytes) -> Sheet:
    with _as_kind("npy"):
        file, npy = io.BytesIO(content), np.lib.format
        is_first_version = npy.read_magic(file) == (1, 0)
        shape, _, dtype = (
            npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
        )(file)
    if dtype.hasobject or len(shape) not in ((1,) if dtype.names else (1, 2)):
        raise ValueError(f"The array must be a table of numbers, not {dtype} of shape {shape}.")
    _check_shape(shape[0], len(dtype.names or ()) or math.prod(shape[1:]))
    _check_bytes(math.prod(shape) * dtype.itemsize)
    with _as_kind("npy"):
        array = np.load(io.BytesIO(content), allow_pickle=False)
    columns = [array[name] for name in dtype.names] if dtype.names else np.atleast_2d(array.T)
    names = dtype.names or [f"column_{k + 1}" for k in range(len(columns))]
    return Sheet(list(names), list(map(_cells, columns)), range(1, len(array) + 1), place="row")


def read_sheet(
    path: str,
    *,
    sheet: str | None,
    encoding: str | None,
    separator: str | None,
    header_line: int | None,
) -> Sheet:
    content = _read_bytes(path)
    if content.startswith(b"PK\x03\x04"):
        return _read_xlsx(content, sheet, header_line)
    if sheet is not None:
        raise ValueError("--sheet is for xlsx files, and this is not one.")
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("This is an old or password-protected Excel file. Save it as xlsx or CSV.")
    if content.startswith(b"PAR1\x15"):
        return _read_parquet(content)
    if content.startswith(b"\x93NUMPY"):
        return _read_npy(content)
    return read_text(content, encoding, separator, header_line)
