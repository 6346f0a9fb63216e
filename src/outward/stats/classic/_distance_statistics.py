"""The energy and distance covariance statistics, in quadratic time and linear memory."""

import math
from dataclasses import dataclass

import numpy as np

from outward._base import _core
from outward._base.arrays import Floats, Integers, floats
from outward._base.caching import cached_property
from outward.stats._basis import basis
from outward.stats.classic._linear_statistics import (
    deal_to,
    group_kurtosis,
    kurtosis,
    limit_is_accurate,
)
from outward.stats.inference._arrangements import Permutations
from outward.stats.inference._limit_laws import ChiSquareMixture
from outward.stats.inference._statistic import Statistic

_LANDMARKS = 1000
_EIGENVALUES = 40
_PAIRS_PER_SHUFFLED_ROW = 10


@dataclass(frozen=True)
class _Distances:
    """What the statistics need of the matrix of distances between scores, which is never held."""

    scores: Floats
    threads: int

    @cached_property
    def totals(self) -> Floats:
        return _core.total_distances(self.scores, self.threads)

    def within(self, outcomes: Integers, partners: Floats | None = None) -> Floats:
        """Each outcome's sum over ordered pairs, with the partners' distances as weights."""
        weights = np.empty((outcomes.shape[1], 0)) if partners is None else partners
        picks = np.ascontiguousarray(outcomes, dtype=np.int32)
        return 2 * _core.pair_sums(self.scores, picks, weights, self.threads)

    @cached_property
    def variance(self) -> float:
        """The unbiased squared distance variance."""
        n = len(self.scores)
        if n < 4:
            return 0.0
        squares = 2 * n * np.square(self.scores - self.scores.mean(axis=0)).sum()
        centred = _unbiased(squares, self.totals @ self.totals, self.totals.sum() ** 2, n)
        return float(centred) if centred > 1e-12 * squares / n**2 else 0.0

    def eigenvalues(self) -> Floats:
        """The largest of the centred distance kernel, from evenly chosen scores.

        They are scaled so that the whole spectrum would give the exact variance.
        """
        from scipy.spatial.distance import cdist

        if self.variance == 0:
            return np.empty(0)
        n, count = len(self.scores), min(len(self.scores), _LANDMARKS)
        chosen = np.lexsort(self.scores.T)[(2 * np.arange(count) + 1) * n // (2 * count)]
        kernel = -cdist(self.scores[chosen], self.scores[chosen])
        means = kernel.mean(axis=0)
        kernel += means.mean() - means - means[:, None]
        values = np.linalg.eigvalsh(kernel)[::-1]
        scale = math.sqrt(self.variance / (values @ values or 1))
        return floats(np.maximum(values[:_EIGENVALUES], 0) * scale)


def _unbiased(products: Floats, totals: Floats, grand: float, n: int) -> Floats:
    """Székely and Rizzo's U-statistic, from the sums over pairs, over rows and over all."""
    return (products - 2 * totals / (n - 2) + grand / (n - 1) / (n - 2)) / (n * (n - 3))


def energy_statistic(scores: Floats, sizes: list[int], threads: int) -> Statistic:
    """The sum over pairs of groups of ``n_g n_h / n`` times their energy distance."""
    n, distances = len(scores), _Distances(np.ascontiguousarray(scores), threads)
    arrangements, observed = deal_to(np.repeat(np.arange(len(sizes)), sizes))
    ends, grand = np.cumsum(arrangements.sizes), float(distances.totals.sum())

    def evaluate(outcomes: Integers) -> Floats:
        groups = np.split(outcomes, ends[:-1], axis=1)
        within = [distances.within(group) for group in groups]
        among_listed = within[0] if len(groups) == 1 else distances.within(outcomes)
        within.append(grand - 2 * distances.totals[outcomes].sum(axis=1) + among_listed)
        spread = np.transpose(within) / np.append(arrangements.sizes, n - ends[-1])
        return floats(np.maximum(grand / n - spread.sum(axis=1), 0))

    def limit() -> ChiSquareMixture:
        df = len(sizes) - 1
        mean, variance = df * grand / n / (n - 1), 2 * df * distances.variance
        return ChiSquareMixture(distances.eigenvalues(), df, mean, variance)

    work = len(observed) * (1 + len(observed) / 2 / _PAIRS_PER_SHUFFLED_ROW)
    accurate = limit_is_accurate(n, group_kurtosis(sizes) * kurtosis(basis(scores)), scores)
    return Statistic(evaluate, observed, arrangements, limit, None, work, accurate, grand / n / 100)


def covariance_statistic(x_scores: Floats, y_scores: Floats, threads: int) -> Statistic:
    """n times the unbiased squared distance covariance."""
    n = len(x_scores)
    x, y = (_Distances(np.ascontiguousarray(scores), threads) for scores in (x_scores, y_scores))
    grand = float(x.totals.sum() * y.totals.sum())

    def evaluate(outcomes: Integers) -> Floats:
        return n * _unbiased(y.within(outcomes, x.scores), y.totals[outcomes] @ x.totals, grand, n)

    def limit() -> ChiSquareMixture:
        weights = np.sort(np.outer(x.eigenvalues(), y.eigenvalues()), axis=None)[
            -5 * _EIGENVALUES :
        ]
        return ChiSquareMixture(weights, 1, 0.0, 2 * n / (n - 3) * x.variance * y.variance)

    arrangements = Permutations(n, np.ones(n, dtype=np.intp))
    work = n * (1 + n / 2 / _PAIRS_PER_SHUFFLED_ROW)
    kurtoses = kurtosis(basis(x_scores)) * kurtosis(basis(y_scores))
    accurate = limit_is_accurate(n, kurtoses, x_scores, y_scores)
    return Statistic(
        evaluate, np.arange(n), arrangements, limit, None, work, accurate, grand / n**3 / 100
    )
