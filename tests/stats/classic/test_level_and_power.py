"""Rejection rates by simulation. With 39 draws, 5% is a level that a p-value can attain."""

import numpy as np
import pytest
from scipy.stats import binom

from outward import datasets, stats
from outward.stats.classic._procedure import Procedure
from outward.stats.inference._statistic import chosen_method

LAWS = {
    "gaussian": lambda n, rng: rng.normal(size=(n, 2)) @ [[1, 0.6], [0, 2]],
    "cauchy": lambda n, rng: datasets.cauchy(n, rng=rng),
    "skewed": lambda n, rng: np.exp(rng.normal(size=(n, 2)) @ [[1, 1], [0, 1]]),
    "tied": lambda n, rng: rng.poisson(0.7, (n, 2)),
}


def symmetrised(law, n, rng):
    return law(n, rng) * rng.choice([-1, 1], (n, 1))


NULLS = {
    "two_sample": lambda f, n, r, **o: stats.two_sample(f(n // 3, r), f(n - n // 3, r), **o),
    "two_sample any": lambda f, n, r, **o: NULLS["two_sample"](f, n, r, alternative="any", **o),
    "manova": lambda f, n, r, **o: stats.manova(*(f(n // k, r) for k in (2, 3, 6)), **o),
    "manova any": lambda f, n, r, **o: NULLS["manova"](f, n, r, alternative="any", **o),
    "regression": lambda f, n, r, **o: stats.regression(f(n, r), f(n, r), **o),
    "independence": lambda f, n, r, **o: stats.independence(f(n, r), f(n, r), **o),
    "independence any": lambda f, n, r, **o: NULLS["independence"](f, n, r, alternative="any", **o),
    "one_sample": lambda f, n, r, **o: stats.one_sample(symmetrised(f, n, r) + 3, 3, **o),
    "white_noise": lambda f, n, r, **o: stats.white_noise(f(n, r), 2, **o),
    "goodness_of_fit": lambda f, n, r, **o: stats.goodness_of_fit(f(n, r), f, n_reference=n, **o),
}


def rejections(test, repeats, rng, **options):
    return sum(test(rng, rng=rng, n_resamples=39, **options).pvalue <= 0.05 for _ in range(repeats))


@pytest.mark.slow
@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("name", NULLS)
def test_size_is_five_percent_in_small_and_moderate_samples(name, law):
    rng, counts = np.random.default_rng([*name.encode(), *law.encode()]), []
    for n, repeats in ((12, 400), (90, 200)):
        counts.append(
            rejections(lambda r, n=n, **o: NULLS[name](LAWS[law], n, r, **o), repeats, rng)
        )
        assert counts[-1] <= binom.isf(2e-4, repeats, 0.05)
    # Equal values of the statistic count against rejection, so ties may lower the size.
    assert sum(counts) >= binom.ppf(2e-4, 600, 0.03 if law == "tied" else 0.05)


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"score": "normal", "standardize": "whiten"},
        {"score": "sign", "ties": "random", "standardize": "scale"},
        {"score": np.sqrt, "grid": "gaussian"},
        {"score": "identity", "grid": "cube", "ties": "random"},
    ],
)
def test_every_test_keeps_its_size_with_other_options(options, rng):
    def rounded(n, rng):
        return (LAWS["skewed"](n, rng) * [1, 5]).round()

    count = sum(
        rejections(lambda r, test=test, **o: test(rounded, 24, r, **o), 40, rng, **options)
        for test in NULLS.values()
    )
    assert binom.ppf(1e-3, 400, 0.05) <= count <= binom.isf(1e-3, 400, 0.05)


def heavy(n, rng):
    return datasets.student(n, df=2, rng=rng)


def trend(r, **options):
    dose = r.uniform(size=(100, 2))
    return stats.regression(dose @ [[3, 0], [0, 1]] + heavy(100, r), dose, **options)


def wrong_slopes(r, **options):
    dose = r.uniform(size=100)
    return stats.regression(heavy(100, r), dose, slopes=[3, 0], **options)


def related(link):
    def test(r, **options):
        x = heavy(120, r)
        return stats.independence(x, link(x) + heavy(120, r) / 2, **options)

    return test


def moving_average(r, **options):
    noise = heavy(152, r)
    return stats.white_noise(noise[2:] + 0.6 * noise[:-2, ::-1], [2], **options)


def wider(r, **options):
    return stats.two_sample(heavy(150, r), 4 * heavy(150, r), **options)


ALTERNATIVES = {
    "shift": lambda r, **o: stats.two_sample(heavy(60, r), heavy(60, r) + 0.9, **o),
    "one of three shifted": lambda r, **o: stats.manova(
        *(heavy(50, r) + s for s in (0, 0, 1)), **o
    ),
    "spread": lambda r, **o: wider(r, alternative="any", **o),
    "one of three wider": lambda r, **o: stats.manova(
        *(s * heavy(120, r) for s in (1, 1, 5)), alternative="any", **o
    ),
    "trend": trend,
    "wrong slopes": wrong_slopes,
    "monotone link": related(lambda x: 0.4 * x),
    "U shape": lambda r, **o: related(np.square)(r, alternative="any", **o),
    "off center": lambda r, **o: stats.one_sample(heavy(60, r) + 0.6, **o),
    "moving average": moving_average,
    "wrong law": lambda r, **o: stats.goodness_of_fit(heavy(150, r) / 3, datasets.gaussian, **o),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", ALTERNATIVES)
def test_power_against_the_alternative_that_a_test_is_for(name, rng):
    assert rejections(ALTERNATIVES[name], 30, rng) >= 25


@pytest.mark.parametrize("test", [wider, related(np.square)])
def test_linear_tests_miss_what_their_docstrings_say(test, rng):
    assert rejections(test, 40, rng) <= 14


@pytest.mark.slow
@pytest.mark.parametrize("name", NULLS)
def test_where_the_default_takes_the_limit_law_draws_agree_with_it(name):
    # Counts would put off the limit law to sizes at which quadratic draws take minutes.
    is_quadratic = name.endswith(("any", "fit"))
    law = (lambda n, r: (8 * LAWS["skewed"](n, r)).round()) if is_quadratic else LAWS["tied"]

    def run(n, **options):
        return NULLS[name](law, n, np.random.default_rng(0), rng=0, **options)

    n = next(n for n in (700, 1000, 2000, 4000, 8000, 16_000) if choice(run, n) == "asymptotic")
    draws = run(n, n_resamples=1500).null_distribution
    assert 0.033 < np.mean(draws > run(n).critical_value(0.05)) < 0.067


def choice(run, n):
    """The method that the default would use, without paying for its draws."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            Procedure,
            "conclude",
            lambda self, s, *_: chosen_method(s, self.method, self.n_resamples),
        )
        return run(n)


@pytest.mark.slow
def test_the_default_draws_where_few_rows_carry_the_statistic(rng):
    x = rng.normal(size=(30_000, 1))
    rare = 1.0 * (rng.random((30_000, 1)) < 0.001)
    for test in (
        lambda n: stats.two_sample(x[:3], x[3:]),
        lambda n: stats.two_sample(x[:300], x[300:], alternative="any"),
        lambda n: stats.two_sample(rare[:15_000], rare[15_000:]),
        lambda n: stats.regression(x, rng.standard_cauchy(30_000)),
        lambda n: stats.independence(rare[:5000], rare[-5000:], alternative="any"),
        lambda n: stats.white_noise(rare),
        lambda n: stats.manova(*np.split(x[:6000], 3000)),
    ):
        assert choice(test, None) == "monte_carlo"
