"""Robust coefficients, with intervals that allow for subjects and for unequal spreads.

The sandwich is the bias-reduced one of Bell and McCaffrey, with their degrees of freedom.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from outward._base.arrays import Booleans, Floats, Integers, floats
from outward._base.rows import equal_rows
from outward.robust._losses import pseudo_huber_weights
from outward.robust._scales import spreads
from outward.stats.designs._design import Design, Term
from outward.stats.designs._nuisance import Clusters, Dependence, Nuisance, span, standard
from outward.stats.designs._robust_fit import BEND, Outcomes, robust_residuals

_ROUNDING = 1e-7


@dataclass(frozen=True)
class Estimates:
    """Each array has shape (coefficients, outcomes). NaN is what the rows cannot tell."""

    coefficients: tuple[str, ...]
    estimate: Floats
    reach: Floats  # half the width of the interval
    spreads: Floats  # (outcomes,): the standard deviation of a row about the model


def _inflated(axes: Floats, units: Clusters) -> Floats:
    """``(I - H)^(-1/2) axes`` in each unit, which makes up for what its residuals have lost."""
    inflated, sizes = axes.copy(), units.sizes[units.label]
    order = np.argsort(units.label, kind="stable")
    for size in np.unique(sizes):
        rows = order[sizes[order] == size].reshape(-1, size)
        if size == 1:
            left = 1 - np.square(axes[rows]).sum(axis=2, keepdims=True)
            inflated[rows] = axes[rows] / np.sqrt(np.where(left > _ROUNDING, left, np.inf))
            continue
        u, roots, v = np.linalg.svd(axes[rows], full_matrices=False)
        left = np.where(1 - roots**2 > _ROUNDING, 1 - roots**2, np.inf)
        inflated[rows] = (u * (roots / np.sqrt(left))[:, None, :]) @ v
    return inflated


def _freedom(contrast: Floats, axes: Floats, inflated: Floats, units: Clusters) -> float:
    """Satterthwaite's. NaN if one unit alone tells a part of the contrast: its noise is unseen."""
    weights = inflated @ contrast
    squares = np.bincount(units.label, np.square(weights))
    seen = units.summing(weights) @ axes
    lost = np.square(seen).sum(axis=1)
    mean = squares.sum() - lost.sum()
    if not mean > 0.9 * (contrast @ contrast):
        return np.nan
    return float(mean**2 / (squares @ (squares - 2 * lost) + np.square(seen.T @ seen).sum()))


def _fitted(
    columns: Floats, count: int, z: Floats, is_linear: Booleans, units: Clusters, level: float
) -> tuple[Floats, Floats, Floats]:
    """The coefficients of the first `count` columns, their intervals' reach, and the residuals."""
    from scipy.special import stdtrit

    axes, sizes, turns = np.linalg.svd(columns, full_matrices=False)
    kept = sizes > _ROUNDING
    axes, turns = axes[:, kept], turns[kept, :count]
    is_known = np.square(turns).sum(axis=0) > 1 - _ROUNDING
    contrasts = np.where(is_known, turns / sizes[kept, None], np.nan)
    residuals = robust_residuals(z, Nuisance(axes, None), is_linear, 1e-6)
    weights = pseudo_huber_weights(
        residuals, np.where(is_linear, np.inf, BEND * spreads(residuals))
    )
    inflated = _inflated(axes, units)
    summing, variances = units.summing(inflated), np.empty((count, z.shape[1]))
    for k, (own, pulls) in enumerate(zip(weights.T, (weights * residuals).T, strict=True)):
        curvature = (axes.T * np.maximum(own**3, 1e-9)) @ axes
        parts = (summing @ pulls).reshape(len(units.sizes), -1)
        variances[:, k] = np.square(parts @ np.linalg.solve(curvature, contrasts)).sum(axis=0)
    freedom = [_freedom(contrast, axes, inflated, units) for contrast in contrasts.T]
    reach = stdtrit(freedom, (1 + level) / 2)[:, None] * np.sqrt(variances)
    return contrasts.T @ (axes.T @ (z - residuals)), floats(reach), residuals


def _of_complete_columns(
    design: Design, y: Floats, terms: Sequence[Term], level: float
) -> tuple[Floats, Floats, Floats]:
    n, dependence, outcomes = len(y), Dependence.of(design), Outcomes.of(y)
    coded, z, linear = np.hstack([term.coded for term in terms]), outcomes.z, outcomes.is_coarse
    count, units = coded.shape[1], dependence.units or Clusters(np.arange(n))
    blocks = [standard(coded), np.full((n, 1), n**-0.5), *map(standard, dependence.dummies)]
    columns = np.hstack(blocks)
    if dependence.absorbed is not None:
        columns, z = dependence.absorbed.centred(columns), dependence.absorbed.centred(z)
    if design.subject is None:
        estimate, reach, residuals = _fitted(columns, count, z, linear, units, level)
    else:
        subjects, (estimate, reach) = Clusters(design.subject), np.empty((2, count, z.shape[1]))
        residuals = robust_residuals(z, Nuisance(span(columns), None), linear, 1e-2)
        within = subjects.shares_within(np.tanh(residuals / (2 * spreads(residuals))))
        within = np.exp2(np.log2(within).round())  # so that many columns share one fit
        for share in np.unique(within):
            own, shares = within == share, subjects.decorrelating_shares(share)
            x, values = subjects.centred(columns, shares), subjects.centred(z[:, own], shares)
            estimate[:, own], reach[:, own], _ = _fitted(
                x, count, values, linear[own], units, level
            )
    lengths = np.linalg.norm(coded - coded.mean(axis=0), axis=0)[:, None]
    scales = outcomes.units / np.where(lengths > 0, lengths, np.nan)
    spread = np.where(linear, residuals.std(axis=0), spreads(residuals))
    return estimate * scales, reach * scales, spread * outcomes.units


def estimated(design: Design, term: Term | None, outcomes: Integers, level: float) -> Estimates:
    """The whole model's coefficients; or one term's, in the model that its test has."""
    terms = list(design.terms) if term is None else [term, *design.before(term)]
    names = tuple(name for own in (terms if term is None else [term]) for name in own.coefficients)
    y = design.y[:, outcomes]
    estimate, reach = np.full((2, len(names), len(outcomes)), np.nan)
    spread, gaps = np.full(len(outcomes), np.nan), np.isnan(y)
    patterns = equal_rows(floats(gaps.T)) if gaps.any() else np.zeros(len(outcomes), np.intp)
    bare = replace(design, y=y[:, :0], terms=())
    for pattern in np.unique(patterns):
        columns = np.flatnonzero(patterns == pattern)
        if len(rows := np.flatnonzero(~gaps[:, columns[0]])) < 2:
            continue
        own = [own.take(rows) for own in terms]
        found = _of_complete_columns(bare.take(rows), y[np.ix_(rows, columns)], own, level)
        estimate[:, columns], reach[:, columns] = (part[: len(names)] for part in found[:2])
        spread[columns] = found[2]
    return Estimates(names, estimate, reach, spread)
