"""Fitting a margin: masses at the ends, and between them an average of laws on warped scales."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, ndtr, ndtri

from outward._base.arrays import Booleans, Floats, floats
from outward.references.margins import _sinh_arcsinh
from outward.references.margins._knots import Places, bends
from outward.references.margins._margin import Margin
from outward.references.margins._recalibration import recalibration
from outward.references.margins._shares import fit_shares
from outward.references.margins._sinh_arcsinh import Rows, fit_sinh_arcsinh
from outward.references.margins._sketches import Sketch, best_sketches
from outward.references.margins._support import Support

Z_KNOTS = floats(np.arange(-22, 23) / 5)
_LAWS = 4
_TEMPERING = 0.25  # of the held-out log likelihood, so that no law wins all by chance
_WILD = 12.0  # in robust standard deviations: a row beyond it counts by its rank alone
_FEWEST_FOR_A_LAW = 6
_LAST_STRETCH = 0.7  # in z-scores
_COARSE = 0.4  # a step of so many standard deviations matters
_RECALIBRATION_SHARE = 0.5  # of its variance: the law's own errors count the rest already


@dataclass(frozen=True)
class _Law:
    quantiles: Floats  # in the data's units, (knots, z knots)
    z_variances: Floats
    z_shifts: Floats  # of each row, if it were held out
    log_densities: Floats  # likewise


def _law(rows: Rows, sketch: Sketch) -> _Law:
    values = sketch.standardized(rows.values)
    medians, log_spreads = rows.places(sketch.start).T
    is_tame = np.abs(values - medians) <= _WILD * np.exp(log_spreads)
    warped = Rows(values, rows.weights * is_tame, rows.places)
    fit = fit_sinh_arcsinh(warped, sketch.curves, sketch.start)
    shifts, log_densities = fit.held_out(warped)
    log_densities += sketch.warp.log_slope(rows.values) - np.log(sketch.scale)
    opened = sketch.middle + sketch.scale * _sinh_arcsinh.quantiles(fit.parameters, Z_KNOTS)
    return _Law(sketch.warp.closed(opened), fit.z_variances(Z_KNOTS), shifts, log_densities)


def _shares(laws: list[_Law], weights: Floats) -> Floats:
    densities = floats([law.log_densities for law in laws])
    merits = np.clip(densities - densities.max(axis=0), -5, 0) @ weights
    odds = np.exp(_TEMPERING * min(1, (300 / weights.sum()) ** 0.5) * (merits - merits.max()))
    return floats(odds / odds.sum())


def _read(table: Floats, z: Floats) -> Floats:
    """Rows of values at the `Z_KNOTS`, at other z-scores. They go on straight."""
    k = np.clip(np.searchsorted(Z_KNOTS, z) - 1, 0, len(Z_KNOTS) - 2)
    share = (z - Z_KNOTS[k]) / (Z_KNOTS[k + 1] - Z_KNOTS[k])
    return floats(table[:, k] + share * (table[:, k + 1] - table[:, k]))


def _with_straight_tails(table: Floats, rows: float) -> Floats:
    """Beyond what so many rows show, quantiles go on as in their last stretch. All rise."""
    last = max(-ndtri(1 / (rows + 1)), 1.5) + 0.5
    ends = _read(table, floats([-last, _LAST_STRETCH - last, last - _LAST_STRETCH, last]))
    below = ends[:, :1] + (Z_KNOTS + last) * (ends[:, 1:2] - ends[:, :1]) / _LAST_STRETCH
    above = ends[:, 3:] + (Z_KNOTS - last) * (ends[:, 3:] - ends[:, 2:3]) / _LAST_STRETCH
    table = np.where(-last > Z_KNOTS, below, np.where(last < Z_KNOTS, above, table))
    steps = np.maximum(np.diff(table, axis=1), 1e-13 * (np.abs(table).max() or 1.0))
    rises, middle = np.pad(np.cumsum(steps, axis=1), ((0, 0), (1, 0))), len(Z_KNOTS) // 2
    return floats(rises + (table[:, middle] - rises[:, middle])[:, None])


def _between_the_masses(rows: Rows, blank: Margin, knots: Floats) -> tuple[Margin, Floats]:
    """The margin with its quantiles, and the rows' z-scores among these rows, as if held out."""
    support, n = blank.support, rows.weights.sum()
    if len(rows.values) < _FEWEST_FOR_A_LAW:  # beside a mass, so the open scale has no unit
        middle = np.median(support.opened(rows.values)) if len(rows.values) else 0.0
        margin = replace(blank, quantiles=np.tile(middle + Z_KNOTS, (len(knots), 1)))
        return margin, margin.inner_z(rows.places, rows.values)[0]

    laws = [_law(rows, sketch) for sketch in best_sketches(rows, support, knots, _LAWS)]
    shares, each = _shares(laws, rows.weights), floats([law.quantiles for law in laws])
    mean = np.tensordot(shares, each, 1)
    margin = replace(blank, quantiles=_with_straight_tails(support.opened(mean), n))
    z = margin.inner_z(rows.places, rows.values)[0] + shares @ [law.z_shifts for law in laws]
    mapped, of_shape = recalibration(z, rows.weights, Z_KNOTS)

    slopes = np.maximum(np.gradient(mean, Z_KNOTS, axis=1), 1e-300)
    disagreements = np.square(np.clip(each - mean, -slopes, slopes) / slopes)
    variances = np.tensordot(shares, [law.z_variances for law in laws] + disagreements, 1)
    margin = replace(
        margin,
        quantiles=_with_straight_tails(_read(margin.quantiles, mapped), n),
        z_errors=np.sqrt(variances + _RECALIBRATION_SHARE * of_shape),
    )
    return margin, z + np.interp(z, mapped, Z_KNOTS - mapped)


