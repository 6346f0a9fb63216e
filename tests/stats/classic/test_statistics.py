"""Statistics and p-values against peers, closed forms and published values."""

import itertools

import numpy as np
import pytest
import scipy.stats
from scipy.optimize import linear_sum_assignment

import outward as ow
from outward import stats
from outward.stats.inference._limit_laws import ChiSquareMixture


@pytest.mark.parametrize("decimals", [8, 0])
def test_one_column_and_odd_n_give_kruskal_wallis(decimals, rng):
    groups = [(rng.normal(size=n) + n / 30).round(decimals) for n in (10, 17, 24)]
    ours, theirs = stats.manova(*groups, method="asymptotic"), scipy.stats.kruskal(*groups)
    assert tuple(ours) == pytest.approx(tuple(theirs))


def test_one_column_gives_the_classical_exact_tests(rng):
    x, y = rng.normal(size=6), rng.normal(size=7) + 1
    for ours, theirs in [
        (stats.two_sample(x, y), scipy.stats.mannwhitneyu(x, y, method="exact")),
        (stats.one_sample(np.r_[x, y]), scipy.stats.wilcoxon(np.r_[x, y], method="exact")),
        (stats.one_sample(y, score="sign"), scipy.stats.binomtest(int((y > 0).sum()), 7)),
    ]:
        assert ours.method == "exact"
        assert ours.pvalue == pytest.approx(theirs.pvalue)


def test_one_column_gives_spearman(rng):
    x, y = rng.normal(size=(2, 41)).round(1)
    rho = scipy.stats.spearmanr(x, y).statistic
    assert stats.independence(x, y, rng=0).statistic == pytest.approx(40 * rho**2)


def trace_formula(covariates, scores):
    c, a = covariates - covariates.mean(axis=0), scores - scores.mean(axis=0)
    t = c.T @ a
    return (len(a) - 1) * np.trace(np.linalg.solve(c.T @ c, t) @ np.linalg.solve(a.T @ a, t.T))


def test_regression_enumerates_what_brute_force_does(rng):
    y, covariates = rng.normal(size=(7, 2)), np.c_[[0, 0, 0, 1, 1, 2, 5], [1, 1, 1, 0, 0, 4, 2]]
    scores = ow.rank(y).scores("normal")
    every = np.array(
        [trace_formula(covariates, np.array(p)) for p in itertools.permutations(scores)]
    )
    result = stats.regression(y, covariates, score="normal")
    assert (result.method, result.df, len(result.null_distribution)) == ("exact", 4, 420)
    assert result.statistic == pytest.approx(every[0])
    assert result.pvalue == pytest.approx(np.mean(every >= every[0] - 1e-9))
    assert result.null_distribution.mean() == pytest.approx(4)


def test_manova_is_regression_on_the_groups(rng):
    groups = [rng.normal(size=(n, 3)) for n in (5, 30, 12, 1)]
    dummies = np.repeat(np.eye(4), (5, 30, 12, 1), axis=0)
    expected = trace_formula(dummies[:, 1:], ow.rank(np.vstack(groups)).scores())
    assert stats.manova(*groups).statistic == pytest.approx(expected)
    assert stats.regression(np.vstack(groups), dummies).statistic == pytest.approx(expected)


def test_given_slopes_test_the_residuals(rng):
    c, y, slopes = rng.normal(size=(40, 3)), rng.normal(size=(40, 2)), rng.normal(size=(3, 2))
    given = stats.regression(y + c @ slopes, c, slopes=slopes, rng=0)
    assert tuple(given) == pytest.approx(tuple(stats.regression(y, c, rng=0)))


def test_distance_statistics_agree_with_dcor(rng, monkeypatch):
    # dcor would spend a minute compiling univariate routines that are not used here.
    monkeypatch.setattr("numba.config.DISABLE_JIT", True)
    monkeypatch.setattr("numba.guvectorize", lambda *_, **__: lambda function: function)
    import dcor

    x, y = rng.normal(size=(600, 2)).round(1), rng.normal(size=(600, 3))
    a, b = ow.rank(x).scores("normal"), ow.rank(y).scores("normal")
    options = {"alternative": "any", "score": "normal", "n_resamples": 1}
    expected = 600 * dcor.u_distance_covariance_sqr(a, b)
    assert stats.independence(x, y, **options).statistic == pytest.approx(expected)
    for cuts in ([270], [50, 400, 401]):
        expected = sum(
            len(g) * len(h) / 600 * dcor.energy_distance(g, h)
            for g, h in itertools.combinations(np.split(a, cuts), 2)
        )
        assert stats.manova(*np.split(x, cuts), **options).statistic == pytest.approx(expected)


