"""The grids that a sample is matched to."""

import functools
import math
from dataclasses import dataclass
from typing import Literal, TypeAlias
from weakref import WeakKeyDictionary

import numpy as np

from outward._base import _core
from outward._base.arrays import Floats, Frozen, unit_vectors
from outward._base.caching import cached_property
from outward._base.notes import Either, Note, Option
from outward._base.validation import Data, Seed, check_choice, check_count, check_size
from outward.columns._matrix import as_table
from outward.ranks._directions import halton_points, regular_directions
from outward.ranks._rings import Rings, distinct_radii, even_rings, rings_of_points

GridLike: TypeAlias = 'Grid | Literal["spherical", "cube", "gaussian"] | Data | None'

_CELLS_WORTH_CACHING = 4096


@dataclass(frozen=True, eq=False, repr=False)
class Grid(Frozen):
    """A fixed set of n points for a sample to be matched to.

    Attributes
    ----------
    points : ndarray, shape (n, d)
        A spherical grid lists the origin's copies, then each ring from the inside out.
    n_radii : int
        The number of rings. On a grid that is not spherical, a ring is the set of points at one
        distance from `center`.
    n_directions, n_origin : int
        The number of rays (0 if there are none), and of points that stand for the center.
    directions : ndarray, shape (n_directions, d)
        The rays' unit vectors.
    kind : {"spherical", "cube", "gaussian", "custom", "elliptical"}
    center : ndarray, shape (d,)
        The point that ranks and signs are measured from.
    """

    points: Floats
    n_radii: int
    n_directions: int
    n_origin: int
    directions: Floats
    kind: str
    center: Floats

    @cached_property
    def _ring_table(self) -> Rings:
        """The `radii` and `levels` of the rings, with the center as ring 0."""
        if self.kind in ("spherical", "elliptical"):
            return even_rings(self.points, self.center, self.n_radii)
        return rings_of_points(self.points, self.center)

    def __repr__(self) -> str:
        n, d = self.points.shape
        if self.kind != "spherical":
            return f"Grid({self.kind}, n={n}, d={d})"
        return (
            f"Grid(n={n}, d={d}, n_radii={self.n_radii}, n_directions={self.n_directions}, "
            f"n_origin={self.n_origin})"
        )


_CLOUDS: "WeakKeyDictionary[Grid, _core.Cloud]" = WeakKeyDictionary()


def cloud_of(grid: Grid) -> _core.Cloud:
    """The grid as the solver wants it. It is kept, since simulations use one grid many times."""
    if grid not in _CLOUDS:
        _CLOUDS[grid] = _core.Cloud(grid.points, 1)
    return _CLOUDS[grid]


def grid_without_rays(points: Floats, kind: str, center: Floats) -> Grid:
    radii, counts = distinct_radii(points - center)
    n, d = points.shape
    return Grid(points, len(radii), 0, n - int(counts.sum()), np.empty((0, d)), kind, center)


def _checked_size(n: int, d: int) -> tuple[int, int]:
    n, d = check_count("n", n), check_count("d", d)
    check_size(n, d)
    return n, d


