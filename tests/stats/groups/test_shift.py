import numpy as np
import pytest
from scipy.stats import ttest_ind

from outward import stats


def shift(*groups, **options):
    return stats.compare(*groups, n_resamples=1, **options).shift()


@pytest.mark.parametrize(("m", "n", "places"), [(5, 6, 9), (7, 9, 9), (130, 90, 9), (40, 50, 0)])
def test_one_column_gives_hodges_and_lehmann(m, n, places, rng):
    x, y = rng.standard_t(2, m).round(places), (rng.standard_t(2, n) + 0.3).round(places)
    assert shift(x, y).estimate == pytest.approx([np.median(y - x[:, None])], abs=1e-12)
    changes = y[: min(m, n)] - x[: min(m, n)]
    midpoints = (changes + changes[:, None])[np.triu_indices(len(changes))] / 2
    paired = shift(x[: len(changes)], y[: len(changes)], paired=True)
    assert paired.estimate == pytest.approx([np.median(midpoints)], abs=1e-12)


def test_gaussian_data_give_about_welchs_interval(rng):
    x, y = rng.normal(size=(300, 3)) * [1, 10, 100], rng.normal(size=(500, 3)) * [1, 10, 100]
    ours, welch = (
        shift(x, y).confidence_interval(0.9),
        ttest_ind(y, x, equal_var=False).confidence_interval(0.9),
    )
    assert (np.abs(np.subtract(ours, welch)) < 0.12 * (welch.high - welch.low)).all()


def test_it_moves_with_a_group_and_not_with_a_wild_row(rng):
    x, y = rng.normal(size=(2, 80, 2))
    plain, moved = shift(x, y), shift(x, y + np.array([1e6, -3]))
    assert moved.estimate - [1e6, -3] == pytest.approx(plain.estimate, abs=1e-6)
    assert moved.covariance == pytest.approx(plain.covariance, rel=1e-5)
    y[0] = 1e30
    assert shift(x, y).estimate == pytest.approx(plain.estimate, abs=0.08)


@pytest.mark.slow
@pytest.mark.parametrize("design", ["independent", "paired", "strata"])
def test_intervals_cover_and_the_covariance_is_the_true_one(design, rng):
    blocks, root = np.arange(25) % 4, np.array([[1, 0.8], [0, 0.6]])
    options = {"independent": {}, "paired": {"paired": True}, "strata": {"strata": [blocks] * 2}}
    draws = rng.standard_t(4, (500, 2, 25, 2)) @ root
    shifts = [shift(x, y + 1, **options[design]) for x, y in draws]
    low, high = np.swapaxes([s.confidence_interval() for s in shifts], 0, 1)
    assert 0.93 <= np.mean((low < 1) & (high > 1)) <= 0.975
    stated = np.mean([s.covariance for s in shifts], axis=0)
    assert stated == pytest.approx(np.cov([s.estimate for s in shifts], rowvar=False), rel=0.25)
