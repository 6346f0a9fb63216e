"""Fitting the soft map: its units, its bandwidth, its prices, and its levels from held-out rows."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from outward._base.arrays import Floats, Frozen, floats, lengths
from outward._base.rows import places_by_lot, thinned
from outward._base.threads import thread_count
from outward._base.weights import effective_size, quantiles
from outward.distributions._levels import Levels, knots
from outward.ranks._normal_points import weighted_points
from outward.ranks._sphering import fit_sphering, normal_median_square
from outward.ranks._standardize import Standardize, Standardizer
from outward.transport._balancing import TOLERANCE, Balance, Problem, balance, rebalance, reheated
from outward.transport._soft_map import SoftMap

Sites: TypeAlias = tuple[Floats, Floats]  # points and their masses

SLOPE = 0.05
FARTHEST = 1e100
_ROWS_FOR_FOLDS = 2000
_ROWS_FOR_UNITS = 100_000
_FOLD_TOLERANCE = 0.03
_LEAST_BANDWIDTH = 0.04
_SITES_PER_COLUMN = 6
_GAIN_NEEDED = 0.03  # in the mean held-out log density


@dataclass(frozen=True, kw_only=True)
class SoftOptions:
    bandwidth: float | None = None
    standardize: Standardize = "whiten"
    workers: int | None = None


@dataclass(frozen=True, eq=False)
class SoftModel(Frozen):
    """All that a soft distribution answers from. It holds no row."""

    standardizer: Standardizer
    transport: SoftMap
    levels: Levels
    effective_rows: float


def within_reach(points: Floats, reach: float = FARTHEST) -> Floats:
    """The points, with those beyond this length moved in along their rays."""
    return floats(points * (reach / np.maximum(lengths(points), reach))[:, None])


def log_density(
    images: Floats, log_jacobian: Floats, median_radius: float, units: Standardizer
) -> Floats:
    """Of the law that the map sends to a round normal one, with the images' own median radius."""
    d = images.shape[1]
    variance = max(median_radius**2 / normal_median_square(d), SLOPE**2)
    normal = -(np.square(lengths(images)) / variance + d * math.log(2 * math.pi * variance)) / 2
    return floats(normal + log_jacobian + units.log_jacobian)


@dataclass(frozen=True)
class _Sample:
    """Rows in the data's units, and the same as the balancing sees them."""

    units: Standardizer
    problem: Problem

    @classmethod
    def of(cls, x: Floats, weights: Floats, sites: Sites, options: SoftOptions) -> "_Sample":
        some, their_weights = thinned(weights, _ROWS_FOR_UNITS)
        units = fit_sphering(x[some], their_weights, options.standardize)
        points = units.apply(x)
        # Moving a far row further out could only drag the contours with it.
        reach = max(
            3 + math.sqrt(x.shape[1]),
            1.5 * float(quantiles(lengths(points[some]), their_weights, floats(0.9))),
        )
        threads = thread_count(options.workers)
        return cls(
            units,
            Problem(within_reach(points, reach), weights / weights.sum(), *sites, 1.0, threads),
        )

    def transport(self, heat: float, found: Balance, workers: int | None) -> SoftMap:
        return SoftMap(self.problem.sites, found.prices, heat, SLOPE, workers)


@dataclass(frozen=True)
class _Trial:
    """How one bandwidth does on rows that it was not fitted to."""

    heat: float
    balance: Balance
    fitted_radii: Floats
    held_out_radii: Floats
    log_densities: Floats


class _Folds:
    """The rows split several ways. Each has its own units, so nothing sees a held-out row."""

    def __init__(self, x: Floats, weights: Floats, sites: Sites, options: SoftOptions) -> None:
        n, d = x.shape
        self.count = min(n, 5 if effective_size(weights) > 20 * d else 10)
        self._x, self._weights, self._workers = x, weights, options.workers
        self._fold = places_by_lot(n) % self.count
        self.whole = _Sample.of(x, weights, sites, options)
        self._parts = [
            _Sample.of(x[self._fold != k], weights[self._fold != k], sites, options)
            for k in range(self.count)
        ]

    def trial(self, heat: float, found: Balance, rival: _Trial | None = None) -> _Trial | None:
        """From the whole sample's balance. None as soon as it is clear that the rival is better."""
        transport = self.whole.transport(heat, found, self._workers)
        fitted = lengths(transport(within_reach(self.whole.units.apply(self._x))))
        typical = float(quantiles(fitted, self._weights, floats(0.5)))
        radii, log_densities, gain = np.empty(len(fitted)), np.empty(len(fitted)), 0.0
        for k, part in enumerate(self._parts):
            own, rows = (
                rebalance(replace(part.problem, heat=heat), found, _FOLD_TOLERANCE),
                self._fold == k,
            )
            held_out = within_reach(part.units.apply(self._x[rows]))
            images, logs = part.transport(heat, own, self._workers).with_log_jacobian(held_out)
            radii[rows] = lengths(images)
            log_densities[rows] = log_density(images, logs, typical, part.units)
            if rival is not None:
                lead = np.clip(log_densities[rows] - rival.log_densities[rows], -5, 5)
                gain += self._weights[rows] @ (lead - _GAIN_NEEDED)
                if gain < 0 and k + 1 >= 0.4 * self.count:
                    return None
        return _Trial(heat, found, fitted, radii, log_densities)


