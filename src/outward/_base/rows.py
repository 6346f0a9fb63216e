"""Finding equal rows, averaging over them, and leaving gaps for incomplete ones."""

import numpy as np

from outward._base import _core
from outward._base.arrays import Booleans, Floats, Integers


def equal_rows(points: Floats, threads: int = 1) -> Integers:
    """Numbers the distinct rows from 0, in lexical order."""
    return _core.Cloud(np.ascontiguousarray(points), threads).group().astype(np.intp)


def group_means(values: Floats, group: Integers) -> Floats:
    """The mean of the (n, d) values in each group. The mean of equal values is exactly theirs."""
    member = np.empty(group.max() + 1, dtype=np.intp)
    member[group] = np.arange(len(group))
    means = values[member]
    if len(member) < len(group):
        counts = np.bincount(group)
        for mean, column in zip(means.T, values.T, strict=True):
            mean += np.bincount(group, weights=column - mean[group]) / counts
    return means


def inverse(permutation: Integers) -> Integers:
    inverted = np.empty(len(permutation), dtype=np.intp)
    inverted[permutation] = np.arange(len(permutation))
    return inverted


def with_gaps(of_complete_rows: Floats, complete: Booleans | None) -> Floats:
    if complete is None:
        return of_complete_rows
    filled = np.full((len(complete), *of_complete_rows.shape[1:]), np.nan)
    filled[complete] = of_complete_rows
    return filled
