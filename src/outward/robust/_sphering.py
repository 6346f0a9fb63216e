"""A change of units that makes weighted rows about as round and as wide as a standard normal law.

It keeps every column and can be undone, so that new points and regions can pass through it.
"""

import numpy as np

from outward._base.arrays import Floats, floats
from outward._base.weights import effective_size, median
from outward.robust._scales import MAD_OF_NORMAL
from outward.robust._standardize import Standardize, Standardizer
from outward.robust._student import DEGREES, STEPS, student_step

_THINNEST = 1e-6  # the spread that a constant or dependent column is given


def normal_median_square(d: int) -> float:
    """The median squared length of a standard normal row, after Wilson and Hilferty."""
    return d * (1 - 2 / (9 * d)) ** 3


def _middle_and_scale(column: Floats, weights: Floats) -> tuple[float, float]:
    middle = median(column, weights)
    deviations = np.abs(column - middle)
    if not (varies := deviations > 0).any():
        return middle, _THINNEST * (abs(middle) or 1)
    return middle, median(deviations[varies], weights[varies]) / MAD_OF_NORMAL


def _typical(squares: Floats, weights: Floats) -> float:
    """The median of the rows' squared lengths, unless ties make that tiny."""
    if (middle := median(squares, weights)) > 1e-2 * (mean := weights @ np.minimum(squares, 100)):
        return middle
    return float(mean) or 1.0


def fit_sphering(x: Floats, weights: Floats, method: Standardize) -> Standardizer:
    """A few steps towards the fit of a Student law. With few rows, correlations are shrunk."""
    weights, d = weights / weights.sum(), x.shape[1]
    middle, scale = floats([_middle_and_scale(column, weights) for column in x.T]).T
    if method is None:
        scale = np.full(d, scale.max())
    z = np.clip(Standardizer(middle, scale).apply(x), -1e100, 1e100)
    shrinkage = min(1.0, (d / effective_size(weights)) ** 2) if method == "whiten" else 1.0
    center, spread, mixing, white = np.zeros(d), np.ones(d), np.eye(d), z
    for _ in range(0 if method is None else STEPS):
        shares, center = student_step(z, white, DEGREES, weights)
        offsets = z - center
        scatter = (offsets.T * shares) @ offsets
        spread = np.where(np.diag(scatter) > 0, np.sqrt(np.diag(scatter)), 1.0)
        variances, axes = np.linalg.eigh(scatter / spread / spread[:, None])
        variances = np.maximum((1 - shrinkage) * variances + shrinkage, _THINNEST**2)
        mixing = (axes / np.sqrt(variances)) @ axes.T
        white = offsets / spread @ mixing
    size = np.sqrt(_typical(np.einsum("ij,ij->i", white, white), weights) / normal_median_square(d))
    return Standardizer(
        middle + center * scale, scale * spread * size, mixing if method == "whiten" else None
    )
