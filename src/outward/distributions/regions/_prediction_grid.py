"""The grid of a prediction region: inner points to cover, and outer ones to enclose them."""

import math

import numpy as np

from outward._base.arrays import Floats, unit_vectors
from outward.ranks._directions import regular_directions
from outward.ranks._grids import Grid, default_radii, grid_without_rays
from outward.robust._student import inverse_root


def inner_count(n: int, coverage: float) -> int:
    """How many of n + 1 grid points the coverage takes. 0.9 of 10 is 9, despite rounding."""
    return max(1, math.ceil(coverage * (n + 1) * (1 - 2.0**-50)))


def fewest_rows_to_bound(coverage: float, d: int) -> int:
    """The least n that leaves d + 1 outer points, the fewest that can enclose anything."""
    n = max(1, int((d + 1) / (1 - coverage) * (1 - 1e-9)) - 2)
    while n + 1 - inner_count(n, coverage) <= d:
        n += 1 + n // 10**9
    return n


def _enclosing_directions(count: int, d: int) -> Floats:
    """At least d + 1 unit vectors with the origin strictly inside their hull."""
    rays = regular_directions(count, d)
    if d <= 2:
        return rays
    if count < 2 * d:  # so few points of a sequence can lie almost flat
        rays = np.cos(np.pi * np.outer(np.arange(count) + 0.5, np.arange(1, d + 1)) / count)
    # After centring, the origin is a positive mix of them all, and it stays one.
    rays = rays - rays.mean(axis=0)
    return unit_vectors(rays @ inverse_root(rays.T @ rays))


def _on_rays(rays: Floats, count: int, start: float, end: float) -> Floats:
    """`count` points, shared evenly among the rays and spread along each between two radii."""
    ray = np.arange(count) * len(rays) // max(count, 1)
    place = np.arange(count) - np.searchsorted(ray, ray)
    radii = start + (end - start) * (place + 0.5) / np.bincount(ray)[ray]
    return (radii[:, None] * rays[ray])[np.argsort(radii, kind="stable")]


def prediction_grid(n_inner: int, n_outer: int, d: int) -> Grid:
    """Points from the inside out. If there are d + 1 outer ones, every ray ends in one."""
    size = n_inner + n_outer
    # With two outer points on a ray, one wild row cannot drag the border out with it.
    wanted = min(size // default_radii(size, d), n_inner, max(n_outer // 2, 2 * d + 1))
    count = max(d + 1, n_outer // max(1, math.ceil(n_outer / wanted)))
    rays, border = _enclosing_directions(count, d), n_inner / size
    points = np.concatenate(
        [_on_rays(rays, n_inner, 0, border), _on_rays(rays, n_outer, border, 1)]
    )
    return grid_without_rays(points, "custom", np.zeros(d))
