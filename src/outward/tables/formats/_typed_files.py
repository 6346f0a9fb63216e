"""Formats whose columns have types: Parquet and npy."""

import io
import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from outward.columns import _arrow
from outward.tables._column import Column
from outward.tables._sheet import Sheet, distinct_names
from outward.tables._size_limits import as_kind, check_bytes, check_shape


def typed_sheet(names: Sequence[Any], columns: list[Column], kind: str | None = None) -> Sheet:
    lines = np.arange(1, 1 + (len(columns[0]) if columns else 0))
    return Sheet(list(map(str, names)), columns, lines, [kind] if kind else [], place="row")


def read_parquet(content: bytes) -> Sheet:
    import pyarrow.parquet

    pa.array(pd.period_range("2000", periods=1, freq="D"))  # makes pandas teach Arrow its periods

    with as_kind("Parquet"):
        file = pyarrow.parquet.ParquetFile(pa.py_buffer(content))
        about, schema = file.metadata, file.schema_arrow
    check_shape(about.num_rows, about.num_columns)
    check_bytes(sum(about.row_group(k).total_byte_size for k in range(about.num_row_groups)))
    # That size is the encoded one, and a long text that repeats is encoded once.
    if varying := _arrow.varying_fields(schema):
        size, batches = 0, file.iter_batches(256, columns=varying, use_threads=False)
        while True:
            with as_kind("Parquet"):
                batch = next(batches, None)
            if batch is None:
                break
            check_bytes(size := size + sum(map(_arrow.unpacked_size, batch.columns)))
    with as_kind("Parquet"):
        table = file.read(use_threads=False)
        about = schema.pandas_metadata or {}
    table, index = _with_range_index(table, about)
    columns = [
        Column(
            _arrow.plain_array(cells),
            "index" if name in index else None,
            levels=_arrow.ordered_levels(cells),
        )
        for name, cells in zip(table.column_names, table.columns, strict=True)
    ]
    sheet = typed_sheet(table.column_names, columns)
    sheet.metadata = dict(schema.metadata or {})
    if about:
        sheet.metadata[b"pandas"] = _pandas_metadata(about, index)
    return sheet


def _with_range_index(table: Any, about: Mapping[str, Any]) -> tuple[Any, list[str]]:
    """pandas stores a range as three numbers, which would label the wrong rows after a sort."""
    index = []
    for entry in about.get("index_columns", []):
        if isinstance(entry, str):
            index.append(entry)
            continue
        labels = range(entry["start"], entry["stop"], entry["step"])
        if len(labels) == len(table) and (entry["name"] is not None or labels != range(len(table))):
            name = "__index_level_0__" if entry["name"] is None else str(entry["name"])
            index += distinct_names([name], table.column_names)
            table = table.append_column(index[-1], pa.array(labels, pa.int64()))
    return table, index


def _pandas_metadata(about: Mapping[str, Any], index: list[str]) -> bytes:
    """For a table that has gained columns, whose names are all plain text."""
    entries = {
        entry.get("field_name"): entry
        for entry in about.get("columns", [])
        if not str(entry.get("numpy_type")).startswith("period")
    }
    for name in index:
        label = None if name.startswith("__index_level_") else name
        kinds = {"pandas_type": "int64", "numpy_type": "int64", "metadata": None}
        entries.setdefault(name, {"name": label, "field_name": name, **kinds})
    levels = about.get("column_indexes", [])
    is_plain = len(levels) == 1 and levels[0].get("pandas_type") in ("unicode", "string", "object")
    changed = {"index_columns": index, "column_indexes": levels if is_plain else []}
    return json.dumps({**about, **changed, "columns": list(entries.values())}).encode()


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
    fields = _arrow.arrow_fields(array)
    return typed_sheet(list(fields), list(map(Column, fields.values())))
