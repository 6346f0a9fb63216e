"""A spline of one covariate that is stiff where the curve is calm, and supple where it bends."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import BSpline
from scipy.linalg import eigh

from outward._base.arrays import Floats, floats, running_median
from outward.robust._losses import student_loss

_MOST_KNOTS = 60
_ROWS_PER_KNOT = 6
_PENALTIES = np.geomspace(1e-7, 1e7, 36)
_STEPS = 6
_HUBER = 2.5
_MAD_OF_NORMAL = 0.6745  # rounded, unlike that of robust/: released digits rest on it


@dataclass(frozen=True)
class SplineFit:
    curve: BSpline
    held_out: Floats  # at each row, without that row
    freedom: float
    scales: Floats  # of the rows about the curve, near each


def _local_scales(residuals: Floats) -> Floats:
    sizes = np.abs(residuals)
    overall = np.median(sizes[sizes > 0]) if sizes.any() else 1.0
    near = running_median(sizes, max(15, min(len(sizes) // 8, 301)) | 1)
    return floats(np.maximum(near, overall / 10) / _MAD_OF_NORMAL)


def _knots(x: Floats) -> Floats:
    """Most follow the rows, and some the range, so that a sparse stretch can bend too."""
    places = np.unique(np.r_[0, x, 1])
    shares = 0.6 * np.linspace(0, 1, len(places)) + 0.4 * places
    count = int(np.clip(len(x) // _ROWS_PER_KNOT, 4, min(_MOST_KNOTS, len(places))))
    return floats(np.interp(np.linspace(0, 1, count), shares, places))


def fit_spline(x: Floats, y: Floats) -> SplineFit:
    """x rises within 0 to 1, and has four values or more. Wild values of y cannot drag it far."""
    inner = _knots(x)
    knots = np.r_[0, 0, 0, inner, 1, 1, 1]
    design = BSpline.design_matrix(x, knots, 3).toarray()
    bends = BSpline(knots, np.eye(design.shape[1]), 3)(inner, 2)
    widths, stiffness = np.gradient(inner), np.ones(len(inner))
    residuals = y - running_median(y, 5, "nearest")
    scales = _local_scales(np.diff(y, prepend=y[1]) / 2**0.5)
    for _ in range(_STEPS):
        weights = (scales.min() / scales) ** 2 / np.maximum(np.abs(residuals) / scales / _HUBER, 1)
        seen = (design.T * weights) @ design
        rough = (bends.T * (widths * stiffness)) @ bends
        rough *= np.trace(seen) / np.trace(rough)
        shares, axes = eigh(seen, seen + rough + 1e-13 * np.trace(seen) * np.eye(len(seen)))
        shares, turned = np.clip(shares, 0, 1)[:, None], design @ axes
        gains = 1 / (shares + _PENALTIES * np.maximum(1 - shares, 0) + 1e-12)
        coefficients = gains * ((weights * y) @ turned)[:, None]
        leverages = weights[:, None] * (np.square(turned) @ gains)
        errors = (y[:, None] - turned @ coefficients) / np.maximum(1 - leverages, 1e-6)
        best = (student_loss(errors, scales[:, None]) + 0.7 * leverages.sum(axis=0)).argmin()
        spline = axes @ coefficients[:, best]
        residuals, scales = y - design @ spline, _local_scales(errors[:, best])
        curvatures = np.convolve(np.square(bends @ spline), [1, 2, 3, 2, 1])[2:-2]
        stiffness = (curvatures / (curvatures.max() or 1) + 1e-5) ** -0.75
    return SplineFit(
        BSpline(knots, spline, 3), y - errors[:, best], leverages[:, best].sum(), scales
    )
