import pickle

import numpy as np
import pytest
from oracles import (
    dense_index,
    exchange_costs,
    is_cyclically_monotone,
    karp_least_mean,
    sharp_epsilon_by_lp,
)
from scipy.optimize import minimize

import outward as ow

METHODS = pytest.mark.parametrize("method", ["sharp", "margin"])


def monotone_pairs(n, d, rng):
    x, y = 3 * rng.normal(size=(n, d)) + 1, rng.normal(size=(n, d))
    y /= np.linalg.norm(y, axis=1).max()
    return x, y[dense_index(x, y)]


@METHODS
@pytest.mark.parametrize("d", [1, 2, 3, 8])
def test_passes_through_the_pairs_and_is_monotone_bounded_and_lipschitz(method, d, rng):
    x, y = monotone_pairs(400, d, rng)
    mapping = pickle.loads(pickle.dumps(ow.interpolate(x, y, method=method)))
    assert mapping.interpolates
    np.testing.assert_allclose(mapping(x), y, rtol=0, atol=1e-14)
    z = 4 * rng.normal(size=(500, d))
    assert is_cyclically_monotone(z, mapping(z))
    assert np.linalg.norm(mapping(np.r_[z, 1e200 * z]), axis=1).max() <= 1 + 1e-14
    # Steps as short as epsilon, from the pairs themselves, are the ones that cross a ramp.
    steps = mapping.epsilon * rng.normal(size=x.shape)
    change = np.linalg.norm(mapping(x + steps) - y, axis=1)
    assert (change <= mapping.lipschitz * np.linalg.norm(steps, axis=1) * (1 + 1e-6)).all()


@pytest.mark.parametrize(("n", "d"), [(3, 2), (30, 1), (30, 2), (150, 2), (60, 4)])
def test_margin_is_half_of_karps_least_mean(n, d, rng):
    x, y = monotone_pairs(n, d, rng)
    expected = karp_least_mean(exchange_costs(x, y)) / 2
    assert ow.interpolate(x, y, method="margin").epsilon == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(("n", "d"), [(3, 2), (25, 1), (25, 2), (60, 2), (30, 4)])
def test_sharp_equals_the_linear_program(n, d, rng):
    x, y = monotone_pairs(n, d, rng)
    assert ow.interpolate(x, y).epsilon == pytest.approx(sharp_epsilon_by_lp(x, y), rel=1e-6)


@pytest.mark.slow
def test_sharp_is_where_the_matching_first_changes(rng):
    x, y = ow.datasets.banana(20_000, rng=rng), ow.spherical_grid(20_000, 2).points
    y = y[ow.assign(x, y).index]
    epsilon = ow.interpolate(x, y).epsilon
    assert np.array_equal(ow.assign(x - 0.999 * epsilon * y, y).index, np.arange(20_000))
    assert not np.array_equal(ow.assign(x - 1.001 * epsilon * y, y).index, np.arange(20_000))


def test_closed_forms_for_two_pairs(rng):
    x, y = monotone_pairs(2, 3, rng)
    expected = (x[0] - x[1]) @ (y[0] - y[1]) / 4
    assert ow.interpolate(x, y, method="margin").epsilon == pytest.approx(expected)
    z = np.linspace(0, 8, 33)
    for method in ("sharp", "margin"):
        ramp = ow.interpolate([2, 5], [-1, 1], method=method)
        assert ramp.epsilon == pytest.approx(1.5)
        np.testing.assert_allclose(ramp(z)[:, 0], np.clip((z - 3.5) / 1.5, -1, 1), atol=1e-11)


@METHODS
def test_the_counterexample_to_linear_interpolation(method):
    x = np.array([[0, 0], [0, 1], [1, 1.0]])
    y = np.array([[-5, -0.01], [0.5, 0.01], [1, 0]])
    weights = np.array([[0.8, 0.1, 0.1]])
    four = np.r_[weights @ x, x]
    with pytest.raises(ValueError, match="cycle 0 -> 2 -> 0"):
        ow.interpolate(four, np.r_[weights @ y, y], method=method)
    values = ow.interpolate(x, y, method=method)(four)
    np.testing.assert_allclose(values[1:], y, atol=1e-14)
    assert is_cyclically_monotone(four, values, slack=1e-14)


@pytest.mark.slow
@METHODS
@pytest.mark.parametrize("d", [2, 3])
def test_equals_a_general_qp_solver_between_cells(method, d, rng):
    x, y = monotone_pairs(7, d, rng)
    mapping = ow.interpolate(x, y, method=method)
    epsilon = mapping.epsilon
    psi = (x * y).sum(axis=1) - epsilon / 2 * (y * y).sum(axis=1) - mapping.potential(x)
    z = 2 * rng.normal(size=(200_000, d))
    values = mapping(z)
    between = np.flatnonzero(np.abs(values[:, None] - y).sum(axis=2).min(axis=1) > 1e-3)[:25]
    assert len(between) == 25
    for row in between:
        gains = (y @ z[row] - psi) / epsilon
        top = gains.max()
        best = minimize(
            lambda w, g: (np.square(w @ y).sum() / 2 - w @ g, y @ (w @ y) - g),
            np.eye(7)[gains.argmax()],
            args=(np.maximum(gains - top, -5),),
            jac=True,
            method="SLSQP",
            bounds=[(0, 1)] * 7,
            constraints={"type": "eq", "fun": lambda w: w.sum() - 1},
            tol=1e-14,
        )
        np.testing.assert_allclose(values[row], best.x @ y, atol=1e-5)
        assert mapping.potential(z[row]) == pytest.approx(epsilon * (top - best.fun), abs=1e-9)


@METHODS
def test_targets_far_outside_the_unit_ball(method, rng):
    x, y = monotone_pairs(100, 2, rng)
    np.testing.assert_allclose(ow.interpolate(x, 50 * y + 300, method=method)(x), 50 * y + 300)


def test_several_points_may_share_a_target():
    mapping = ow.interpolate([0, 1, 3], [0, 0, 1])
    assert mapping.epsilon == pytest.approx(2)
    assert ow.interpolate([0, 1], [7, 7]).lipschitz == 0


@pytest.mark.parametrize(
    ("x", "y"),
    [([[0, 0], [1, 0], [2, 0]], [[0, 0], [0, 1], [1, 0]]), ([[0, 0], [0, 0]], [[0, 0], [0, 1]])],
)
def test_tied_pairs_give_a_monotone_map_that_says_so(x, y, rng):
    with pytest.warns(UserWarning, match="does not interpolate"):
        mapping = ow.interpolate(x, y)
    assert not mapping.interpolates
    z = rng.normal(size=(100, 2))
    assert is_cyclically_monotone(z, mapping(z))
