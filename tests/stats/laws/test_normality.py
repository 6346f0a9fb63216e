import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist
from scipy.stats import kstest

from outward import stats
from outward.ranks._normal_points import mirrored_points


def test_the_statistic_against_scipy(rng):
    x = rng.lognormal(size=(300, 3))
    white = np.linalg.solve(np.linalg.cholesky(np.cov(x.T, bias=True)), (x - x.mean(axis=0)).T).T
    costs = cdist(white, mirrored_points(300, 3), "sqeuclidean")
    result = stats.normality(x * [1e100, 1, 1e-100], n_resamples=19)
    assert result.statistic == pytest.approx(costs[linear_sum_assignment(costs)].mean())
    assert result.pvalue == 0.05


@pytest.mark.slow
@pytest.mark.parametrize("d", [1, 3])
def test_pvalues_are_uniform_for_any_mean_and_covariance(d, rng):
    mixing = rng.normal(size=(d, d))
    pvalues = [stats.normality(9 + rng.normal(size=(25, d)) @ mixing).pvalue for _ in range(400)]
    assert kstest(pvalues, "uniform").pvalue > 0.002


def test_seeds_and_threads(rng):
    x = rng.normal(size=(20, 2))
    one, two, other = (
        stats.normality(x, n_resamples=20, rng=s, workers=w) for s, w in [(1, 1), (1, 2), (2, 2)]
    )
    assert np.array_equal(one.null_distribution, two.null_distribution)
    assert not np.array_equal(one.null_distribution, other.null_distribution)


def test_what_is_wrong_is_named(rng):
    x = rng.normal(size=(200, 2))
    assert "rounded" in stats.normality(x.round(), n_resamples=19).notes[0]
    with pytest.raises(ValueError, match="too few"):
        stats.normality(x[:3])
    with pytest.raises(ValueError, match="column 2 is constant or collinear"):
        stats.normality(np.c_[x, x[:, 0] + 1])
