"""Formats whose columns have types: Parquet, npy, Stata, SAS and SPSS."""

import io
import math
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from outward.tables._column import Column
from outward.tables._sheet import Sheet, need
from outward.tables._size_limits import as_kind, check_bytes, check_shape


def _sheet(names: Sequence[Any], columns: list[Column], kind: str | None = None) -> Sheet:
    lines = np.arange(1, 1 + (len(columns[0]) if columns else 0))
    return Sheet(list(map(str, names)), columns, lines, [kind] if kind else [], place="row")


def _has_fixed_width(kind: Any) -> bool:
    return bool(pa.types.is_primitive(kind))


def read_parquet(content: bytes) -> Sheet:
    import pyarrow.parquet

    with as_kind("Parquet"):
        file = pyarrow.parquet.ParquetFile(pa.py_buffer(content))
        about, schema = file.metadata, file.schema_arrow
    check_shape(about.num_rows, about.num_columns)
    check_bytes(sum(about.row_group(k).total_byte_size for k in range(about.num_row_groups)))
    # That size is the encoded one, and a long text that repeats is encoded once.
    if varying := [field.name for field in schema if not _has_fixed_width(field.type)]:
        size, batches = 0, file.iter_batches(256, columns=varying, use_threads=False)
        while True:
            with as_kind("Parquet"):
                batch = next(batches, None)
            if batch is None:
                break
            check_bytes(size := size + sum(map(_unpacked_size, batch.columns)))
    with as_kind("Parquet"):
        table = file.read(use_threads=False)
        index = (schema.pandas_metadata or {}).get("index_columns", [])
    columns = [
        Column(
            cells.cast(pa.large_string()) if cells.type == pa.string_view() else cells,
            "index" if name in index else None,
        )
        for name, cells in zip(table.column_names, table.columns, strict=True)
    ]
    sheet = _sheet(table.column_names, columns)
    sheet.metadata = schema.metadata or {}
    return sheet


def _unpacked_size(array: Any) -> int:
    array = array.dictionary_decode() if pa.types.is_dictionary(array.type) else array
    try:
        return int(array.nbytes)
    except pa.ArrowTypeError:  # older versions cannot measure views of strings
        return int(array.get_total_buffer_size())


def _arrow(values: Any) -> Any:
    """One field of a NumPy array. What is no plain number or date becomes text."""
    values = np.ascontiguousarray(values, values.dtype.newbyteorder("="))
    kind = values.dtype.kind
    if values.ndim == 1 and kind in "biuf":
        return pa.array(values.astype(np.float64) if values.dtype.itemsize > 8 else values)
    if values.ndim == 1 and kind == "M":
        return pa.array(values.astype("datetime64[us]"))
    if values.ndim == 1 and kind == "S":
        return pa.array(
            [cell.decode("utf-8", "backslashreplace") for cell in values.tolist()], pa.string()
        )
    return pa.array(
        [str(cell.tolist() if values.ndim > 1 else cell) for cell in values], pa.string()
    )


def read_npy(content: bytes) -> Sheet:
    with as_kind("npy"):
        file, npy = io.BytesIO(content), np.lib.format
        is_first_version = npy.read_magic(file) == (1, 0)
        shape, _, dtype = (
            npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
        )(file)
    if dtype.hasobject or len(shape) not in ((1,) if dtype.names else (1, 2)):
        raise ValueError(f"The array must be a table of numbers, not {dtype} of shape {shape}.")
    check_shape(shape[0], len(dtype.names or ()) or math.prod(shape[1:]))
    check_bytes(math.prod(shape) * dtype.itemsize)
    with as_kind("npy"):
        array = np.load(io.BytesIO(content), allow_pickle=False)
    fields = [array[name] for name in array.dtype.names] if dtype.names else np.atleast_2d(array.T)
    names = array.dtype.names or [f"column_{k + 1}" for k in range(len(fields))]
    return _sheet(names, [Column(_arrow(values)) for values in fields])


def _from_frame(frame: pd.DataFrame, labels: Mapping[str, Mapping[Any, str]], kind: str) -> Sheet:
    """A column whose values all have labels holds codes. In any other, a label may mark a gap."""
    check_shape(*frame.shape)
    sheet = _sheet(
        list(frame), [Column(pa.array(cells, from_pandas=True)) for _, cells in frame.items()], kind
    )
    for name, column in zip(sheet.names, sheet.columns, strict=True):
        own, values = labels.get(name, {}), frame[name].dropna().unique().tolist()
        if own and all(value in own for value in values):
            column.role, column.labels = "codes", own
        elif named := [value for value in values if value in own and not isinstance(value, str)]:
            sheet.notes.append(
                f"{named[0]:g} in '{name}' is labelled '{own[named[0]]}' (--na "
                f"{name}={named[0]:g} makes it a gap)"
            )
    return sheet


def read_stata(content: bytes) -> Sheet:
    with as_kind("Stata"):
        codes = pd.read_stata(io.BytesIO(content), convert_categoricals=False)
        try:
            named = pd.read_stata(io.BytesIO(content))
        except ValueError:  # pandas refuses labels that repeat
            named = codes
    labels = {
        str(name): {
            code: label
            for code, label in zip(codes[name], cells, strict=True)
            if isinstance(label, str)
        }
        for name, cells in named.select_dtypes("category").items()
    }
    return _from_frame(codes, labels, "Stata")


def read_sas(content: bytes) -> Sheet:
    with as_kind("SAS"):
        kind: Any = "xport" if content.startswith(b"HEADER RECORD") else "sas7bdat"
        frame = pd.read_sas(
            io.BytesIO(content), format=kind, encoding="infer" if kind == "sas7bdat" else "latin-1"
        )
    return _from_frame(frame, {}, "SAS")


def read_spss(content: bytes) -> Sheet:
    pyreadstat = need("pyreadstat", "Reading SPSS files")
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "table.sav")).write_bytes(content)
        with as_kind("SPSS"):
            about = pyreadstat.read_sav(str(path), metadataonly=True)[1]
        check_shape(about.number_rows or 0, about.number_columns)
        with as_kind("SPSS"):
            frame, about = pyreadstat.read_sav(str(path))
    return _from_frame(frame, about.variable_value_labels, "SPSS")
