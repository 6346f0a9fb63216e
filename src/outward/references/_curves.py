"""Sums of smooth curves, one for each covariate. Rows left out in turn choose how smooth."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.interpolate import PchipInterpolator

from outward._base.arrays import Floats, floats
from outward.robust._scales import robust_scales

_WAVES = 12
_KNOTS = np.array([0, 0.01, 0.08, 0.2, 0.35, 0.5, 0.65, 0.8, 0.92, 0.99, 1])
_MOST_CURVED = 60
_CURVATURES = (0.0, 0.5, 3.0)
_PENALTIES = np.geomspace(1e-8, 10, 28)  # for each row
_DEGREES = 5  # of the Student law whose scale is fitted
_WIDEST = 3.5  # the most that a log scale may differ from the overall one


def _places(column: Floats) -> PchipInterpolator:
    """A smooth map onto [0, 1], near to the ranks. So curves bend where there are rows."""
    knots, same = np.unique(np.quantile(column, _KNOTS), return_inverse=True)
    ranks = np.bincount(same, _KNOTS) / np.bincount(same)
    own = (knots - knots[0]) / np.ptp(knots)
    return PchipInterpolator(knots, 0.8 * (ranks - ranks[0]) / np.ptp(ranks) + 0.2 * own)


@dataclass(frozen=True)
class _Basis:
    """Each covariate, and cosines of its quantile that fade as a spline's penalty would."""

    middle: Floats
    spread: Floats
    places: dict[int, PchipInterpolator]

    @classmethod
    def of(cls, features: Floats) -> Self:
        spread = features.std(axis=0)
        places = {
            k: _places(column)
            for k, column in enumerate(features.T[:_MOST_CURVED])
            if len(np.unique(column)) > 2
        }
        return cls(features.mean(axis=0), np.where(spread > 0, spread, 1), places)

    def __call__(self, features: Floats) -> Floats:
        orders, parts = np.arange(1, _WAVES + 1), [(features - self.middle) / self.spread]
        for k, place in self.places.items():
            angles = np.pi * place(np.clip(features[:, k], place.x[0], place.x[-1]))
            parts.append(np.cos(np.outer(angles, orders)) / orders**2)
        return np.hstack(parts)


@dataclass(frozen=True)
class Curves:
    basis: _Basis
    slopes: Floats
    intercepts: Floats
    limits: tuple[Floats, Floats] | None = None

    def __call__(self, features: Floats) -> Floats:
        if not self.slopes.any():
            return np.tile(self.intercepts, (len(features), 1))
        values = np.einsum("ij,jk->ik", self.basis(features), self.slopes) + self.intercepts
        return floats(values if self.limits is None else np.clip(values, *self.limits))


@dataclass(frozen=True)
class CurveFit:
    """The curves, and their values at each fitted row: with that row, and without it."""

    curves: Curves
    fitted: Floats
    held_out: Floats


class Smoother:
    """Ridge regressions on one set of rows. Its decompositions serve many targets and steps."""

    def __init__(self, features: Floats, weights: Floats | None = None) -> None:
        self._basis, self._n = _Basis.of(features), len(features)
        self._weights = np.ones(self._n) if weights is None else weights / weights.mean()
        design = self._basis(features)
        self._means = self._weights @ design / self._n
        self._design, self._paths = design - self._means, []
        is_line = np.arange(design.shape[1]) < features.shape[1]
        for curvature in _CURVATURES if self._basis.places else _CURVATURES[:1]:
            stretch = np.where(is_line, 1, curvature)
            scaled = self._design * stretch
            values, axes = np.linalg.svd(
                np.sqrt(self._weights)[:, None] * scaled, full_matrices=False
            )[1:]
            turned = scaled @ axes.T
            gains = 1 / (values[:, None] ** 2 + self._n * _PENALTIES)
            leverages = self._weights[:, None] * (np.square(turned) @ gains + 1 / self._n)
            self._paths.append((turned, gains, leverages, stretch[:, None] * axes.T))

    def fit(self, targets: Floats, complexity_cost: float) -> CurveFit:
        """Each degree of freedom must lower the held-out error by `complexity_cost` rows' worth."""
        means = self._weights @ targets / self._n
        slopes = np.zeros((self._design.shape[1], targets.shape[1]))
        held_out = np.tile(means, (self._n, 1))
        for k, target in enumerate((targets - means).T):
            least = self._weights @ np.square(target) * (1 + (2 + complexity_cost) / self._n)
            for turned, gains, leverages, back in self._paths:
                coefficients = gains * ((self._weights * target) @ turned)[:, None]
                errors = (target[:, None] - turned @ coefficients) / np.maximum(1 - leverages, 1e-9)
                losses = (
                    self._weights
                    @ np.square(errors)
                    * (1 + complexity_cost * leverages.mean(axis=0))
                )
                if losses[best := losses.argmin()] < least:
                    least, slopes[:, k] = losses[best], back @ coefficients[:, best]
                    held_out[:, k] = targets[:, k] - errors[:, best]
        curves = Curves(self._basis, slopes, means - self._means @ slopes)
        return CurveFit(curves, self._design @ slopes + means, held_out)

    def fit_middles(self, targets: Floats, rows_each: float = 1) -> CurveFit:
        """Huber's fit, which wild targets cannot drag far. A subject's rows are worth one."""

        def pulled_in(fitted: Floats) -> Floats:
            reach = 2.5 * robust_scales(targets - fitted)
            return fitted + np.clip(targets - fitted, -reach, reach)

        start = np.tile(np.median(targets, axis=0), (self._n, 1))
        return self._settled(pulled_in, start, 0.7 + 3 * (rows_each - 1))

    def fit_log_scales(self, residuals: Floats) -> CurveFit:
        """The logarithm of each column's scale, by scoring steps under a Student law."""
        scales = robust_scales(np.concatenate([residuals, -residuals]))
        overall = np.log(np.where(scales > 0, scales, 1))
        low, high = overall - _WIDEST, overall + _WIDEST

        def working(logs: Floats) -> Floats:
            logs = np.clip(logs, low, high)
            squares = np.square(np.clip(residuals / np.exp(logs), -1e6, 1e6))
            pulls = (_DEGREES + 1) * squares / (_DEGREES + squares) - 1
            return floats(logs + pulls * (_DEGREES + 3) / (2 * _DEGREES))

        fit = self._settled(working, np.tile(overall, (self._n, 1)), complexity_cost=2)
        # Beyond what the rows showed, a scale stops changing.
        limits = np.maximum(fit.fitted.min(axis=0), low), np.minimum(fit.fitted.max(axis=0), high)
        curves = Curves(self._basis, fit.curves.slopes, fit.curves.intercepts, limits)
        return CurveFit(curves, np.clip(fit.fitted, *limits), np.clip(fit.held_out, *limits))

    def _settled(
        self, working: Callable[[Floats], Floats], start: Floats, complexity_cost: float
    ) -> CurveFit:
        """Any number of steps gives a valid model, and a few come close to the limit."""
        fit = self.fit(working(start), complexity_cost)
        for _ in range(7):
            fit = self.fit(working(fit.fitted), complexity_cost)
        return fit
