import pytest

from outward import stats
from outward.stats.groups._quantile_pairs import quantile_pairs


def outside(x, y, seed):
    result = stats.compare(x, y, n_resamples=9, rng=seed)
    return quantile_pairs(result._data.x, result._data.membership, result._options).is_outside


def test_the_column_that_differs_leaves_the_band(rng):
    x, y = rng.normal(size=(150, 2)), rng.normal(size=(120, 2)) * [1, 3]
    assert outside(x, y, 0).any(axis=0).tolist() == [False, True]
    axes = stats.compare(x[:30], y[:20], rng=0).plot(kind="qq")
    assert [ax.get_title() for ax in axes] == ["column 0", "column 1"]


@pytest.mark.slow
def test_the_band_holds_groups_of_one_law(rng):
    samples = rng.lognormal(size=(100, 25, 1))
    assert 1 <= sum(outside(x[:10], x[10:], k).any() for k, x in enumerate(samples)) <= 11
