"""Prediction regions with a guaranteed coverage, from one sample and no split."""

from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from outward._base.arrays import Booleans, Floats, Frozen, Integers, floats, lengths
from outward._base.caching import cached_property
from outward._base.notes import Note, warn
from outward._base.validation import Columns, Data, NanPolicy, check_count, check_level
from outward.columns._matrix import as_sample, kept_rows
from outward.columns._points import as_points
from outward.distributions._volume import volume_within
from outward.distributions.regions._prediction_grid import (
    fewest_rows_to_bound,
    inner_count,
    prediction_grid,
)
from outward.ranks._directions import regular_directions
from outward.ranks._grids import Grid
from outward.robust._standardize import (
    Standardize,
    Standardizer,
    check_standardize,
    fit_standardizer,
)
from outward.transport._coupling import Units
from outward.transport._vacancy import Offers, vacancy_offers
from outward.transport.maps._outline import outlines

# Covers the rounding along a shortest path, so that a tie is never taken for a loss.
_TIE = 2.0**-42


@dataclass(frozen=True, eq=False, repr=False)
class PredictionRegion(Frozen):
    """A region that holds the next observation with a known probability, from `prediction_region`.

    Attributes
    ----------
    data : ndarray, shape (n, d)
        The complete rows, less any that were set aside to standardize by.
    grid : Grid
        Its n + 1 points run from the inside out.
    n_inner : int
        A new point is covered if it would be matched to one of the first `n_inner` grid points.
    columns : tuple or None
    """

    data: Floats
    grid: Grid
    n_inner: int
    columns: Columns
    _offers: Offers
    _units: Units
    _standardizer: Standardizer | None
    _asked: float | None = None  # the coverage before it was rounded up

    @property
    def coverage(self) -> float:
        """``n_inner / (n + 1)``: exact for a continuous law, and a lower bound with ties."""
        return self.n_inner / len(self.grid.points)

    @property
    def bounded(self) -> bool:
        """Whether the region is bounded, which takes d + 1 grid points outside it."""
        return bool(len(self.grid.points) - self.n_inner > self.data.shape[1])

    def contains(self, z: Data) -> Booleans:
        """Whether each of the (m, d) points lies in the region or on its border, shape (m,)."""
        points, unbatch = self._points(z)
        return cast(Booleans, unbatch(self._judge(points)[0]))

    def grid_index(self, z: Data) -> Integers:
        """The grid point that each point would get if it were ranked with the data, shape (m,)."""
        points, unbatch = self._points(z)
        return cast(Integers, unbatch(self._judge(points)[1]))

    def boundary(self, *, n_points: int | None = None) -> Floats:
        """The border of a bounded region, shape (k, d).

        For d = 1, its two ends. For d = 2, the exact polygon as a closed line; if the region has
        islands, their lines follow after a row of NaN each. Above that, one point on each of
        `n_points` rays from the middle, 2,000 by default.
        """
        d = self.data.shape[1]
        if not self.bounded:
            raise ValueError(
                f"This region has no boundary. {_why_unbounded(self._asked or self.coverage, d)}"
            )
        if d == 2:
            gap = np.full((1, 2), np.nan)
            return np.concatenate([part for line in self._outlines for part in (gap, line)][1:])
        count = 2000 if n_points is None else check_count("n_points", n_points, minimum=3)
        return self._in_user_units(self._last_points_inside(regular_directions(count, d)))

    def volume(self) -> float:
        """The length, area or volume, which is infinite if the region is not bounded.

        It is exact for d up to 2. Above that it is an estimate from 65,536 fixed points.
        """
        if not self.bounded:
            return np.inf
        borders = self._outlines if self.data.shape[1] == 2 else [self.boundary()]
        return sum(volume_within(border, self.contains) for border in borders)

    def plot(self, *, ax: Any = None) -> Any:
        """Draw the data and the region, for d up to 3, and return the matplotlib axes."""
        from outward.plot._prediction import draw_region

        return draw_region(self.boundary(n_points=600), self.data, self.coverage, self.columns, ax)

    def __repr__(self) -> str:
        n, d = self.data.shape
        note = "" if self.bounded else ", unbounded"
        return f"PredictionRegion(n={n}, d={d}, coverage={self.coverage:.4g}{note})"

    @cached_property
    def _sides(self) -> tuple[Offers, Offers]:
        return self._offers[: self.n_inner], self._offers[self.n_inner :]

    def _judge(self, points: Floats) -> tuple[Booleans, Integers]:
        inner, outer = self._sides
        site, value, size = inner.best(points)
        if len(outer.sites) == 0:
            return np.ones(len(points), dtype=bool), site
        other_site, other_value, _ = outer.best(points)
        covered = value >= other_value - _TIE * (size + np.abs(points).sum(axis=1) + 1)
        return covered, np.where(covered, site, self.n_inner + other_site)

    @cached_property
    def _outlines(self) -> list[Floats]:
        return [self._in_user_units(line) for line in outlines(self._offers, self.n_inner)]

    def _last_points_inside(self, directions: Floats) -> Floats:
        """Bisects each ray from a central row. Rays are stretched to the shape of the data."""
        members = self._sides[0].anchors
        middle = members[lengths(members).argmin()]
        values, axes = np.linalg.eigh(np.atleast_2d(np.cov(members.T, bias=True)))
        spreads = np.sqrt(np.maximum(values / (values.max() or 1), 1e-12))
        directions = directions @ (axes * spreads @ axes.T)
        low, high = np.zeros((len(directions), 1)), np.ones((len(directions), 1))
        while (inside := self._judge(middle + high * directions)[0]).any():
            low[inside], high[inside] = high[inside], 16 * high[inside]
        for _ in range(48):
            half = (low + high) / 2
            inside = self._judge(middle + half * directions)[0][:, None]
            low, high = np.where(inside, half, low), np.where(inside, high, half)
        return floats(middle + low * directions)

    def _points(self, z: Data) -> tuple[Floats, Any]:
        points, unbatch = as_points(z, self.data.shape[1], self.columns)
        if self._standardizer is not None:
            points = self._standardizer.apply(points)
        return self._units.pulled_in(points)[0], unbatch

    def _in_user_units(self, points: Floats) -> Floats:
        points = self._units.outward(points)
        return points if self._standardizer is None else self._standardizer.undo(points)


