"""What a second source of likeness adds to a variance that allows for the first alone.

The variances of the two add up, less that of their cells, after Cameron, Gelbach and Miller.
"""

import numpy as np

from outward._base.arrays import Floats, floats
from outward._base.weights import effective_size
from outward.stats.designs._nuisance import Clusters


def widening(x: Floats, residuals: Floats, units: Clusters, crossed: Clusters) -> Floats:
    """For each column, the factor on the variance of ``x' y`` that the `units` alone show."""
    from scipy.special import stdtrit

    def variance(clusters: Clusters, values: Floats) -> Floats:
        return floats(np.square(clusters.summing(x) @ values).sum(axis=0))

    def count(clusters: Clusters) -> float:
        return max(3, effective_size(floats(np.bincount(clusters.label, np.square(x).sum(axis=1)))))

    pairs = units.label * len(crossed.sizes) + crossed.label
    cells, inner = Clusters(np.unique(pairs, return_inverse=True)[1]), residuals
    if len(cells.sizes) > len(units.sizes):
        inner = units.centred(residuals)
    few, many = count(units), count(crossed)
    first = variance(units, residuals) * few / (few - 1) + 1e-100
    second = variance(crossed, inner) * many / (many - 1)
    extra = np.maximum(second - variance(cells, inner), 0)
    # Satterthwaite's degrees of freedom take the place of the units' own.
    share = extra / (first + extra)
    freedom = 1 / ((1 - share) ** 2 / (few - 1) + share**2 / (many - 1))
    return floats((1 + extra / first) * (stdtrit(freedom, 0.975) / stdtrit(few - 1, 0.975)) ** 2)


def discounted(scores: Floats, x: Floats, units: Clusters, crossed: Clusters) -> Floats:
    """With the effect of the orthonormal `x` shrunk, so that the units alone judge it rightly."""
    fitted = x @ (x.T @ scores)
    return floats(scores - fitted * (1 - widening(x, scores - fitted, units, crossed) ** -0.5))
