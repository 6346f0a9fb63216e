"""Residuals that wild rows do not move, for many columns at once. NaN is a gap."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from outward._base.arrays import Booleans, Floats, floats
from outward.stats.designs._nuisance import Nuisance

BEND = 1.5  # in robust standard deviations: beyond it, a row's pull levels off
_NORMAL_MAD = 0.6745
_MOST_STEPS = 200
_EXACT_FIT = 1e-9
_FEW_VALUES = 7
_COMMON_SHARE = 0.4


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
    scales = column_quantiles(sizes, 0.5)[0] / _NORMAL_MAD
    if (flat := scales <= _EXACT_FIT).any():
        others = np.where(sizes[:, flat] > _EXACT_FIT, sizes[:, flat], np.nan)
        scales[flat] = column_quantiles(others, 0.5)[0]
    return floats(np.where(scales > 0, scales, 1.0))


@dataclass(frozen=True)
class Outcomes:
    """Columns about their medians, in `units` of their own."""

    z: Floats
    units: Floats
    tie_shares: Floats  # the chance that two rows are equal
    is_rounded: Booleans
    is_coarse: Booleans  # 0/1, ratings, or mostly one value

    @classmethod
    def of(cls, y: Floats) -> Self:
        offsets = y / 2 - column_quantiles(y / 2, 0.5)
        units = column_quantiles(np.where(offsets == 0, np.nan, np.abs(offsets)), 0.5)[0]
        units = np.where(units > 0, units, 1.0)
        with np.errstate(over="ignore"):
            z = np.clip(offsets / units * _NORMAL_MAD, -1e100, 1e100)
        rising, rows = np.sort(z.round(9), axis=0), np.arange(len(y))[:, None]
        is_new = np.vstack([np.ones((1, y.shape[1]), bool), rising[1:] != rising[:-1]])
        equal_before = rows - np.maximum.accumulate(np.where(is_new, rows, 0), axis=0)
        seen = np.maximum((~np.isnan(y)).sum(axis=0), 1)
        distinct = (is_new & ~np.isnan(rising)).sum(axis=0)
        is_coarse = (distinct <= np.minimum(_FEW_VALUES, np.maximum(2, seen // 2))) | (
            equal_before.max(axis=0) >= np.maximum(2, _COMMON_SHARE * seen)
        )
        tie_shares, is_rounded = 2 * equal_before.sum(axis=0) / seen**2, distinct < 0.7 * seen
        return cls(z, 2 * units / _NORMAL_MAD, tie_shares, is_rounded, is_coarse)


def row_weights(residuals: Floats, bends: Floats) -> Floats:
    """Those of the pseudo-Huber loss, which is smooth. An infinite bend gives least squares."""
    return floats(np.nan_to_num(1 / np.hypot(1, residuals / bends)))


def _descended(residuals: Floats, model: Nuisance, is_linear: Booleans, tolerance: float) -> Floats:
    """Steps along the projected pull, each as far as the reweighted squares fall."""
    residuals, active = residuals.copy(), np.arange(residuals.shape[1])
    for _ in range(_MOST_STEPS):
        own = residuals[:, active]
        scales = spreads(own)
        weights = row_weights(own, np.where(is_linear[active], np.inf, BEND * scales))
        pulls = np.nan_to_num(own) * weights
        direction = pulls - model.remove(pulls)
        squares = np.square(direction)
        step = direction * squares.sum(axis=0) / np.maximum((weights * squares).sum(axis=0), 1e-300)
        residuals[:, active] -= step
        if len(active := active[np.abs(step).max(axis=0) > tolerance * scales]) == 0:
            break
    return residuals


def robust_residuals(z: Floats, model: Nuisance, is_linear: Booleans, tolerance: float) -> Floats:
    """Of columns in robust units. Those that `is_linear` marks are fitted by least squares."""
    filled = np.nan_to_num(z)
    plain, clipped = (z - v + model.remove(v) for v in (filled, np.clip(filled, -3, 3)))
    is_plain_better = is_linear | (np.fmax.reduce(np.abs(plain), axis=0) < _EXACT_FIT)
    is_plain_better |= spreads(plain) < spreads(clipped)
    residuals = _descended(np.where(is_plain_better, plain, clipped), model, is_linear, tolerance)
    return floats(residuals * (np.fmax.reduce(np.abs(residuals), axis=0) > 100 * _EXACT_FIT))
