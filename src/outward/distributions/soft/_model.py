"""Fitting the soft map: its units, its bandwidth, its prices, and its levels from held-out rows."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

from outward._base.arrays import Floats, Frozen, lengths
from outward._base.rows import thinned
from outward._base.weights import effective_size, quantiles
from outward.distributions.soft._levels import Levels, knots
from outward.distributions.soft._trials import (
    FOLD_TOLERANCE,
    ROWS_FOR_FOLDS,
    Folds,
    Sample,
    SoftOptions,
    Trial,
    bandwidths,
    check_width,
    site_count,
    within_reach,
)
from outward.ranks._normal_points import weighted_points
from outward.robust._standardize import Standardizer
from outward.transport.maps._balancing import (
    TOLERANCE,
    Balance,
    Unbalanced,
    balance,
    prices_at_bandwidth,
    rebalance,
)
from outward.transport.maps._soft_map import SoftMap


@dataclass(frozen=True, eq=False)
class SoftModel(Frozen):
    """All that a soft distribution answers from. It holds no row."""

    standardizer: Standardizer
    transport: SoftMap
    levels: Levels
    effective_rows: float


def _best_trial(folds: Folds, bandwidth: float, other: float | None = None) -> Trial:
    """The first bandwidth, unless held-out rows clearly ask for the other."""
    first = folds.trial(
        bandwidth, balance(replace(folds.whole.problem, bandwidth=bandwidth), FOLD_TOLERANCE)
    )
    assert first is not None  # it has no rival
    if other is None:
        return first
    problem = replace(folds.whole.problem, bandwidth=other)
    start = Balance(prices_at_bandwidth(first.balance.prices, problem.masses, bandwidth, other))
    found = rebalance(problem, start, FOLD_TOLERANCE)
    return folds.trial(other, found, first) or first


def fit_soft_model(
    x: Floats, weights: Floats, options: SoftOptions, report: Callable[[float], None]
) -> SoftModel:
    """The rows are in a fixed order, and their weights are positive.

    Tied rows can be too few for a narrow bandwidth. Unless the user chose it, a wider one is tried.
    """
    check_width(*x.shape)
    if options.bandwidth is None:
        for widening in (1, 2, 4, 16):
            with suppress(Unbalanced):
                return _fitted(x, weights, options, widening, report)
    return _fitted(x, weights, options, 256, report)


def _fitted(
    x: Floats,
    weights: Floats,
    options: SoftOptions,
    widening: float,
    report: Callable[[float], None],
) -> SoftModel:
    n, d = effective_size(weights), x.shape[1]
    sites = weighted_points(site_count(n, d), d)
    some, their_weights = thinned(weights, ROWS_FOR_FOLDS)
    is_thinned = len(some) < len(x)
    fold_sites = weighted_points(site_count(min(n, ROWS_FOR_FOLDS), d), d)
    folds = Folds(x[some], their_weights, fold_sites, options)
    usual = [widening * bandwidth for bandwidth in bandwidths(n, d, len(sites[0]))]
    trial = _best_trial(folds, *([options.bandwidth] if options.bandwidth else usual))
    bandwidth = trial.bandwidth
    report(0.15)

    def report_error(error: float) -> None:
        report(0.3 + 0.6 * max(0.0, math.log(error) / math.log(TOLERANCE)))

    if is_thinned:
        whole = Sample.of(x, weights, sites, options)
        found = balance(replace(whole.problem, bandwidth=bandwidth), TOLERANCE, report_error)
    else:
        whole = folds.whole
        found = rebalance(
            replace(whole.problem, bandwidth=bandwidth), trial.balance, TOLERANCE, report_error
        )
    transport = whole.transport(bandwidth, found, options.workers)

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
