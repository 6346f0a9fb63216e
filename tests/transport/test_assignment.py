import dataclasses
import itertools
import pickle

import numpy as np
import ot
import pytest
from oracles import (
    HARD_SHAPES,
    dense_index,
    exact_objective,
    exactly_optimal,
    hard_sample,
    worst_envy,
)

import outward as ow


@pytest.mark.parametrize(("n", "d"), list(itertools.product(range(1, 8), (1, 2, 3, 9))))
def test_equals_brute_force(n, d, rng):
    x, y = rng.normal(size=(2, n, d))
    best = max(itertools.permutations(range(n)), key=lambda p: np.vdot(x, y[list(p)]))
    assert ow.assign(x, y).index.tolist() == list(best)


@pytest.mark.slow
@pytest.mark.parametrize("d", [1, 2, 3, 5, 20])
@pytest.mark.parametrize("n", [65, 703])
def test_equals_pot_and_scipy(n, d, rng):
    x, y = rng.standard_t(3, size=(n, d)) + 4, rng.random((n, d))
    plan, log = ot.emd([], [], ot.dist(x, y), numItermax=10**10, log=True)
    assert log["result_code"] == 1
    matching = ow.assign(x, y)
    assert np.array_equal(matching.index, plan.argmax(axis=1))
    assert np.array_equal(matching.index, dense_index(x, y))
    assert worst_envy(x, y, matching.index, matching.potentials) < 1e-12
    assert matching.verify()


@pytest.mark.slow
def test_certificate_at_fifty_thousand():
    x, y = ow.datasets.banana(50_000, rng=0), ow.spherical_grid(50_000, 2).points
    matching = ow.assign(x, y)
    assert np.array_equal(np.sort(matching.index), np.arange(50_000))
    assert matching.verify()
    assert worst_envy(x, y, matching.index, matching.potentials) < 1e-13


@pytest.mark.parametrize("d", [1, 2, 5])
def test_verify_rejects_a_swap_and_a_repeat(d, rng):
    matching = ow.assign(*rng.normal(size=(2, 300, d)))
    swapped, repeated = matching.index.copy(), matching.index.copy()
    swapped[[3, 4]] = swapped[[4, 3]]
    repeated[3] = repeated[4]
    assert not dataclasses.replace(matching, index=swapped).verify()
    assert not dataclasses.replace(matching, index=repeated).verify()


def test_the_exact_oracle_can_fail(rng):
    x, y = rng.normal(size=(2, 20, 2))
    assert exactly_optimal(x, y[dense_index(x, y)])
    assert not exactly_optimal(x, y)


@pytest.mark.parametrize("shape", HARD_SHAPES)
def test_hard_shapes_are_optimal_in_exact_arithmetic(shape):
    x = hard_sample(shape, 150)
    y = ow.spherical_grid(*x.shape).points
    assert exactly_optimal(x, y[ow.assign(x, y).index])


@pytest.mark.slow
@pytest.mark.parametrize("shape", HARD_SHAPES)
@pytest.mark.parametrize("swap", [False, True])
def test_hard_shapes_do_no_worse_than_scipy(shape, swap):
    x = hard_sample(shape, 517)
    y = ow.spherical_grid(*x.shape).points
    if swap:
        x, y = y, x
    matching = ow.assign(x, y)
    size = np.abs(x).max() * np.abs(y).max()
    shortfall = exact_objective(x, y[dense_index(x, y)]) - exact_objective(x, y[matching.index])
    assert shortfall <= 1e-14 * size
    assert worst_envy(x, y, matching.index, matching.potentials) <= 1e-13 * size
    assert matching.verify()


@pytest.mark.slow
@pytest.mark.parametrize("shape", HARD_SHAPES)
def test_hard_shapes_at_several_levels(shape):
    x = hard_sample(shape, 5003)
    y = ow.spherical_grid(*x.shape).points
    matching = ow.assign(x, y)
    assert np.array_equal(np.sort(matching.index), np.arange(len(x)))
    assert worst_envy(x, y, matching.index, matching.potentials) <= 1e-13 * np.abs(x).max()


def test_copies_on_both_sides(rng):
    x, y = rng.integers(4, size=(2, 900, 2)).astype(float)
    matching = ow.assign(x, y)
    assert np.vdot(x, y[matching.index]) == np.vdot(x, y[dense_index(x, y)])
    assert matching.verify()


@pytest.mark.parametrize("d", [1, 2])
@pytest.mark.parametrize("scale", [1e-180, 1.0, 1e180])
def test_potentials_are_in_the_units_of_the_input(scale, d, rng):
    x, y = scale * (rng.normal(size=(200, d)) + 7), rng.normal(size=(200, d)) - 3
    matching = ow.assign(x, y)
    assert worst_envy(x, y, matching.index, matching.potentials) < 1e-12 * scale


def test_potentials_that_overflow_raise(rng):
    x, y = rng.normal(size=(2, 30, 2))
    matching = ow.assign(1e180 * x, 1e180 * y)
    assert np.array_equal(matching.index, dense_index(x, y))
    with pytest.raises(OverflowError, match="Rescale"):
        _ = matching.potentials


def test_result_is_immutable_and_pickles(rng):
    x, y = rng.normal(size=(2, 40, 2))
    matching = ow.assign(x, y)
    x[:] = 0
    assert matching.verify()
    copy = pickle.loads(pickle.dumps(matching))
    assert copy.verify()
    assert np.array_equal(copy.potentials, matching.potentials)
    assert repr(copy) == "Assignment(n=40, d=2)"
    with pytest.raises(ValueError, match="read-only"):
        copy.index[0] = 1


def test_shapes_must_agree():
    with pytest.raises(ValueError, match=r"\(3, 2\) and y has shape \(4, 2\)"):
        ow.assign(np.ones((3, 2)), np.ones((4, 2)))
