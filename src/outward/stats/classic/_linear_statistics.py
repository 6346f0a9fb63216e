"""Statistics that are the squared length of a sum of whitened scores."""

import numpy as np

from outward._base.arrays import Floats, Integers, floats
from outward._base.rows import equal_rows
from outward.stats._basis import basis
from outward.stats.inference._arrangements import Permutations
from outward.stats.inference._limit_laws import ChiSquare
from outward.stats.inference._statistic import Statistic

_FEW_VALUES = 100


def kurtosis(orthonormal: Floats) -> float:
    """How many rows it takes to weigh as much as one would in two equal groups."""
    leverages = np.square(orthonormal).sum(axis=1)
    return _kurtosis(len(leverages), float(leverages @ leverages), orthonormal.shape[1])


def _kurtosis(n: int, squared_leverages: float, columns: int) -> float:
    # Many columns slow the convergence too, however even the leverages are.
    return max(n * squared_leverages / max(1, columns) ** 2, columns / 2)


def limit_is_accurate(n: int, kurtoses: float, *sides: Floats) -> bool:
    """Whether enough rows carry the statistic. It takes more if its values lie on a lattice."""
    on_lattice = all(equal_rows(side).max() < _FEW_VALUES for side in sides if side.size)
    return n >= kurtoses * (1000 if on_lattice else 200)


def deal_to(group: Integers) -> tuple[Permutations, Integers]:
    """The arrangements of scores over groups of alike rows, and the one that was observed."""
    sizes = np.bincount(group)
    rows = np.argsort(group, kind="stable")
    largest = sizes.argmax()
    return Permutations(len(group), np.delete(sizes, largest)), rows[group[rows] != largest]


def group_kurtosis(sizes: list[int]) -> float:
    """`kurtosis` of the group indicators."""
    n, counts = sum(sizes), floats(sizes)
    return _kurtosis(n, float(counts @ np.square(1 / counts - 1 / n)), len(sizes) - 1)


def location_statistic(scores: Floats, sizes: list[int]) -> Statistic:
    """`regression_statistic` for consecutive groups, without a column for each."""
    n, white = len(scores), basis(scores)
    arrangements, observed = deal_to(np.repeat(np.arange(len(sizes)), sizes))
    listed = np.asarray(arrangements.sizes)
    starts, rest = np.cumsum(listed) - listed, n - arrangements.width

    def evaluate(outcomes: Integers) -> Floats:
        total = np.zeros(len(outcomes))
        for column in white.T:
            sums = np.add.reduceat(column[outcomes], starts, axis=1)
            total += np.square(sums) @ (1 / listed) + np.square(sums.sum(axis=1)) / rest
        return (n - 1) * total

    df = (len(sizes) - 1) * white.shape[1]
    accurate = limit_is_accurate(n, group_kurtosis(sizes) * kurtosis(white), white)
    return Statistic(
        evaluate, observed, arrangements, lambda: ChiSquare(df), df, len(observed), accurate
    )


def regression_statistic(scores: Floats, covariates: Floats) -> Statistic:
    """``(n - 1) tr(C⁻¹ T A⁻¹ T')``, whose mean over all permutations is its degrees of freedom."""
    n, white, design = len(scores), basis(scores), basis(covariates)
    group = equal_rows(covariates)
    arrangements, observed = deal_to(group)
    # The scores sum to zero, so the commonest row of the design can serve as its origin.
    weights = design[observed] - design[group == np.bincount(group).argmax()][0]

    def evaluate(outcomes: Integers) -> Floats:
        total = np.zeros(len(outcomes))
        for column in white.T:
            total += np.square(column[outcomes] @ weights).sum(axis=1)
        return (n - 1) * total

    df = design.shape[1] * white.shape[1]
    accurate = limit_is_accurate(n, kurtosis(design) * kurtosis(white), design, white)
    return Statistic(
        evaluate, observed, arrangements, lambda: ChiSquare(df), df, len(observed), accurate
    )
