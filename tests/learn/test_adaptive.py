import math
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from matplotlib.path import Path
from scipy import stats
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.compose import make_column_transformer
from sklearn.dummy import DummyRegressor
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LinearRegression
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler

from outward import datasets, learn
from outward.learn.conformal._calibration import Promise

NOISES = {
    "normal": lambda n, rng: rng.normal(size=(n, 2)),
    "ties": lambda n, rng: rng.poisson(1, (n, 2)).astype(float),
    "Cauchy": lambda n, rng: datasets.cauchy(n, rng=rng),
    "d = 5": lambda n, rng: rng.lognormal(size=(n, 5)),
}


def widening(n, rng, d=2):
    X = rng.uniform(0, 1, (n, 1))
    return X, 5 * np.sin(5 * X) + (0.3 + 2 * X) * rng.normal(size=(n, d))


def plain(**options):
    """A quick model, whose scatter is constant."""
    options = {"scatter_estimator": DummyRegressor(), "random_state": 0, **options}
    return learn.AdaptiveConformalRegressor(options.pop("estimator", DummyRegressor()), **options)


def contents(noise, n, runs, rng, **options):
    shares = []
    for seed in range(runs):
        X = rng.integers(3, size=(n + 300, 1))
        y = X + NOISES[noise](n + 300, rng)
        model = learn.AdaptiveConformalRegressor(random_state=seed, **options).fit(X[:n], y[:n])
        shares.append(model.contains(X[n:], y[n:]).mean())
    return np.array(shares), model


@pytest.mark.slow
@pytest.mark.parametrize("noise", NOISES)
def test_coverage_with_few_rows_and_a_regressor_that_overfits(noise, rng):
    shares, model = contents(noise, 30, 50, rng, estimator=KNeighborsRegressor(1), coverage=0.8)
    error = 3 * shares.std() / math.sqrt(len(shares))
    assert model.coverage_ >= 0.8
    assert shares.mean() > model.coverage_ - error
    assert noise == "ties" or shares.mean() < model.coverage_ + error


@pytest.mark.slow
def test_the_confidence_holds(rng):
    shares, _ = contents("normal", 36, 100, rng, coverage=0.7, confidence=0.9, calibration_size=22)
    place = Promise(0.7, 0.9).place(22)
    expected = stats.beta(place, 23 - place).sf(0.7)
    assert expected >= 0.9
    assert np.mean(shares >= 0.7) == pytest.approx(expected, abs=0.07)


@pytest.mark.parametrize(("coverage", "confidence"), [(0.95, 0.95), (0.9, 0.5), (0.5, 0.75)])
def test_the_place_is_the_least_that_the_beta_law_allows(coverage, confidence):
    promise = Promise(coverage, confidence)
    for n in range(1, 150):
        places = np.arange(1, n + 1)
        good = places[stats.beta.sf(coverage, places, n + 1 - places) >= confidence - 1e-12]
        assert promise.place(n) == min(good, default=n + 1)
        assert (n >= promise.fewest_rows()) == bool(len(good))


def test_too_few_rows_are_told_how_many_are_needed(rng):
    X, y = widening(88, rng)
    model = plain(coverage=0.95, confidence=0.95)
    with pytest.warns(UserWarning, match="takes 59 calibration rows, so 88 rows in all"):
        model.fit(X[:86], y[:86])
    assert model.contains(X[:1], [[1e9, 1e9]]).all()
    assert np.isinf(model.volume(X)).all()
    assert np.isinf(model.intervals(X)).all()
    with pytest.raises(ValueError, match="no boundary"):
        model.boundary(X)
    assert np.isfinite(model.fit(X, y).volume(X)).all()
    with pytest.raises(ValueError, match=r"n_samples=4 .* 14 rows in all"):
        plain().fit(X[:4], y[:4])


def test_no_calibration_row_reaches_the_fit(rng):
    X, y = widening(200, rng)
    first = learn.AdaptiveConformalRegressor(random_state=0).fit(X, y)
    rows = first.calibration_rows_
    X_other, y_other = X.copy(), y.copy()
    X_other[rows], y_other[rows] = 3 * X[rows], 10 * y[rows[::-1]]
    second = learn.AdaptiveConformalRegressor(random_state=0).fit(X_other, y_other)

    def scores(model):
        predictions, covariates = model._place_of(X)
        return model._score(model._points(covariates, y - predictions))

    assert np.array_equal(scores(first), scores(second))
    assert second.volume(X[:1]) > first.volume(X[:1])


def test_regions_widen_where_the_noise_does(rng):
    model = learn.AdaptiveConformalRegressor(random_state=0).fit(*widening(1500, rng))
    at = np.array([[0.15], [0.5], [0.85]])
    assert model.predict(at)[:, 0] == pytest.approx(5 * np.sin(5 * at[:, 0]), abs=0.4)
    exact = np.pi * stats.chi2.ppf(0.9, 2) * (0.3 + 2 * at[:, 0]) ** 2
    assert model.volume(at) == pytest.approx(exact, rel=0.25)
    X, y = widening(6000, rng)
    covered = pd.Series(model.contains(X, y)).groupby((4 * X[:, 0]).astype(int)).mean()
    assert covered.between(0.85, 0.95).all()
    assert np.array_equal(model.contains(X, y), model.level(X, y) < 0.9)
    assert np.array_equal(pickle.loads(pickle.dumps(model)).level(X, y), model.level(X, y))


