"""No shape sends the solvers off a cliff. Rounds and pivots stand in for time."""

import runpy
from pathlib import Path

import numpy as np
import ot
import pytest

import outward as ow

problems = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "problems.py"))
SHAPES, KINDS, Problem = problems["SHAPES"], problems["KINDS"], problems["Problem"]

MOST_ROUNDS = 12
MOST_PIVOTS_A_POINT = 10


def effort_of(solve):
    with problems["recorded_efforts"]() as efforts:
        result = solve()
    (effort,) = efforts
    return result, effort


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("shape", SHAPES)
def test_each_shape_against_each_other_takes_few_rounds_and_pivots(shape, kind):
    for seed, other in enumerate(SHAPES):
        problem = Problem((shape, other), kind, 300, (2, 2, 3, 8)[seed % 4], seed)
        result, effort = effort_of(problem.solver())
        assert result.verify(), problem
        assert effort.rounds <= MOST_ROUNDS, problem
        assert effort.pivots <= MOST_PIVOTS_A_POINT * 2 * problem.n, problem


@pytest.mark.parametrize("seed", range(40))
def test_drawn_problems_cost_what_pot_finds_on_any_threads(seed):
    problem = problems["drawn"](seed, (40, 150, 400), (2, 2, 3, 10, 60))
    x, y, a, b = problem.arrays()
    least = ot.emd2(a, b, ot.dist(x, y), numItermax=10**9)
    one, two = (problem.solver(workers)() for workers in (1, 2))
    assert problem.cost_of(one) == pytest.approx(least, rel=1e-8, abs=1e-12)
    if problem.kind == "matched":
        assert np.array_equal(one.index, two.index)
    else:
        assert (one.matrix != two.matrix).nnz == 0


@pytest.mark.parametrize("m", [1000, 750])
@pytest.mark.parametrize("is_reversed", [False, True])
def test_a_line_against_a_flag_is_sorted_at_once(m, is_reversed, rng):
    x = np.c_[rng.normal(size=1000), np.full(1000, 3.0)]
    y = np.c_[rng.integers(0, 2, m), rng.normal(size=m)]
    least = ot.wasserstein_1d(x[:, 0], y[:, 0], p=2) + np.square(y[:, 1] - 3).mean()
    x, y = (y, x) if is_reversed else (x, y)
    plan, effort = effort_of(lambda: ow.transport_plan(x, y))
    assert effort.rounds <= 4
    assert plan.verify()
    assert plan.cost == pytest.approx(least)
    u, v = plan.potentials
    assert u.mean() + v.mean() == pytest.approx(least)
    assert (u[:, None] + v <= ot.dist(x, y) + 1e-10).all()


def test_a_lorenz_curve_of_income_and_its_tax_takes_few_pivots(rng):
    income = rng.lognormal(size=500)
    pair = np.c_[income, 0.3 * np.maximum(income - 1, 0)]
    _, effort = effort_of(lambda: ow.stats.lorenz(pair))
    assert effort.rounds <= 4
    assert 0 < effort.pivots <= 3 * 4096


def test_smooth_pictures_take_few_rounds():
    pixels = np.indices((48, 48)).reshape(2, -1).T / 48
    a, b = (np.exp(-np.square(pixels - c).sum(axis=1) / s) for c, s in ((0.3, 0.02), (0.7, 0.045)))
    plan, effort = effort_of(lambda: ow.transport_plan(pixels, pixels, a, b))
    assert plan.verify()
    assert effort.rounds <= MOST_ROUNDS


@pytest.mark.slow
def test_carried_prices_hold_in_twelve_columns(rng):
    _, effort = effort_of(lambda: ow.rank(rng.normal(size=(15_000, 12))))
    assert effort.rounds <= 2


@pytest.mark.parametrize(("d", "seed"), [(3, 1), (3, 21), (5, 2), (10, 3), (10, 8), (20, 4)])
@pytest.mark.parametrize("shapes", [("zeros", "pixels"), ("pixels", "zeros")])
def test_rounding_among_thousands_of_ties_is_not_chased(shapes, d, seed):
    matching, effort = effort_of(Problem(shapes, "matched", 1000, d, seed).solver())
    assert matching.verify()
    assert effort.rounds <= 20


def _with_far_rows(x, a, rng):
    x[rng.integers(len(x), size=2)] = 10.0 ** rng.integers(5, 30) * rng.normal(size=(2, x.shape[1]))


def _with_a_tight_cluster(x, a, rng):
    half = x[: len(x) // 2]
    half[:] = x[0] + 10.0 ** -rng.integers(7, 15) * rng.normal(size=half.shape)


def _with_wild_units(x, a, rng):
    x *= 10.0 ** rng.integers(-9, 9, x.shape[1])


def _with_huge_weights(x, a, rng):
    a[rng.integers(len(a), size=3)] *= 10.0 ** rng.integers(3, 14)


@pytest.mark.parametrize(
    "spoil", [_with_far_rows, _with_a_tight_cluster, _with_wild_units, _with_huge_weights]
)
@pytest.mark.parametrize("seed", range(10))
def test_extreme_numbers_in_any_shape_get_a_certified_plan(spoil, seed):
    x, y, a, b = problems["drawn"](seed, (120, 400), (2, 3, 9, 55)).arrays()
    spoil(*((x, a), (y, b))[seed % 2], np.random.default_rng(seed))
    assert ow.transport_plan(x, y, a, b).verify()


@pytest.mark.slow
@pytest.mark.parametrize("shape", ["Gaussian", "a rating"])
def test_blocks_of_pivots_give_one_plan_on_any_threads(shape, rng):
    x, y = SHAPES[shape](9000, 2, rng), rng.normal(size=(6000, 2))
    a, b = rng.lognormal(size=9000), rng.lognormal(size=6000)
    one, three = (ow.transport_plan(x, y, a, b, workers=workers) for workers in (1, 3))
    assert one.verify()
    assert (one.matrix != three.matrix).nnz == 0


def test_many_rows_and_a_few_heavy_sites_on_lines_cost_what_pot_finds(rng):
    x = rng.random((6000, 2))
    y = np.c_[rng.integers(3, size=120), rng.lognormal(size=120)]
    b = rng.lognormal(0, 2, 120)
    plan = ow.transport_plan(x, y, y_weights=b)
    assert plan.verify()
    assert plan.cost == pytest.approx(ot.emd2([], b / b.sum(), ot.dist(x, y), numItermax=10**9))


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("m", [300, 211])
def test_clouds_that_each_have_a_constant_column(m, seed):
    rng = np.random.default_rng(36 + 18 * seed)
    x = np.c_[np.full(300, 2.0), rng.normal(size=300), rng.choice(rng.lognormal(size=30), 300)]
    y = np.c_[rng.normal(size=m), np.full(m, -1.0), rng.choice(rng.lognormal(size=3), m)]
    plan = ow.transport_plan(x, y)
    assert plan.verify()
    assert plan.cost == pytest.approx(ot.emd2([], [], ot.dist(x, y)))
    assert ow.assign(x[:m], y).verify()
