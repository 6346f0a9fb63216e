"""Turning whatever the user has into an (n, d) array of doubles, or saying why not."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from outward._base.arrays import Booleans, Floats, Integers

MAX_ROWS = 100_000_000
MAX_COLUMNS = 10_000
MAX_CELLS = 2_000_000_000

# An array, a list, or a pandas or polars frame or series.
Data = Any
Columns: TypeAlias = tuple[Hashable, ...] | None
Seed: TypeAlias = (
    "int | np.random.SeedSequence | np.random.BitGenerator | np.random.Generator | None"
)
NanPolicy: TypeAlias = Literal["raise", "omit"]


@dataclass(frozen=True)
class Table:
    """Numbers, with the labels that came with them."""

    values: Floats
    columns: Columns = None
    index: Any = None
    name: str = "x"

    def row_name(self, row: int) -> str:
        if self.index is None or (label := str(self.index[row])) == str(row):
            return f"row {row}"
        return f"row {row} ({self.index.name or 'index'} {label})"

    def locate(self, row: int) -> str:
        return f"{self.row_name(row)} of {self.name}"

    def column_name(self, column: int) -> str:
        return _column_name(self.columns, column)


def _column_name(columns: Columns, column: int) -> str:
    return f"column {column if columns is None else repr(columns[column])}"


def check_choice(name: str, value: object, choices: Sequence[str | None]) -> None:
    if not (value is None or isinstance(value, str)) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.")


def check_count(name: str, value: Any, minimum: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, int | np.integer):
        raise TypeError(f"{name} must be a whole number, not {value!r}.")
    if value < minimum:
        raise ValueError(f"{name} must be at least {minimum}, not {value}.")
    return int(value)


def check_level(level: Any, name: str = "level") -> float:
    if isinstance(level, bool) or not isinstance(level, Real):
        raise TypeError(f"{name} must be one number between 0 and 1, not {level!r}.")
    if not 0 <= float(level) < 1:
        raise ValueError(f"{name} must be a share from 0 up to but not including 1, not {level}.")
    return float(level)


def check_bandwidth(bandwidth: Any) -> float:
    if isinstance(bandwidth, bool) or not isinstance(bandwidth, Real):
        raise TypeError(f"bandwidth must be a number or None, not {bandwidth!r}.")
    if not 0 < float(bandwidth) < np.inf:
        raise ValueError(f"bandwidth must be positive and finite, not {bandwidth}.")
    return float(bandwidth)


def check_size(n: int, d: int) -> None:
    if n > MAX_ROWS or d > MAX_COLUMNS or n * d > MAX_CELLS:
        raise ValueError(
            f"{n:,} rows of {d:,} columns are beyond the limits of {MAX_ROWS:,} rows, "
            f"{MAX_COLUMNS:,} columns and {MAX_CELLS:,} cells. Use a subset."
        )


def as_table(data: Data, name: str = "x", *, allow_nan: bool = False, remedy: str = "") -> Table:
    """Copy `data` into a C-ordered (n, d) array of finite doubles, keeping its labels."""
    if isinstance(data, Table):
        return data
    shape = getattr(data, "shape", None)
    if isinstance(shape, tuple):
        _check_shape(shape, name)
    if hasattr(data, "iloc") and isinstance(shape, tuple):
        table = _from_frame(data, name)
    elif (frame := other_frame(data)) is not None:
        table = _from_frame(frame, name)
    else:
        array = _as_array(data, name)
        _check_shape(array.shape, name)
        table = Table(_as_doubles(array.reshape(len(array), -1), name, None), name=name)
    if not np.isfinite(table.values).all():
        _reject_non_finite(table, name, allow_nan, remedy)
    return table


def as_sample(data: Data, nan_policy: str, name: str = "x") -> tuple[Table, Booleans | None]:
    """Like `as_table`, with a mask of the complete rows if some are not."""
    check_choice("nan_policy", nan_policy, ("raise", "omit"))
    remedy = " Fill it in, or pass nan_policy='omit' to leave such rows out."
    table = as_table(data, name, allow_nan=nan_policy == "omit", remedy=remedy)
    if nan_policy == "raise" or (complete := ~np.isnan(table.values).any(axis=1)).all():
        return table, None
    if not complete.any():
        raise ValueError(f"Every row of {name} has a missing value. Drop the emptiest column.")
    return table, np.asarray(complete)


def kept_rows(table: Table, complete: Booleans | None) -> Integers:
    """Where the complete rows of `as_sample`'s result stand."""
    return np.arange(len(table.values)) if complete is None else np.flatnonzero(complete)


