"""What a fitted law's shape still misses, such as a second mode, from the ranks of its z-scores."""

from itertools import product

import numpy as np
from scipy.special import ndtr, ndtri

from outward._base.arrays import Floats, floats
from outward._base.weights import quantiles

_PROBES = 41
_SIZES, _LENGTHS = (0.03, 0.06, 0.12, 0.25), (0.4, 1.0)  # of a departure, in z-scores
_LEAST_SLOPE = 0.1


def _prior(a: Floats, b: Floats, size: float, length: float) -> Floats:
    """The covariance of smooth departures that grow in the tails."""
    growth = np.sqrt(np.outer(1 + a * a / 2, 1 + b * b / 2))
    return floats(size**2 * growth * np.exp(-np.square(np.subtract.outer(a, b) / length) / 2))


def recalibration(z: Floats, weights: Floats, z_knots: Floats) -> tuple[Floats, Floats]:
    """The fitted z-scores at which the true ones are `z_knots`, and the variances of those.

    The departure is a Gaussian process, seen through the errors of order statistics. So few rows
    leave the law as it is, and very many give their own quantiles.
    """
    n = weights.sum()
    last = -ndtri(1 / (n + 1))
    probes = np.linspace(-last, last, _PROBES)
    shares = ndtr(probes)
    seen = quantiles(np.clip(z, -8, 8), weights, np.clip((shares * (n + 1) - 0.5) / n, 0, 1))
    inverse_densities = np.sqrt(2 * np.pi) * np.exp(probes**2 / 2)
    noise = np.minimum.outer(shares, shares) * (1 - np.maximum.outer(shares, shares)) / n
    noise *= np.outer(inverse_densities, inverse_densities) * (1 + 0.05 * np.eye(_PROBES))

    wanted, evidences, means, variances = np.clip(z_knots, -last, last), [], [], []
    for form in product(_SIZES, _LENGTHS):
        total, across = _prior(probes, probes, *form) + noise, _prior(wanted, probes, *form)
        inverse = np.linalg.inv(total)
        solved = inverse @ (seen - probes)
        evidences.append(-((seen - probes) @ solved + np.linalg.slogdet(total)[1]) / 2)
        means.append(across @ solved)
        explained = ((across @ inverse) * across).sum(axis=1)
        variances.append(_prior(wanted, wanted, *form).diagonal() - explained)
    odds = np.exp(floats(evidences) - max(evidences))
    mapped = z_knots + odds @ means / odds.sum()
    rising = np.r_[0, np.cumsum(np.maximum(np.diff(mapped), _LEAST_SLOPE * np.diff(z_knots)))]
    middle = len(z_knots) // 2
    return rising - rising[middle] + mapped[middle], np.maximum(odds @ variances / odds.sum(), 0)
