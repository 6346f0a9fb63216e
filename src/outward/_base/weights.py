"""Weights on rows: checking them, and the quantiles of weighted values."""

import numpy as np

from outward._base.alignment import check_lined_up
from outward._base.arrays import Floats, floats
from outward._base.validation import Data, Table, as_table


def as_weights(weights: Data, table: Table) -> Floats:
    """The `checked_weights`, the largest being 1."""
    values = checked_weights(weights, table)
    return floats(values / values.max())


def checked_weights(weights: Data, table: Table, name: str = "weights") -> Floats:
    """One weight for each row of the table. A Series goes by its labels."""
    given = as_table(weights, name, remedy=" Give 0 to leave a row out.")
    n = len(table.values)
    if given.values.shape != (n, 1):
        raise ValueError(
            f"{name} must be {n} numbers, one for each row, not of shape {given.values.shape}."
        )
    check_lined_up(table, given)
    values = given.values[:, 0]
    if values.min() < 0:
        raise ValueError(
            f"{name} must not be negative, as that of {given.row_name(int(values.argmin()))} is."
        )
    if not values.any():
        raise ValueError(f"All {name} are zero, which leaves no row.")
    return values


def effective_size(weights: Floats) -> float:
    """How many rows of equal weight would be as precise, after Kish."""
    return float(weights.sum() ** 2 / (weights @ weights))


def quantiles(values: Floats, weights: Floats, shares: Floats) -> Floats:
    """Each value stands in the middle of its weight, and those between are interpolated."""
    order = np.argsort(values, kind="stable")
    sorted_weights = weights[order]
    ends = np.cumsum(sorted_weights)
    return floats(np.interp(shares * ends[-1], ends - sorted_weights / 2, values[order]))


def median(values: Floats, weights: Floats) -> float:
    return float(quantiles(values, weights, floats(0.5)))