def _masses(
    at_floor: Booleans, at_ceiling: Booleans, weights: Floats, places: Places, count: int
) -> tuple[Floats, Floats]:
    """The shares at the floor and at the ceiling, and their variances. Each is (knots, 2)."""
    masses, variances = np.zeros((2, count, 2))
    for k, (is_at, own) in enumerate([(at_floor, weights), (at_ceiling, weights * ~at_floor)]):
        log_odds, of_log_odds = fit_shares(is_at, own, places, bends(count, 8))
        shares = expit(log_odds) * is_at.any()
        masses[:, k] = shares * (1 - masses[:, 0])
        variances[:, k] = np.square(masses[:, k] * (1 - shares)) * of_log_odds
    return masses, variances


def _errors_among_all(margin: Margin, mass_variances: Floats) -> Floats:
    """A share below a value is the floor's, and a part of what lies between the masses."""
    floor, ceiling = margin.masses.T[:, :, None]
    between = 1 - floor - ceiling
    inner = np.clip((ndtr(Z_KNOTS) - floor) / between, 1e-9, 1 - 1e-9)
    errors = floats(
        [np.interp(z, Z_KNOTS, own) for z, own in zip(ndtri(inner), margin.z_errors, strict=True)]
    )
    variances = np.square(between * errors * _normal_density(ndtri(inner)))
    variances += (1 - inner) ** 2 * mass_variances[:, :1] + inner**2 * mass_variances[:, 1:]
    edges = np.clip(ndtr(Z_KNOTS), floor, 1 - ceiling)
    return floats(np.minimum(np.sqrt(variances) / _normal_density(ndtri(edges)), 2))


def _normal_density(z: Floats) -> Floats:
    return floats(np.exp(-z * z / 2) / np.sqrt(2 * np.pi))


def _limits(values: Floats) -> tuple[float, float]:
    """No centile of a positive column is negative, and none of a share passes 1 or 100."""
    low, high = (0.0 if values.min() >= 0 else -np.inf), (0.0 if values.max() <= 0 else np.inf)
    middle, near, far, farthest = np.quantile(values, [0.5, 0.841, 0.96, 0.994])
    tail = (farthest - far) / 0.75  # the length of a z-score there
    for whole, longest in ((1.0, 1.6), (100.0, 0.85)):
        if low == 0 and 0.7 * whole < values.max() <= whole and tail <= longest * (near - middle):
            high = whole
    return low, high


def fit_margin(
    values: Floats, weights: Floats, places: Places, knots: Floats, support: Support, lots: Floats
) -> tuple[Margin, Floats]:
    """Of rows with no gap; and their z-scores as if held out, with ties broken by the `lots`.

    The weights add up to the number of rows that they are worth.
    """
    at_floor, at_ceiling = values <= support.floor, values >= support.ceiling
    masses, mass_variances = np.zeros((2, len(knots), 2))
    if support.has_masses:
        masses, mass_variances = _masses(at_floor, at_ceiling, weights, places, len(knots))
    inner = np.flatnonzero(~at_floor & ~at_ceiling)
    room = np.minimum(support.step / 2, np.minimum(values - support.low, support.high - values))
    unrounded = values + 0.999 * room * (2 * lots - 1)
    rows = Rows(unrounded[inner], weights[inner], places.take(inner))
    ones = np.ones((len(knots), len(Z_KNOTS)))
    blank = Margin(support, Z_KNOTS, ones, ones, masses, _limits(values), is_coarse=False)
    margin, inner_z = _between_the_masses(rows, blank, knots)

    spreads = np.diff(support.closed(_read(margin.quantiles, floats([-0.5, 0.5]))))[:, 0]
    is_coarse = support.step > _COARSE * np.quantile(places(spreads), 0.25)
    margin = replace(margin, is_coarse=bool(is_coarse))
    if support.has_masses:
        margin = replace(margin, z_errors=_errors_among_all(margin, mass_variances))

    z, (floor, ceiling) = np.zeros(len(values)), places(masses).T
    z[inner] = margin.among_all(rows.places, inner_z)
    z[at_floor] = ndtri((floor * lots)[at_floor])
    z[at_ceiling] = -ndtri((ceiling * lots)[at_ceiling])
    return margin, z
