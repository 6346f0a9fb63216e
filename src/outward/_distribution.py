"""The empirical center-outward distribution and quantile functions, over the whole space."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from typing import Any

import numpy as np

from outward._arrays import Booleans, Floats, Frozen, floats, lengths, read_only
from outward._directions import circle_directions, regular_directions, unit_vectors
from outward._grids import Grid, Seed, radii_reaching
from outward._ranks import Ranks
from outward._risk import maximal_correlation, ray_means
from outward._standardize import Standardizer
from outward._validation import Data, as_points, check_count, check_level
from outward._volume import volume_within
from outward.transport._coupling import Coupling
from outward.transport._interpolation import Interpolation, MonotoneMap, build_map

DEFAULT_LEVELS = (0.5, 0.75, 0.9)
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False, repr=False)
class Distribution(Frozen):
    """A sample's center-outward distribution function F and quantile function Q, from `fit`.

    F sends each row to its value in `ranks`, and Q sends each grid point back to its row. Both
    are continuous gradients of convex functions, and each is built on first use.

    Points `z` are (m, d) or one point (d,), in the data's own units. A frame's columns are matched
    by name. A level is a probability content.

    Attributes
    ----------
    ranks : Ranks
    data : ndarray, shape (n, d)
        The complete rows that were fitted.
    interpolation : {"sharp", "margin"}
    """

    ranks: Ranks
    data: Floats
    interpolation: Interpolation
    _pairs: Coupling  # standardized rows and their grid points
    _standardizer: Standardizer | None
    _workers: int | None

    def cdf(self, z: Data) -> Floats:
        """F at the points z: vectors in the grid's hull, shape (m, d)."""
        points, unbatch = self._points(z)
        return floats(unbatch(self._forward(points)))

    def step_cdf(self, z: Data) -> Floats:
        """F with its length rounded down to a ring: the paper's step function. Shape (m, d)."""
        points, unbatch = self._points(z)
        grid, values = self._grid, self._forward(points)
        radii = grid._rings[0][np.floor(grid._rank_at(values) + 1e-9).astype(np.intp)]
        return floats(unbatch(grid.center + radii[:, None] * unit_vectors(values - grid.center)))

    def quantile(self, u: Data) -> Floats:
        """Q at (m, d) points of the unit ball, or of the grid's own domain. Shape (m, d)."""
        points, unbatch = self._grid_points(u)
        return floats(unbatch(self._in_user_units(self._backward(points))))

    def level(self, z: Data) -> Floats:
        """The content of the smallest central region that holds each point, shape (m,).

        It stops growing at the outer ring's level, however far out the point is.
        """
        points, unbatch = self._points(z)
        return floats(unbatch(self._level_of(self._forward(points))))

    def depth(self, z: Data) -> Floats:
        """``1 - level(z)``: high at the median, low at the outskirts."""
        return 1 - self.level(z)

    def contains(self, z: Data, level: float) -> Booleans:
        """Whether each point lies in the central region of this level, shape (m,).

        New points fall in it at about that rate. For a guarantee, use `prediction_region`.
        """
        self._radius(level, must_be_bounded=True)
        return self.level(z) <= level + _ROUNDING

    def contour(self, level: float, *, n_points: int | None = None) -> Floats:
        """The image under Q of the sphere of this level, shape (k, d).

        For d = 1 its two ends; for d = 2 a closed line, whose last point repeats the first; and
        above that, points spread over the surface. `n_points` sets how many directions are used.
        """
        d = self.data.shape[1]
        if n_points is not None:
            check_count("n_points", n_points, minimum=3)
        if d == 2:
            rays = max(1, self._grid.n_directions)
            directions = circle_directions(n_points or rays * max(4, -(-720 // rays)), rays)
        else:
            directions = regular_directions(n_points or 2000, d)
        points = self._along(directions, floats([self._radius(level)]))[:, 0]
        return np.concatenate([points, points[:1]]) if d == 2 else points

    def sign_curves(self, n_curves: int | None = None, *, level: float | None = None) -> Floats:
        """The images under Q of rays, from the median outwards. Shape (curves, points, d).

        By default there is one for each of the grid's directions, out to the highest level.
        """
        grid, d = self._grid, self.data.shape[1]
        count = None if n_curves is None else check_count("n_curves", n_curves)
        if d == 2:
            directions = circle_directions(count or grid.n_directions or 24, grid.n_directions or 1)
        else:
            directions = regular_directions(count or 24, d)
        if count is None and grid.n_directions:
            directions = grid.directions
        top = self._radius(self._top_level if level is None else level)
        return self._along(directions, self._curve_radii(top))

    @cached_property
    def median(self) -> Floats:
        """Q at the center of the grid, shape (d,)."""
        return floats(read_only(self._in_user_units(self._backward(self._grid.center[None]))[0]))

    def sample(self, m: int, rng: Seed = None) -> Floats:
        """Q at m random points of the grid's law, shape (m, d).

        Q is flat around each grid point, so most are rows of the data. `smooth` gives new ones.
        """
        grid, generator = self._grid, np.random.default_rng(rng)
        shape = (check_count("m", m), self.data.shape[1])
        if grid.kind == "spherical":
            u = generator.random((m, 1)) * unit_vectors(generator.standard_normal(shape))
        elif grid.kind in ("cube", "gaussian"):
            u = generator.random(shape) if grid.kind == "cube" else generator.standard_normal(shape)
        else:
            u = generator.choice(grid.points, m)
        return self._in_user_units(self._backward(u))

    def potential(self, z: Data) -> Floats:
        """The convex function whose gradient is F, shape (m,). It keeps growing beyond the data.

        With `standardize`, the gradient is taken in the standardized coordinates.
        """
        points, unbatch = self._points(z)
        return floats(unbatch(self._forward_potential(points)))

    def quantile_potential(self, u: Data) -> Floats:
        """The convex function whose gradient is Q, in standardized coordinates. Shape (m,)."""
        points, unbatch = self._grid_points(u)
        return floats(unbatch(self._backward_potential(points)))

    def outlyingness(self, z: Data) -> Floats:
        """How far out each point lies, shape (m,): 0 at the center and 1 for a typical row.

        It is the rise of `potential`, so unlike `level` it keeps growing beyond the data. A
        grid with few rays has blind directions, so the distance from the rows' box is added.
        """
        points, unbatch = self._points(z)
        lowest, typical = self._potential_range
        beyond = lengths(points - np.clip(points, *self._box))
        rise = np.maximum(self._centred_potential(points) - lowest, 0)
        return floats(unbatch((rise + beyond) / typical))

    def volume(self, level: float) -> float:
        """The length, area or volume of the central region of this level.

        For d up to 2 it is what `contour` encloses. Above that it is an estimate of what
        `contains` accepts, from 65,536 fixed points.
        """
        self._radius(level, must_be_bounded=True)
        return volume_within(self.contour(level), lambda z: self.contains(z, level))

    def superquantile(self, u: Data) -> Floats:
        """The mean of Q along each ray, from u outwards: the average of the tail beyond Q(u).

        In finance this is the expected shortfall. `u` is a level times a direction, as for
        `quantile`, and the result has its shape.
        """
        return self._mean_along_rays(u, outwards=True)

    def central_mean(self, u: Data) -> Floats:
        """The mean of Q along each ray, from the median out to u. The result has the shape of u.

        Bercu, Bigot and Thurin call this the expected shortfall, but it describes the center.
        """
        return self._mean_along_rays(u, outwards=False)

    def maximal_correlation(self) -> float:
        """``E <U, Q(U)>``: the most that the data can covary with the grid, in their own units."""
        return maximal_correlation(self.data, self._grid, self._workers)

    @property
    def epsilon(self) -> float:
        """The smoothing constant of F, whose Lipschitz constant is at most its reciprocal."""
        return self._cdf_map.epsilon

    def smooth(self, bandwidth: float | None = None) -> "Distribution":
        """A smoothed version, whose F and Q are true inverses and whose contours are smooth.

        It no longer passes through the ranks. See `SmoothDistribution`.

        Parameters
        ----------
        bandwidth : float, optional
            The temperature of the log-sum-exp, in units of the potential. By default, the median
            gap between an observation's best and ninth-best value.
        """
        from outward._smoothing import smoothed

        return smoothed(self, bandwidth)

    def plot(
        self,
        levels: float | Sequence[float] = DEFAULT_LEVELS,
        *,
        sign_curves: bool | int = True,
        ax: Any = None,
    ) -> Any:
        """Draw the data, contours, sign curves and median, and return the matplotlib axes.

        For d = 1 it draws F; for d = 3, surfaces; and above that, an array of axes in which each
        pair of columns is fitted alone.

        Parameters
        ----------
        levels : float or sequence of float
            Default levels that a small sample cannot reach are left out, with a warning.
        sign_curves : bool or int
            Whether to draw sign curves in the plane, or how many.
        ax : matplotlib axes, optional
            Three-dimensional for d = 3, and a (d - 1, d - 1) array for d > 3.
        """
        from outward.plot._distribution import draw_distribution

        return draw_distribution(self, levels, sign_curves, ax)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the model to one file that `load` reads. It includes the fitted rows."""
        from outward._storage import save

        save(self, path)

    def __repr__(self) -> str:
        names = "" if self.ranks.columns is None else f", columns={list(self.ranks.columns)}"
        return f"{type(self).__name__}(n={len(self.data)}{names}, grid={self._grid})"

    # What a smoothed distribution replaces. Points are standardized, and already checked.

    @cached_property
    def _cdf_map(self) -> MonotoneMap:
        return build_map(self._pairs, self.interpolation, self._workers)

    @cached_property
    def _quantile_map(self) -> MonotoneMap:
        return build_map(self._pairs.swapped(), self.interpolation, self._workers, own_ball=True)

    def _forward(self, points: Floats) -> Floats:
        return self._cdf_map._evaluate(points)[1]

    def _backward(self, u: Floats) -> Floats:
        return self._quantile_map._evaluate(u)[1]

    def _forward_potential(self, points: Floats) -> Floats:
        return self._cdf_map._potential(points)

    def _backward_potential(self, u: Floats) -> Floats:
        # The constant makes the two potentials of a matched pair add up to its inner product.
        constant = self._pairs.x_units.centre @ self._pairs.y_units.centre
        return floats(self._quantile_map._potential(u) + constant)

    def _level_of(self, values: Floats) -> Floats:
        return self._grid._level_of_rank(self._grid._rank_at(values))

    def _radii_of(self, levels: Floats) -> Floats:
        radii, ring_levels = self._grid._rings
        return floats(np.interp(levels, ring_levels, radii))

    @property
    def _top_level(self) -> float:
        return float(self._grid._rings[1][-1])

    def _curve_radii(self, top: float) -> Floats:
        rings = self._grid._rings[0]
        if self._grid.kind != "spherical":
            return floats(np.linspace(0, top, 100))
        return np.append(rings[rings < top - _ROUNDING], top)

    def _remedy(self, level: float) -> str:
        return radii_reaching(level, self._grid)

    # Shared steps.

    @property
    def _grid(self) -> Grid:
        return self.ranks.grid

    def _centred_potential(self, points: Floats) -> Floats:
        """The potential of F less the grid's center, which is lowest at the median."""
        tilt = ((points - self._pairs.x_units.centre) * self._grid.center).sum(axis=1)
        return floats(self._forward_potential(points) - tilt)

    @cached_property
    def _box(self) -> tuple[Floats, Floats]:
        return self._pairs.x.min(axis=0), self._pairs.x.max(axis=0)

    @cached_property
    def _potential_range(self) -> tuple[float, float]:
        """The rows' lowest potential, and their median rise above it."""
        values = self._centred_potential(self._pairs.x)
        rises = values - values.min()
        return float(values.min()), float(np.median(rises) or rises.mean() or 1)

    def _mean_along_rays(self, u: Data, *, outwards: bool) -> Floats:
        # A mean needs no smoothing, and the smooth Q does not reach the rim.
        points, unbatch = self._grid_points(u)
        means = ray_means(self._quantile_map, self._grid, points, outwards)
        return floats(unbatch(self._in_user_units(means)))

    def _points(self, z: Data) -> tuple[Floats, Any]:
        points, unbatch = as_points(z, self.data.shape[1], self.ranks.columns)
        return points if self._standardizer is None else self._standardizer.apply(points), unbatch

    def _in_user_units(self, points: Floats) -> Floats:
        return points if self._standardizer is None else self._standardizer.undo(points)

    def _grid_points(self, u: Data) -> tuple[Floats, Any]:
        columns, given = self.ranks.columns, getattr(u, "columns", ())
        if columns is not None and not set(columns) <= set(given):
            as_in_ranks = tuple(f"f_{name}" for name in columns)
            columns = as_in_ranks if set(as_in_ranks) <= set(given) else None
        points, unbatch = as_points(u, self.data.shape[1], columns, "u")
        if self._grid.kind in ("spherical", "cube"):
            in_ball = self._grid.kind == "spherical"
            size = lengths(points) if in_ball else np.abs(2 * points - 1).max(axis=1)
            if size.max() > 1 + _ROUNDING:
                raise ValueError(
                    f"Row {size.argmax()} of u, {points[size.argmax()].tolist()}, lies outside the "
                    f"unit {'ball' if in_ball else 'cube'}. Q takes values of F, not data."
                )
        return points, unbatch

    def _radius(self, level: float, *, must_be_bounded: bool = False) -> float:
        level, top = check_level(level), self._top_level
        if level > top + (-_ROUNDING if must_be_bounded else _ROUNDING):
            raise ValueError(
                f"The region of level {level:g} would be the whole space: this fit's levels end "
                f"at {top:.4g}. {self._remedy(level)}"
            )
        return float(self._radii_of(floats(level)))

    def _along(self, directions: Floats, radii: Floats) -> Floats:
        """Q on each ray at each radius, shape (directions, radii, d)."""
        u = self._grid.center + directions[:, None] * radii[:, None]
        return self._in_user_units(self._backward(u.reshape(-1, u.shape[2]))).reshape(u.shape)
