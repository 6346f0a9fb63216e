import warnings

import numpy as np
import pandas as pd
import pytest
import sklearn
from scipy import stats
from sklearn.dummy import DummyRegressor
from sklearn.linear_model import LinearRegression, Ridge
from sklearn.multioutput import MultiOutputRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVR

import outward as ow
from outward import learn
from outward.learn._support import Support


def adaptive(estimator=None, **options):
    return learn.AdaptiveConformalRegressor(
        estimator or LinearRegression(), scatter_estimator=DummyRegressor(), **options
    )


both = pytest.mark.parametrize("wrapper", [adaptive, learn.ConformalRegressor])


def children(n, rng):
    return pd.DataFrame({"age": rng.uniform(2, 12, n), "sex": rng.choice(["F", "M"], n)})


@both
def test_a_covariate_far_beyond_its_range_is_named(wrapper, rng):
    X = pd.DataFrame({"age": np.linspace(2, 12, 150)})
    model = wrapper(random_state=0).fit(X, rng.normal(size=(150, 2)))
    model.boundary(pd.DataFrame({"age": [12.1]}))
    with pytest.warns(UserWarning, match="'age' reaches 60 here, and ran from 2 to 12"):
        model.boundary(pd.DataFrame({"age": [5, 60]}))


def test_unknown_labels_and_late_dates_are_named(rng):
    X = children(100, rng).assign(day=pd.date_range("2020-01-01", periods=100))
    support = Support.of(X)
    with pytest.warns(UserWarning, match="'sex' has 'Male' in 3 rows"):
        support.warn_of_strangers(X[:3].assign(sex="Male"))
    with pytest.warns(UserWarning, match="'day' reaches 2024-01-01 .* 2020-01-01 to 2020-04-09"):
        support.warn_of_strangers(X[:1].assign(day=pd.Timestamp("2024-01-01")))


def test_rows_of_the_same_law_are_seldom_strangers(rng):
    warned = 0
    for run in range(100):
        n, m = (40, 300)[run % 2], (1, 20, 500)[run % 3]
        X = children(n + m, rng).assign(
            income=rng.lognormal(size=n + m), town=rng.zipf(1.7, n + m).astype(str)
        )
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            Support.of(X[:n]).warn_of_strangers(X[n:])
        warned += bool(caught)
    assert warned <= 3


@both
def test_bounds_cut_the_regions_and_lose_no_outcome(wrapper, rng):
    X, y = rng.uniform(size=(500, 1)), rng.exponential(size=(500, 2))
    y *= X + 0.1
    free = wrapper(random_state=0).fit(X[:200], y[:200])
    cut = wrapper(random_state=0, bounds=(0, None)).fit(X[:200], y[:200])
    with pytest.warns(UserWarning, match=r"below 0 .* bounds=\(0, None\)"):
        assert np.nanmin(free.boundary(X[:50])) < 0
    assert np.nanmin(cut.boundary(X[:50])) == 0
    assert np.array_equal(cut.contains(X[200:], y[200:]), free.contains(X[200:], y[200:]))
    assert not cut.contains(X[:50], y[:50] * [1, 0] - [0, 1e-6]).any()
    if wrapper is adaptive:
        (box,) = cut.intervals([[0.1]])
        probes = rng.uniform(*box.T, (20_000, 2))
        share = cut.contains(np.full((20_000, 1), 0.1), probes).mean()
        assert cut.volume([[0.1]]) == pytest.approx(share * np.ptp(box, axis=1).prod(), rel=0.03)


@pytest.mark.parametrize("bounds", [(1, 0), 0, "positive", [(0, 1)] * 3, {"z": (0, 1)}, (5, None)])
def test_bad_bounds_are_named(bounds, rng):
    with pytest.raises(ValueError, match="bounds"):
        adaptive(bounds=bounds).fit(rng.normal(size=(50, 1)), rng.uniform(size=(50, 2)))


