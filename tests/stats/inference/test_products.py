"""The shuffles are what brute force gives, and the observed one is like any other."""

import itertools

import numpy as np
import pytest
from scipy.stats import chisquare

from outward.stats.inference._arrangements import Shuffles
from outward.stats.inference._draws import RunOptions
from outward.stats.inference._evidence import holm
from outward.stats.inference._products import shuffled_products


def products(kinds, right, strata=None, n_resamples=None, seed=0):
    options = RunOptions(n_resamples=n_resamples, seed=seed, workers=1, progress=False)
    left = np.eye(kinds.max() + 1)[kinds]
    shuffles = Shuffles(kinds, strata)
    _, batches = shuffled_products(left.__getitem__, right.__getitem__, shuffles, options)
    return np.concatenate(list(batches))


@pytest.mark.parametrize("strata", [None, np.array([0, 1, 0, 1, 1, 0, 1])])
def test_listing_equals_brute_force(strata):
    kinds, right = np.array([0, 1, 2, 2, 1, 0, 2]), 2.0 ** np.arange(7)[:, None]
    block = np.zeros(7) if strata is None else strata
    orders = [o for o in map(list, itertools.permutations(range(7))) if (block[o] == block).all()]
    expected = {tuple(np.bincount(kinds[order], right[:, 0])) for order in orders}
    found = products(kinds, right, strata)[..., 0]
    assert sorted(map(tuple, found)) == sorted(expected)
    assert list(found[0]) == list(np.bincount(kinds, right[:, 0]))


@pytest.mark.parametrize(("n", "draws"), [(40, 500), (211, 500), (1507, 99)])
def test_draws_are_true_orders_with_the_moments_of_shuffles(n, draws, rng):
    kinds, values = (np.arange(n) < n // 4).astype(int), rng.integers(100, size=n)
    found = products(kinds, np.column_stack([values, np.ones(n)]), n_resamples=draws)
    assert len(found) == draws + 1
    assert found[0, 1, 0] == pytest.approx(values[: n // 4].sum())
    np.testing.assert_allclose(found, found.round(), atol=1e-6)
    np.testing.assert_allclose(found[:, 1, 1], n // 4)
    variance = n // 4 * (1 - n // 4 / n) * values.var(ddof=1)
    assert found[:, 1, 0].var() == pytest.approx(variance, rel=4 * (2 / draws) ** 0.5)


@pytest.mark.parametrize("n", [211, 450])
def test_the_observed_rank_among_rotations_is_uniform(n, rng):
    kinds = (np.arange(n) < 30).astype(int)
    sums = [products(kinds, rng.lognormal(0, 2, (n, 1)), None, 299, k)[:, 1, 0] for k in range(600)]
    places = [(each > each[0]).sum() // 30 for each in sums]
    assert chisquare(np.bincount(places, minlength=10)).pvalue > 0.001


def test_holm():
    assert holm(np.array([0.04, 0.01, 0.03, 0.6])) == pytest.approx([0.09, 0.04, 0.09, 0.6])