def test_the_energy_null_law_is_scipys_enumeration(rng):
    from scipy.spatial.distance import cdist

    x = rng.normal(size=(10, 2))
    scores = ow.rank(x).scores()

    def energy(i, j):
        a, b = scores[i], scores[j]
        return 2.4 * (2 * cdist(a, b).mean() - cdist(a, a).mean() - cdist(b, b).mean())

    theirs = scipy.stats.permutation_test((range(6), range(6, 10)), energy, alternative="greater")
    ours = stats.two_sample(x[:6], x[6:], alternative="any")
    assert np.sort(ours.null_distribution) == pytest.approx(np.sort(theirs.null_distribution))
    assert ours.pvalue == pytest.approx(theirs.pvalue)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("p", "q", "published"),
    [
        (1, 1, (0.306, 0.490, 0.945)),
        (2, 2, (0.145, 0.205, 0.338)),
        (2, 3, (0.114, 0.159, 0.255)),
        (3, 3, (0.090, 0.124, 0.194)),
    ],
)
def test_critical_values_of_shi_drton_and_han(p, q, published, rng):
    x, y = rng.normal(size=(8000, p)), rng.normal(size=(8000, q))
    grids = tuple(ow.spherical_grid(8000, d, n_radii=80 if d > 1 else None) for d in (p, q))
    result = stats.independence(x, y, alternative="any", grid=grids)
    assert [result.critical_value(a) for a in (0.1, 0.05, 0.01)] == pytest.approx(
        published, abs=0.005
    )


def test_huang_and_sens_test_from_its_definition(rng):
    x = rng.normal(size=(60, 2)) + 0.2
    u = scipy.stats.qmc.Halton(2, scramble=False).random(61)[1:]
    half = np.c_[scipy.stats.halfnorm.ppf(u[:, 0]), scipy.stats.norm.ppf(u[:, 1])]
    products = x @ half.T
    rows, partners = linear_sum_assignment(np.abs(products), maximize=True)
    w = np.sign(products[rows, partners]) @ half[partners] / np.sqrt(60)
    options = {"score": "identity", "score_covariance": np.eye(2), "method": "asymptotic"}
    for grid in ("gaussian", half, np.vstack([half, -half])):
        result = stats.one_sample(x, grid=grid, **options)
        assert tuple(result) == pytest.approx((w @ w, scipy.stats.chi2.sf(w @ w, 2)))


@pytest.mark.parametrize("d", [1, 2, 3, 5])
def test_the_sign_flip_law_is_that_of_flipping_the_rows_and_ranking_again(d, rng):
    x = rng.integers(-1, 2, (7, d))
    x[x.any(axis=1).argmin()] = 0
    flips = itertools.product([-1, 1], repeat=7)
    afresh = [stats.one_sample(np.array(s)[:, None] * x).statistic for s in flips]
    null = stats.one_sample(x).null_distribution
    assert np.repeat(np.sort(null), 128 // len(null)) == pytest.approx(np.sort(afresh), abs=1e-9)


def test_white_noise_from_its_definition_with_a_gap(rng):
    x = rng.normal(size=(50, 2))
    x[20] = np.nan
    a = ow.rank(x, nan_policy="omit").scores()
    a -= np.nanmean(a, axis=0)
    a = np.nan_to_num(a)
    a = a @ np.linalg.cholesky(np.linalg.inv(a.T @ a / 49))
    expected = sum(np.square(a[k:].T @ a[:-k]).sum() / (48 - k) for k in (1, 2, 3))
    result = stats.white_noise(x, 3, nan_policy="omit", rng=0)
    assert (result.statistic, result.df) == (pytest.approx(expected), 12)


@pytest.mark.parametrize("terms", [1, 2, 30])
@pytest.mark.parametrize("pvalue", [0.999, 0.5, 0.05, 1e-6, 1e-100])
def test_a_mixture_with_equal_weights_is_a_chi_square(terms, pvalue):
    law = ChiSquareMixture(np.full(terms, 0.3), 2, 0.6 * terms, 0.36 * terms)
    assert law.sf(0.3 * scipy.stats.chi2.isf(pvalue, 2 * terms)) / pvalue == pytest.approx(1, 1e-5)


def test_a_mixture_with_a_normal_rest_matches_draws(rng):
    weights = np.array([0.5, 0.2, 0.1])
    draws = 7 + (rng.chisquare(1, (400_000, 3)) - 1) @ weights + 2 * rng.normal(size=400_000)
    law = ChiSquareMixture(weights, 1, 7, 2 * weights @ weights + 4)
    for share in (0.99, 0.7, 0.3, 0.01):
        assert law.sf(np.quantile(draws, 1 - share)) == pytest.approx(share, abs=0.003)
