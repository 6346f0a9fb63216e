"""Robust standard deviations, and the quantiles that they rest on."""

import numpy as np

from outward._base.arrays import Floats, floats

_ROUNDED_MAD = 0.6745  # the estimates of stored analyses rest on it
EXACT_FIT = 1e-9  # in robust units: a smaller residual is rounding
MAD_OF_NORMAL = 0.6744897501960817
USUAL_Z = 1.959963984540054  # 95% of a normal law lie within it
_FARTHEST = 1e60  # in robust units: fourth powers still fit a double
_ROWS_FOR_SCALES = 20_000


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


def medians_and_scales(x: Floats) -> tuple[Floats, Floats]:
    """Each column's median and `robust_scales`, gaps aside. One that does not vary has scale 1."""
    halves, d = x / 2, x.shape[1]  # no difference of halves overflows
    medians, scales, is_known = np.zeros(d), np.zeros(d), np.isfinite(x)
    is_full = is_known.all(axis=0) & (len(x) > 0)
    if is_full.any():
        medians[is_full] = np.median(halves[:, is_full], axis=0)
        scales[is_full] = robust_scales(halves[:, is_full])
    for k in np.flatnonzero(~is_full & is_known.any(axis=0)):
        known = halves[is_known[:, k], k]
        medians[k], scales[k] = np.median(known), robust_scales(known[:, None])[0]
    scales = 2 * np.minimum(scales, np.finfo(float).max / 2)
    return floats(2 * medians), floats(np.where(scales > 0, scales, 1.0))


def medians_and_untied_scales(x: Floats) -> tuple[Floats, Floats]:
    """Values at the median never count here. The digits of stored analyses rest on that."""
    middles = column_quantiles(x / 2, 0.5)[0]
    sizes = np.abs(x / 2 - middles)
    scales = column_quantiles(np.where(sizes == 0, np.nan, sizes), 0.5)[0]
    scales = np.minimum(np.where(scales > 0, scales, 1.0), np.finfo(float).max / 4)
    return 2 * middles, floats(2 * scales / _ROUNDED_MAD)


def robust_z(x: Floats, about: tuple[Floats, Floats] | None = None) -> Floats:
    """Columns about their medians, in robust standard deviations. NaN is a gap, and stays one.

    `about` takes their `medians_and_scales`, where the caller has those already.
    """
    medians, scales = about or medians_and_scales(x)
    with np.errstate(over="ignore"):
        return floats(np.clip((x / 2 - medians / 2) / scales * 2, -_FARTHEST, _FARTHEST))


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
    scales = column_quantiles(sizes, 0.5)[0] / _ROUNDED_MAD
    if (flat := scales <= EXACT_FIT).any():
        others = np.where(sizes[:, flat] > EXACT_FIT, sizes[:, flat], np.nan)
        scales[flat] = column_quantiles(others, 0.5)[0] / _ROUNDED_MAD
    return floats(np.where(scales > 0, scales, 1.0))


def thinned(values: Floats) -> Floats:
    """Evenly spaced rows, enough to measure a scale by."""
    return values[:: 1 + len(values) // _ROWS_FOR_SCALES]


def wide_scales(residuals: Floats) -> Floats:
    """Like `spreads`, but from the 80% quantile, which coarse rounding moves less. No gaps."""
    sizes = np.abs(thinned(residuals))
    most = np.quantile(sizes, 0.8, axis=0)
    is_tied = most <= EXACT_FIT * sizes.max(axis=0)
    scales = np.where(is_tied, np.sqrt(np.square(sizes).mean(axis=0)), most / 1.28)
    return floats(np.maximum(scales, EXACT_FIT))