@both
@pytest.mark.parametrize("request_", [False, None])
def test_weights_that_were_not_requested_are_refused(wrapper, request_, rng):
    X, y = rng.normal(size=(150, 1)), rng.normal(size=(150, 2))
    with sklearn.config_context(enable_metadata_routing=True):
        model = wrapper(Ridge().set_fit_request(sample_weight=request_))
        with pytest.raises((TypeError, ValueError), match="sample_weight"):
            model.fit(X, y, sample_weight=np.ones(150))


@both
def test_a_regressor_of_one_outcome_is_fitted_to_each(wrapper, rng):
    X, y = rng.normal(size=(150, 1)), rng.normal(size=(150, 2))
    inner = make_pipeline(StandardScaler(), SVR())
    ours, theirs = (
        wrapper(own, random_state=0).fit(X, y) for own in (inner, MultiOutputRegressor(inner))
    )
    np.testing.assert_array_equal(ours.boundary(X[:2]), theirs.boundary(X[:2]))


def test_few_subjects_take_their_scales_from_the_training_rows(rng):
    X = rng.normal(size=(400, 1))
    y = (X + rng.normal(size=(400, 2))) * [1000, 0.01]
    model = learn.ConformalRegressor(random_state=0).fit(X, y, groups=np.arange(400) // 5)
    assert 1 / 3 < model.volume() / (10 * np.pi * stats.chi2.ppf(0.9, 2)) < 3


@pytest.mark.parametrize("seed", range(3))
def test_regions_by_a_category_alone_are_one_piece_of_the_right_size(seed):
    rng = np.random.default_rng(seed)
    X = children(150, rng)[["sex"]]
    y = 3 * (X == "M").to_numpy() + rng.normal(size=(150, 2))
    model = learn.AdaptiveConformalRegressor(random_state=0).fit(X, y)
    assert not np.isnan(model.boundary(X[:1])).any()
    assert np.ptp(model.intervals(X[:1])[0], axis=1) == pytest.approx(
        2 * stats.chi.ppf(0.9, 2), rel=0.4
    )


def test_a_wide_table_of_few_rows_is_refused(rng):
    with pytest.raises(ValueError, match=r"1,000 columns .* principal components"):
        ow.soft_fit(rng.normal(size=(50, 1000)))


@pytest.mark.parametrize("weights", ["neighbors", "kernel", "forest"])
def test_quantile_regression_names_a_far_covariate_and_a_new_category(weights, rng):
    X = pd.DataFrame({"age": np.linspace(2, 12, 60), "site": pd.Categorical([1, 3] * 30)})
    model = learn.QuantileRegressor(weights=weights).fit(X, rng.normal(size=(60, 2)))
    model.predict(X[:1].assign(age=12.1))
    with pytest.warns(UserWarning, match="'age' reaches 60 here, and ran from 2 to 12"):
        model.predict(X[:1].assign(age=60))
    with pytest.warns(UserWarning, match="'site' has '2' in 1 row, and had only '1', '3' in fit"):
        model.level(X[:1].assign(site=pd.Categorical([2])), [[0, 0]])


def test_the_regions_do_not_depend_on_the_units():
    """In this sample, the forests of the middle and of the scatter both have tied splits."""
    rng = np.random.default_rng(1)
    x, y = rng.uniform(-1, 1, (500, 2)), rng.normal(size=(500, 2))
    y[:, 1] += 2 * x[:, 0] * y[:, 0]
    y = y + 10 + 3 * np.sign(x[:, :1] * x[:, 1:] - 0.1) + x[:, :1]
    boxes = []
    for unit in (1, 2.54):
        model = learn.AdaptiveConformalRegressor(random_state=0)
        model.fit(x[:300] * unit, y[:300] * [unit, 1])
        boxes.append(model.intervals(x[300:] * unit) / [[unit], [1]])
    np.testing.assert_allclose(*boxes, rtol=1e-6)
