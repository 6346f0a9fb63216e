"""What every kind of center-outward distribution offers, and the steps that a kind supplies."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import partial
from os import PathLike
from typing import Any, cast

import numpy as np

from outward._base.arrays import Booleans, Floats, Frozen, floats, lengths, read_only
from outward._base.caching import cached_property
from outward._base.notes import Note
from outward._base.validation import Columns, Data, Seed, check_count, check_level
from outward.columns._containers import column_names, is_lazy
from outward.columns._points import as_points
from outward.distributions._drawing import DEFAULT_LEVELS, draw_alone
from outward.distributions._lazy import lazily
from outward.distributions._reasons import reasons
from outward.distributions._volume import volume_within
from outward.distributions.storage._archive import Record, write_model
from outward.ranks._directions import circle_directions, regular_directions
from outward.ranks._result import Ranks
from outward.robust._standardize import Standardizer
from outward.transport.maps._moreau import Interpolation

ROUNDING = 1e-12


class Distribution(Frozen, ABC):
    """A sample's center-outward distribution function F and quantile function Q.

    In the one from `fit`, F sends each row to its value in `ranks`, and Q sends each grid point
    back to its row. Both are continuous gradients of convex functions, built on first use.

    Points `z` are (m, d) or one point (d,), in the data's own units. A frame's columns are matched
    by name. A level is a probability content. For a Dask array or frame, the answers at the points
    are lazy too, and come a partition at a time.
    """

    @property
    @abstractmethod
    def ranks(self) -> Ranks:
        """The ranks of the fitted rows."""

    @property
    @abstractmethod
    def data(self) -> Floats:
        """The complete rows that were fitted, shape (n, d)."""

    @property
    @abstractmethod
    def interpolation(self) -> Interpolation:
        """The method of `interpolate` that joins the ranks: "sharp" or "margin"."""

    @property
    @abstractmethod
    def columns(self) -> Columns:
        """The column names of the data, or None."""

    @property
    @abstractmethod
    def _grid_center(self) -> Floats:
        """The value of F at the median, shape (d,): the origin, unless the grid is a cube."""

    @property
    @abstractmethod
    def _top_level(self) -> float:
        """The highest level that `level` gives."""

    def cdf(self, z: Data) -> Floats:
        """F at the points z: vectors in the grid's hull, shape (m, d)."""
        return self._at(z, self._forward, are_vectors=True)

    def step_cdf(self, z: Data) -> Floats:
        """F with its length rounded down to a ring: the paper's step function. Shape (m, d)."""
        return self._at(z, self._step, are_vectors=True)

    def quantile(self, u: Data) -> Floats:
        """Q at (m, d) points of the unit ball, or of the grid's own domain. Shape (m, d)."""
        points, unbatch = self._grid_points(u)
        return floats(unbatch(self._in_user_units(self._backward(points))))

    def level(self, z: Data) -> Floats:
        """The content of the smallest central region that holds each point, shape (m,).

        It stops growing at the outer ring's level, however far out the point is.
        """
        return self._at(z, self._level)

    @abstractmethod
    def _level_of_cdf(self, values: Floats) -> Floats:
        """The levels of (m, d) values that `cdf` returned, shape (m,)."""

    @abstractmethod
    def _radius_of_level(self, levels: Floats) -> Floats:
        """How far from `center` the values of F lie on the contours of these levels."""

    def _check_level(self, level: float) -> None:
        """Raise an error that names a remedy, if this fit has no contour of that level."""
        self._radius(level)

    def depth(self, z: Data) -> Floats:
        """``1 - level(z)``: high at the median, low at the outskirts."""
        return 1 - self.level(z)

    def contains(self, z: Data, level: float) -> Booleans:
        """Whether each point lies in the central region of this level, shape (m,).

        New points fall in it at about that rate. For a guarantee, use `prediction_region`.
        """
        self._radius(level, must_be_bounded=True)
        return self.level(z) <= level + ROUNDING

    def contour(self, level: float, *, n_points: int | None = None) -> Floats:
        """The image under Q of the sphere of this level, shape (k, d).

        For d = 1 its two ends; for d = 2 a closed line, whose last point repeats the first; and
        above that, points spread over the surface. `n_points` sets how many directions are used.
        """
        d = self.data.shape[1]
        if n_points is not None:
            check_count("n_points", n_points, minimum=3)
        if d == 2:
            rays = max(1, len(self._rays))
            directions = circle_directions(n_points or rays * max(4, math.ceil(720 / rays)), rays)
        else:
            directions = regular_directions(n_points or 2000, d)
        points = self._along(directions, floats([self._radius(level)]))[:, 0]
        return np.concatenate([points, points[:1]]) if d == 2 else points

    def sign_curves(self, n_curves: int | None = None, *, level: float | None = None) -> Floats:
        """The images under Q of rays, from the median outwards. Shape (curves, points, d).

        By default there is one for each of the grid's directions, out to the highest level.
        """
        d = self.data.shape[1]
        if n_curves is None and len(self._rays):
            directions = self._rays
        else:
            count = 24 if n_curves is None else check_count("n_curves", n_curves)
            if d == 2:
                directions = circle_directions(count, len(self._rays) or 1)
            else:
                directions = regular_directions(count, d)
        top = self._radius(self._top_level if level is None else level)
        return self._along(directions, self._curve_radii(top))

    @cached_property
    def median(self) -> Floats:
        """Q at the center of the grid, shape (d,)."""
        return floats(read_only(self._in_user_units(self._backward(self._grid_center[None]))[0]))

    def sample(self, m: int, rng: Seed = None) -> Floats:
        """Q at m random points of the grid's law, shape (m, d).

        Q is flat around each grid point, so most are rows of the data. `smooth` gives new ones.
        """
        u = self._draw(check_count("m", m), np.random.default_rng(rng))
        return self._in_user_units(self._backward(u))

    def potential(self, z: Data) -> Floats:
        """The convex function whose gradient is F, shape (m,). It keeps growing beyond the data.

        With `standardize`, the gradient is taken in the standardized coordinates.
        """
        return self._at(z, self._forward_potential)

    def quantile_potential(self, u: Data) -> Floats:
        """The convex function whose gradient is Q, in standardized coordinates. Shape (m,)."""
        points, unbatch = self._grid_points(u)
        return floats(unbatch(self._backward_potential(points)))

    def outlyingness(self, z: Data) -> Floats:
        """How far out each point lies, shape (m,): 0 at the center and 1 for a typical row.

        It is the rise of `potential`, so unlike `level` it keeps growing beyond the data. A
        grid with few rays has blind directions, so the distance from the rows' box is added.
        """
        return self._at(z, self._outlyingness)

    def unusual_columns(self, z: Data) -> list[str]:
        """For each point, the columns that add most to its `outlyingness`, and which way.

        An answer reads "weight high, height low". A value that is low only for what the other
        columns suggest is "low given the others".
        """
        return self._explain(z, self.outlyingness)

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
        `quantile`, and the result has its shape. A level beyond the outer ring is refused.

        It averages the interpolating Q at 500 levels, also on a smoothed distribution. The level is
        a central region's content: for two standard normal columns, ``[0.95, 0]`` gives about 2.8,
        while the 95% expected shortfall of the first column alone is 2.06.
        """
        return self._mean_along_rays(u, outwards=True)

    def central_mean(self, u: Data) -> Floats:
        """The mean of Q along each ray, from the median out to u. The result has the shape of u.

        Bercu, Bigot and Thurin call this the expected shortfall, but it describes the center.
        """
        return self._mean_along_rays(u, outwards=False)

    def maximal_correlation(self) -> float:
        """``E <U, Q(U)>``: the most that the data can covary with the grid, in their own units."""
        return self._maximal_correlation()

    @property
    @abstractmethod
    def epsilon(self) -> float:
        """The smoothing constant of F, whose Lipschitz constant is at most its reciprocal."""

    def smooth(self, bandwidth: float | None = None) -> "Distribution":
        """A smoothed version, whose F and Q are true inverses and whose contours are smooth.

        It no longer passes through the ranks. See `SmoothDistribution`.

        Parameters
        ----------
        bandwidth : float, optional
            The temperature of the log-sum-exp, in units of the potential. By default, the median
            gap between an observation's best and ninth-best value.
        """
        return self._smoothed(bandwidth)

    @abstractmethod
    def _refit(self, positions: Sequence[int]) -> "Distribution":
        """The same kind of fit, of the columns at these positions alone. It is no projection."""

    @property
    def _has_pairs(self) -> bool:
        """Whether `_refit` can answer."""
        return True

    def plot(
        self,
        levels: float | Sequence[float] = DEFAULT_LEVELS,
        *,
        sign_curves: bool | int = True,
        ax: Any = None,
    ) -> Any:
        """Draw the data, contours, sign curves and median, and return the matplotlib axes.

        For d = 1 it draws F; and above d = 2, an array of axes in which each pair of columns is
        fitted alone.

        Parameters
        ----------
        levels : float or sequence of float
            Default levels that a small sample cannot reach are left out, with a warning.
        sign_curves : bool or int
            Whether to draw sign curves in the plane, or how many.
        ax : matplotlib axes, optional
            Above d = 2, a (d - 1, d - 1) array. For d = 3, three-dimensional axes give surfaces.
        """
        return draw_alone(self, levels, sign_curves, ax)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the model to one file that `load` reads. It includes the fitted rows."""
        write_model(self._to_record(), path)

    @abstractmethod
    def _to_record(self) -> Record:
        """What `save` writes: the `header` and the `arrays` of the model file."""

    # The steps that a kind supplies. Points are standardized, and already checked.

    @property
    @abstractmethod
    def _standardizer(self) -> Standardizer | None: ...

    @abstractmethod
    def _forward(self, points: Floats) -> Floats: ...

    @abstractmethod
    def _backward(self, u: Floats) -> Floats: ...

    @abstractmethod
    def _forward_potential(self, points: Floats) -> Floats: ...

    @abstractmethod
    def _backward_potential(self, u: Floats) -> Floats: ...

    @abstractmethod
    def _round_down(self, values: Floats) -> Floats: ...

    @abstractmethod
    def _outlyingness(self, points: Floats) -> Floats: ...

    @abstractmethod
    def _ray_means(self, u: Floats, outwards: bool) -> Floats: ...

    @abstractmethod
    def _maximal_correlation(self) -> float: ...

    @abstractmethod
    def _smoothed(self, bandwidth: float | None) -> "Distribution": ...

    @abstractmethod
    def _draw(self, count: int, rng: np.random.Generator) -> Floats:
        """Random values of F."""

    @property
    @abstractmethod
    def _middle_and_spreads(self) -> tuple[Floats, Floats]:
        """Of each column, in the data's units."""

    @abstractmethod
    def _remedy(self, level: float) -> str:
        """What to do about a level that is out of reach."""

    @property
    def _domain(self) -> str | None:
        """Where the values of F lie: in the unit "ball", the unit "cube", or anywhere."""
        return "ball"

    @property
    def _is_conditional(self) -> bool:
        """See `reason`. In an exact fit, a column may pull for its large units alone."""
        return False

    @property
    def _rays(self) -> Floats:
        """The directions that contours and sign curves should keep to, if there are any."""
        return np.empty((0, self.data.shape[1]))

    def _curve_radii(self, top: float) -> Floats:
        return floats(np.linspace(0, top, 60))

    # Shared steps.

    def _at(
        self, z: Data, function: Callable[[Floats], Floats], *, are_vectors: bool = False
    ) -> Floats:
        """The function of standardized points at z. Dask's collections stay lazy."""
        if is_lazy(z):
            answer = partial(self._at, function=function)
            return cast(Floats, lazily(answer, z, self.columns, self.data.shape[1], are_vectors))
        points, unbatch = self._points(z)
        return floats(unbatch(function(points)))

    def _level(self, points: Floats) -> Floats:
        return self._level_of_cdf(self._forward(points))

    def _step(self, points: Floats) -> Floats:
        return self._round_down(self._forward(points))

    def _explain(self, z: Data, score: Callable[[Data], Floats]) -> list[str]:
        points = as_points(z, self.data.shape[1], self.columns)[0]
        return reasons(score, points, *self._middle_and_spreads, self.columns, self._is_conditional)

    def _mean_along_rays(self, u: Data, *, outwards: bool) -> Floats:
        points, unbatch = self._grid_points(u)
        return floats(unbatch(self._in_user_units(self._ray_means(points, outwards))))

    def _points(self, z: Data) -> tuple[Floats, Any]:
        points, unbatch = as_points(z, self.data.shape[1], self.columns)
        return points if self._standardizer is None else self._standardizer.apply(points), unbatch

    def _in_user_units(self, points: Floats) -> Floats:
        return points if self._standardizer is None else self._standardizer.undo(points)

    def _grid_points(self, u: Data) -> tuple[Floats, Any]:
        columns, given = self.columns, column_names(u)
        if columns is not None and not set(columns) <= set(given):
            as_in_ranks = tuple(f"f_{name}" for name in columns)
            columns = as_in_ranks if set(as_in_ranks) <= set(given) else None
        points, unbatch = as_points(u, self.data.shape[1], columns, "u")
        if self._domain:
            in_ball = self._domain == "ball"
            size = lengths(points) if in_ball else np.abs(2 * points - 1).max(axis=1)
            if size.max() > 1 + ROUNDING:
                raise ValueError(
                    f"Row {size.argmax()} of u, {points[size.argmax()].tolist()}, lies outside the "
                    f"unit {self._domain}. Q takes values of F, not data."
                )
        return points, unbatch

    def _radius(self, level: float, *, must_be_bounded: bool = False) -> float:
        level, top = check_level(level), self._top_level
        if level > top + (-ROUNDING if must_be_bounded else ROUNDING):
            words = (
                f"The region of level {level:g} would be the whole space: this fit's levels end "
                f"at {top:.4g}. "
            )
            raise ValueError(Note("level out of reach", words, self._remedy(level)))
        return float(self._radius_of_level(floats(level)))

    def _along(self, directions: Floats, radii: Floats) -> Floats:
        """Q on each ray at each radius, shape (directions, radii, d)."""
        u = self._grid_center + directions[:, None] * radii[:, None]
        return self._in_user_units(self._backward(u.reshape(-1, u.shape[2]))).reshape(u.shape)
