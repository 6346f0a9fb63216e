"""Slow, independent answers to test against, and samples that have broken other solvers."""

from fractions import Fraction

import numpy as np
from scipy.optimize import linear_sum_assignment, linprog

from outward import spherical_grid


def dense_index(x, y):
    return linear_sum_assignment(x @ y.T, maximize=True)[1]


def exact_objective(x, matched):
    return sum(Fraction(a) * Fraction(b) for a, b in zip(x.flat, matched.flat, strict=True))


def exactly_optimal(x, matched):
    """Bellman-Ford in whole numbers: no cycle of exchanges raises the sum of inner products."""

    def whole(points):
        unit = max(Fraction(value).denominator for value in points.flat)
        return np.array([[int(Fraction(v) * unit) for v in row] for row in points], dtype=object)

    products = whole(x) @ whole(matched).T
    loss = products.diagonal()[:, None] - products
    distance = np.zeros(len(x), dtype=object)
    for _ in range(len(x) + 1):
        shorter = (distance[:, None] + loss).min(axis=0)
        if (shorter == distance).all():
            return True
        distance = shorter
    return False


def worst_envy(x, y, index, potentials):
    """The most that any row gains by leaving its match, over all pairs."""
    worst = 0.0
    for start in range(0, len(x), 64):
        values = x[start : start + 64] @ y.T
        values -= potentials
        own = values[np.arange(len(values)), index[start : start + 64]]
        worst = max(worst, (values.max(axis=1) - own).max())
    return worst


def _clusters(n, rng, spread):
    return rng.normal(size=(7, 2))[rng.integers(7, size=n)] + spread * rng.normal(size=(n, 2))


HARD_SHAPES = {
    "cauchy": lambda n, rng: rng.normal(size=(n, 2)) / rng.normal(size=(n, 1)),
    "lognormal": lambda n, rng: np.exp(2 * rng.normal(size=(n, 2))),
    "wild lognormal": lambda n, rng: np.exp(10 * rng.normal(size=(n, 2))),
    "clusters": lambda n, rng: _clusters(n, rng, 1e-3),
    "tight clusters": lambda n, rng: _clusters(n, rng, 1e-12),
    "two far halves": lambda n, rng: rng.normal(size=(n, 2)) + 1e12 * (np.arange(n) % 2)[:, None],
    "stretched": lambda n, rng: rng.normal(size=(n, 2)) * [1, 1e6],
    "counts": lambda n, rng: rng.poisson(2, (n, 2)).astype(float),
    "rounded": lambda n, rng: rng.normal(size=(n, 3)).round(1),
    "mostly zero": lambda n, rng: rng.normal(size=(n, 2)) * (rng.random((n, 1)) < 0.3),
    "all equal": lambda n, rng: np.full((n, 2), 3.0),
    "collinear": lambda n, rng: rng.normal(size=(n, 1)) * [1, -2],
    "constant column": lambda n, rng: rng.normal(size=(n, 3)) * [1, 0, 1] + 5,
    "binary column": lambda n, rng: np.c_[1e3 * rng.integers(2, size=n), rng.normal(size=n)],
}


def _rating(n, rng, values=5, spacing=1.0, d=2):
    return np.c_[spacing * rng.integers(values, size=n), rng.normal(size=(n, d - 1))]


def _turned(x, rng):
    return x @ np.linalg.qr(rng.normal(size=(x.shape[1],) * 2))[0]


def _curve(n, rng, *functions):
    t = rng.normal(size=n)
    return np.column_stack([t, *(function(t) for function in functions)])


ON_LINES = {
    "rating": _rating,
    "close ratings": lambda n, rng: _rating(n, rng, spacing=1e-3),
    "turned rating": lambda n, rng: _turned(_rating(n, rng), rng),
    "turned, in single precision": lambda n, rng: (
        _turned(_rating(n, rng), rng).astype("f4").astype(float)
    ),
    "rounded beside a rating": lambda n, rng: _rating(n, rng).round(3),
    "rating with a wild row": lambda n, rng: np.vstack([_rating(n - 1, rng), [3, 1e9]]),
    "zeros": lambda n, rng: rng.lognormal(size=(n, 2)) * (rng.random((n, 2)) < 0.4),
    "caps": lambda n, rng: np.minimum(rng.normal(size=(n, 2)), 0.5),
    "parabola": lambda n, rng: _curve(n, rng, np.square),
    "curve in space": lambda n, rng: _curve(n, rng, np.square, np.sin),
}
ON_PLANES = {
    "rating, d = 3": lambda n, rng: _rating(n, rng, d=3) * [1, 10, 100],
    "turned yes or no, d = 5": lambda n, rng: _turned(_rating(n, rng, 2, 3, 5), rng),
}
HARD_SHAPES |= ON_LINES | ON_PLANES


def hard_sample(name, n, seed=0):
    return HARD_SHAPES[name](n, np.random.default_rng(seed))


def exchange_costs(x, y):
    """c[i, j] = <x_i, y_i - y_j>."""
    products = x @ y.T
    return products.diagonal()[:, None] - products


def karp_least_mean(costs):
    n = len(costs)
    costs = costs + np.diag(np.full(n, np.inf))
    walks = np.zeros((n + 1, n))
    for steps in range(n):
        walks[steps + 1] = (walks[steps][:, None] + costs).min(axis=0)
    return ((walks[n] - walks[:n]) / (n - np.arange(n))[:, None]).max(axis=0).min()


def sharp_epsilon_by_lp(x, y):
    n = len(x)
    i, j = np.nonzero(~np.eye(n, dtype=bool))
    rows = np.c_[np.eye(n)[i] - np.eye(n)[j], np.square(y[i] - y[j]).sum(axis=1) / 2]
    goal = np.r_[np.zeros(n), -1]
    return -linprog(goal, A_ub=rows, b_ub=exchange_costs(x, y)[i, j], bounds=(None, None)).fun


def is_cyclically_monotone(x, y, slack=1e-9):
    return np.vdot(x, y[dense_index(x, y)]) - np.vdot(x, y) <= slack


def dense_values(x):
    points = spherical_grid(*x.shape).points
    return points[dense_index(x, points)]
