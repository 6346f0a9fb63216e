"""Cells as doubles, or an error that names the first one that is no number. It needs no pandas."""

from collections.abc import Sequence
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from outward._base.arrays import Floats
from outward._base.validation import Columns, Data, check_size


def column_name(columns: Columns, column: int) -> str:
    return f"column {column if columns is None else repr(columns[column])}"


def check_shape(shape: tuple[int, ...], name: str) -> None:
    if len(shape) not in (1, 2):
        raise ValueError(
            f"{name} must have shape (n, d), or (n,) for one column, not {shape}. "
            "Give one row for each observation."
        )
    if 0 in shape:
        raise ValueError(f"{name} is empty, with shape {shape}. Give at least one row and column.")
    check_size(shape[0], shape[1] if len(shape) == 2 else 1)


def _as_array(data: Data, name: str) -> NDArray[Any]:
    if isinstance(data, np.ma.MaskedArray):
        cells = np.asarray(data).astype(object)
        cells[np.ma.getmaskarray(data)] = None
        return cells
    if isinstance(data, np.ndarray):
        return np.asarray(data)
    if hasattr(data, "toarray"):
        raise TypeError(f"{name} is a sparse matrix. Pass {name}.toarray().")
    if isinstance(data, str | bytes) or not (
        hasattr(data, "__array__") or isinstance(data, Sequence)
    ):
        raise TypeError(
            f"{name} must be an array, a list of rows or a data frame, not {type(data).__name__}."
        )
    if isinstance(data, Sequence) and data:
        check_size(len(data), len(data[0]) if isinstance(data[0], list | tuple) else 1)
    try:
        array = np.asarray(data)
    except ValueError:
        lengths = [len(row) if hasattr(row, "__len__") else 1 for row in data]
        row = next((i for i, length in enumerate(lengths) if length != lengths[0]), 0)
        raise ValueError(
            f"{name} is ragged: row {row} does not have the shape of {lengths[0]} plain numbers. "
            "Give every row the same length."
        ) from None
    # NumPy turns a whole list into text for one word, which would hide where the word is.
    # It also rounds a large integer that stands beside a float.
    is_rounded = (
        isinstance(data, Sequence) and array.dtype.kind == "f" and (np.abs(array) >= 2.0**53).any()
    )
    return np.asarray(data, dtype=object) if array.dtype.kind in "USc" or is_rounded else array


def as_doubles(cells: NDArray[Any], name: str, columns: Columns, first_column: int = 0) -> Floats:
    def place(row: int, column: int) -> str:
        return f"row {row}, {column_name(columns, first_column + column)}"

    if cells.dtype.kind not in "biuf":
        cells = _numbers_of_objects(cells, name, place)
    if cells.dtype.itemsize < 8 or cells.dtype == np.float64:
        return np.array(cells, dtype=np.float64, order="C")
    with np.errstate(over="ignore"):
        values = np.array(cells, dtype=np.float64, order="C")
    if cells.dtype.kind != "f":
        for row, column in np.argwhere(np.abs(values) >= 2.0**53).tolist():
            cell = cells[row, column]
            if isinstance(cell, int | np.integer) and int(cell) != int(values[row, column]):
                raise ValueError(
                    f"{name} has the integer {cell} at {place(row, column)}, which a double "
                    "cannot hold. Subtract an offset, or round it with astype(float)."
                )
    return values


def _numbers_of_objects(cells: NDArray[Any], name: str, place: Any) -> NDArray[Any]:
    if cells.dtype.kind in "mM":
        raise TypeError(f"{name} has dates or times at {place(0, 0)}. Convert them to numbers.")
    numbers = cells.astype(object)
    for position, cell in enumerate(numbers.ravel().tolist()):
        if type(cell) is float:
            continue
        row, column = divmod(position, numbers.shape[1])
        if cell is None or type(cell).__name__ == "NAType":
            numbers[row, column] = np.nan
        elif isinstance(cell, complex | np.complexfloating):
            raise TypeError(
                f"{name} has the complex number {cell} at {place(row, column)}. "
                "Give the real and imaginary parts a column each."
            )
        elif not isinstance(cell, Real | Decimal | np.bool_):
            kind = "the text" if isinstance(cell, str | bytes) else f"the {type(cell).__name__}"
            raise TypeError(
                f"{name} has {kind} {cell!r} at {place(row, column)}. "
                "Convert it to a number, or leave the column out."
            )
        elif isinstance(cell, int) and cell.bit_length() > 1023:
            numbers[row, column] = np.inf
    return numbers


def plain_array(data: Data, name: str) -> NDArray[Any]:
    """An array or a list of rows, with shape (n, d). Its cells are not yet checked."""
    array = _as_array(data, name)
    check_shape(array.shape, name)
    return array.reshape(len(array), -1)


def plain_cells(series: Any) -> NDArray[Any]:
    """Gaps become NaN. Integers beside them become doubles only if none loses a digit."""
    if isinstance(series.dtype, np.dtype):
        return np.asarray(series.to_numpy())
    if series.dtype.kind in "biu":
        numbers: NDArray[Any] = series.to_numpy(dtype=float, na_value=np.nan)
        if not (np.abs(numbers) >= 2.0**53).any():
            return numbers
    return np.asarray(series.astype(object).where(series.notna(), np.nan))
