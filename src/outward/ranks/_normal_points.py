"""Evenly spread points of the standard normal law, with mean 0 and covariance exactly I."""

import functools

import numpy as np

from outward._base.arrays import Floats, floats, read_only
from outward.ranks._directions import halton_points
from outward.robust._student import inverse_root

_REACH = 3.9


@functools.lru_cache(maxsize=8)
def mirrored_points(count: int, d: int) -> Floats:
    """Closed under negation. It takes `count` of 2 d or more."""
    from scipy.special import ndtri

    cube = halton_points(count // 2, d)
    if d == 1:
        cube = (np.arange(count // 2)[:, None] + 0.5) / (count // 2)
    cube[:, 0] = (1 + cube[:, 0]) / 2
    half = ndtri(cube)
    half = half @ inverse_root(half.T @ half / len(half))
    return read_only(np.concatenate([half, -half, np.zeros((count % 2, d))]))


@functools.lru_cache(maxsize=8)
def weighted_points(count: int, d: int) -> tuple[Floats, Floats]:
    """Points and their masses. They reach further into the tails than points of equal mass would.

    On a line and in the plane they are evenly spaced, the latter as a sunflower's seeds are.
    """
    steps, stretch = (np.arange(count) + 0.5) / count, 1 + 0.9 / d
    if d == 1:
        points = _REACH * (2 * steps[:, None] - 1)
    elif d == 2:
        angles = np.pi * (3 - 5**0.5) * count * steps
        points = (
            _REACH * np.sqrt(steps)[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
        )
    else:
        points = stretch * mirrored_points(count, d)
    masses = np.exp(-np.square(points).sum(axis=1) / 2 * (1 if d <= 2 else 1 - stretch**-2))
    masses /= masses.sum()
    points = points - masses @ points
    return read_only(floats(points @ inverse_root((points.T * masses) @ points))), read_only(masses)
