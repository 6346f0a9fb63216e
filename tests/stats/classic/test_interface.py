import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.stats

import outward as ow
from outward import stats
from outward.stats.inference._arrangements import Permutations

TESTS = {
    "two_sample": lambda x, y, **o: stats.two_sample(x, y, **o),
    "energy": lambda x, y, **o: stats.manova(x, y, x[:2], alternative="any", **o),
    "regression": lambda x, y, **o: stats.regression(x, np.arange(len(x)), **o),
    "linear": lambda x, y, **o: stats.independence(x, y, **o),
    "dcov": lambda x, y, **o: stats.independence(x, y, alternative="any", **o),
    "one_sample": lambda x, y, **o: stats.one_sample(x, **o),
    "white_noise": lambda x, y, **o: stats.white_noise(x, **o),
    "fit": lambda x, y, **o: stats.goodness_of_fit(x, lambda n: y[:n], n_reference=len(y), **o),
}


@pytest.mark.parametrize("name", TESTS)
def test_results_repeat_pickle_and_do_not_depend_on_workers(name, rng):
    x, y = rng.normal(size=(2, 300, 2))
    one, two = (TESTS[name](x, y, rng=5, n_resamples=99, workers=w) for w in (1, 2))
    assert np.array_equal(one.null_distribution, two.null_distribution)
    assert one.pvalue == (1 + (one.null_distribution >= one.statistic).sum()) / 100
    assert repr(pickle.loads(pickle.dumps(one))) == repr(two)
    assert "Monte Carlo, 99 draws" in repr(one)
    limit = pickle.loads(pickle.dumps(TESTS[name](x, y, method="asymptotic")))
    assert limit.null_distribution is None
    assert limit.critical_value(limit.pvalue) == pytest.approx(limit.statistic, abs=1e-5)


@pytest.mark.parametrize("method", ["auto", "monte_carlo", "asymptotic"])
@pytest.mark.parametrize("name", TESTS)
def test_constant_scores_give_a_pvalue_of_one(name, method, rng):
    zeros, x = np.zeros((9, 2)), rng.normal(size=(9, 2))
    assert TESTS[name](zeros, zeros, method=method).pvalue == 1
    assert TESTS[name](x, x, method=method, score=lambda u: 0 * u).pvalue == 1


@pytest.mark.parametrize("method", ["auto", "asymptotic"])
@pytest.mark.parametrize(("n", "d"), [(4, 1), (4, 2), (5, 9)])
@pytest.mark.parametrize("name", TESTS)
def test_tiny_samples_give_a_pvalue(name, n, d, method, rng):
    assert 0 < TESTS[name](*rng.normal(size=(2, n, d)), method=method, rng=0).pvalue <= 1


@pytest.mark.parametrize("alternative", ["location", "any"])
def test_a_group_of_one_row_is_compared_with_every_row(alternative):
    result = stats.two_sample([[9, 9]], ow.datasets.gaussian(19, rng=0), alternative=alternative)
    assert (result.method, len(result.null_distribution)) == ("exact", 20)
    assert stats.two_sample([1], [2], alternative=alternative).pvalue == 1


def test_collinear_and_extreme_covariates_change_nothing(rng):
    y, c = rng.normal(size=(50, 2)), rng.integers(9, size=(50, 2)).astype(float)
    plain = stats.regression(y, c, method="asymptotic")
    for design in (np.c_[np.ones(50), c, c @ [0.1, 3]], c * [1e-180, 1e180], c + 1e12):
        result = stats.regression(y, design, method="asymptotic")
        assert (result.df, result.statistic) == (4, pytest.approx(plain.statistic))


def test_critical_values_agree_with_pvalues(rng):
    x = rng.normal(size=(12, 2))
    for options in ({}, {"n_resamples": 39}):
        for shift in np.linspace(0, 3, 12):
            result = stats.two_sample(x[:6], x[6:] + shift, rng=0, **options)
            assert (result.statistic > result.critical_value()) == (result.pvalue <= 0.05)
    assert result.critical_value(0.01) == np.inf


def test_frames_go_by_column_name_and_gaps_can_be_omitted(rng):
    x, y = (pd.DataFrame(rng.normal(size=(30, 2)) + s, columns=["a", "b"]) for s in (0, [1, 0]))
    expected = stats.two_sample(x, y[1:]).statistic
    y.loc[0, "b"] = np.nan
    assert stats.two_sample(x, y[["b", "a"]], nan_policy="omit").statistic == expected
    assert (
        stats.independence(x, y, nan_policy="omit").statistic
        == stats.independence(x[1:], y[1:]).statistic
    )
    center = pd.Series({"b": 0.0, "a": 1.0})
    assert stats.one_sample(x, center).statistic == stats.one_sample(x - [1, 0]).statistic


