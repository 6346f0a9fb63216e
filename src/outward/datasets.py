"""Samplers for the laws in the paper's figures, and the true F and Q of spherical laws.

Every sampler takes the number of rows `n` and an `rng`, and returns an (n, d) array.
"""

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from outward._base.arrays import Floats, floats, lengths, unit_vectors
from outward._base.validation import Data, Seed, check_choice, check_count, check_size
from outward.columns._matrix import as_table

__all__ = [
    "banana",
    "cauchy",
    "gaussian",
    "half_balls",
    "spherical_cdf",
    "spherical_quantile",
    "square",
    "student",
    "three_gaussians",
    "triangle",
    "two_gaussians",
]


def _generator(n: int, d: int, rng: Seed) -> np.random.Generator:
    check_size(check_count("n", n), check_count("d", d))
    return np.random.default_rng(rng)


def _check_degrees(df: float) -> None:
    if not df > 0:
        raise ValueError(f"df must be positive, not {df}.")


def gaussian(n: int, d: int = 2, *, rng: Seed = None) -> Floats:
    """The standard normal law in d dimensions."""
    return _generator(n, d, rng).standard_normal((n, d))


def student(n: int, d: int = 2, *, df: float, rng: Seed = None) -> Floats:
    """The spherical Student law with `df` degrees of freedom."""
    _check_degrees(df)
    generator = _generator(n, d, rng)
    return generator.standard_normal((n, d)) / np.sqrt(generator.chisquare(df, (n, 1)) / df)


def cauchy(n: int, d: int = 2, *, rng: Seed = None) -> Floats:
    """The spherical Cauchy law, which has no mean."""
    return student(n, d, df=1, rng=rng)


def _mixture(
    n: int, weights: list[float], means: ArrayLike, covariances: ArrayLike, rng: Seed
) -> Floats:
    generator = _generator(n, 2, rng)
    component = generator.choice(len(weights), size=n, p=weights)
    roots = np.linalg.cholesky(np.asarray(covariances, dtype=np.float64))[component]
    noise = np.einsum("nij,nj->ni", roots, generator.standard_normal((n, 2)))
    return floats(np.asarray(means)[component] + noise)


def two_gaussians(n: int, *, shift: float = 2.0, rng: Seed = None) -> Floats:
    """Equal parts of two standard normals at (±shift, 0). The paper uses shifts 1, 2 and 4."""
    return _mixture(n, [0.5, 0.5], [[-shift, 0], [shift, 0]], [np.eye(2)] * 2, rng)


def three_gaussians(n: int, *, shift: float = 3.0, drop: float = 2.5, rng: Seed = None) -> Floats:
    """Two slanted normals at (±shift, 0), and a flat one at (0, -drop).

    The paper uses (shift, drop) = (0, 0), (3, 2.5) and (8, 5).
    """
    covariances = [[[5, -4], [-4, 5]], [[5, 4], [4, 5]], [[4, 0], [0, 1]]]
    means = [[-shift, 0], [shift, 0], [0, -drop]]
    return _mixture(n, [3 / 8, 3 / 8, 1 / 4], means, covariances, rng)


def banana(n: int, *, rng: Seed = None) -> Floats:
    """The paper's banana: `three_gaussians` with its default shift and drop.

    Examples
    --------
    >>> import outward as ow
    >>> ow.datasets.banana(1000, rng=0).shape
    (1000, 2)
    """
    return three_gaussians(n, rng=rng)


def square(n: int, *, rng: Seed = None) -> Floats:
    """The uniform law on the unit square."""
    return _generator(n, 2, rng).random((n, 2))


def triangle(n: int, *, rng: Seed = None) -> Floats:
    """The uniform law on the equilateral triangle that stands on (0, 0) and (1, 0)."""
    corners = np.array([[0, 0], [1, 0], [0.5, np.sqrt(3) / 2]])
    return floats(_generator(n, 2, rng).dirichlet(np.ones(3), n) @ corners)


def half_balls(n: int, *, gap: float = 1.0, rng: Seed = None) -> Floats:
    """The uniform law on the left and right halves of the unit disc, pulled `gap` apart."""
    generator = _generator(n, 2, rng)
    points = np.sqrt(generator.random((n, 1))) * unit_vectors(generator.standard_normal((n, 2)))
    points[:, 0] += np.copysign(gap / 2, points[:, 0])
    return points


Law = Literal["gaussian", "cauchy", "student"]


def _squared_radius(law: Law, d: int, df: float | None) -> Any:
    from scipy import stats

    check_choice("law", law, ("gaussian", "cauchy", "student"))
    if (law == "student") != (df is not None):
        raise ValueError("Give df for law='student', and for no other law.")
    if law == "gaussian":
        return stats.chi2(d)
    _check_degrees(degrees := 1 if df is None else df)
    return stats.f(d, degrees, scale=d)


def spherical_cdf(z: Data, law: Law = "gaussian", *, df: float | None = None) -> Floats:
    """The population center-outward distribution function of a spherical law, at (m, d) points.

    It keeps each point's direction, and replaces its length r by P(length <= r).

    Examples
    --------
    >>> import outward as ow
    >>> ow.datasets.spherical_cdf([[2.14597, 0]]).round(4)
    array([[0.9, 0. ]])
    """
    points = as_table(z, "z").values
    levels: Floats = _squared_radius(law, points.shape[1], df).cdf(lengths(points) ** 2)
    return levels[:, None] * unit_vectors(points)


def spherical_quantile(u: Data, law: Law = "gaussian", *, df: float | None = None) -> Floats:
    """The inverse of `spherical_cdf`, at (m, d) points inside the unit ball."""
    points = as_table(u, "u").values
    if ((levels := lengths(points)) >= 1).any():
        raise ValueError(f"Row {levels.argmax()} of u is not inside the unit ball.")
    radii: Floats = np.sqrt(_squared_radius(law, points.shape[1], df).ppf(levels))
    return radii[:, None] * unit_vectors(points)