def _bandwidths(n: float, d: int, sites: int) -> tuple[float, float]:
    """The usual bandwidth, and one to try against it: narrower if the sites allow, or else wider.

    A row must be shared among several sites for each column, or the map is ragged. For normal rows,
    it reaches about the share ``(t c)^(d / 2)`` of them, where t is the bandwidth and t c = 1 - c².
    """
    reached = min((_SITES_PER_COLUMN * d / sites) ** (2 / d), 0.99)
    least = max(reached / math.sqrt(1 - reached), _LEAST_BANDWIDTH)
    usual = max(0.35 * d * n**-0.25, least)
    return usual, max(0.4 * usual, least) if usual > 1.3 * least else 2 * usual


def _site_count(n: float, d: int) -> int:
    """In one or two dimensions, the wide bandwidth of a small sample needs few."""
    if d == 1 or (d == 2 and n <= 400):
        return 128
    return 256 if d == 2 and n <= 2000 else max(512, 32 * math.ceil(d / 4))


def _best_trial(folds: _Folds, heat: float, other: float | None = None) -> _Trial:
    """The first bandwidth, unless held-out rows clearly ask for the other."""
    first = folds.trial(heat, balance(replace(folds.whole.problem, heat=heat), _FOLD_TOLERANCE))
    assert first is not None  # it has no rival
    if other is None:
        return first
    problem = replace(folds.whole.problem, heat=other)
    start = Balance(reheated(first.balance.prices, problem.masses, heat, other))
    found = rebalance(problem, start, _FOLD_TOLERANCE)
    return folds.trial(other, found, first) or first


def fit_soft_model(
    x: Floats, weights: Floats, options: SoftOptions, report: Callable[[float], None]
) -> SoftModel:
    """The rows are in a fixed order, and their weights are positive."""
    n, d = effective_size(weights), x.shape[1]
    sites = weighted_points(_site_count(n, d), d)
    some, their_weights = thinned(weights, _ROWS_FOR_FOLDS)
    is_thinned = len(some) < len(x)
    fold_sites = weighted_points(_site_count(min(n, _ROWS_FOR_FOLDS), d), d)
    folds = _Folds(x[some], their_weights, fold_sites, options)
    heats = (options.bandwidth,) if options.bandwidth else _bandwidths(n, d, len(sites[0]))
    trial = _best_trial(folds, *heats)
    heat = trial.heat
    report(0.15)

    def report_error(error: float) -> None:
        report(0.3 + 0.6 * max(0.0, math.log(error) / math.log(TOLERANCE)))

    if is_thinned:
        whole = _Sample.of(x, weights, sites, options)
        found = balance(replace(whole.problem, heat=heat), TOLERANCE, report_error)
    else:
        whole = folds.whole
        found = rebalance(replace(whole.problem, heat=heat), trial.balance, TOLERANCE, report_error)
    transport = whole.transport(heat, found, options.workers)

    # Fitted rows lie further in than new ones, by a gap that falls as 1 / n. About half of it is
    # the error of the fit, which the folds overstate, since each lacks some rows.
    levels, shares = knots(n)
    held_out, fitted = (
        quantiles(r, their_weights, shares) for r in (trial.held_out_radii, trial.fitted_radii)
    )
    share_of_gap = (1 - 1 / (2 * folds.count - 1)) * effective_size(their_weights) / n
    radii = quantiles(lengths(transport(within_reach(whole.units.apply(x)))), weights, shares)
    radii *= ((held_out + 1e-9) / (fitted + 1e-9)) ** share_of_gap
    return SoftModel(whole.units, transport, Levels.through(radii, levels), n)
