"""The data that the benchmarks rank."""

import numpy as np

import outward as ow


def _clusters(n, rng):
    return rng.normal(size=(7, 2))[rng.integers(7, size=n)] + 0.001 * rng.normal(size=(n, 2))


def _ring(n, rng):
    angle = rng.uniform(0, 2 * np.pi, n)
    return rng.uniform(0.995, 1.005, (n, 1)) * np.column_stack([np.cos(angle), np.sin(angle)])


def _parabola(n, rng):
    t = rng.normal(size=n)
    return np.column_stack([t, t * t])


HARD = {
    "Cauchy": lambda n, rng: ow.datasets.cauchy(n, rng=rng),
    "lognormal": lambda n, rng: np.exp(2 * rng.normal(size=(n, 2))),
    "clusters": _clusters,
    "ring": _ring,
    "counts": lambda n, rng: rng.poisson(2, (n, 2)).astype(float),
    "stretched": lambda n, rng: rng.normal(size=(n, 2)) * [1, 1000],
}
# Rows that lie exactly on lines or curves.
AWKWARD = {
    "parabola": _parabola,
    "half of each column zero": lambda n, rng: (
        rng.normal(size=(n, 2)) * rng.integers(2, size=(n, 2))
    ),
    "a wide binary column": lambda n, rng: np.c_[
        1000 * rng.integers(2, size=n), rng.normal(size=n)
    ],
}
SHAPES = {
    "banana": lambda n, rng: ow.datasets.banana(n, rng=rng),
    **HARD,
    **AWKWARD,
    "Gaussian": lambda n, rng: rng.normal(size=(n, 2)),
    "Gaussian, d = 3": lambda n, rng: rng.normal(size=(n, 3)),
    "Gaussian, d = 5": lambda n, rng: rng.normal(size=(n, 5)),
    "Gaussian, d = 30": lambda n, rng: rng.normal(size=(n, 30)),
}


def sample(shape, n, seed=0):
    return SHAPES[shape](n, np.random.default_rng(seed))
