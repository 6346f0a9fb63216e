"""Which library a user's data come from, and any of them as a pandas frame that loses nothing."""

from collections.abc import Hashable, Mapping, Sequence
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import numpy as np

from outward._base.arrays import Floats
from outward._base.validation import Data

if TYPE_CHECKING:
    import pandas as pd


def is_pandas(data: Data) -> bool:
    """Dask's frames look alike, but do not know their length."""
    return hasattr(data, "iloc") and not type(data).__module__.startswith("dask")


def other_frame(data: Data) -> Any:
    """A frame or series of polars, Arrow or the like, as narwhals wraps it. None for other data."""
    if (
        isinstance(data, np.ndarray | Sequence | Mapping)
        or hasattr(data, "iloc")
        or type(data).__module__.startswith(("dask", "outward"))
    ):
        return None
    if hasattr(data, "collect_schema") and not hasattr(data, "shape"):
        raise TypeError(f"A {type(data).__name__} holds no rows yet. Call .collect() on it first.")
    import narwhals

    if type(data).__name__ == "RecordBatch":
        import pyarrow as pa

        data = pa.Table.from_batches([data])
    wrapped = narwhals.from_native(data, eager_only=True, allow_series=True, pass_through=True)
    return wrapped if isinstance(wrapped, narwhals.DataFrame | narwhals.Series) else None


def has_column_names(data: Data) -> bool:
    """A frame of any library, a dict of columns, or an array of records."""
    is_records = isinstance(data, np.ndarray) and data.dtype.names is not None
    return (
        is_records
        or (isinstance(data, Mapping) and not hasattr(data, "toarray"))  # no sparse matrix
        or hasattr(other_frame(data), "columns")  # first, since it refuses a lazy frame
        or hasattr(data, "columns")
    )


def is_labelled(data: Data) -> bool:
    """A table with column names, or a series of any library."""
    return is_pandas(data) or has_column_names(data) or other_frame(data) is not None


def is_lazy(data: Data) -> bool:
    return hasattr(data, "__dask_graph__") and type(data).__module__.startswith("dask")


def is_lazy_frame(data: Data) -> bool:
    return is_lazy(data) and hasattr(data, "map_partitions")


def column_names(data: Data) -> tuple[Hashable, ...]:
    """Those of a table of any library, and none for other data."""
    if isinstance(data, np.ndarray):
        return data.dtype.names or ()
    if is_pandas(data) or is_lazy(data):
        return tuple(getattr(data, "columns", ()))
    if not has_column_names(data):
        return ()
    if isinstance(data, Mapping):
        return tuple(data)
    if _was_pandas(data):
        return tuple(as_pandas(data.slice(0, 0), "data").columns)
    frame = other_frame(data)
    return tuple((data if frame is None else frame).columns)


def columns_at(data: Data, positions: list[int], name: str) -> Data:
    """Some columns of a table, as a frame of pandas or Dask."""
    frame = data if is_pandas(data) or is_lazy(data) else as_pandas(data, name)
    return frame.iloc[:, positions]


def has_numpy_numbers(data: Data) -> bool:
    """Whether this is a pandas frame that holds nothing else."""
    return (
        is_pandas(data)
        and data.ndim == 2
        and all(isinstance(own, np.dtype) and own.kind in "biuf" for own in data.dtypes)
    )


def plain_frame(data: Data) -> tuple[Floats, tuple[Hashable, ...]] | None:
    """The doubles and names of the usual frame, whose columns need no typing. Else None."""
    if has_numpy_numbers(data):
        names, cells = data.columns, data.to_numpy()
    elif hasattr(frame := other_frame(data), "columns") and not _was_pandas(data):
        names, kinds = frame.columns, set(frame.schema.values())
        if not all(map(_fits_numpy, kinds)):
            return None
        if len(kinds) == 1:
            cells = frame.to_numpy()
        else:
            cells = np.transpose([frame[name].to_numpy() for name in names])
    else:
        return None
    with np.errstate(over="ignore"):
        values = np.array(cells, dtype=np.float64, order="C")
    may_be_rounded = (np.abs(values) >= 2.0**53).any()
    return None if may_be_rounded else (values, tuple(names))


