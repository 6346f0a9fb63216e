"""A growth chart: a center and a scatter that change smoothly with one covariate, and one shape.

Unlike a conformal region it uses every row, and nothing in it is random. Its levels come from
held-out rows, and have no guarantee.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from outward._base.arrays import Booleans, Floats, floats, unit_vectors
from outward._base.rows import equal_rows, midranks, thinned
from outward._base.validation import Columns
from outward.distributions._fit import soft_fit
from outward.distributions._reasons import reasons
from outward.distributions.regions._level_set import furthest
from outward.distributions.soft._distribution import SoftDistribution
from outward.references._adaptive_spline import fit_spline
from outward.references._curves import CurveFit, Curves, Smoother
from outward.references._scatter import LocalScatter, curve_learner, fit_scatter
from outward.robust._losses import student_loss

if TYPE_CHECKING:
    import pandas as pd

_FEWEST_ROWS = 20
_MOST_ROWS = 20_000
_LAST_STRETCH = 0.1
_GAIN_NEEDED = 5.0  # in the held-out log likelihood
_MARGIN = 0.05  # of the covariate's range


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
class GrowthChart:
    """Covariates have shape (m,), and points (m, d)."""

    columns: Columns
    span: tuple[float, float]
    middles: Middles
    scatter: LocalScatter
    shape: SoftDistribution

    def reaches(self, along: Floats) -> Booleans:
        """Whether the fitted rows' covariate comes near each of these."""
        low, high = self.span
        margin = _MARGIN * (high - low)
        return (low - margin <= along) & (along <= high + margin)

    def extrapolates(self, along: Floats) -> Booleans:
        return self.reaches(along) & ((along < self.span[0]) | (along > self.span[1]))

    def levels(self, along: Floats, points: Floats) -> Floats:
        return self.shape.level(self._standardized(along, points))

    def own_levels(self, along: Floats, points: Floats) -> Floats:
        """For all the fitted rows. They lie further in than new ones, so they are ranked."""
        return midranks(self.levels(along, points)) / (len(along) + 1)

    def outlyingness(self, along: Floats, points: Floats) -> Floats:
        return self.shape.outlyingness(self._standardized(along, points))

    def signs(self, along: Floats, points: Floats) -> Floats:
        """Unit vectors from the median towards each point, in the local spreads of the columns."""
        medians, spreads = self._medians_and_spreads(along)
        return unit_vectors((points - medians) / spreads)

    def unusual_columns(self, along: Floats, points: Floats) -> list[str]:
        medians, spreads = self._medians_and_spreads(along)
        return reasons(
            lambda z: self.outlyingness(along, z), points, medians, spreads, self.columns
        )

    def score_table(
        self, along: Floats, points: Floats, outer_level: float, *, is_new: bool
    ) -> "pd.DataFrame":
        """Rows outside the region of `outer_level` get reasons. Rows beyond the chart get gaps."""
        import pandas as pd

        n, reached = len(along), self.reaches(along)
        along, points = along[reached], points[reached]
        signs = [f"sign_{name}" for name in self.columns or range(points.shape[1])]
        table = pd.DataFrame(index=np.flatnonzero(reached))
        if reached.any():
            levels = self.levels(along, points) if is_new else self.own_levels(along, points)
            outside = levels > outer_level
            why = np.full(len(points), None)
            if outside.any():
                why[outside] = self.unusual_columns(along[outside], points[outside])
            table["level"] = levels
            table[signs] = self.signs(along, points)
            table["unusual_columns"] = why
            table["outlyingness"] = self.outlyingness(along, points)
        return table.reindex(range(n), columns=["level", *signs, "unusual_columns", "outlyingness"])

    def medians(self, along: Floats) -> Floats:
        return self._medians_and_spreads(along)[0]

    def contours(self, along: Floats, level: float) -> Floats:
        """Shape (m, k, d)."""
        origins, matrices = self._frames(along)
        return floats(origins[:, None] + self.shape.contour(level) @ matrices)

    def extents(self, along: Floats, level: float) -> tuple[Floats, Floats]:
        """How low and how high the region of this level reaches in each column, each (m, d)."""
        (origins, matrices), border = self._frames(along), self.shape.contour(level)
        axes = matrices.swapaxes(1, 2).reshape(-1, origins.shape[1])
        below, above = (furthest(border, sign * axes).reshape(origins.shape) for sign in (-1, 1))
        return origins - below, origins + above

    def _medians_and_spreads(self, along: Floats) -> tuple[Floats, Floats]:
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


def fit_chart(
    along: Floats, points: Floats, columns: Columns, workers: int | None = None
) -> GrowthChart:
    """Of complete rows, whose order does not matter."""
    n, d = points.shape
    if n < (needed := max(_FEWEST_ROWS, 5 * d)):
        raise ValueError(f"A chart needs {needed} complete rows or more, and has {n}.")
    span = float(along.min()), float(along.max())
    if span[0] == span[1]:
        raise ValueError(f"The covariate is {span[0]:g} in every row, so nothing changes along it.")
    if len(constant := np.flatnonzero(np.ptp(points, axis=0) == 0)):
        name = columns[constant[0]] if columns else constant[0]
        raise ValueError(f"The column '{name}' has one value only, so it has no regions.")
    rows = np.argsort(equal_rows(np.column_stack([along, points])), kind="stable")
    rows = rows[thinned(np.ones(n), _MOST_ROWS)[0]]
    features, points = _feature(along[rows], span), points[rows]
    middles, held_out = _fit_middles(features, points)
    scatter, standardized = fit_scatter(features, points - held_out, curve_learner)
    shape = soft_fit(standardized, workers=workers, progress=False)
    return GrowthChart(columns, span, middles, scatter, shape)


def less_curve(along: Floats, column: Floats) -> Floats:
    """One column's distances from its curve, in its spread there. Too few rows have no curve."""
    if len(column) < _FEWEST_ROWS or np.ptp(column) == 0 or np.ptp(along) == 0:
        return column
    features = _feature(along, (along.min(), along.max()))
    rows = np.argsort(along, kind="stable")[:: 1 + len(along) // _MOST_ROWS]
    middles, held_out = _fit_middles(features[rows], column[rows, None])
    rest = column[:, None] - middles(features)
    rest[rows] = column[rows, None] - held_out
    log_scales = Smoother(features[rows]).fit_log_scales(rest[rows]).curves
    return floats(rest / np.exp(log_scales(features)))[:, 0]
