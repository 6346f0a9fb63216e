"""Residuals that wild rows do not move, for many columns at once. NaN is a gap."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from outward._base.arrays import Booleans, Floats, floats
from outward.robust._losses import pseudo_huber_weights
from outward.robust._scales import (
    EXACT_FIT,
    medians_and_untied_scales,
    robust_z,
    spreads,
)
from outward.stats.designs._nuisance import Nuisance

BEND = 1.5  # in robust standard deviations: beyond it, a row's pull levels off
_MOST_STEPS = 200
_FEW_VALUES = 7
_COMMON_SHARE = 0.4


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
        medians, units = medians_and_untied_scales(y)
        z = robust_z(y, (medians, units))
        rising, rows = np.sort(z.round(9), axis=0), np.arange(len(y))[:, None]
        is_new = np.vstack([np.ones((1, y.shape[1]), bool), rising[1:] != rising[:-1]])
        equal_before = rows - np.maximum.accumulate(np.where(is_new, rows, 0), axis=0)
        seen = np.maximum((~np.isnan(y)).sum(axis=0), 1)
        distinct = (is_new & ~np.isnan(rising)).sum(axis=0)
        is_coarse = (distinct <= np.minimum(_FEW_VALUES, np.maximum(2, seen // 2))) | (
            equal_before.max(axis=0) >= np.maximum(2, _COMMON_SHARE * seen)
        )
        tie_shares, is_rounded = 2 * equal_before.sum(axis=0) / seen**2, distinct < 0.7 * seen
        return cls(z, units, tie_shares, is_rounded, is_coarse)


def _descended(residuals: Floats, model: Nuisance, is_linear: Booleans, tolerance: float) -> Floats:
    """Steps along the projected pull, each as far as the reweighted squares fall."""
    residuals, active = residuals.copy(), np.arange(residuals.shape[1])
    for _ in range(_MOST_STEPS):
        own = residuals[:, active]
        scales = spreads(own)
        weights = pseudo_huber_weights(own, np.where(is_linear[active], np.inf, BEND * scales))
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
    is_plain_better = is_linear | (np.fmax.reduce(np.abs(plain), axis=0) < EXACT_FIT)
    is_plain_better |= spreads(plain) < spreads(clipped)
    residuals = _descended(np.where(is_plain_better, plain, clipped), model, is_linear, tolerance)
    return floats(residuals * (np.fmax.reduce(np.abs(residuals), axis=0) > 100 * EXACT_FIT))
