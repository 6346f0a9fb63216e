"""Each row's scores, once the rest of the model is taken out. A gap scores 0."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from outward._base.arrays import Booleans, Floats, floats
from outward._base.rows import midranks
from outward.robust._scales import column_quantiles, robust_z, spreads
from outward.robust._whitening import in_robust_units
from outward.stats._row_scores import row_scores
from outward.stats.designs._nuisance import Nuisance
from outward.stats.designs._robust_fit import Outcomes, robust_residuals
from outward.stats.inference._draws import RunOptions

_KNOTS = 40
_MOST_POINTS = 400
_BANDWIDTH = 0.3  # in robust standard deviations
_HALF_STEP = 1.75  # times the tie share, this is half the step of a rounded normal column
_LINEAR_REACH = 3.0
_MOST_TRANSPORT_AXES = 16


@dataclass(frozen=True)
class Scores:
    """`ranks`, `normal` and `values` have a column for each outcome. `transport` may have none.

    `slopes` tells how closely each row's scores follow a shift of its values. It is low where rows
    scatter widely, and the fit of the model then owes less to them than least squares would.
    """

    ranks: Floats
    normal: Floats
    values: Floats
    transport: Floats
    slopes: Floats  # (n,)

    def changed(self, change: Callable[[Floats], Floats]) -> "Scores":
        scores = self.ranks, self.normal, self.values, self.transport
        ranks, normal, values, transport = map(change, scores)
        return Scores(ranks, normal, values, transport, self.slopes)


def _centred(scores: Floats) -> Floats:
    seen = np.maximum((~np.isnan(scores)).sum(axis=0), 1)
    return floats(np.nan_to_num(scores - np.nansum(scores, axis=0) / seen))


def _slopes(halves: Floats) -> Floats:
    """Of a score between arcsinh and arctan, averaged over the columns, with a mean of 1."""
    slopes = np.hypot(1, halves) ** -1.5
    return floats(1 + _centred(slopes).mean(axis=1) / np.nanmean(slopes))


def _rank_shares(z: Floats) -> Floats:
    gaps = np.isnan(z)
    ranks = midranks(np.where(gaps, np.inf, z.round(9)))
    return np.where(gaps, np.nan, ranks / ((~gaps).sum(axis=0) + 1))


def _smooth_ranks(residuals: Floats, bandwidths: Floats) -> Floats:
    """Plain ranks would blow up the small offsets that a fit leaves between rounded values."""
    from scipy.special import ndtr

    n = len(residuals)
    count = min(n, _KNOTS)
    knots = column_quantiles(residuals, (np.arange(count) + 0.5) / count)

    def at(points: Floats) -> Floats:
        return floats((0.5 + sum(ndtr((points - k) / bandwidths) for k in knots)) / (count + 1))

    if n <= _MOST_POINTS:
        return at(residuals)
    points = column_quantiles(residuals, np.linspace(0, 1, _MOST_POINTS))
    curves = zip(residuals.T, points.T, at(points).T, strict=True)
    return np.column_stack([np.interp(*curve) for curve in curves])


def _drawn_in(z: Floats) -> Floats:
    """Unchanged near 0, so that effects which add up still do, and logarithmic far out."""
    sizes = np.maximum(np.abs(z) / _LINEAR_REACH, 1)
    return floats(z / sizes * (1 + np.log(sizes)))


def _transport_scores(z: Floats, is_used: Booleans, options: RunOptions) -> Floats:
    """Center-outward ranks of the complete rows. Of many columns, the widest axes stand for all."""
    z = z[:, is_used]
    complete = ~np.isnan(z).any(axis=1)
    if z.shape[1] < 2 or complete.mean() < 0.5:
        return np.empty((len(z), 0))
    rows = z[complete]
    if z.shape[1] > _MOST_TRANSPORT_AXES:
        rows = _centred(np.arcsinh(rows / 2))
        axes = np.linalg.svd(rows, full_matrices=False)[2][
            : min(_MOST_TRANSPORT_AXES, len(rows) - 1)
        ]
        rows = np.einsum("ij,kj->ik", rows, axes)  # not BLAS: equal rows must stay equal
    white = row_scores(in_robust_units(rows), options, is_fine=False).white
    scores = np.zeros((len(z), white.shape[1]))
    scores[complete] = white
    return scores


def scores_after(model: Nuisance, outcomes: Outcomes, options: RunOptions) -> Scores:
    from scipy.special import ndtri

    z, coarse = outcomes.z, outcomes.is_coarse
    if model.rank == 1:
        ranks, varies = _rank_shares(z), np.fmax.reduce(np.abs(z), axis=0) > 0
        ranks, normal, values = map(_centred, (ranks, ndtri(ranks), np.arcsinh(z / 2)))
        return Scores(ranks, normal, values, _transport_scores(z, varies, options), _slopes(z / 2))
    residuals = robust_residuals(np.where(coarse, _drawn_in(z), z), model, coarse, 1e-2)
    scales, half_steps = spreads(residuals), _HALF_STEP * outcomes.tie_shares
    # Where each cell has its own lattice of values, the ties understate the step.
    widths = column_quantiles(np.abs(residuals), 0.8)[0]
    half_steps = np.maximum(half_steps, _BANDWIDTH * widths * outcomes.is_rounded)
    ranks = _smooth_ranks(residuals, np.maximum(_BANDWIDTH * scales, half_steps))
    halves = residuals / (2 * np.maximum(scales, half_steps))
    # The residuals of a coarse column change shape with their mean, which ranks would take for an
    # effect. Only linear scores do not.
    is_idle = ~(np.fmax.reduce(np.abs(residuals), axis=0) > 0)
    is_linear, curved = coarse | is_idle, (ranks, ndtri(ranks), np.arcsinh(halves))
    ranks, normal, values = (_centred(np.where(is_linear, residuals, own)) for own in curved)
    blur = half_steps * np.random.default_rng([options.seed, 1]).standard_normal(z.shape)
    transport = _transport_scores(residuals + blur, ~is_linear, options)
    return Scores(ranks, normal, values, transport, _slopes(halves * ~is_linear))


def scores_about_zero(y: Floats) -> Scores:
    """Each changes its sign with its row, so flips are exact for a law symmetric about 0."""
    from scipy.special import ndtri

    scales = column_quantiles(np.where(y == 0, np.nan, np.abs(y)), 0.5)[0]
    z = robust_z(y, (np.zeros_like(scales), np.where(scales > 0, scales, 1.0)))
    shares, signs = _rank_shares(np.where(z == 0, np.nan, np.abs(z))), np.sign(z)
    odd = signs * shares, signs * ndtri((1 + shares) / 2), np.arcsinh(z / 3)
    ranks, normal, values = map(np.nan_to_num, odd)
    return Scores(ranks, normal, values, np.empty((len(y), 0)), np.ones(len(y)))
