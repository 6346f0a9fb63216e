import numpy as np
import pandas as pd
import pytest
from sklearn.compose import make_column_transformer
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder
from sklearn.tree import DecisionTreeRegressor

import outward as ow
from outward import datasets, learn


def banana_regression(n, rng):
    X = rng.uniform(0, 10, (n, 2))
    return X, (X @ [[1, 2], [0, 3]] + datasets.banana(n, rng=rng)) * [1, 1000]


@pytest.mark.slow
def test_conformal_coverage_with_an_estimator_that_overfits(rng):
    shares, model = [], learn.ConformalRegressor(DecisionTreeRegressor(), coverage=0.8)
    for seed in range(100):
        model.set_params(random_state=seed, estimator__random_state=0)
        model.fit(*banana_regression(200, rng))
        shares.append(model.contains(*banana_regression(100, rng)).mean())
    assert np.mean(shares) == pytest.approx(model.region_.coverage, abs=3.5 * np.std(shares) / 10)


def test_a_fitted_estimator_is_used_as_it_is(rng):
    fitted, (X, y) = LinearRegression().fit(*banana_regression(50, rng)), banana_regression(99, rng)
    region = ow.prediction_region(y - fitted.predict(X))

    class Plain:
        predict = staticmethod(fitted.predict)

    for options in (
        {"estimator": fitted, "prefit": True},
        {"estimator": Plain(), "prefit": True},
        {"estimator": FrozenEstimator(fitted)},
    ):
        model = learn.ConformalRegressor(**options, standardize=None).fit(X, y)
        assert np.array_equal(model.predict(X), fitted.predict(X))
        assert model.volume() == region.volume()
        expected = region.boundary() + fitted.predict(X[:2])[1]
        assert np.array_equal(model.boundary(X[:2])[1], expected, equal_nan=True)
    with pytest.raises(ValueError, match="predicts shape"):
        model.fit(X, y[:, 0])
    with pytest.raises(ValueError, match="one y for each row"):
        model.contains(X, y[:1])


def test_a_pipeline_gets_its_frame_and_outcomes_go_by_name(rng):
    X = pd.DataFrame({"kind": rng.choice(["p", "q"], 400)})
    y = pd.DataFrame(rng.normal(size=(400, 2)), columns=["a", "b"])
    y["a"] += 100.0 * (X["kind"] == "p")
    pipeline = make_pipeline(
        make_column_transformer((OneHotEncoder(), ["kind"])), LinearRegression()
    )
    model = learn.ConformalRegressor(pipeline, random_state=0).fit(X, y)
    assert model.contains(X, y[["b", "a"]]).mean() > 0.8
