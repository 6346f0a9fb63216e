"""Quick simulations of what compare and relate promise. The benchmarks have the long ones."""

import numpy as np
import pytest
from scipy.stats import binom

from outward import stats

pytestmark = pytest.mark.slow


def count(trial, runs):
    return np.sum([trial(np.random.default_rng(seed)) for seed in range(7000, 7000 + runs)], axis=0)


def compared(rng, *groups, **options):
    return stats.compare(*groups, n_resamples=99, rng=rng, workers=1, **options)


NULLS = {
    "skewed, unequal": lambda r: compared(r, r.lognormal(size=(4, 3)), r.lognormal(size=(12, 3))),
    "three groups": lambda r: compared(r, *r.standard_cauchy((3, 6, 2))),
    "wide": lambda r: compared(r, *r.normal(size=(2, 6, 20))),
    "ties": lambda r: compared(r, *r.integers(3, size=(2, 12, 2))),
    "paired": lambda r: compared(
        r, *r.normal(size=(2, 10, 2)) + r.lognormal(0, 2, (10, 2)), paired=True
    ),
    "strata": lambda r: compared(
        r,
        r.normal(size=(24, 2)) * np.repeat([1, 9], 12)[:, None],
        by=np.repeat([0, 1, 0, 1], [9, 3, 3, 9]),
        strata=np.repeat([0, 1], 12),
    ),
    "relate": lambda r: stats.relate(*r.lognormal(size=(2, 15, 2)), n_resamples=99, rng=r),
}


@pytest.mark.parametrize("name", NULLS)
def test_size(name):
    rejected = count(lambda rng: NULLS[name](rng).pvalue <= np.array([0.05, 0.5]), 300)
    assert (rejected <= binom.ppf(0.999, 300, [0.05, 0.5])).all()
    assert (rejected >= binom.ppf(0.001, 300, [0.04, 0.45])).all()


DIFFERENCES = {
    "center": lambda r: (r.lognormal(size=(15, 3)), r.lognormal(size=(45, 3)) + 5),
    "spread": lambda r: (2.5 * r.normal(size=(15, 3)), r.normal(size=(45, 3))),
    "shape": lambda r: (r.normal(size=(30, 2)) * [1, 3], r.normal(size=(30, 2)) * [3, 1]),
}


@pytest.mark.parametrize("name", DIFFERENCES)
def test_a_difference_is_found_and_blamed_on_its_own_part(name):
    def trial(rng):
        return compared(rng, *DIFFERENCES[name](rng)).to_frame()["pvalue"] <= 0.05

    rates = dict(zip(["overall", *DIFFERENCES], count(trial, 150) / 150, strict=True))
    assert min(rates.pop("overall"), rates.pop(name)) > 0.9
    assert max(rates.values()) < 0.13


def test_a_shift_of_counts_is_not_blamed_on_spread():
    def trial(rng):
        return compared(rng, rng.poisson(1, 150), rng.poisson(1, 150) + 1).spread.pvalue <= 0.05

    assert count(trial, 150) <= binom.ppf(0.999, 150, 0.05)


def test_the_overall_test_sees_clusters_that_no_named_part_looks_for():
    def trial(rng):
        corners = rng.choice([-1, 1], (150, 2)) + 0.2 * rng.normal(size=(150, 2))
        turned = (rng.choice([-1, 1], (150, 2)) + 0.2 * rng.normal(size=(150, 2))) @ [
            [1, 1],
            [-1, 1],
        ]
        return stats.compare(corners, turned / 2**0.5, n_resamples=999, rng=rng).pvalue <= 0.05

    assert count(trial, 20) >= 18
