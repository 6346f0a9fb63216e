"""What a file's reader and writers need to know of an Arrow array's type."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc


def holds_text(array: Any) -> bool:
    return bool(pa.types.is_string(array.type) or pa.types.is_large_string(array.type))


def holds_doubles(array: Any) -> bool:
    return bool(pa.types.is_float64(array.type))


def holds_plain_numbers(array: Any) -> bool:
    return bool(pa.types.is_integer(array.type) or pa.types.is_floating(array.type))


def varying_fields(schema: Any) -> list[str]:
    """The names of those whose cells have no fixed size."""
    return [field.name for field in schema if not pa.types.is_primitive(field.type)]


def unpacked_size(array: Any) -> int:
    array = array.dictionary_decode() if pa.types.is_dictionary(array.type) else array
    try:
        return int(array.nbytes)
    except pa.ArrowTypeError:  # older versions cannot measure views of strings
        return int(array.get_total_buffer_size())


def ordered_levels(array: Any) -> list[Any]:
    """Of a chunked array. There are none unless it is an ordered category."""
    if not (pa.types.is_dictionary(array.type) and array.type.ordered):
        return []
    levels = (level for chunk in array.chunks for level in python_cells(chunk.dictionary))
    return list(dict.fromkeys(levels))


def plain_array(array: Any) -> Any:
    """Periods as their first moments, and views as what Arrow's functions take."""
    if getattr(array.type, "extension_name", None) == "pandas.period":
        return pa.chunked_array([pa.array(array.to_pandas().dt.to_timestamp())])
    larger = {pa.string_view(): pa.large_string(), pa.binary_view(): pa.large_binary()}
    return next((array.cast(kind) for view, kind in larger.items() if array.type == view), array)


def python_cells(array: Any) -> list[Any]:
    if pa.types.is_float32(array.type) or pa.types.is_float16(array.type):
        # Widening a short float would print digits that it never had.
        return [None if cell != cell else cell for cell in array.to_numpy(zero_copy_only=False)]
    try:
        cells = array.to_pylist()
    except (OverflowError, ValueError):  # a year that Python cannot hold
        cells = pc.cast(array, pa.string()).to_pylist()
    return list(cells if holds_text(array) else map(_plain_cell, cells))


def _plain_cell(cell: Any) -> Any:
    if isinstance(cell, bytes):
        return cell.decode("utf-8", "backslashreplace")
    return str(cell) if isinstance(cell, list | dict) else cell


def arrow_fields(array: Any) -> dict[str, Any]:
    """The columns of a NumPy array of records, or of one or two dimensions, by name."""
    if array.dtype.names:
        return {name: _from_numpy(array[name]) for name in array.dtype.names}
    return {f"column_{k}": _from_numpy(own) for k, own in enumerate(np.atleast_2d(array.T), 1)}


def _from_numpy(values: Any) -> Any:
    """What is no plain number or date becomes text."""
    values = np.ascontiguousarray(values, values.dtype.newbyteorder("="))
    kind = values.dtype.kind
    if values.ndim == 1 and kind in "biuf":
        return pa.array(values.astype(np.float64) if values.dtype.itemsize > 8 else values)
    if values.ndim == 1 and kind == "M":
        return pa.array(values.astype("datetime64[us]"))
    if values.ndim == 1 and kind == "S":
        return pa.array(list(map(_plain_cell, values.tolist())), pa.string())
    texts = [str(cell.tolist() if values.ndim > 1 else cell) for cell in values]
    return pa.array(texts, pa.string())


def holds_numbers(values: Any) -> bool:
    """Of a NumPy array that is about to be written. Truths are written as words."""
    return values.dtype.kind in "iuf"
