import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binomtest
from statsmodels.tsa.api import VAR

from outward import datasets, stats

COEFS = np.array([[[0.5, 0.3], [0, 0.2]], [[0, 0], [-0.4, 0.1]]])


def series(noise, coefs=COEFS):
    x = noise.copy()
    for t in range(len(coefs), len(x)):
        x[t] += sum(matrix @ x[t - 1 - k] for k, matrix in enumerate(coefs))
    return x


def test_var_agrees_with_statsmodels_on_normal_shocks(rng):
    x = series(rng.normal(size=(1500, 2)) + np.array([1, -2]))
    ours, theirs = pickle.loads(pickle.dumps(stats.var(x))), VAR(x).fit(2)
    assert ours.order == 2
    assert ours.coefs == pytest.approx(theirs.coefs, abs=0.015)
    errors = theirs.stderr_endog_lagged.reshape(2, 2, 2).swapaxes(1, 2)
    assert ours.standard_errors == pytest.approx(errors, rel=0.1)
    assert ours.residuals == pytest.approx(theirs.resid, abs=0.15)
    assert ours.forecast(4) == pytest.approx(theirs.forecast(x[-2:], 4), abs=0.15)
    assert ours.to_frame().loc[(2, 1, 0), "estimate"] == ours.coefs[1, 1, 0]


def test_noise_gets_order_zero(rng):
    model = stats.var(datasets.cauchy(300, rng=rng) + 5)
    assert model.coefs.shape == (0, 2, 2)
    assert model.forecast(2) == pytest.approx(5, abs=0.3)
    assert "VAR(0)" in repr(model)


def test_var_names_what_is_wrong(rng):
    noise = rng.normal(size=(300, 2))
    for x, cause in [
        (noise.cumsum(axis=0), "not stationary"),
        (series(noise, [1.02 * np.eye(2)]), "not stationary"),
        (noise[:6], "too few for order 1"),
        (np.c_[noise, noise.sum(axis=1)], "lag 1, column 2 is collinear"),
        (np.r_[noise, [[np.nan, 0]]], "no gaps"),
    ]:
        with pytest.raises(ValueError, match=cause):
            stats.var(x, 1)
    with pytest.raises(ValueError, match="column 2 is constant"):
        stats.var(np.c_[noise, np.ones(300)])


@pytest.mark.slow
def test_the_change_point_pvalue_is_that_of_all_orders():
    x = np.array([1.0, 3, 2, 9, 7, 8])
    found = stats.change_point(x)
    statistics = [
        stats.change_point(order, n_resamples=1, rng=0).statistic
        for order in itertools.permutations(x)
    ]
    assert (found.index, found.method) == (3, "exact")
    assert found.pvalue == pytest.approx(np.mean(np.array(statistics) >= found.statistic - 1e-9))


def test_changes_are_placed_by_label_and_across_gaps(rng):
    x = rng.standard_t(3, (300, 3)) * [1, 1e6, 1e-6]
    x[90:, 0] += 6
    x[200:, 2] -= 6e-6
    x[5:10] = np.nan
    frame = pd.DataFrame(x, pd.date_range("2020", periods=300))
    found = pickle.loads(pickle.dumps(stats.change_points(frame, nan_policy="omit", rng=0)))
    assert found.indices == pytest.approx([90, 200], abs=2)
    assert found[0].label == frame.index[found.indices[0]]
    assert found.notes == ()
    lines = [line.get_xdata()[0] for line in found.plot().lines if line.get_linestyle() == "--"]
    assert lines == [index - 0.5 for index in found.indices]
    assert stats.change_point(np.ones((30, 2)), rng=0).pvalue == 1


def test_autocorrelation_is_pointed_out(rng):
    x = series(rng.normal(size=(300, 2)), [0.7 * np.eye(2)])
    assert "autocorrelation" in stats.change_point(x, rng=0).notes[0]
    assert "autocorrelation" in stats.change_points(x, rng=0).notes[0]


@pytest.mark.slow
@pytest.mark.parametrize(
    "draw", [lambda rng: rng.poisson(1, (40, 2)), lambda rng: rng.lognormal(size=(30, 5))]
)
def test_the_change_point_keeps_its_size(draw, rng):
    rejected = sum(
        stats.change_point(draw(rng), n_resamples=49, rng=rng).pvalue <= 0.1 for _ in range(1200)
    )
    assert binomtest(rejected, 1200, 0.1).pvalue > 0.005
