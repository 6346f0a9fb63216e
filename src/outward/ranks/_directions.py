"""Evenly spread points on the sphere and in the cube, from closed formulas alone.

These decide every default result, so they must never change.
"""

import math

import numpy as np

from outward._base.arrays import Floats, unit_vectors

_GOLDEN = (math.sqrt(5) - 1) / 2
# Rounded data tie against a grid that is symmetric about an axis or a diagonal.
_TWIST = 1 / math.pi


def _primes(count: int) -> list[int]:
    sieve = np.ones(12 * count + 2, dtype=bool)
    sieve[:2] = False
    for factor in range(2, math.isqrt(len(sieve)) + 1):
        sieve[factor * factor :: factor] = False
    return [int(prime) for prime in np.flatnonzero(sieve)[:count]]


def halton_points(n: int, d: int) -> Floats:
    """Points 1 to n of a Halton sequence in (0, 1)^d.

    Above base 3, each digit is multiplied by about base * frac(sqrt(base)). Without that, the
    first points of neighbouring large bases would lie on a line.
    """
    points = np.zeros((n, d))
    for axis, base in enumerate(_primes(d)):
        factor = 1 if base <= 3 else round(base * (math.sqrt(base) % 1))
        rest, place = np.arange(1, n + 1), 1
        while place <= n:
            rest, digit = np.divmod(rest, base)
            place *= base
            points[:, axis] += digit * factor % base / place
    return points


def _fibonacci_lattice(count: int) -> Floats:
    steps = np.arange(count)
    height = 1 - (2 * steps + 1) / count
    width, angle = np.sqrt(1 - height**2), 2 * np.pi * ((steps * _GOLDEN + _TWIST) % 1)
    x, y, z = width * np.cos(angle), width * np.sin(angle), height
    # The heights are evenly spaced, which would tie rounded data if they lay along an axis.
    y, z = math.cos(1) * y - math.sin(1) * z, math.sin(1) * y + math.cos(1) * z
    x, y = math.cos(2) * x - math.sin(2) * y, math.sin(2) * x + math.cos(2) * y
    return np.column_stack([x, y, z])


def circle_directions(count: int, rays: int) -> Floats:
    """`count` equal arcs, starting on the first ray of the regular grid with that many rays."""
    angles = 2 * np.pi * (np.arange(count) + _TWIST * (count / rays)) / count
    return np.column_stack([np.cos(angles), np.sin(angles)])


def regular_directions(count: int, d: int) -> Floats:
    """`count` unit vectors, shape (count, d), as evenly spread as is simple."""
    if d == 1:
        return np.array([[-1.0], [1.0]])
    if d == 2:
        return circle_directions(count, count)
    if d == 3:
        return _fibonacci_lattice(count)
    uniform = halton_points(count, d + d % 2)
    radii, angles = np.sqrt(-2 * np.log(uniform[:, ::2])), 2 * np.pi * uniform[:, 1::2]
    box_muller = np.stack([radii * np.cos(angles), radii * np.sin(angles)], axis=2)
    return unit_vectors(box_muller.reshape(count, -1)[:, :d])
