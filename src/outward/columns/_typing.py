"""From a pandas series of any type, Arrow's and the nullable ones too, to a `Column`."""

from collections.abc import Hashable
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from outward._base.notes import Note, message_of
from outward._base.words import printable
from outward.columns import _dates
from outward.columns._column import Column
from outward.columns._gaps import is_missing

_SAMPLE = 20
_OBJECT_NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal", "integer-na")


def typed_column(name: Hashable, cells: "pd.Series[Any]") -> Column:
    if isinstance(cells.dtype, pd.SparseDtype):
        cells = pd.Series(np.asarray(cells), cells.index)
    if isinstance(cells.dtype, pd.ArrowDtype):
        cells = _from_arrow(cells)
    dtype = cells.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        return Column(name, "category", cells)
    if isinstance(dtype, pd.PeriodDtype):
        return Column(name, "time", cells.dt.to_timestamp(), cells)
    if dtype.kind in "mM":
        return Column(name, "time", cells)
    if dtype.kind in "biuf":
        return Column(name, "number", _plain_numbers(cells))
    return _from_objects(name, cells)


def _plain_numbers(cells: "pd.Series[Any]") -> "pd.Series[Any]":
    """NumPy's types, but for integers and truths beside a gap."""
    dtype: Any = cells.dtype
    if isinstance(dtype, np.dtype):
        return cells
    if dtype.kind == "f":
        return pd.Series(cells.to_numpy(float, na_value=np.nan), cells.index)
    return cells if cells.hasnans else cells.astype(dtype.numpy_dtype)


def _from_arrow(cells: "pd.Series[Any]") -> "pd.Series[Any]":
    import pyarrow as pa

    array = pa.chunked_array(cells.array.__arrow_array__())
    kind, types = array.type, pa.types
    if types.is_dictionary(kind):
        array = array.unify_dictionaries().combine_chunks()
        levels = pd.Index(array.dictionary.to_pylist(), dtype=object)
        codes = array.indices.cast(pa.int64()).fill_null(-1).to_numpy()
        labels = pd.Index([*levels, None], dtype=object).take(codes)  # the code of a gap is -1
        levels = pd.Index(levels.dropna().unique().tolist())
        # Levels that merely stand in the order of their first rows have no order of their own.
        if not kind.ordered and levels.tolist() == labels.dropna().unique().tolist():
            levels = levels.sort_values()
        return pd.Series(pd.Categorical(labels, levels, kind.ordered), cells.index)
    if types.is_integer(kind) or types.is_boolean(kind):
        whole = "UInt64" if types.is_uint64(kind) else "Int64"
        nullable = pd.api.types.pandas_dtype("boolean" if types.is_boolean(kind) else whole)
        plain = array.to_pandas(types_mapper=lambda _: nullable)
    elif types.is_floating(kind) or types.is_timestamp(kind) or types.is_duration(kind):
        plain = array.to_pandas()
    else:
        plain = pd.Series(np.fromiter(array.to_pylist(), object, len(array)), dtype=object)
    return plain.set_axis(cells.index)  # type: ignore[no-any-return]


def _from_objects(name: Hashable, cells: "pd.Series[Any]") -> Column:
    known = cells.dropna()
    held = pd.api.types.infer_dtype(known)
    if len(known) == 0 and cells.dtype == object:
        return Column(name, "number", pd.Series(np.nan, cells.index))
    if held == "boolean":
        return Column(name, "number", _plain_numbers(cells.astype("boolean")))
    if held in _OBJECT_NUMBERS or (held.startswith("mixed") and all(map(_is_number, known))):
        return Column(name, "number", _numbers_of_objects(cells, known))
    if held == "period":
        return Column(name, "time", cells.map(pd.Period.to_timestamp, na_action="ignore"), cells)
    if held in ("datetime64", "timedelta64"):
        convert: Any = pd.to_datetime if held == "datetime64" else pd.to_timedelta
        return Column(name, "time", convert(cells))
    return _as_times(name, cells, known) or Column(name, "text", cells)


def _is_number(cell: Any) -> bool:
    return isinstance(cell, Real | Decimal | np.bool_)


def _numbers_of_objects(cells: "pd.Series[Any]", known: "pd.Series[Any]") -> "pd.Series[Any]":
    """Integers stay exact, and so do decimals that have no places."""

    def is_integer(cell: Any) -> bool:
        is_bare = isinstance(cell, Decimal) and cell.as_tuple().exponent == 0
        return is_bare or isinstance(cell, Integral)

    def is_long(cell: Any) -> bool:
        return is_integer(cell) and abs(cell) >= 2**53

    gaps = cells.isna().to_numpy()
    if not all(map(is_integer, known)) and not any(map(is_long, known)):
        return pd.Series(np.where(gaps, np.nan, cells.to_numpy()).astype(float), cells.index)
    exact = [
        None if is_gap else int(cell) if is_integer(cell) else float(cell)
        for cell, is_gap in zip(cells, gaps, strict=True)
    ]
    if all(cell is None or (type(cell) is int and abs(cell) < 2**63) for cell in exact):
        return _plain_numbers(pd.Series(pd.array(exact, "Int64"), cells.index))
    return pd.Series(exact, cells.index, dtype=object)


def _is_gap(cell: Any) -> bool:
    return isinstance(cell, str) and is_missing(cell)


def _as_times(name: Hashable, cells: "pd.Series[Any]", known: "pd.Series[Any]") -> Column | None:
    """None unless most cells look like times. If not all can be read, they stay text."""
    some = [cell for cell in known.iloc[:: 1 + len(known) // _SAMPLE] if not _is_gap(cell)]
    are_dates = 2 * sum(map(_dates.is_date, some)) > len(some)
    if not are_dates and 2 * sum(map(_dates.is_duration, some)) <= len(some):
        return None
    codes, distinct = pd.factorize(cells.to_numpy(object))
    written = [*distinct, ""]  # the code of a gap is -1
    try:
        times = _dates.moments(written, str(name)) if are_dates else _dates.durations(written)
    except ValueError as error:
        return Column(name, "text", cells, doubt=Note("unread dates", message_of(error)))
    if strays := [written[k] for k in np.flatnonzero(times.isna()) if not _is_gap(written[k])]:
        words = f"'{printable(name)}' looks like times, but '{printable(strays[0])}' is none."
        doubt = Note("unread dates", words, " Mend it.", columns=[name], is_caution=True)
        return Column(name, "text", cells, doubt=doubt)
    typed = pd.Series(times[codes], cells.index)
    return Column(name, "time", typed, cells.where(typed.notna()))
