import itertools
import pickle

import numpy as np
import pandas as pd
import pytest

from outward import stats

LINKS = {
    "trend": (lambda x, noise: x + noise, True),
    "square": (lambda x, noise: np.abs(x) + noise / 4, False),
    "scale": (lambda x, noise: noise * np.square(x).sum(axis=1, keepdims=True), False),
}


@pytest.mark.parametrize("n", [120, 1500])
@pytest.mark.parametrize("name", LINKS)
def test_each_kind_of_dependence_is_found(name, n, rng):
    (link, is_linear), (x, noise) = LINKS[name], rng.normal(size=(2, n, 2))
    result = stats.relate(x, link(x, noise), n_resamples=999, rng=0)
    assert max(result.pvalue, result.any.pvalue) < 0.01
    assert (result.linear.pvalue <= 0.001) == is_linear
    assert "They are dependent" in repr(result)


@pytest.mark.slow
def test_small_samples_list_what_relating_every_order_gives(rng):
    x, y = rng.normal(size=(2, 5, 2))
    result = stats.relate(x, y)
    assert (result.method, result.n_resamples) == ("exact", 120)
    every = [stats.relate(x, y[list(order)]) for order in itertools.permutations(range(5))]
    for part in ("linear", "any"):
        values = np.array([getattr(other, part).statistic for other in every])
        assert getattr(result, part).pvalue == pytest.approx(np.mean(values >= values[0] - 1e-9))


def test_row_order_units_and_idle_columns_change_nothing(rng):
    x, y = rng.normal(size=(2, 50, 2)).round(1)
    result, order = stats.relate(x, y, rng=0), rng.permutation(50)
    other = stats.relate(np.c_[x * [1, 1e5], np.ones(50)][order], y[order] + 100, rng=0)
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(other)).to_frame(), result.to_frame())


def test_constant_collinear_and_wide_data(rng):
    x = rng.normal(size=(25, 1))
    assert stats.relate(x, np.ones(25)).pvalue == stats.relate(np.ones(25), x).pvalue == 1
    wide = x + rng.normal(size=(25, 60)) / 2
    assert stats.relate(np.c_[x, 2 * x], wide, rng=0).pvalue < 0.01


def test_gaps_and_labels(rng):
    x = pd.DataFrame(rng.normal(size=(30, 2)), index=[f"s{k}" for k in range(30)])
    with pytest.raises(ValueError, match="do not line up"):
        stats.relate(x[1:], x[:-1])
    result = stats.relate(x, x.mask(x > 1.5), nan_policy="omit", rng=0)
    assert result.n == (x <= 1.5).all(axis=1).sum() < 30
    assert "missing value" in result.notes[0]
