"""Transport problems that cross awkward shapes, on both sides, with sizes, weights and columns."""

from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from unittest.mock import patch

import numpy as np

import outward as ow
from outward._base import _core


def _with_normals(columns, d, rng):
    """The given columns, filled up to d with normal ones, in any order."""
    planar = np.column_stack(columns)
    return rng.permutation(np.c_[planar, rng.normal(size=(len(planar), d - 2))], axis=1)


def _zeros(n, d, rng):
    is_kept = rng.random((n, d)) < np.r_[1, np.full(d - 1, 0.2)]
    return rng.lognormal(size=(n, d)) * is_kept


def _near_equal(n, d, rng):
    signs, noise = rng.choice([-1, 1], d), 10 ** rng.uniform(-3, -1)
    return rng.normal(size=(n, 1)) * signs + noise * rng.normal(size=(n, d))


def _flag(n, d, rng):
    return _with_normals([rng.integers(0, 2, n), rng.normal(size=n)], d, rng)


def _rating(n, d, rng):
    return _with_normals([rng.integers(1, 8, n), rng.lognormal(size=n)], d, rng)


def _constant(n, d, rng):
    return _with_normals([np.zeros(n), rng.normal(size=n)], d, rng)


def _circle(n, d, rng):
    angle = rng.uniform(0, 2 * np.pi, n)
    return _with_normals([np.cos(angle), np.sin(angle)], d, rng)


def _curve(n, d, rng):
    return rng.normal(size=(n, 1)) ** (1 + np.arange(d) % 3)


def _tax(n, d, rng):
    income = rng.lognormal(size=n)
    return _with_normals([income, 0.3 * np.maximum(income - 1, 0)], d, rng)


def _crossing_lines(n, d, rng):
    return rng.normal(size=(n, 1)) * rng.normal(size=(3, d))[rng.integers(3, size=n)]


def _pixels(n, d, rng):
    side = int(np.ceil(n ** (1 / d)))
    return np.column_stack([np.arange(n) // side ** min(k, 30) % side for k in range(d)]) / side


def _sparse_counts(n, d, rng):
    return rng.poisson(3 / d * rng.lognormal(size=(n, 1)), (n, d))


def _clusters(n, d, rng):
    return rng.normal(size=(7, d))[rng.integers(7, size=n)] + 0.01 * rng.normal(size=(n, d))


@cache
def real_tables():
    from sklearn import datasets
    from statsmodels.datasets import fair, randhie

    tables = datasets.load_breast_cancer().data, datasets.load_diabetes().data
    return *tables, fair.load().data.to_numpy(float), randhie.load().data.to_numpy(float)


def _real(n, d, rng):
    """Columns of a real table, in their own units. A short table gives some rows twice."""
    table = real_tables()[rng.integers(4)]
    columns = rng.choice(table.shape[1], d, replace=d > table.shape[1])
    return table[rng.choice(len(table), n, replace=n > len(table))][:, columns]


SHAPES = {
    "Gaussian": lambda n, d, rng: rng.normal(size=(n, d)),
    "uniform": lambda n, d, rng: rng.random((n, d)),
    "Cauchy": lambda n, d, rng: rng.normal(size=(n, d)) / rng.normal(size=(n, 1)),
    "clusters": _clusters,
    "zeros": _zeros,
    "near-equal columns": _near_equal,
    "a flag": _flag,
    "a rating": _rating,
    "a constant column": _constant,
    "a circle": _circle,
    "a curve": _curve,
    "income and tax": _tax,
    "crossing lines": _crossing_lines,
    "pixels": _pixels,
    "sparse counts": _sparse_counts,
    "real columns": _real,
}
KINDS = ("matched", "unequal", "weighted")


@dataclass(frozen=True)
class Problem:
    shapes: tuple[str, str]
    kind: str
    n: int
    d: int
    seed: int

    def arrays(self):
        """x, y and their weights, which add up to 1."""
        rng = np.random.default_rng(self.seed)
        m = self.n if self.kind == "matched" else int(self.n * rng.choice([0.3, 0.74, 0.995]))
        x, y = (
            SHAPES[shape](size, self.d, rng).astype(float)
            for shape, size in zip(self.shapes, (self.n, m), strict=True)
        )
        spread = rng.choice([0.3, 1, 3]) if self.kind == "weighted" else 0
        a, b = (rng.lognormal(0, spread, size) for size in (self.n, m))
        return x, y, a / a.sum(), b / b.sum()

    def solver(self, workers=None):
        x, y, a, b = self.arrays()
        if self.kind == "matched":
            return lambda: ow.assign(x, y, workers=workers, progress=False)
        return lambda: ow.transport_plan(x, y, a, b, workers=workers, progress=False)

    def cost_of(self, result):
        if self.kind != "matched":
            return result.cost
        x, y, _, _ = self.arrays()
        return np.square(x - y[result.index]).sum(axis=1).mean()

    def __str__(self):
        return f"{' to '.join(self.shapes)}, {self.kind}, {self.n:,} × {self.d}, seed {self.seed}"


@contextmanager
def recorded_efforts():
    """A list that gets the rounds and pivots of each solve."""
    efforts = []

    def recording(solve):
        def recorded(*arguments):
            result = solve(*arguments)
            efforts.append(result[-1])
            return result

        return recorded

    with patch.multiple(
        _core, assign=recording(_core.assign), transport=recording(_core.transport)
    ):
        yield efforts


def drawn(seed, sizes, columns):
    rng = np.random.default_rng([seed, 1])
    shapes = tuple(str(shape) for shape in rng.choice(list(SHAPES), 2))
    kind, n, d = (rng.choice(options).item() for options in (KINDS, sizes, columns))
    return Problem(shapes, kind, n, d, seed)
