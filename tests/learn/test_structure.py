"""The estimators on subjects, categories, labelled rows and awkward responses."""

import datetime as dt
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
import sklearn
from sklearn.kernel_ridge import KernelRidge
from sklearn.linear_model import Ridge
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline

from outward import learn
from outward.references.charts._fit import fit_chart

CONFORMAL = learn.ConformalRegressor, learn.AdaptiveConformalRegressor


@pytest.fixture
def line(rng):
    X = pd.DataFrame({"x": rng.uniform(0, 100, 200).round(2)})
    return X, pd.DataFrame(X.to_numpy() * [1, -1] + rng.normal(size=(200, 2)))


@pytest.mark.filterwarnings("ignore:.*too few to standardize")
@pytest.mark.parametrize("kind", CONFORMAL)
def test_groups_keep_the_coverage_for_new_subjects(kind, rng):
    def rows(count, each):
        subject = np.repeat(np.arange(count), each)
        X, offsets = rng.normal(size=(2, count, 2))[:, subject]
        return X, X + offsets + 0.1 * rng.normal(size=X.shape), subject

    (X, y, subject), new = rows(200, 5), rows(1000, 1)[:2]
    model = kind(KNeighborsRegressor(3), random_state=0)
    assert 0.8 < model.fit(X, y, groups=subject).contains(*new).mean() < 0.98
    with pytest.warns(UserWarning, match="groups="):
        assert model.fit(X, y).contains(*new).mean() < 0.6


@pytest.mark.parametrize("kind", [*CONFORMAL, learn.RankRegressor, learn.QuantileRegressor])
def test_rows_in_another_order_are_refused(kind, line):
    with pytest.raises(ValueError, match="different orders"):
        kind().fit(line[0], line[1].sample(frac=1, random_state=0))


@pytest.mark.parametrize("kind", CONFORMAL)
def test_weights_are_routed_and_a_precomputed_kernel_is_refused(kind, line, rng):
    weights = rng.random(200)
    plain = kind(Ridge(), random_state=0).fit(*line, sample_weight=weights).estimator_.coef_
    with sklearn.config_context(enable_metadata_routing=True):
        inner = Ridge().set_fit_request(sample_weight="w")
        routed = make_pipeline(kind(inner, random_state=0)).fit(*line, w=weights)
    assert np.array_equal(routed[0].estimator_.coef_, plain)
    with pytest.raises(ValueError, match="precomputed kernel"):
        kind(KernelRidge(kernel="precomputed")).fit(np.eye(200), line[1])


@pytest.mark.parametrize("convert", [Decimal, lambda x: dt.date(2015, 1, 1) + dt.timedelta(30 * x)])
def test_decimals_and_dates_are_numbers(convert, line):
    X, y = line[0].map(convert), line[1]
    assert learn.AdaptiveConformalRegressor(random_state=0).fit(X, y).score(X, y) > 0.99


def test_a_gap_in_one_row_changes_no_other_category(rng):
    sites = pd.DataFrame({"site": rng.integers(1, 4, 200)})
    model = learn.AdaptiveConformalRegressor(random_state=0)
    model.fit(sites.astype("category"), 10 * sites.site + rng.normal(size=200))
    new = pd.DataFrame({"site": [1, 3, None]}).astype("category")
    assert model.predict(new)[:2] == pytest.approx([10, 30], abs=1)


def test_a_response_that_is_mostly_zero_gets_its_slope(rng):
    dose = rng.uniform(0, 10, (400, 1))
    y = np.column_stack([rng.random(400) < dose[:, 0] / 20, dose[:, 0] + rng.normal(size=400)])
    with pytest.warns(UserWarning, match="'y0' is mostly one value"):
        model = learn.RankRegressor().fit(dose, y)
    assert model.coef_[:, 0] == pytest.approx([np.polyfit(dose[:, 0], y[:, 0], 1)[0], 1], 0.05)
    assert model.standard_errors_[:, 0] == pytest.approx([0.007, 0.018], 0.3)


def test_categories_and_unequal_spreads_are_not_passed_over(line, rng):
    X, y = line
    with pytest.raises(ValueError, match="'clinic' holds categories"):
        learn.RankRegressor().fit(X.assign(clinic=pd.Categorical(np.arange(200) % 3)), y)
    with pytest.warns(UserWarning, match="unequal spread"):
        learn.RankRegressor().fit(X, X.x * rng.normal(size=200))


def test_a_chart_follows_a_spurt_and_stays_level_beyond_it(rng):
    age = 20 * rng.beta(1.2, 2, 400)
    height = 80 + 70 / (1 + np.exp(-1.5 * (age - 11))) + rng.normal(size=400)
    ages = np.array([3, 10, 12, 16, age.max() + 0.8])
    medians = fit_chart(age, height[:, None], None).medians(ages)[:, 0]
    assert medians == pytest.approx(80 + 70 / (1 + np.exp(-1.5 * (ages - 11))), abs=1.2)