def factorises(n: int, factor: int) -> bool:
    """Whether n = factor * other + rest, with rest below both factors, as the paper asks."""
    return n % factor < min(factor, n // factor)


def radii_reaching(level: float, grid: Grid) -> Note:
    """How to get a grid whose outer ring lies beyond `level`."""
    n, d = grid.points.shape
    least = int(level / (1 - level) + 1e-9) + 1
    radii = next((k for k in range(least, n // 3 + 1) if factorises(n, k)), None)
    if d == 1 or radii is None:
        ending = f" or more, and so more than {n} rows."
        return Note("more rings", "That takes ", Option("n_radii", least), ending)
    remedy = Either(f"fit on spherical_grid({n}, {d}, n_radii={radii})", f"give --n-radii {radii}")
    return Note("more rings", "To reach it, ", remedy, ".")


def default_radii(n: int, d: int) -> int:
    """The default number of rings, for d above 1."""
    return max(1, round(math.sqrt(n / 2) if d == 2 else n ** (1 / min(d, 4))))


def _factorise(n: int, d: int, n_radii: int | None, n_directions: int | None) -> tuple[int, int]:
    if n_radii is not None:
        n_radii = check_count("n_radii", n_radii, minimum=int(d > 1 or n > 1))
    if n_directions is not None:
        n_directions = check_count("n_directions", n_directions)
    if d == 1:
        if n_radii not in (None, n // 2) or n_directions not in (None, 2):
            sizes = Option("n_radii", n // 2), " and ", Option("n_directions", 2)
            raise ValueError(Note("bad grid", "For d = 1 the grid has ", *sizes, "."))
        return n // 2, 2
    if n_radii is not None and n_directions is not None:
        rest = n - n_radii * n_directions
        if not 0 <= rest < min(n_radii, n_directions):
            sizes = Option("n_radii", n_radii), " times ", Option("n_directions", n_directions)
            words = (
                f" leaves {rest} of the {n} points, which must be at least 0 and fewer than both. "
                "Give only one of the two."
            )
            raise ValueError(Note("bad grid", *sizes, words))
        return n_radii, n_directions
    factor = n_directions or n_radii or default_radii(n, d)
    if not factorises(n, factor):
        below = next(k for k in range(min(factor, n), 0, -1) if factorises(n, k))
        above = next((k for k in range(factor, n + 1) if factorises(n, k)), below)
        name = "n_directions" if n_directions else "n_radii"
        raise ValueError(
            f"{name}={factor} does not fit {n} points: those left for the origin must be fewer "
            f"than both the radii and the directions. Try {name}={below} or {name}={above}."
        )
    return (n // factor, factor) if n_directions else (factor, n // factor)


def spherical_grid(
    n: int,
    d: int,
    *,
    n_radii: int | None = None,
    n_directions: int | None = None,
    directions: Literal["regular", "random"] = "regular",
    origin: Literal["copies", "spread"] = "copies",
    rng: Seed = None,
) -> Grid:
    """The paper's grid in the unit ball: ``n = n_radii * n_directions + n_origin`` points.

    Ring j has radius ``j / (n_radii + 1)``.

    Parameters
    ----------
    n, d : int
        The number of points, and their dimension.
    n_radii, n_directions : int, optional
        Either one fixes the other. By default `n_radii` is n // 2 for d = 1, and the nearest
        whole number to sqrt(n / 2) for d = 2, n^(1/3) for d = 3, and n^(1/4) above.
    directions : {"regular", "random"}
        Evenly spread directions, or independent uniform ones. For d = 1 they are always -1 and 1.
    origin : {"copies", "spread"}
        Put the leftover points at the origin, or, if there are several, draw them uniformly from
        inside the first ring, which is the paper's way of breaking their tie.
    rng : int or numpy.random.Generator, optional
        The source of randomness for "random" and "spread".

    Examples
    --------
    >>> import outward as ow
    >>> ow.spherical_grid(20_000, 2)
    Grid(n=20000, d=2, n_radii=100, n_directions=200, n_origin=0)
    >>> ow.spherical_grid(5, 1).points.ravel() * 3
    array([ 0., -1.,  1., -2.,  2.])
    """
    n, d = _checked_size(n, d)
    check_choice("directions", directions, ("regular", "random"))
    check_choice("origin", origin, ("copies", "spread"))
    n_radii, n_directions = _factorise(n, d, n_radii, n_directions)
    n_origin = n - n_radii * n_directions
    generator = np.random.default_rng(rng)

    if directions == "random" and d > 1:
        rays = unit_vectors(generator.standard_normal((n_directions, d)))
    else:
        rays = regular_directions(n_directions, d)
    points = np.zeros((n, d))
    radii = np.arange(1, n_radii + 1) / (n_radii + 1)
    np.multiply(radii[:, None, None], rays, out=points[n_origin:].reshape(n_radii, n_directions, d))
    if origin == "spread" and n_origin > 1:
        depth = generator.random((n_origin, 1)) ** (1 / d) / (n_radii + 1)
        points[:n_origin] = depth * unit_vectors(generator.standard_normal((n_origin, d)))
    return Grid(points, n_radii, n_directions, n_origin, rays, "spherical", np.zeros(d))


def _cube_points(n: int, d: int) -> Floats:
    n, d = _checked_size(n, d)
    return np.arange(1, n + 1)[:, None] / (n + 1) if d == 1 else halton_points(n, d)


def cube_grid(n: int, d: int) -> Grid:
    """n points of a Halton sequence in the unit cube; for d = 1, the classical ``i / (n + 1)``.

    Examples
    --------
    >>> import outward as ow
    >>> ow.cube_grid(3, 1).points.ravel()
    array([0.25, 0.5 , 0.75])
    """
    return grid_without_rays(_cube_points(n, d), "cube", np.full(d, 0.5))


def gaussian_grid(n: int, d: int) -> Grid:
    """The points of `cube_grid`, each coordinate through the standard normal quantile function.

    Examples
    --------
    >>> import outward as ow
    >>> ow.gaussian_grid(3, 1).points.ravel().round(3)
    array([-0.674,  0.   ,  0.674])
    """
    from scipy.special import ndtri

    return grid_without_rays(ndtri(_cube_points(n, d)), "gaussian", np.zeros(d))


def _named_grid(name: str, n: int, d: int) -> Grid:
    check_choice("grid", name, ("spherical", "cube", "gaussian"))
    if name == "spherical":
        return spherical_grid(n, d)
    return cube_grid(n, d) if name == "cube" else gaussian_grid(n, d)


# Simulations rank thousands of small samples on one grid.
_small_named_grid = functools.lru_cache(maxsize=32)(_named_grid)


def points_in(grid: GridLike) -> int | None:
    """The size of a grid that is given in full, and None for a name."""
    if grid is None or isinstance(grid, str):
        return None
    return len(grid.points if isinstance(grid, Grid) else as_table(grid, "grid").values)


def as_grid(grid: GridLike, n: int, d: int, refine: int = 1) -> Grid:
    """The Grid that a `grid` argument stands for, for n complete rows of d columns."""
    size = n * refine
    if grid is None or isinstance(grid, str):
        build = _small_named_grid if size * d <= _CELLS_WORTH_CACHING else _named_grid
        return build("spherical" if grid is None else grid, size, d)
    points = grid.points if isinstance(grid, Grid) else as_table(grid, "grid").values
    if points.shape != (size, d):
        share = "one grid point" if refine == 1 else f"{refine} grid points"
        raise ValueError(
            f"grid has shape {points.shape}, but the complete rows of the data have shape "
            f"{(n, d)}. Give {share} for each, as spherical_grid({size}, {d}) does."
        )
    return grid if isinstance(grid, Grid) else grid_without_rays(points, "custom", np.zeros(d))