def test_the_scatter_is_constant_where_the_noise_is(rng):
    X = rng.normal(size=(600, 3))
    model = learn.AdaptiveConformalRegressor(LinearRegression(), random_state=0)
    volumes = model.fit(X, X[:, :2] + rng.normal(size=(600, 2))).volume(X)
    assert np.std(np.log(volumes)) < 0.1


@pytest.mark.parametrize("d", [1, 2, pytest.param(4, marks=pytest.mark.slow)])
def test_normal_volumes_and_boxes_against_closed_forms(d, rng):
    root = np.tril(rng.normal(size=(d, d))) * 0.5 + 2 * np.eye(d)
    X, y = np.zeros((8000, 1)), 7 + rng.normal(size=(8000, d)) @ root.T
    model, radius = plain(calibration_size=0.75).fit(X, y), stats.chi.ppf(0.9, d)
    ball = (np.pi * radius**2) ** (d / 2) / math.gamma(d / 2 + 1)
    assert model.volume(X[:1]) == pytest.approx(ball * np.linalg.det(root), rel=0.08)
    half_sides = radius * np.linalg.norm(root, axis=1)
    assert np.ptp(model.intervals(X[:1])[0], axis=1) == pytest.approx(2 * half_sides, rel=0.06)


@pytest.mark.parametrize("d", [1, 2, pytest.param(3, marks=pytest.mark.slow)])
def test_two_clusters_get_two_pieces_or_above_the_plane_a_waist(d, rng):
    X, y = np.zeros((1600, 1)), rng.normal(size=(1600, d))
    y[:, 0] += 14 * rng.integers(2, size=1600)
    model = plain().fit(X, y)
    assert model.score_kind_ == "density"
    midway, within = np.array([[7, 0, 2], [0, 0, 2]])[:, :d]
    assert model.contains(X[:2], [midway, within]).tolist() == [False, True]
    (box,), (border,) = model.intervals(X[:1]), model.boundary(X[:1])
    probes = rng.uniform(box[:, 0] - 1, box[:, 1] + 1, (60_000, d))
    inside = model.contains(np.zeros((60_000, 1)), probes)
    assert model.volume(X[:1]) == pytest.approx(
        inside.mean() * np.prod(np.ptp(box, axis=1) + 2), rel=0.04
    )
    # Islands can be too small for even probes, so more go where the model says that they are.
    origins, matrices = model._regions._frames(model._place_of(X[:1])[1])
    tips = model.predict(X[:1]) + origins + model._regions._extremes[-20:] @ matrices[0]
    tips = np.repeat(tips, 100, axis=0) + 0.05 * rng.normal(size=(100 * len(tips), d))
    members = np.vstack([probes[inside], tips[model.contains(np.zeros((len(tips), 1)), tips)]])
    seen = np.column_stack([members.min(axis=0), members.max(axis=0)])
    assert ((seen - box) * [1, -1]).min() > -0.01
    assert ((seen - box) * [1, -1]).max() < 0.4
    if d == 2:
        lines = np.split(border, np.flatnonzero(np.isnan(border[:, 0])))
        crossings = sum(Path(line[~np.isnan(line[:, 0])]).contains_points(probes) for line in lines)
        assert np.mean(crossings % 2 == inside) > 0.997
    assert model.plot(X[:2], y[:2]).get_legend() is not None


@pytest.mark.slow
def test_boxes_hold_their_regions_in_five_dimensions(rng):
    X, y = widening(800, rng, 5)
    y[:, 1] += 4 * X[:, 0] * y[:, 2]
    y[:, 3] = np.exp(y[:, 3] / 5)
    model = learn.AdaptiveConformalRegressor(random_state=0).fit(X, y)
    with pytest.warns(UserWarning, match="below 0 for column 3"):
        (box,), (border,) = model.intervals([[0.8]]), model.boundary([[0.8]])
    for k in range(5):  # a random search for the highest point
        best = border[border[:, k].argmax()]
        for step in np.geomspace(0.1, 0.005, 25):
            tried = best + step * np.ptp(box, axis=1) * rng.normal(size=(200, 5))
            tried = np.vstack([best, tried[model.contains(np.full((200, 1), 0.8), tried)]])
            best = tried[tried[:, k].argmax()]
        assert -0.005 < (box[k, 1] - best[k]) / np.ptp(box[k]) < 0.02


