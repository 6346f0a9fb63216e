"""Quick fits on many warped scales, to find the few that are worth a full one."""

from dataclasses import dataclass

import numpy as np

from outward._base.arrays import Floats, floats
from outward._base.weights import median
from outward.references.margins._knots import bends
from outward.references.margins._sinh_arcsinh import Curves, Rows
from outward.references.margins._support import Support
from outward.references.margins._warps import Warp, candidates
from outward.robust._scales import MAD_OF_NORMAL, robust_scales

_MOST_ROWS = 1500
_STEPS = 4
_MEAN_SIZE = 0.8  # of a standard normal value


@dataclass(frozen=True)
class Sketch:
    """`start` has the median and the log spread of the `standardized` values at each knot."""

    warp: Warp
    curves: Curves
    middle: float
    scale: float
    start: Floats
    log_likelihood: float

    def standardized(self, values: Floats) -> Floats:
        return floats(np.clip((self.warp.opened(values) - self.middle) / self.scale, -1e6, 1e6))


def _lines(knots: Floats) -> list[Floats]:
    """What the median may be straight in: the covariate, or its logarithm if that differs."""
    if len(knots) == 1:
        return [np.empty((1, 0))]
    lines = [(knots - knots[0]) / np.ptp(knots)]
    if 0 <= knots[0] < knots[-1] / 4 and len(knots) > 3:
        lines.append(np.log(knots + (knots[1] if knots[0] < knots[1] / 4 else 0)))
    return [((line - line.mean()) / line.std())[:, None] for line in lines]


def _spread_smoother(curves: Curves, masses: Floats) -> Floats:
    design = np.column_stack([np.ones(len(masses)), curves.bends[:, :5]])
    ridges = np.diag([1e-3, 2, 8, 8, 8, 8][: design.shape[1]])
    return floats(design @ np.linalg.solve((design.T * masses) @ design + ridges, design.T))


def fit_sketch(rows: Rows, warp: Warp, curves: Curves) -> Sketch:
    """A few steps towards the fit of a Student law, with curves of a fixed stiffness."""
    places, weights, count = rows.places, rows.weights, len(curves.line)
    warped = warp.opened(rows.values)
    middle, scale = float(np.median(warped)), float(robust_scales(warped[:, None])[0]) or 1.0
    values = np.clip((warped - middle) / scale, -1e6, 1e6)
    design = np.column_stack([np.ones(count), curves.line, curves.bends])
    ridges = np.r_[np.full(1 + curves.line.shape[1], 1e-3), np.full(curves.bends.shape[1], 0.3)]
    masses = places.sums(weights, count)
    smoother = _spread_smoother(curves, masses)
    residuals, log_spreads = values, np.zeros(count)
    for _ in range(_STEPS):
        spreads = np.exp(places(log_spreads))
        pulls = 6 * weights / (5 * np.square(spreads) + np.square(residuals))
        stiffness = np.diag(ridges * np.exp(-2 * masses @ log_spreads / masses.sum()))
        gram = (design.T * places.sums(pulls, count)) @ design + stiffness
        medians = design @ np.linalg.solve(gram, design.T @ places.sums(pulls * values, count))
        residuals = values - places(medians)
        sizes = np.abs(residuals) / spreads
        typical = max(median(sizes, weights) / MAD_OF_NORMAL, 1e-3)
        working = np.log(spreads * typical) + np.minimum(sizes / typical, 3) - _MEAN_SIZE
        log_spreads = np.clip(smoother @ places.sums(weights * working, count), -10, 10)
    logs = places(log_spreads)
    densities = -6 * np.log1p(np.square(residuals / np.exp(logs)) / 11) - logs
    likelihood = weights @ (densities + warp.log_slope(rows.values) - np.log(scale))
    start = np.column_stack([medians, log_spreads])
    return Sketch(warp, curves, middle, scale, start, float(likelihood))


def best_sketches(rows: Rows, support: Support, knots: Floats, count: int) -> list[Sketch]:
    def merit(sketch: Sketch) -> float:
        return round(sketch.log_likelihood - first.log_likelihood, 6)

    curved = bends(len(knots), int(rows.weights.sum() ** 0.42))
    straight, *others = (Curves(line, curved) for line in _lines(knots))
    some = slice(None, None, 1 + len(rows.values) // _MOST_ROWS)
    few = Rows(rows.values[some], rows.weights[some] * some.step, rows.places.take(some))
    sketches = [
        fit_sketch(few, warp, straight) for warp in candidates(np.sort(rows.values), support)
    ]
    first = sketches[0]
    sketches = sorted(sketches, key=merit, reverse=True)[: count + 1]
    for curves in others:
        sketches = [max(own, fit_sketch(few, own.warp, curves), key=merit) for own in sketches]
    return sorted(sketches, key=merit, reverse=True)[:count]
