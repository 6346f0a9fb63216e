"""The input of the estimators."""

from typing import Any

import numpy as np
from sklearn.utils.validation import check_array

from outward._base.arrays import Floats
from outward._base.validation import Columns, Data
from outward.columns._containers import as_pandas, column_names, is_frame_without_library, is_pandas
from outward.columns._matrix import Table, check_lined_up
from outward.columns._points import as_points
from outward.columns._table import with_plain_numbers


def _unmasked(data: Data) -> Data:
    """A masked cell is a missing one. scikit-learn would use the value behind the mask."""
    return np.ma.filled(data.astype(np.float64), np.nan) if np.ma.isMaskedArray(data) else data


def as_numbers(data: Data, name: str = "X") -> Data:
    """For scikit-learn's checks, which know neither every container nor every type of number."""
    return _unmasked(with_plain_numbers(data, name))


def as_rows(X: Data) -> Data:
    """For the user's own estimator, which gets a frame of any library as it was given."""
    return as_pandas(X, "X") if is_frame_without_library(X) else _unmasked(X)


def check_same_order(X: Data, y: Data) -> None:
    """Labels that only overlap pass, since a transformer often renumbers the rows of X."""
    if is_pandas(X) and is_pandas(y) and len(X) == len(y):
        a, b = (Table(np.empty(0), index=own.index, name=n) for n, own in (("X", X), ("y", y)))
        if not a.index.equals(b.index) and set(a.index) == set(b.index):
            check_lined_up(a, b)


def checked_targets(y: Data, estimator: Any, X: Data) -> tuple[Floats, Columns]:
    """The responses as (n,) or (n, d) doubles, and their names."""
    if y is None:
        name = type(estimator).__name__
        raise ValueError(f"{name} requires y to be passed, but the target y is None.")
    check_same_order(X, y)
    values = check_array(
        as_numbers(y, "y"), ensure_2d=False, dtype=np.float64, input_name="y", copy=True
    )
    label = getattr(y, "name", None) if values.ndim == 1 else None
    return values, column_names(y) or ((label,) if label else None)


def outcomes(y: Data, X: Data, rows: int, d: int, columns: Columns) -> Floats:
    """One response for each of so many rows of X, in the fit's column order."""
    check_same_order(X, y)
    points = as_points(y, d, columns, "y")[0]
    if len(points) != rows:
        raise ValueError(f"X has {rows} rows and y has {len(points)}. Give one y for each row.")
    return points


def checked_weights(weights: Data, n: int) -> Floats:
    values = check_array(weights, ensure_2d=False, dtype=np.float64, input_name="sample_weight")
    if values.shape != (n,):
        raise ValueError(f"sample_weight must be {n} numbers, not of shape {values.shape}.")
    if values.min() < 0 or not values.any():
        raise ValueError("sample_weight must not be negative, nor all zero.")
    return np.asarray(values)
