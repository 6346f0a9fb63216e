"""A chart of symmetric columns: a center and a scatter that follow the covariate, and one shape.

Unlike a conformal region it uses every row, and nothing in it is random. Its levels come from
held-out rows, and have no guarantee.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from outward._base.arrays import Floats, floats, unit_vectors
from outward._base.rows import equal_rows, thinned
from outward._base.validation import Columns
from outward.distributions._fit import soft_fit
from outward.distributions._reasons import reasons
from outward.distributions.regions._level_set import furthest
from outward.distributions.soft._distribution import SoftDistribution
from outward.references._curves import CurveFit, Curves, Smoother
from outward.references._scatter import LocalScatter, curve_learner, fit_scatter
from outward.references.charts._adaptive_spline import fit_spline
from outward.references.charts._chart import GrowthChart
from outward.robust._losses import student_loss

FEWEST_ROWS = 20
_MOST_ROWS = 20_000
_LAST_STRETCH = 0.1
_GAIN_NEEDED = 5.0  # in the held-out log likelihood
_WIDE_STRETCH = 0.1  # of the covariate's range
_LONG_MOVE = 1.5  # of a median, in spreads


@dataclass(frozen=True)
class Middles:
    """Smooth curves, with a spline for each column whose curve they cannot follow."""

    curves: Curves
    splines: Mapping[int, Callable[[Floats], Any]]

    def __call__(self, features: Floats) -> Floats:
        """Beyond the rows, a curve goes on as its last stretch did."""
        values = self._within(inside := np.clip(features, 0, 1))
        ends = self._within(floats([[0], [_LAST_STRETCH], [1 - _LAST_STRETCH], [1]]))
        slopes = np.where(features < 0, ends[1] - ends[0], ends[3] - ends[2]) / _LAST_STRETCH
        return floats(values + (features - inside) * slopes)

    def _within(self, features: Floats) -> Floats:
        values = self.curves(features)
        for k, spline in self.splines.items():
            values[:, k] = spline(features[:, 0])
        return values


@dataclass(frozen=True, eq=False)
class SymmetricChart(GrowthChart):
    middles: Middles
    scatter: LocalScatter
    shape: SoftDistribution

    def levels(self, along: Floats, points: Floats) -> Floats:
        return self.shape.level(self._standardized(along, points))

    def outlyingness(self, along: Floats, points: Floats) -> Floats:
        return self.shape.outlyingness(self._standardized(along, points))

    def signs(self, along: Floats, points: Floats) -> Floats:
        medians, spreads = self.medians_and_spreads(along)
        return unit_vectors((points - medians) / spreads)

    def unusual_columns(self, along: Floats, points: Floats) -> list[str]:
        medians, spreads = self.medians_and_spreads(along)
        return reasons(
            lambda z: self.outlyingness(along, z), points, medians, spreads, self.columns
        )

    def medians(self, along: Floats) -> Floats:
        return self.medians_and_spreads(along)[0]

    def contours(self, along: Floats, level: float) -> Floats:
        origins, matrices = self._frames(along)
        return floats(origins[:, None] + self.shape.contour(level) @ matrices)

    def extents(self, along: Floats, level: float) -> tuple[Floats, Floats]:
        (origins, matrices), border = self._frames(along), self.shape.contour(level)
        axes = matrices.swapaxes(1, 2).reshape(-1, origins.shape[1])
        below, above = (furthest(border, sign * axes).reshape(origins.shape) for sign in (-1, 1))
        return origins - below, origins + above

    def medians_and_spreads(self, along: Floats) -> tuple[Floats, Floats]:
        origins, matrices = self._frames(along)
        return origins + self.shape.median @ matrices, floats(np.hypot.reduce(matrices, axis=1))

    def _frames(self, along: Floats) -> tuple[Floats, Floats]:
        features = _feature(along, self.span)
        origins, matrices = self.scatter.frames(features)
        return self.middles(features) + origins, matrices

    def _standardized(self, along: Floats, points: Floats) -> Floats:
        features = _feature(along, self.span)
        return self.scatter.standardize(features, points - self.middles(features))


def _feature(along: Floats, span: tuple[float, float]) -> Floats:
    return (along[:, None] - span[0]) / (span[1] - span[0])


def _fit_curves(features: Floats, points: Floats) -> CurveFit:
    """A first fit finds where the rows scatter little, and there the second must be close."""
    smoother = Smoother(features)
    logs = smoother.fit_log_scales(points - smoother.fit_middles(points).held_out).fitted
    logs = logs.mean(axis=1)
    return Smoother(features, np.exp(-2 * (logs - logs.mean()))).fit_middles(points)


def _fit_middles(features: Floats, points: Floats) -> tuple[Middles, Floats]:
    """With their values at each row, without that row. The features rise."""
    fit, x, splines = _fit_curves(features, points), features[:, 0], {}
    held_out = fit.held_out.copy()
    for k, y in enumerate(points.T if len(np.unique(x)) >= 4 else ()):
        middle = np.median(y)
        spline = fit_spline(x, y - middle)
        errors = np.column_stack([y - held_out[:, k], y - middle - spline.held_out])
        curve_loss, spline_loss = student_loss(errors, spline.scales[:, None])
        if spline_loss + spline.freedom + _GAIN_NEEDED < curve_loss:
            spline.curve.c += middle
            splines[k], held_out[:, k] = spline.curve, spline.held_out + middle
    return Middles(fit.curves, splines), held_out


def _stretches_without_rows(chart: SymmetricChart, along: Floats) -> Floats:
    """Those that are long, or over which a median moves by much of the spread."""
    places = np.unique(along)
    medians, spreads = chart.medians_and_spreads(places)
    is_wide = np.diff(places) > _WIDE_STRETCH * np.ptp(places)
    is_wide |= (np.abs(np.diff(medians, axis=0)) > _LONG_MOVE * spreads[:-1]).any(axis=1)
    return floats(np.column_stack([places[:-1], places[1:]])[is_wide])


def fit_symmetric_chart(
    along: Floats, points: Floats, columns: Columns, workers: int | None
) -> SymmetricChart:
    n, span = len(along), (float(along.min()), float(along.max()))
    rows = np.argsort(equal_rows(np.column_stack([along, points])), kind="stable")
    rows = rows[thinned(np.ones(n), _MOST_ROWS)[0]]
    features, points = _feature(along[rows], span), points[rows]
    middles, held_out = _fit_middles(features, points)
    scatter, standardized = fit_scatter(features, points - held_out, curve_learner)
    shape = soft_fit(standardized, workers=workers, progress=False)
    chart = SymmetricChart(columns, span, np.empty((0, 2)), middles, scatter, shape)
    return replace(chart, stretches_without_rows=_stretches_without_rows(chart, along[rows]))
