"""The quantiles of weighted values, and how many rows they are worth."""

import numpy as np

from outward._base.arrays import Floats, floats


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
