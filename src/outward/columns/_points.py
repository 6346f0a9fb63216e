"""Points to evaluate a fit at, with their columns matched to the fit's by name."""

from collections.abc import Callable, Hashable
from numbers import Real

import numpy as np

from outward._base.arrays import Floats
from outward._base.validation import Columns, Data
from outward.columns._containers import column_names, columns_at, is_pandas
from outward.columns._matrix import as_table


def select_by_name(data: Data, columns: tuple[Hashable, ...], name: str) -> Data:
    is_row = is_pandas(data) and data.ndim == 1 and len(columns) > 1
    given = tuple(data.index) if is_row else column_names(data)
    if given == columns or not given:
        return data
    # A model file holds a name such as a timestamp as text.
    places: dict[Hashable, int] = {str(c): k for k, c in enumerate(given) if not isinstance(c, int)}
    places.update(zip(given, range(len(given)), strict=True))
    missing = [column for column in columns if column not in places]
    if missing and all(type(label) is int for label in given) and given == tuple(range(len(given))):
        return data  # pandas' default labels name nothing
    if (
        missing
        or len(set(columns)) < len(columns)
        or any(given.count(column) > 1 for column in columns)
    ):
        raise ValueError(
            f"{name} has the columns {list(given)}, where {list(columns)} are expected. "
            "Give the same names, or a plain array in that order."
        )
    positions = [places[column] for column in columns]
    return data.iloc[positions] if is_row else columns_at(data, positions, name)


def as_point(data: Data, d: int, name: str, columns: Columns = None) -> Floats:
    """One point of shape (d,). A number stands for all coordinates; a Series goes by its labels."""
    if columns is not None and is_pandas(data) and set(data.index) == set(columns):
        data = data.loc[list(columns)]
    point = as_table([data] * d if np.isscalar(data) else data, name).values.ravel()
    if len(point) != d:
        raise ValueError(f"{name} must have {d} numbers, one for each column, not {len(point)}.")
    return point


def as_points(
    data: Data, d: int, columns: Columns, name: str = "z"
) -> tuple[Floats, Callable[[Floats], Floats]]:
    """Points to evaluate at, as (m, d), and a function that drops the first axis for one point."""
    if columns is not None:
        data = select_by_name(data, columns, name)
    is_number = isinstance(data, Real) or getattr(data, "shape", None) == ()
    points = as_table([data] if is_number else data, name).values
    is_flat = d > 1 and points.shape[1] == 1 and not column_names(data) and np.ndim(data) == 1
    is_single = is_number or is_flat
    if is_single:
        points = points.reshape(1, -1)
    if points.shape[1] != d:
        raise ValueError(
            f"{name} has {points.shape[1]} coordinates where the fit has {d}. "
            f"Give shape (m, {d}), or ({d},) for one point."
        )
    return points, (lambda results: results[0]) if is_single else (lambda results: results)