@pytest.mark.parametrize("library", [pd, pl])
def test_categories_and_gaps(library, rng):
    kind, size = rng.choice(["calm", "wild"], 300), rng.normal(size=300)
    y = size[:, None] + np.where(kind == "wild", 5, 0.5)[:, None] * rng.normal(size=(300, 2))
    size[::15] = np.nan
    X = library.DataFrame({"kind": kind, "size": size})
    model = learn.AdaptiveConformalRegressor(random_state=0).fit(
        X, library.DataFrame({"a": y[:, 0], "b": y[:, 1]})
    )
    new = library.DataFrame({"kind": ["calm", "wild", "unseen"], "size": [0.0, 0.0, np.nan]})
    with pytest.warns(UserWarning, match="'kind' has 'unseen'"):
        calm, wild, unseen = model.volume(new)
    assert wild > 20 * calm
    assert np.isfinite(unseen)
    outcomes = library.DataFrame({"b": y[:, 1], "a": y[:, 0]})
    assert np.array_equal(model.level(X, outcomes), model.level(X, y))


def test_a_category_that_one_fold_holds_alone(rng):
    X, y = pd.DataFrame({"kind": rng.choice(["p", "q"], 80)}), rng.normal(size=(80, 2))
    trained = np.setdiff1d(np.arange(80), plain().fit(X, y).calibration_rows_)
    X.loc[trained[0], "kind"] = "rare"
    pipeline = make_pipeline(
        make_column_transformer((OneHotEncoder(), ["kind"])), LinearRegression()
    )
    assert plain(estimator=pipeline).fit(X, y).contains(X, y).mean() > 0.8


def test_a_fitted_estimator_is_not_fitted_again(rng):
    fitted, (X, y) = LinearRegression().fit(*widening(50, rng)), widening(100, rng)

    class Plain:
        predict = staticmethod(fitted.predict)

    models = plain(estimator=Plain(), prefit=True), plain(estimator=FrozenEstimator(fitted))
    for model in models:
        assert np.array_equal(model.fit(X, y).predict(X), fitted.predict(X))
        with pytest.raises(ValueError, match="sample_weight would have no effect"):
            model.fit(X, y, sample_weight=np.ones(100))
    assert np.array_equal(models[0].level(X, y), models[1].level(X, y))


def test_the_scatter_model_can_be_replaced(rng):
    X, y = widening(500, rng)
    model = plain(estimator=None, scatter_estimator=LinearRegression()).fit(X, y)
    low, high = model.volume([[0.3], [0.9]])
    assert high > 3 * low


class Recorder(RegressorMixin, BaseEstimator):
    def fit(self, X, y, sample_weight=None, label=None):
        self.seen_ = y, sample_weight, label
        return self

    def predict(self, X):
        return np.zeros((len(X), 2))


@pytest.mark.parametrize("wrapper", [learn.ConformalRegressor, learn.AdaptiveConformalRegressor])
def test_weights_and_fit_parameters_follow_their_rows(wrapper, rng):
    X, y = widening(150, rng)
    weights = np.abs(y[:, 0])
    model = wrapper(Recorder(), random_state=0).fit(X, y, sample_weight=weights, label="mine")
    trained_on, given, label = model.estimator_.seen_
    assert (given.tolist(), label) == (np.abs(trained_on[:, 0]).tolist(), "mine")
    piped = wrapper(make_pipeline(StandardScaler(), Recorder()), random_state=0)
    assert np.array_equal(piped.fit(X, y, sample_weight=weights).estimator_[-1].seen_[1], given)
    with pytest.raises(ValueError, match="must be 150 numbers"):
        model.fit(X, y, sample_weight=weights[1:])


def test_the_default_regressor_follows_the_weights(rng):
    X, y = rng.normal(size=(200, 1)), rng.normal(size=(200, 2))
    y[::2] += 10
    model = plain(estimator=None).fit(X, y, sample_weight=np.tile([1.0, 0], 100))
    assert model.predict([[0]]) == pytest.approx(10, abs=0.7)


@pytest.mark.parametrize("scale", [1e-100, 1e100])
def test_units_do_not_matter(scale, rng):
    X, y = widening(120, rng)
    model = learn.AdaptiveConformalRegressor(random_state=0)
    volumes = model.fit(X, y).volume(X)
    scaled = model.fit(X * scale, y * [scale, 1]).volume(X * scale)
    assert scaled / scale == pytest.approx(volumes, rel=0.05)


def test_outputs_that_are_constant_or_predicted_exactly(rng):
    X = rng.normal(size=(100, 1))
    y = np.column_stack([2 * X, np.full(100, 3), rng.normal(size=100)])
    model = learn.AdaptiveConformalRegressor(LinearRegression(), random_state=0).fit(X, y)
    assert model.contains(X, y).mean() > 0.75
    assert not model.contains(X, y + np.array([0, 0.1, 0])).any()


@pytest.mark.parametrize(
    "options", [{"coverage": 1}, {"coverage": 0}, {"confidence": 95}, {"calibration_size": 1.5}]
)
def test_bad_options_are_named(options, rng):
    with pytest.raises(ValueError, match=next(iter(options))):
        plain(**options).fit(*widening(50, rng))