def _fits_numpy(kind: Any) -> bool:
    return bool(kind.is_float() or (kind.is_integer() and "128" not in str(kind)))


def is_frame_without_library(data: Data) -> bool:
    """A dict of columns or an array of records, which scikit-learn takes for no table."""
    return isinstance(data, Mapping | np.ndarray) and has_column_names(data)


def _was_pandas(data: Data) -> bool:
    return bool(getattr(getattr(data, "schema", None), "pandas_metadata", None))


def as_pandas(data: Data, name: str) -> "pd.DataFrame":
    """Of data that have column names, or of a series. The cells keep their own types."""
    import pandas as pd

    if isinstance(data, pd.DataFrame):
        return data
    if isinstance(data, Mapping):
        return _from_mapping(data, name)
    if type(data).__module__.startswith("dask"):
        raise TypeError(f"{name} is a lazy Dask collection. Call .compute() on it first.")
    if (other := other_frame(data)) is None:
        return pd.DataFrame(data)
    if not hasattr(other, "columns"):
        return as_series(data).to_frame(other.name or 0)
    if _was_pandas(data):
        return _from_stored_pandas(other.to_native())
    return pd.DataFrame({label: _from_narwhals(other[label]) for label in other.columns})


def as_series(values: Data) -> "pd.Series[Any]":
    """One column, from a list, an array or a series of any library."""
    import pandas as pd

    if isinstance(values, pd.Series):
        return values
    if type(values).__module__.startswith("pyarrow"):
        return pd.Series(pd.arrays.ArrowExtensionArray(values))
    if (other := other_frame(values)) is not None:
        return _from_narwhals(other).rename(other.name or None)
    if isinstance(values, np.ma.MaskedArray):
        values = values.tolist()
    # Left to itself, pandas would turn long integers beside a gap into doubles.
    return pd.Series(values, dtype=object if isinstance(values, list | tuple) else None)


def _from_mapping(data: Mapping[Any, Any], name: str) -> "pd.DataFrame":
    """Single values make one row, or stand for every row of the other columns."""
    import pandas as pd

    columns = {
        label: values if pd.api.types.is_scalar(values) else as_series(values)
        for label, values in data.items()
    }
    sizes = {label: len(own) for label, own in columns.items() if isinstance(own, pd.Series)}
    if len(set(sizes.values())) > 1:
        short, long = min(sizes, key=sizes.__getitem__), max(sizes, key=sizes.__getitem__)
        raise ValueError(
            f"In {name}, {short!r} has {sizes[short]:,} values and {long!r} has {sizes[long]:,}. "
            "Give every column one value for each row."
        )
    return pd.DataFrame(columns, index=None if sizes else range(1))


def _from_stored_pandas(table: Any) -> "pd.DataFrame":
    """An Arrow table that came from pandas gets back its index, periods and categories."""
    import pandas as pd
    import pyarrow as pa

    def exact(kind: Any) -> Any:
        return pd.ArrowDtype(kind) if pa.types.is_integer(kind) else None

    frame: pd.DataFrame = table.to_pandas(types_mapper=exact)
    return frame


def _from_narwhals(column: Any) -> "pd.Series[Any]":
    import narwhals
    import pandas as pd

    if _fits_numpy(column.dtype) and (column.dtype.is_float() or not column.null_count()):
        return pd.Series(column.to_numpy())
    if column.dtype == narwhals.Enum:
        levels = list(column.to_native().dtype.categories)
        return pd.Series(pd.Categorical(column.to_list(), levels, ordered=True))
    if column.dtype in (narwhals.Object, narwhals.Int128):
        return pd.Series(column.to_list(), dtype=object)
    is_arrow = type(native := column.to_native()).__module__.startswith("pyarrow")
    if not is_arrow and column.dtype == narwhals.Date:  # results name these by time stamps
        column = column.cast(narwhals.Datetime("ms"))
    if not is_arrow and column.dtype == narwhals.Categorical:
        # The order of its codes is that of a cache which the whole process shares.
        return pd.Series(pd.Categorical(column.to_list()))
    if not is_arrow and find_spec("pyarrow") is None:
        return pd.Series(column.to_list(), dtype=object)
    return pd.Series(pd.arrays.ArrowExtensionArray(native if is_arrow else column.to_arrow()))
