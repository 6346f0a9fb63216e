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


@pytest.mark.parametrize(
    ("draw", "saw"),
    [
        (lambda rng: rng.random((100, 5)), "light tails"),
        (lambda rng: rng.gamma(6, size=(300, 2)), "skew"),
        (lambda rng: rng.normal(size=(200, 3)) / rng.chisquare(6, (200, 1)) ** 0.5, "heavy tails"),
    ],
)
def test_any_departure_is_seen_and_named(draw, saw, rng):
    result = stats.normality(draw(rng), alternative="any")
    assert result.pvalue <= 0.01
    assert result.saw[0] == saw
    assert f"it saw: {result.saw[0]}" in repr(result)


@pytest.mark.slow
@pytest.mark.parametrize(("alternative", "n"), [("any", 200), ("transport", 150)])
def test_rounding_alone_does_not_reject(alternative, n, rng):
    samples = (rng.normal(size=(100, n, 2)) @ [[1, 0.5], [0, 1]]).round()
    results = [stats.normality(x, alternative=alternative, n_resamples=199) for x in samples]
    assert sum(result.pvalue <= 0.05 for result in results) <= 12
    assert "rounded" in repr(results[0])


def test_the_command_offers_any_departure(run, rng):
    np.savetxt("in.csv", rng.random((100, 3)), delimiter=",", header="a,b,c", comments="")
    assert (
        "It saw: light tails." in run("test", "in.csv", "--normality", "--alternative", "any").out
    )


@pytest.mark.slow
@pytest.mark.parametrize("shape", [(150, 2), (260, 1)])
def test_pvalues_are_uniform_where_the_rows_are_taken_in_blocks(shape, rng):
    pvalues = [
        stats.normality(rng.normal(size=shape), alternative="any").pvalue for _ in range(500)
    ]
    assert np.mean(np.less_equal(pvalues, 0.5)) == pytest.approx(0.5, abs=0.08)
    assert np.mean(np.less_equal(pvalues, 0.05)) <= 0.08
