"""Intervals for a rare event, whose variance a few rows cannot show by themselves.

A contrast is a difference of two weighted shares. Each gets Wilson's interval, and they are joined
as Newcombe joins them. Counts and costs that are mostly zero are scaled to vary as an event does.
"""

import numpy as np

from outward._base.arrays import Booleans, Floats, floats
from outward._base.weights import effective_size

_RARE_SHARE = 0.3
_FEW_EVENTS = 20
_FARTHEST_Z = 38.0


def are_rare(z: Floats, x: Floats) -> Booleans:
    """Which columns, about their medians, have few events in the rows that carry the term `x`."""
    carriers = effective_size(np.square(x).sum(axis=1)) / x.shape[1]
    shares = (np.abs(z) > 0).sum(axis=0) / np.maximum((~np.isnan(z)).sum(axis=0), 1)
    return np.asarray((shares > 0) & (shares <= _RARE_SHARE) & (shares * carriers < _FEW_EVENTS))


def event_interval(
    z: Floats, weights: Floats, clustered: float, level: float
) -> tuple[float, float, float]:
    """The reach of ``weights @ z`` downward and upward, and its p-value. `z` has one sign.

    `clustered` is its variance by whole subjects, which counts if it is the larger.
    """
    from scipy.optimize import brentq
    from scipy.special import ndtr, ndtri

    step = (z @ z) / z.sum()
    sides = np.maximum([weights * step, -weights * step], 0)
    totals = sides.sum(axis=1) + 1e-100
    shares = np.clip(sides @ (z / step) / totals, 0, 1)
    inverses = np.square(sides / totals[:, None]).sum(axis=1)
    inverses *= max(1, clustered / (totals**2 @ (inverses * shares * (1 - shares)) + 1e-100))

    def reaches(quantile: float) -> Floats:
        added = quantile**2 * inverses
        centers = (shares + added / 2) / (1 + added)
        halves = np.sqrt(added * shares * (1 - shares) + added**2 / 4) / (1 + added)
        down, up = totals * (shares - centers + halves), totals * (centers + halves - shares)
        return floats([np.hypot(down[0], up[1]), np.hypot(up[0], down[1])])

    def beyond_zero(quantile: float) -> float:
        return float(reaches(quantile)[int(estimate < 0)] - abs(estimate))

    estimate = float(weights @ z)
    quantile = brentq(beyond_zero, 0, _FARTHEST_Z) if beyond_zero(_FARTHEST_Z) > 0 else _FARTHEST_Z
    down, up = reaches(ndtri((1 + level) / 2))
    return down, up, 2 * ndtr(-quantile)