def test_standardizing_removes_the_units(rng):
    x, y = rng.normal(size=(2, 40, 2))
    for test in TESTS.values():
        a, b = (test(x * s, y * s, standardize="scale", n_resamples=1) for s in (1, [1, 1024]))
        assert a.statistic == pytest.approx(b.statistic)


def test_samplers_of_every_kind(rng):
    x = rng.normal(size=80) + 1.5
    for sampler in (
        scipy.stats.norm(),
        scipy.stats.Normal(),
        ow.fit(rng.normal(size=500)).smooth(),
        lambda n, generator: generator.normal(size=n),
        lambda n, *, rng: rng.normal(size=n),
    ):
        assert stats.goodness_of_fit(x, sampler, n_resamples=99, rng=0).pvalue == 0.01
    sized = stats.goodness_of_fit(x[:3], scipy.stats.norm(), grid=ow.cube_grid(8, 1))
    assert len(sized.null_distribution) == 56


def test_the_seed_of_the_data_is_not_the_seed_of_the_reference():
    x = ow.datasets.gaussian(50, rng=0)
    assert stats.goodness_of_fit(x, ow.datasets.gaussian, n_reference=50, rng=0).statistic > 0.1


def test_draws_of_a_few_among_many_are_uniform(rng):
    picks = Permutations(700, [1, 1]).draw(20_000, rng)
    assert (picks[:, 0] != picks[:, 1]).all()
    assert scipy.stats.chisquare(np.bincount(picks[:, 0] // 70 * 10 + picks[:, 1] // 70))[1] > 0.01


X = np.random.default_rng(0).normal(size=(40, 2))
FRAME = pd.DataFrame(X, columns=["a", "b"])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: stats.manova(X, X[:0]), "group 1 is empty"),
        (lambda: stats.manova([X, X]), "unpack"),
        (lambda: stats.two_sample(X, X[:, 0]), "same columns"),
        (lambda: stats.two_sample(FRAME, FRAME.set_axis(["a", "c"], axis=1)), "same names"),
        (lambda: stats.two_sample(X, [[0, np.nan]]), "y has a missing value"),
        (lambda: stats.two_sample(X, [[0, np.nan]], nan_policy="omit"), "Every row of y"),
        (lambda: stats.two_sample(X, [[0, 0], [1e200, 0]]), "row 1 of y"),
        (lambda: stats.two_sample(X, X, alternative="less"), "alternative must be"),
        (lambda: stats.two_sample(X, X, method="exact"), "monte_carlo"),
        (lambda: stats.two_sample(X, X, method="fast"), "method must be"),
        (lambda: stats.two_sample(X, X, score="ranks"), "score must be"),
        (lambda: stats.two_sample(X, X, score=lambda u: 1e200 * u), "Rescale"),
        (lambda: stats.two_sample(X, X, n_resamples=0), "at least 1"),
        (lambda: stats.regression(X, X[1:]), "40 rows and covariates has 39"),
        (lambda: stats.regression(X, np.ones(40)), "constant"),
        (lambda: stats.regression(X, X, slopes=[1, 2]), r"shape \(2, 2\)"),
        (lambda: stats.regression(X, 1e200 * X, slopes=1e200 * np.eye(2)), "too large"),
        (lambda: stats.independence(X[:3], X[:3], alternative="any"), "4 complete rows"),
        (lambda: stats.independence(FRAME, FRAME[::-1]), "different orders"),
        (lambda: stats.one_sample(X, [1, 2, 3]), "center must have 2"),
        (lambda: stats.one_sample(X, grid=np.tile(X, (2, 1))), "mirror image"),
        (lambda: stats.one_sample(X, grid=X[1:]), "for one half"),
        (lambda: stats.one_sample(X, score_covariance=[[1, 2], [2, 1]]), "positive definite"),
        (lambda: stats.white_noise(X, 10**12), "40 apart"),
        (lambda: stats.white_noise(X, [0]), "at least 1"),
        (lambda: stats.white_noise(X, []), "empty"),
        (lambda: stats.goodness_of_fit(X, X), "use two_sample"),
        (lambda: stats.goodness_of_fit(X, scipy.stats.norm()), "same columns"),
        (lambda: stats.goodness_of_fit(X, lambda n: X), "gave 40"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
