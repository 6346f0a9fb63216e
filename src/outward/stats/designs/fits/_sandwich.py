"""Robust contrasts, with errors that allow for subjects and for unequal spreads.

The sandwich is the bias-reduced one of Bell and McCaffrey, with their degrees of freedom.
"""

from dataclasses import dataclass

import numpy as np

from outward._base.arrays import Booleans, Floats, floats
from outward.robust._losses import pseudo_huber_weights
from outward.robust._scales import spreads
from outward.stats.designs._nuisance import Clusters, Nuisance
from outward.stats.designs._robust_fit import BEND, robust_residuals
from outward.stats.designs.fits._counted import counted_variances
from outward.stats.designs.units._crossed import widening

_ROUNDING = 1e-7
_CHEAP_WORK = 1e6
_HEAVIEST_UNITS = 128


@dataclass(frozen=True)
class Fit:
    """`estimate` and `error` have shape (contrasts, outcomes). NaN is what the rows cannot tell."""

    estimate: Floats
    error: Floats
    freedom: Floats  # (contrasts,)
    axes: Floats
    contrasts: Floats  # by least squares, the rows' weights are axes @ contrasts
    residuals: Floats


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
    lost = np.einsum("ij,ij->i", seen, seen)
    mean = squares.sum() - lost.sum()
    if not mean > 0.9 * (contrast @ contrast):
        return np.nan
    light = lost[:0]
    if seen.size * seen.shape[1] > _CHEAP_WORK and len(seen) > _HEAVIEST_UNITS:
        order = np.argsort(-lost)  # products of the light units hardly count
        seen, light = seen[order[:_HEAVIEST_UNITS]], lost[order[_HEAVIEST_UNITS:]]
    products = seen.T @ seen if len(seen) > seen.shape[1] else seen @ seen.T
    spread = squares @ (squares - 2 * lost) + np.square(products).sum() + light @ light
    return float(mean**2 / spread)


def _in_axes(columns: Floats, directions: Floats) -> tuple[Floats, Floats]:
    """`directions` has a row of length 1 for each contrast of the first columns."""
    axes, sizes, turns = np.linalg.svd(columns, full_matrices=False)
    kept = sizes > _ROUNDING
    turns = turns[kept, : directions.shape[1]] @ directions.T
    is_known = np.square(turns).sum(axis=0) > 1 - _ROUNDING
    return axes[:, kept], np.where(is_known, turns / sizes[kept, None], np.nan)


def robust_fit(
    columns: Floats,
    directions: Floats,
    z: Floats,
    is_linear: Booleans,
    units: Clusters,
    crossed: Clusters | None,
) -> Fit:
    axes, contrasts = _in_axes(columns, directions)
    residuals = robust_residuals(z, Nuisance(axes, None), is_linear, 1e-6)
    bends = np.where(is_linear, np.inf, BEND * spreads(residuals))
    weights = pseudo_huber_weights(residuals, bends)
    inflated = _inflated(axes, units)
    summing, variances = units.summing(inflated), np.empty((len(directions), z.shape[1]))
    for k, (own, pulls) in enumerate(zip(weights.T, (weights * residuals).T, strict=True)):
        curvature = (axes.T * np.maximum(own**3, 1e-9)) @ axes
        parts = np.linalg.qr((summing @ pulls).reshape(len(units.sizes), -1), mode="r")
        variances[:, k] = np.square(parts @ np.linalg.solve(curvature, contrasts)).sum(axis=0)
    freedom = floats([_freedom(contrast, axes, inflated, units) for contrast in contrasts.T])
    if crossed is not None:
        for j in np.flatnonzero(~np.isnan(freedom)):
            variances[j] *= widening(axes @ contrasts[:, [j]], weights * residuals, units, crossed)
    estimate = contrasts.T @ (axes.T @ (z - residuals))
    return Fit(estimate, np.sqrt(variances), freedom, axes, contrasts, residuals)


def counted_fit(columns: Floats, directions: Floats, z: Floats, counts: Floats) -> Fit:
    roots = np.sqrt(counts / counts.mean())[:, None]
    axes, contrasts = _in_axes(columns * roots, directions)
    residuals = Nuisance(axes, None).remove(z * roots)
    squares = np.square(axes @ contrasts).T
    variances = np.maximum(*(squares @ v for v in counted_variances(axes, residuals, counts)))
    freedom = np.full(len(directions), counts.sum() - axes.shape[1])
    estimate = contrasts.T @ (axes.T @ (z * roots))
    return Fit(estimate, np.sqrt(variances), freedom, axes, contrasts, residuals)
