"""Coordinates in which any sample is round: no units, no correlation and no idle column.

Unlike `standardize="whiten"`, this never fails. It treats all rows alike, so that permutation tests
stay exact, and neither the order nor the signs of the columns matter to it.
"""

from dataclasses import dataclass

import numpy as np

from outward._base.arrays import Floats, floats
from outward.robust._scales import robust_scales
from outward.robust._standardize import Standardizer
from outward.robust._student import STEPS, student_weights, typical_size

_FAR = 1e4  # in robust standard deviations
_FLAT = 1e-12  # a variance, beside the largest
_RESOLUTION = 2.0**-32


def in_robust_units(x: Floats) -> Floats:
    """Each column about its median and in robust standard deviations, in the same order.

    Very far values are drawn in. Values that differ by rounding alone become equal.
    """
    scales = robust_scales(x)
    z = Standardizer(np.median(x, axis=0), np.where(scales > 0, scales, 1.0)).apply(x)
    far = np.abs(z) > _FAR
    z[far] = np.copysign(_FAR * (1 + np.log(np.abs(z[far]) / _FAR)), z[far])
    return floats(np.rint(z / _RESOLUTION) * _RESOLUTION + 0.0)


def shrinkage(n: float, d: int) -> float:
    """How far a covariance of so few rows is moved towards a sphere: from 0 to 1."""
    return float(np.clip((d + 1) / n - 0.5, 0, 1)) ** 2


def shrunk_root(centred: Floats, share: float) -> Floats:
    """The (d, r) matrix that whitens the rows' r directions of spread, but for that shrinkage."""
    n, d = centred.shape
    if d <= n:
        variances, axes = np.linalg.eigh(centred.T @ centred / n)
    else:
        _, sizes, directions = np.linalg.svd(centred, full_matrices=False)
        variances, axes = sizes**2 / n, directions.T
    kept = variances > _FLAT * variances.max(initial=0)
    variances, axes = variances[kept], axes[:, kept]
    if not kept.any():
        return floats(axes)
    return floats(axes / np.sqrt((1 - share) * variances + share * variances.mean()))


@dataclass(frozen=True)
class Whitening:
    """The map ``z -> (z - center) @ matrix``. The median length of the fitted rows is about √r."""

    center: Floats
    matrix: Floats  # (d, r)
    shrinkage: float

    def apply(self, z: Floats) -> Floats:
        # Not BLAS: equal rows must stay exactly equal.
        return floats(np.einsum("ij,jk->ik", z - self.center, self.matrix))


def fit_whitening(z: Floats, caution: float = 1) -> Whitening:
    """A few steps towards the fit of a Student law, for rows `in_robust_units`.

    More steps would gain little, and could collapse onto a value that most rows share.
    It shrinks as if there were `caution` times fewer rows.
    """
    n, d = z.shape
    white, share = z[:, np.ptp(z, axis=0) > 0], 0.0
    if white.size == 0:
        return Whitening(z[0], np.zeros((d, 0)), share)
    for _ in range(STEPS):
        weights = student_weights(white)
        center = weights @ z / weights.sum()
        weighted = (z - center) * np.sqrt(weights)[:, None]
        spreads = np.where(np.ptp(z, axis=0) > 0, np.linalg.norm(weighted, axis=0), np.inf)
        share = shrinkage(n / caution, white.shape[1])
        matrix = shrunk_root(weighted / spreads, share) / spreads[:, None]
        white = (z - center) @ matrix
    # An axis has no sign of its own. Its longer tail gives it one.
    signs = np.where(np.tanh(white / np.abs(white).mean(axis=0)).sum(axis=0) > 0, -1.0, 1.0)
    size = np.sqrt(typical_size(np.square(white).mean(axis=1)))
    return Whitening(center, matrix * signs / size, share)