def _check_shape(shape: tuple[int, ...], name: str) -> None:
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


def other_frame(data: Data) -> Any:
    """A frame or series of polars, Arrow or the like, as narwhals wraps it. None for other data."""
    if (
        isinstance(data, np.ndarray | Sequence)
        or hasattr(data, "iloc")
        or type(data).__module__.startswith("dask")
    ):
        return None
    if hasattr(data, "collect_schema") and not hasattr(data, "shape"):
        raise TypeError(f"A {type(data).__name__} holds no rows yet. Call .collect() on it first.")
    import narwhals

    wrapped = narwhals.from_native(data, eager_only=True, allow_series=True, pass_through=True)
    return wrapped if isinstance(wrapped, narwhals.DataFrame | narwhals.Series) else None


def _cells_of(column: Any, is_pandas: bool) -> NDArray[Any]:
    """Gaps become NaN. Integers beside them become doubles only if none loses a digit."""
    if is_pandas and not isinstance(column.dtype, np.dtype):
        if column.dtype.kind in "iuf":
            numbers: NDArray[Any] = column.to_numpy(dtype=float, na_value=np.nan)
            if column.dtype.kind == "f" or not (np.abs(numbers) >= 2.0**53).any():
                return numbers
        return np.asarray(column.to_numpy(dtype=object, na_value=np.nan))
    cells: NDArray[Any] = column.to_numpy()
    if (
        not is_pandas
        and cells.dtype.kind == "f"
        and column.dtype.is_integer()
        and (np.abs(cells) >= 2.0**53).any()
    ):
        return np.array(column.to_list(), dtype=object)
    return cells


def _from_frame(frame: Data, name: str) -> Table:
    is_pandas = hasattr(frame, "iloc")
    if len(frame.shape) == 1:
        label = getattr(frame, "name", None)
        series, columns = [frame], None if label in (None, "") else (label,)
    else:
        columns = tuple(frame.columns)
        series = [frame.iloc[:, k] if is_pandas else frame[columns[k]] for k in range(len(columns))]
    values = np.empty((frame.shape[0], len(series)))
    for k, column in enumerate(series):
        cells = _cells_of(column, is_pandas)
        if cells.ndim != 1:
            raise TypeError(f"{name} has nested values in {_column_name(columns, k)}. Unnest it.")
        values[:, k] = _as_doubles(cells[:, None], name, columns, k)[:, 0]
    return Table(values, columns, frame.index if is_pandas else None, name)


def _as_doubles(cells: NDArray[Any], name: str, columns: Columns, first_column: int = 0) -> Floats:
    def place(row: int, column: int) -> str:
        return f"row {row}, {_column_name(columns, first_column + column)}"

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


def _reject_non_finite(table: Table, name: str, allow_nan: bool, remedy: str) -> None:
    bad = np.isinf(table.values) if allow_nan else ~np.isfinite(table.values)
    if not bad.any():
        return
    row, column = divmod(int(bad.argmax()), bad.shape[1])
    place = f"{table.row_name(row)}, {table.column_name(column)}"
    if np.isnan(table.values[row, column]):
        advice = remedy or " Fill it in, or drop the row."
        raise ValueError(f"{name} has a missing value (NaN) at {place}.{advice}")
    raise ValueError(f"{name} has an infinite value at {place}. Make it finite, or drop the row.")


def check_no_categories(covariates: Data) -> None:
    """One slope through the codes of three levels or more would be a wrong answer."""
    if not hasattr(covariates, "iloc"):
        return
    import pandas as pd

    for name, column in pd.DataFrame(covariates).items():
        is_coded = isinstance(column.dtype, pd.CategoricalDtype)
        cells = column.cat.categories if is_coded else column
        is_text = pd.api.types.infer_dtype(cells) == "string"
        if is_text and not is_coded:
            is_text = bool(pd.to_numeric(column.dropna(), errors="coerce").isna().any())
        if is_text or (is_coded and column.nunique() > 2):
            raise ValueError(
                f"The covariate {name!r} holds categories, which have no slope. Give "
                "pandas.get_dummies(X, drop_first=True), or test it with stats.anova."
            )
