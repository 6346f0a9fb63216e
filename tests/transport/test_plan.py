import pickle

import numpy as np
import ot
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog
from scipy.spatial.distance import cdist

import outward as ow

SHAPES = {
    "normal": lambda rng, n, d: rng.normal(size=(n, d)),
    "heavy": lambda rng, n, d: rng.standard_t(2, (n, d)),
    "counts": lambda rng, n, d: rng.poisson(2, (n, d)) * 1.0,
    "tenths": lambda rng, n, d: rng.normal(size=(n, d)).round(1),
    "line": lambda rng, n, d: rng.normal(size=(n, 1)) * np.arange(1, d + 1),
    "rating": lambda rng, n, d: np.c_[rng.integers(3, size=n), rng.normal(size=(n, d - 1))],
    "constant": lambda rng, n, d: np.c_[np.full(n, 7.0), rng.normal(size=(n, d - 1))],
    "clusters": lambda rng, n, d: 9 * rng.integers(2, size=(n, d)) + 1e-3 * rng.normal(size=(n, d)),
}
WEIGHTS = {
    "equal": lambda rng, n: np.ones(n),
    "lognormal": lambda rng, n: rng.lognormal(size=n),
    "whole": lambda rng, n: rng.integers(1, 4, n) * 1.0,
    "some zero": lambda rng, n: np.r_[1, rng.random(n - 1) * rng.integers(2, size=n - 1)],
    "vast": lambda rng, n: 10 ** rng.uniform(-12, 0, n),
    "tenths": lambda rng, n: np.full(n, 0.1) + np.arange(n) % 2 * 1e-17,
}


def check(x, y, a, b):
    """Margins, a gap of zero to feasible potentials, and POT's cost."""
    plan, costs = ow.transport_plan(x, y, a, b), cdist(x, y, "sqeuclidean")
    a, b, matrix, (u, v) = a / a.sum(), b / b.sum(), plan.matrix.toarray(), plan.potentials
    slack = 1e-11 * (1 + costs.max())
    assert plan.verify()
    assert plan.matrix.nnz < len(x) + len(y)
    assert np.abs(np.r_[matrix.sum(axis=1) - a, matrix.sum(axis=0) - b]).max() < 1e-14
    assert (u[:, None] + v - costs).max() <= slack
    assert [np.vdot(matrix, costs), a @ u + b @ v] == pytest.approx([plan.cost] * 2, abs=slack)
    assert plan.cost == pytest.approx(ot.emd2(a, b, costs, numItermax=10**8), abs=100 * slack)


@given(
    st.tuples(st.integers(1, 150), st.integers(1, 150), st.sampled_from([1, 2, 2, 3, 8, 20])),
    st.tuples(*[st.sampled_from(list(SHAPES))] * 2, *[st.sampled_from(list(WEIGHTS))] * 2),
    st.integers(0, 999),
)
def test_any_sizes_ties_and_weights(sizes, kinds, seed):
    (n, m, d), rng = sizes, np.random.default_rng(seed)
    x, y = SHAPES[kinds[0]](rng, n, d), SHAPES[kinds[1]](rng, m, d)
    check(x, y, WEIGHTS[kinds[2]](rng, n), WEIGHTS[kinds[3]](rng, m))


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("weights", ["equal", "vast"])
def test_several_levels(shape, weights, rng):
    x, y = SHAPES[shape](rng, 700, 2), SHAPES[shape](rng, 450, 2)
    check(x, y, WEIGHTS[weights](rng, 700), WEIGHTS[weights](rng, 450))


@pytest.mark.parametrize(("n", "m"), [(1, 3000), (3000, 1), (3, 3000), (1, 1), (300, 300)])
def test_few_against_many_and_a_matching(n, m, rng):
    check(rng.normal(size=(n, 2)), rng.normal(size=(m, 2)), np.ones(n), np.ones(m))


def test_a_linear_program_finds_the_same_plan(rng):
    x, y, a, b = (
        rng.normal(size=(9, 3)),
        rng.normal(size=(6, 3)),
        rng.dirichlet([1] * 9),
        rng.dirichlet([1] * 6),
    )
    margins = np.vstack([np.kron(np.eye(9), np.ones(6)), np.tile(np.eye(6), 9)])
    best = linprog(cdist(x, y, "sqeuclidean").ravel(), A_eq=margins, b_eq=np.r_[a, b]).x.reshape(
        9, 6
    )
    plan = pickle.loads(pickle.dumps(ow.transport_plan(x, y, a, b)))
    assert plan.matrix.toarray() == pytest.approx(best, abs=1e-9)
    assert plan.mapped == pytest.approx(best @ y / a[:, None])
    assert plan.verify()


def test_threads_change_nothing_and_a_worse_plan_fails_its_certificate(rng):
    x, y, a = rng.normal(size=(4000, 2)), rng.normal(size=(2500, 2)), rng.lognormal(size=4000)
    plan = ow.transport_plan(x, y, a, workers=1)
    assert (plan.matrix != ow.transport_plan(x, y, a, workers=2).matrix).nnz == 0
    plan._solution.points[1].setflags(write=True)
    plan._solution.points[1][7] += 0.05
    assert not pickle.loads(pickle.dumps(plan)).verify()


def test_a_distance_keeps_its_digits_in_any_units(rng):
    x, y = rng.normal(size=(60, 2)), rng.normal(size=(45, 2))
    for unit in (1e-200, 1e200):
        assert ow.wasserstein(unit * x, unit * y) == pytest.approx(unit * ow.wasserstein(x, y))
    frames = pd.DataFrame(x, columns=["a", "b"]), pd.DataFrame(y[:, ::-1], columns=["b", "a"])
    assert ow.wasserstein(*frames) == ow.wasserstein(x, y)


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ([1, -1, 1], "y_weights must not be negative, as that of row 1"),
        ([1, 1, np.nan], "y_weights has a missing value .* row 2"),
        ([0, 0, 0], "All y_weights are zero"),
        ([1, 1], "y_weights must be 3 numbers"),
    ],
)
def test_bad_weights_are_named(weights, message):
    with pytest.raises(ValueError, match=message):
        ow.transport_plan(np.eye(3), np.eye(3), y_weights=weights)


@pytest.mark.parametrize(("d", "standardize"), [(1, None), (2, None), (3, "scale"), (2, "whiten")])
def test_whole_weights_rank_as_repeated_rows_do(d, standardize, rng):
    x, counts = rng.normal(size=(80, d)), rng.integers(4, size=80)
    repeated = ow.rank(np.repeat(x, counts, axis=0), standardize=standardize)
    weighted = ow.rank(x, weights=counts, grid=repeated.grid, standardize=standardize)
    assert np.repeat(weighted.values, counts, axis=0) == pytest.approx(repeated.values, abs=1e-12)
    assert np.array_equal(np.isnan(weighted.ranks), counts == 0)
    assert np.array_equal(ow.rank(x, weights=np.full(80, 0.3)).values, ow.rank(x).values)


def test_the_command_takes_weights(run, rng):
    frame = pd.DataFrame(rng.lognormal(size=(50, 3)), columns=["a", "b", "w"])
    frame.to_csv("in.csv", index=False)
    levels = ow.rank(frame[["a", "b"]], weights=frame.w).levels
    assert run("rank", "in.csv", "--weights", "w").table.level.to_numpy() == pytest.approx(levels)
