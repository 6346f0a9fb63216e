"""Writing CSV, a column at a time. No cell comes out as a formula that a spreadsheet would run."""

import re
from collections.abc import Sequence
from typing import Any, BinaryIO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from outward._base.arrays import Floats, are_whole
from outward.columns import _arrow
from outward.columns._gaps import is_missing
from outward.tables._column import Column
from outward.tables._numbers import is_number

_FORMULA_START = re.compile(r"\s*[=+\-@]|[\t\r]")
# A spreadsheet may split at another mark than ours, and find a formula behind it.
_FORMULA_INSIDE = r"[;,\t]\s*[=+\-@]"
_HARMLESS = r"^(-?[0-9.]+(e[+-]?[0-9]+)?|[\pL\pN][\pL\pN _.:/+\-]*)?$"
_CELLS_PER_BATCH = 1 << 20


def _field(cell: Any, separator: str) -> str:
    """The cell as CSV text, behind an apostrophe if a spreadsheet would run it."""
    if cell is None or cell is pd.NA or (isinstance(cell, float | np.floating) and cell != cell):
        return ""
    text = str(cell)
    if (
        isinstance(cell, str)
        and _FORMULA_START.match(text)
        and not is_number(text)
        and not is_missing(text)
    ):
        text = "'" + text
    if any(mark in text for mark in ('"', "\n", "\r", separator)) or re.search(
        _FORMULA_INSIDE, text
    ):
        return '"' + text.replace('"', '""') + '"'
    return text


def _text_fields(cells: Any, separator: str) -> Any:
    """Few cells need quotes or an apostrophe, and only those leave Arrow."""
    texts = pc.fill_null(
        (cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells).cast(pa.string()),
        "",
    )
    needs_care = pc.invert(pc.match_substring_regex(texts, _HARMLESS))
    odd = texts.filter(needs_care).dictionary_encode()
    fields = pa.array([_field(text, separator) for text in odd.dictionary.to_pylist()], pa.string())
    return pc.replace_with_mask(texts, needs_care, fields.take(odd.indices))


def _fields(column: Column, separator: str) -> Any:
    if column.is_text:
        return _text_fields(column.cells, separator)
    if (
        not isinstance(column.cells, list)
        and _arrow.holds_doubles(column.cells)
        and not column.labels
    ):
        return number_fields(column.cells.to_numpy(zero_copy_only=False), False)
    cells = (column.labels.get(cell, cell) for cell in column.as_list())
    return pa.array([_field(cell, separator) for cell in cells], pa.string())


def number_fields(values: Floats, as_integers: bool) -> Any:
    """As Python prints them. Arrow is far quicker, and agrees but for round and extreme values."""
    texts = pc.fill_null(
        pc.cast(pa.array(values + 0.0 if as_integers else values, from_pandas=True), pa.string()),
        "",
    )
    differ = np.abs(values) >= 1e9
    if not as_integers:
        differ |= (np.abs(values) < 1e-4) | (values == np.rint(values))
    if not differ.any():
        return texts
    own = [str(int(value) if as_integers else value) for value in values[differ].tolist()]
    return pc.replace_with_mask(texts, differ, pa.array(own, pa.string()))


def write_csv(
    file: BinaryIO,
    names: Sequence[str],
    columns: Sequence[Column],
    results: pd.DataFrame,
    separator: str,
) -> None:
    file.write((separator.join(_field(name, separator) for name in names) + "\n").encode())
    added = [cells.to_numpy() for _, cells in results.items()]
    wholes = [_arrow.holds_numbers(cells) and are_whole(cells) for cells in added]
    size = 1 + _CELLS_PER_BATCH // len(names)
    for rows in np.split(np.arange(len(results)), range(size, len(results), size)):
        fields = [_fields(column.take(rows), separator) for column in columns]
        for cells, is_whole in zip(added, wholes, strict=True):
            if _arrow.holds_numbers(cells):
                fields.append(number_fields(cells[rows].astype(float), is_whole))
            else:
                fields.append(_fields(Column(cells[rows].tolist()), separator))
        fields = [
            part.combine_chunks() if isinstance(part, pa.ChunkedArray) else part for part in fields
        ]
        lines = pa.ListArray.from_arrays(
            [0, len(rows)], pc.binary_join_element_wise(*fields, separator)
        )
        file.write(pc.binary_join(lines, "\n")[0].as_buffer().to_pybytes() + b"\n")
