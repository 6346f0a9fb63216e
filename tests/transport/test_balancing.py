import numpy as np
import ot
import pytest
from scipy.special import logsumexp, softmax

from outward._base import _core
from outward.ranks._normal_points import weighted_points
from outward.transport.maps import _balancing
from outward.transport.maps._balancing import TOLERANCE, Problem, balance
from outward.transport.maps._soft_map import SoftMap


def problem_of(points, weights, bandwidth, threads=1):
    return Problem(
        points, weights / weights.sum(), *weighted_points(128, points.shape[1]), bandwidth, threads
    )


@pytest.mark.parametrize(("d", "m", "bandwidth"), [(1, 32, 1.0), (2, 160, 0.01), (7, 512, 0.3)])
def test_the_kernel_equals_the_dense_formulas(d, m, bandwidth, rng):
    points, sites, prices = rng.standard_t(2, (700, d)), rng.normal(size=(m, d)), rng.normal(size=m)
    values, weights = (points @ sites.T - prices) / bandwidth, rng.random(700)
    shares, kernel = softmax(values, axis=1), _core.Softmax(sites, prices, bandwidth)
    potentials, means, hessians = kernel.moments(points, True, 2)
    offsets = sites - (shares @ sites)[:, None]
    np.testing.assert_allclose(potentials, bandwidth * logsumexp(values, axis=1), atol=1e-10)
    np.testing.assert_allclose(means, shares @ sites, atol=1e-10)
    expected = np.einsum("ij,ijk,ijl->ikl", shares, offsets, offsets) / bandwidth
    np.testing.assert_allclose(hessians.reshape(-1, d, d), expected, atol=1e-8)
    np.testing.assert_allclose(kernel.shares(points, 2), shares, atol=1e-11)
    value, loads = kernel.loads(points, weights, 3)
    np.testing.assert_allclose(
        [value, *loads], [weights @ potentials, *weights @ shares], atol=1e-9
    )
    assert np.array_equal(kernel.loads(points, weights, 1)[1], loads)


@pytest.mark.parametrize(("n", "d", "bandwidth"), [(300, 2, 0.1), (40, 5, 0.5), (9000, 2, 0.3)])
def test_agrees_with_pots_sinkhorn(n, d, bandwidth, rng):
    problem = problem_of(rng.lognormal(0, 0.5, (n, d)) - 1, rng.random(n) + 0.1, bandwidth)
    costs = ot.dist(problem.points, problem.sites) / 2
    plan = ot.sinkhorn(
        problem.weights, problem.masses, costs, bandwidth, numItermax=9999, stopThr=1e-11
    )
    ours = SoftMap(problem.sites, balance(problem).prices, bandwidth, 0.0, 1)(problem.points)
    np.testing.assert_allclose(ours, plan @ problem.sites / problem.weights[:, None], atol=2e-4)


@pytest.mark.parametrize("shape", ["clusters", "line", "few"])
def test_masses_are_balanced_on_hard_data(shape, rng):
    points = {
        "clusters": rng.normal(0, 0.02, (500, 2)) + rng.choice([-3, 3], (500, 2)),
        "line": np.outer(rng.normal(size=500), [1, 1]),
        "few": rng.normal(size=(3, 2)),
    }[shape]
    problem = problem_of(points, np.ones(len(points)), 0.04)
    shares = softmax((points @ problem.sites.T - balance(problem).prices) / 0.04, axis=1)
    assert np.abs(shares.mean(axis=0) / problem.masses - 1).max() <= TOLERANCE * 1.001


def test_it_raises_rather_than_return_unbalanced_masses(rng, monkeypatch):
    monkeypatch.setattr(_balancing, "_MOST_STEPS", 2)
    with pytest.raises(ValueError, match="did not balance"):
        balance(problem_of(rng.random((50, 2)), np.ones(50), 0.05))
