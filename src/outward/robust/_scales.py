"""Robust standard deviations, and the quantiles that they rest on."""

import numpy as np

from outward._base.arrays import Floats, floats

EXACT_FIT = 1e-9  # in robust units: a smaller residual is rounding
MAD_OF_NORMAL = 0.6744897501960817


def robust_scales(x: Floats) -> Floats:
    """Each column's median absolute deviation, scaled to a normal's standard deviation.

    Where most of a column is one value, the median is taken over the other values.
    A constant column gets 0.
    """
    deviations = np.abs(x - np.median(x, axis=0))
    scales = np.median(deviations, axis=0)
    for k in np.flatnonzero((scales == 0) & deviations.any(axis=0)):
        scales[k] = np.median(deviations[deviations[:, k] > 0, k])
    return floats(scales / MAD_OF_NORMAL)


def column_quantiles(values: Floats, shares: Floats | float) -> Floats:
    """Shape (shares, d). Gaps are left out, and an empty column has 0."""
    rising, last = np.sort(values, axis=0), np.maximum((~np.isnan(values)).sum(axis=0) - 1, 0)
    places = np.reshape(shares, (-1, 1)) * last
    low, high = (
        np.take_along_axis(rising, k(places).astype(np.intp), 0) for k in (np.floor, np.ceil)
    )
    return floats(np.nan_to_num(low + (places % 1) * (high - low)))


def spreads(residuals: Floats) -> Floats:
    """Robust standard deviations about 0. Where most residuals are 0, the others set them."""
    sizes = np.abs(residuals)
    scales = column_quantiles(sizes, 0.5)[0] / MAD_OF_NORMAL
    if (flat := scales <= EXACT_FIT).any():
        others = np.where(sizes[:, flat] > EXACT_FIT, sizes[:, flat], np.nan)
        scales[flat] = column_quantiles(others, 0.5)[0]
    return floats(np.where(scales > 0, scales, 1.0))
