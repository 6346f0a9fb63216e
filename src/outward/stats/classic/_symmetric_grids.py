"""Grids that are closed under negation, for a sample and its mirror image."""

import numpy as np

from outward._base.arrays import Floats, floats, lengths
from outward._base.validation import check_choice
from outward.columns._matrix import as_table
from outward.ranks._directions import regular_directions
from outward.ranks._grids import (
    Grid,
    GridLike,
    as_grid,
    cube_grid,
    default_radii,
    grid_without_rays,
    spherical_grid,
)


def _mirrored(half: Floats, kind: str, center: Floats) -> Grid:
    return grid_without_rays(np.concatenate([half, 2 * center - half]), kind, center)


def _spherical(n: int, d: int) -> Grid:
    if d == 1:
        return spherical_grid(2 * n, 1)
    pairs = max(1, n // default_radii(2 * n, d))
    n_radii = n // pairs
    # In the plane and in space, the first half of the regular directions is a hemisphere.
    half = regular_directions(2 * pairs if d <= 3 else pairs, d)[:pairs]
    rays, n_origin = np.concatenate([half, -half]), 2 * (n - pairs * n_radii)
    rings = np.arange(1, n_radii + 1)[:, None, None] / (n_radii + 1) * rays
    points = np.concatenate([np.zeros((n_origin, d)), rings.reshape(-1, d)])
    return Grid(points, n_radii, len(rays), n_origin, rays, "spherical", np.zeros(d))


def _named(name: str, n: int, d: int) -> Grid:
    from scipy.special import ndtri

    check_choice("grid", name, ("spherical", "cube", "gaussian"))
    if name == "spherical":
        return _spherical(n, d)
    half = cube_grid(n, d).points.copy()
    half[:, 0] = (1 + half[:, 0]) / 2
    if name == "cube":
        return _mirrored(half, name, np.full(d, 0.5))
    return _mirrored(ndtri(half), name, np.zeros(d))


def symmetric_grid(grid: GridLike, n: int, d: int) -> Grid:
    """The grid of 2n points that a name, a half of n points, or a whole one stands for."""
    from scipy.spatial import KDTree

    if grid is None or isinstance(grid, str):
        return _named(grid or "spherical", n, d)
    shape = (grid.points if isinstance(grid, Grid) else as_table(grid, "grid").values).shape
    if shape not in ((n, d), (2 * n, d)):
        raise ValueError(
            f"grid has shape {shape}. Give {(2 * n, d)} for the rows and their mirror images, or "
            f"{(n, d)} for one half."
        )
    given = as_grid(grid, *shape)
    if shape[0] == n:
        return _mirrored(given.points, "custom", given.center)
    offsets = given.points - given.center
    gaps = floats(KDTree(offsets).query(-offsets)[0])
    if gaps.max() > 1e-9 * lengths(offsets).max():
        raise ValueError(
            f"grid lacks the mirror image of its point {gaps.argmax()}. Give a grid that is "
            f"closed under negation, or just a half of {n} points."
        )
    return given
