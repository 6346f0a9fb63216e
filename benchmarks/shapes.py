"""The data that the benchmarks rank."""

import numpy as np

import outward as ow


def _clusters(n, rng):
    return rng.normal(size=(7, 2))[rng.integers(7, size=n)] + 0.001 * rng.normal(size=(n, 2))


def _ring(n, rng):
    angle = rng.uniform(0, 2 * np.pi, n)
    return rng.uniform(0.995, 1.005, (n, 1)) * np.column_stack([np.cos(angle), np.sin(angle)])


HARD = {
    "Cauchy": lambda n, rng: ow.datasets.cauchy(n, rng=rng),
    "lognormal": lambda n, rng: np.exp(2 * rng.normal(size=(n, 2))),
    "clusters": _clusters,
    "ring": _ring,
    "counts": lambda n, rng: rng.poisson(2, (n, 2)).astype(float),
    "stretched": lambda n, rng: rng.normal(size=(n, 2)) * [1, 1000],
}


def _rating(values, spacing=1.0, d=2):
    return lambda n, rng: np.c_[spacing * rng.integers(values, size=n), rng.normal(size=(n, d - 1))]


def _turned(draw):
    def turned(n, rng):
        x = draw(n, rng)
        return x @ np.linalg.qr(rng.normal(size=(x.shape[1],) * 2))[0]

    return turned


def _whitened(n, rng):
    x = _rating(5)(n, rng) @ [[1, 0.7], [0, 1]]
    variances, axes = np.linalg.eigh(np.cov(x.T))
    return x @ axes / np.sqrt(variances) @ axes.T


def _zeros(d):
    return lambda n, rng: rng.lognormal(size=(n, d)) * (rng.random((n, d)) < 0.3)


def _with_square(d):
    def draw(n, rng):
        x = rng.normal(size=(n, d - 1))
        return np.c_[x, x[:, 0] ** 2]

    return draw


def _sine(n, rng):
    x = rng.uniform(-2 * np.pi, 2 * np.pi, n)
    return np.c_[x, np.sin(x)]


def _circle(n, rng):
    angle = rng.uniform(0, 2 * np.pi, n)
    return np.c_[np.cos(angle), np.sin(angle)]


# Rows that lie exactly on lines, curves or planes, by their number of columns.
THIN = {
    2: {
        "2 values": _rating(2),
        "2 values, 1,000 apart": _rating(2, 1000),
        "5 values": _rating(5),
        "5 values, 0.01 apart": _rating(5, 0.01),
        "5 values, turned": _turned(_rating(5)),
        "5 values, whitened": _whitened,
        "50 values": _rating(50),
        "50 values, 0.1 apart": _rating(50, 0.1),
        "70% zeros": _zeros(2),
        "capped": lambda n, rng: np.minimum(rng.normal(size=(n, 2)), 1),
        "a column and its square": _with_square(2),
        "a sine curve": _sine,
        "a circle": _circle,
    },
    **{
        d: {
            f"2 values, d = {d}": _rating(2, d=d),
            f"5 values, turned, d = {d}": _turned(_rating(5, d=d)),
            f"50 values, d = {d}": _rating(50, d=d),
            f"70% zeros, d = {d}": _zeros(d),
            f"a square, d = {d}": _with_square(d),
        }
        for d in (3, 5)
    },
}
SHAPES = {
    "banana": lambda n, rng: ow.datasets.banana(n, rng=rng),
    **HARD,
    **THIN[2],
    **THIN[3],
    **THIN[5],
    "t₃": lambda n, rng: ow.datasets.student(n, df=3, rng=rng),
    "Gaussian": lambda n, rng: rng.normal(size=(n, 2)),
    **{f"Gaussian, d = {d}": lambda n, rng, d=d: rng.normal(size=(n, d)) for d in (3, 5, 10, 30)},
}


def sample(shape, n, seed=0):
    return SHAPES[shape](n, np.random.default_rng(seed))
