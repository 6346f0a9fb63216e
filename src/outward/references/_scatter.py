"""How the size and shape of residuals change with the covariates.

Standardizing by a local scatter is the idea of Braun, Berta, Jordan and Bach.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from outward._base.arrays import Floats, floats, lengths
from outward._base.rows import thinned
from outward.distributions.soft._trials import within_reach
from outward.references._curves import Curves, Smoother
from outward.robust._sphering import fit_sphering
from outward.robust._standardize import Standardizer

Predict: TypeAlias = Callable[[Floats], Floats]
# From features and targets to a fitted model, and its predictions for rows that it did not see.
Learner: TypeAlias = Callable[[Floats, Floats], tuple[Predict, Floats]]

_MOST_ROWS = 20_000
_CLIPPED = 0.03
_SHARES = (0.0, 0.25, 0.5, 0.7, 0.85, 0.97)
_DEGREES = 6
_GAIN_NEEDED = 2.0  # in the held-out log likelihood


def curve_learner(features: Floats, targets: Floats) -> tuple[Predict, Floats]:
    fit = Smoother(features).fit(targets, complexity_cost=2)
    return fit.curves, fit.held_out


def _spectra(entries: Floats, d: int) -> tuple[Floats, Floats]:
    """Of the matrices with these lower triangles. A regressor may predict negative variances."""
    matrices = np.zeros((len(entries), d, d))
    matrices[:, *np.tril_indices(d)] = entries.reshape(len(entries), -1)
    values, axes = np.linalg.eigh(matrices)
    return np.maximum(values, 0), axes


def _lengthened(points: Floats, factors: Floats, axes: Floats) -> Floats:
    return floats(np.einsum("ijk,ik->ij", axes, np.einsum("ijk,ij->ik", axes, points) * factors))


@dataclass(frozen=True)
class LocalScatter:
    """A smooth scale for each output, then whitening, then a local matrix of second moments.

    That matrix is `share` of what `moments` predicts, and the rest is the identity.
    """

    offset: Floats
    log_scales: Curves | None
    units: Standardizer
    moments: Predict | None
    share: float

    def standardize(self, features: Floats, residuals: Floats) -> Floats:
        """Residuals, shape (m, d), as points whose law changes little with the features."""
        with np.errstate(over="ignore"):
            scaled = np.nan_to_num((residuals - self.offset) / self._scales(features))
        points = within_reach(self.units.apply(scaled))
        if self.moments is None:
            return points
        variances, axes = self._variances(self.moments(features))
        return _lengthened(points, variances**-0.5, axes)

    def frames(self, features: Floats) -> tuple[Floats, Floats]:
        """Origins (m, d) and matrices (m, d, d). A residual is ``origin + point @ matrix``."""
        d, scales = len(self.offset), self._scales(features)
        matrices = self.units.undo(np.eye(d)) - self.units.location
        if self.moments is not None:
            variances, axes = self._variances(self.moments(features))
            matrices = (axes * np.sqrt(variances)[:, None]) @ axes.swapaxes(1, 2) @ matrices
        return self.offset + self.units.location * scales, matrices * scales[:, None]

    def _scales(self, features: Floats) -> Floats:
        if self.log_scales is None:
            return np.ones((len(features), len(self.offset)))
        return np.exp(self.log_scales(features))

    def _variances(self, entries: Floats) -> tuple[Floats, Floats]:
        values, axes = _spectra(entries, len(self.offset))
        return self.share * values + 1 - self.share, axes


def _likelihood(squares: Floats, variances: Floats) -> float:
    """Under a Student law, with its overall scale fitted roughly."""
    distances, d = (squares / variances).sum(axis=1), squares.shape[1]
    logs = [
        (_DEGREES + d) * np.log1p(distances / (size * _DEGREES)).sum()
        + np.log(size * variances).sum()
        for size in np.geomspace(0.2, 2, 25)
    ]
    return -float(min(logs)) / 2


def fit_scatter(
    features: Floats, residuals: Floats, learner: Learner, *, with_scales: bool = True
) -> tuple[LocalScatter, Floats]:
    """The model, and residuals as a model that had not seen them would standardize them."""
    rows = thinned(np.ones(len(residuals)), _MOST_ROWS)[0]
    features, offset = features[rows], np.median(residuals, axis=0)
    residuals, log_scales, d = residuals[rows] - offset, None, residuals.shape[1]
    if with_scales:
        fit = Smoother(features).fit_log_scales(residuals)
        residuals, log_scales = residuals / np.exp(fit.held_out), fit.curves
    units = fit_sphering(residuals, np.ones(len(rows)), "whiten")
    points = within_reach(units.apply(residuals))

    reach = max(float(np.quantile(lengths(points), 1 - _CLIPPED)), 1e-9)
    clipped = within_reach(points, reach)
    first, second = np.tril_indices(d)
    mean_square = max(float(np.square(clipped).mean()), 1e-18)
    products = clipped[:, first] * clipped[:, second] / mean_square
    moments, held_out = learner(features, products)
    values, axes = _spectra(held_out, d)
    squares = np.square(np.einsum("ijk,ij->ik", axes, points))
    merits = [
        _likelihood(squares, share * values + 1 - share) - _GAIN_NEEDED * (share > 0)
        for share in _SHARES
    ]
    share = _SHARES[int(np.argmax(merits))]
    scatter = LocalScatter(offset, log_scales, units, moments if share else None, share)
    return scatter, _lengthened(points, (share * values + 1 - share) ** -0.5, axes)
