"""The share of rows at a floor or a ceiling, along the covariate: a penalized logistic curve."""

import numpy as np

from outward._base.arrays import Booleans, Floats, floats
from outward.references.margins._knots import Places

_STEPS = 15
_USUAL_RIDGE = 5.0


def fit_shares(
    is_at: Booleans, weights: Floats, places: Places, bends: Floats
) -> tuple[Floats, Floats]:
    """The log odds at each knot, and their variances."""
    count = len(bends)
    design = np.column_stack([np.ones(count), bends])
    totals, hits = places.sums(weights, count), places.sums(weights * is_at, count)
    ridges = np.r_[0.01, 0.1, np.full(design.shape[1], _USUAL_RIDGE)][: design.shape[1]]
    coefficients = np.zeros(design.shape[1])
    coefficients[0] = np.log((hits.sum() + 0.5) / (totals.sum() - hits.sum() + 0.5))
    for _ in range(_STEPS):
        shares = 1 / (1 + np.exp(-np.clip(design @ coefficients, -30, 30)))
        covariance = np.linalg.inv(
            (design.T * totals * shares * (1 - shares)) @ design + np.diag(ridges)
        )
        step = covariance @ (design.T @ (hits - totals * shares) - ridges * coefficients)
        coefficients += step / max(1.0, np.abs(design @ step).max() / 3)
        used = (1 - ridges * np.diag(covariance))[2:].sum()
        ridges[2:] = (used + 0.5) / (np.square(coefficients[2:]).sum() + 0.5 / _USUAL_RIDGE)
    return np.clip(design @ coefficients, -12, 12), floats(
        ((design @ covariance) * design).sum(axis=1)
    )
