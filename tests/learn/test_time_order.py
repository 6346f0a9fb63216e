import warnings

import numpy as np
import pytest
from sklearn.dummy import DummyRegressor
from sklearn.linear_model import LinearRegression

from outward import learn
from outward.learn.conformal._time_order import warn_of_drift


def adaptive(**options):
    return learn.AdaptiveConformalRegressor(
        LinearRegression(), scatter_estimator=DummyRegressor(), **options
    )


both = pytest.mark.parametrize("wrapper", [adaptive, learn.ConformalRegressor])


def wandering(rng, n=400):
    X = rng.normal(12, 5, (n, 1))
    return X, X * [0.5, -0.3] + rng.normal(0.2, 1, (n, 2)).cumsum(axis=0)


@both
def test_drift_is_named_and_its_remedy_holds_the_coverage(wrapper, rng):
    X, y = wandering(rng, 600)
    with pytest.warns(UserWarning, match="residuals drift.*time_ordered=True"):
        wrapper(random_state=0).fit(X[:300], y[:300])
    model = wrapper(time_ordered=True).fit(X[:300], y[:300])
    assert 0.85 <= model.contains(X[300:], y[300:]).mean() <= 0.95
    # The steps are standard normal, so a region of one step's width is about 4.3 across.
    assert np.nanmax(np.abs(model.boundary(X[300:301]) - y[300])) < 10


@both
def test_a_region_rests_only_on_earlier_outcomes(wrapper, rng):
    X, y = wandering(rng, 220)
    model = wrapper(time_ordered=True).fit(X[:200], y[:200])
    X, y = X[200:], y[200:]
    other = np.vstack([y[:10], y[10:] + 50])
    borders = model.boundary(X, y)
    np.testing.assert_array_equal(borders[:11], model.boundary(X, other)[:11])
    np.testing.assert_array_equal(borders, model.boundary(X, y[:-1]))
    np.testing.assert_allclose(borders[:1], model.boundary(X[:1]))
    with pytest.raises(ValueError, match="Give y for all 20 rows"):
        model.boundary(X)
    with pytest.raises(ValueError, match="cannot be used with groups"):
        model.fit(X, y, groups=np.arange(20))


def test_independent_rows_seldom_seem_to_drift_even_if_sorted(rng):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for run in range(200):
            y = rng.lognormal(size=(rng.integers(20, 300), 1 + run % 4))
            y = y[np.argsort(y[:, 0])] if run % 3 == 0 else y
            warn_of_drift(np.zeros((len(y), 1)), y, y)
    assert len(caught) <= 6
