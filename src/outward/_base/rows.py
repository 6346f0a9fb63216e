"""Finding, ranking and averaging equal rows; leaving gaps; and choosing some rows of many."""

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


def midranks(x: Floats) -> Floats:
    """Each column's ranks from 1, with ties averaged. SciPy's take longer to import than to run."""
    ranks = np.empty(x.shape)
    for own, column in zip(np.atleast_2d(ranks.T), np.atleast_2d(x.T), strict=True):
        _, place, counts = np.unique(column, return_inverse=True, return_counts=True)
        own[:] = (np.cumsum(counts) - (counts - 1) / 2)[place]
    return ranks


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


def lots(n: int) -> Floats:
    """Fixed numbers in [0, 1) that put rows in an order as good as random."""
    return np.random.Generator(np.random.PCG64(0)).random(n)


def places_by_lot(n: int) -> Integers:
    """Each row's place, from 0, in the order of the `lots`."""
    return inverse(np.argsort(lots(n)))


def thinned(weights: Floats, count: int) -> tuple[Integers, Floats]:
    """At most `count` rows that stand for all, and their weights, which add up to 1.

    This is priority sampling: a heavy row is likelier to stay, and a light one counts for more.
    """
    if len(weights) <= count:
        return np.arange(len(weights)), weights / weights.sum()
    priorities = weights / (1 - lots(len(weights)))
    threshold = np.partition(priorities, -count - 1)[-count - 1]
    rows = np.flatnonzero(priorities > threshold)
    kept = np.maximum(weights[rows], threshold)
    return rows, kept / kept.sum()


def own_column_order(along: Floats, x: Floats) -> Integers:
    """By how each column's ranks go with the others', which no unit and no name can change."""
    rows = np.column_stack([along, x])
    ranks = np.where(np.isnan(rows), 0, midranks(np.nan_to_num(rows, nan=np.inf)) / len(rows))
    others = ranks.sum(axis=1) + 0.37 * ranks[:, 0]
    return np.argsort((np.square(others) @ ranks[:, 1:] / len(rows)).round(11), kind="stable")


def equal_rows_with_gaps(rows: Floats) -> Integers:
    """Equal rows get one number. They rise in lexical order, with gaps last."""
    return equal_rows(np.nan_to_num(rows, nan=np.finfo(float).max))