def _why_unbounded(coverage: float, d: int) -> str:
    if coverage == 1:
        return "It is the whole space, for want of rows."
    return (
        f"Bounding a coverage of {coverage:.15g} for d = {d} takes "
        f"{fewest_rows_to_bound(coverage, d):,} rows or more."
    )


def _spare_rows(n: int, d: int, coverage: float) -> int:
    count = min(max(n // 10, min(n // 4, 5 * d)), 100 * d)
    spare = n - fewest_rows_to_bound(coverage, d)
    return min(count, spare) if spare >= 0 else count


def lacks_rows_to_standardize(n: int, d: int, coverage: float, standardize: Standardize) -> bool:
    if standardize is None or d == 1:
        return False
    return _spare_rows(n, d, coverage) <= (d if standardize == "whiten" else 2)


def _set_aside(n: int, d: int, coverage: float, standardize: Standardize) -> Booleans:
    """The rows to standardize by. Taking scales from the ranked rows would void the guarantee."""
    check_standardize(standardize)
    aside = np.zeros(n, dtype=bool)
    if standardize is None or d == 1:
        return aside
    if not lacks_rows_to_standardize(n, d, coverage, standardize):
        count = _spare_rows(n, d, coverage)
        # Scattered, in case the rows are sorted.
        aside[np.argsort(np.arange(n) * np.sqrt(2) % 1)[:count]] = True
    else:
        words = f"{n} rows leave too few to standardize by, so the columns are used as they are."
        warn(Note("few rows", words))
    return aside


def prediction_region(
    x: Data,
    coverage: float = 0.9,
    *,
    standardize: Standardize = None,
    nan_policy: NanPolicy = "raise",
    workers: int | None = None,
    progress: bool | None = None,
) -> PredictionRegion:
    """A region that holds one more observation with at least this probability, for any law.

    A point is in it if ranking it together with the sample would give it one of the innermost grid
    points. This is Ndiaye's full conformal region. The probability is over the sample and the new
    point together, which must be exchangeable. It costs about two calls of `rank`. Ties count as
    covered, and so do differences below about 1e-12 of the data's spread.

    The region is bounded if ``n + 1 >= (d + 1) / (1 - coverage)``. Otherwise there is a warning.

    `nan_policy`, `workers` and `progress` are as in `rank`.

    Parameters
    ----------
    x : array_like or data frame, shape (n, d) or (n,)
    coverage : float
    standardize : {None, "scale", "whiten"}
        Use it when the columns differ in scale, or the region will be needlessly large. To keep the
        guarantee, about a tenth of the rows, and at most 100 d, then serve only to find the scales.

    Examples
    --------
    >>> import outward as ow
    >>> region = ow.prediction_region(ow.datasets.banana(499, rng=0), 0.9)
    >>> region
    PredictionRegion(n=499, d=2, coverage=0.9)
    >>> region.contains([[0, -2], [0, 9]])
    array([ True, False])
    """
    if (coverage := check_level(coverage, "coverage")) == 0:
        raise ValueError("coverage must be above 0.")
    table, complete = as_sample(x, nan_policy)
    rows = kept_rows(table, complete)
    aside = _set_aside(len(rows), table.values.shape[1], coverage, standardize)
    standardizer = (
        fit_standardizer(table.values[rows[aside]], standardize, table) if aside.any() else None
    )
    rows = rows[~aside]
    data = table.values[rows]
    n, d = data.shape
    n_inner = inner_count(n, coverage)
    grid = prediction_grid(n_inner, n + 1 - n_inner, d)
    offers, units = vacancy_offers(
        data if standardizer is None else standardizer.apply(data),
        grid.points,
        workers,
        progress,
        lambda row: table.locate(int(rows[min(row, n - 1)])),
    )
    region = PredictionRegion(
        data, grid, n_inner, table.columns, offers, units, standardizer, coverage
    )
    if not region.bounded:
        words = f"With {n:,} rows, the region is unbounded. {_why_unbounded(coverage, d)}"
        warn(Note("unbounded", words))
    return region
