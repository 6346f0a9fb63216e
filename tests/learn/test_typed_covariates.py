"""The estimators read covariates through the typed table."""

from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from outward import learn
from outward.learn._features import Features


def test_arrow_decimals_are_a_measured_covariate(rng):
    dose = rng.uniform(0, 20, 150).round(3)
    y = dose[:, None] * [2, -1] + rng.normal(size=(150, 2))
    cells = pd.array(
        [Decimal(f"{value:.3f}") for value in dose], pd.ArrowDtype(pa.decimal128(6, 3))
    )
    X = pd.DataFrame({"dose": cells, "site": np.tile(["a", "b"], 75)})
    model = learn.AdaptiveConformalRegressor(random_state=0).fit(X[:120], y[:120])
    assert model.score(X[120:], y[120:]) > 0.95


@pytest.mark.parametrize(
    "X",
    [
        pa.table({"site": pa.array([1, 2, 3] * 20).dictionary_encode()}),
        pl.DataFrame({"site": pl.Series(["1", "2", "3"] * 20, dtype=pl.Enum(["1", "2", "3"]))}),
    ],
    ids=["arrow", "polars"],
)
def test_coded_categories_get_no_slope(X, rng):
    with pytest.raises(ValueError, match="'site' holds categories"):
        learn.RankRegressor().fit(X, rng.normal(size=(60, 2)))


def test_a_truth_beside_a_gap_is_a_number():
    X = pl.DataFrame({"smokes": [True, False, None, False]})
    assert Features.of(X)(X).tolist() == [[2, 0], [0, 0], [0, 1], [0, 0]]


def test_a_text_date_is_read_as_in_the_fit_whatever_its_batch():
    days = pd.date_range("2024-02-01", periods=30)
    typed, text = pd.DataFrame({"day": days}), pd.DataFrame({"day": days.strftime("%d/%m/%Y")})
    expected = Features.of(typed)(typed)
    np.testing.assert_array_equal(Features.of(text)(text), expected)
    np.testing.assert_array_equal(Features.of(text)(text[2:3]), expected[2:3])
