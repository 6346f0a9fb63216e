import warnings

import numpy as np
import pandas as pd
import pytest

import outward as ow
from outward import learn


def test_it_warns_where_skew_misleads(rng):
    sea = np.exp([0, 1.6] + rng.normal(size=(3000, 2)) * [0.65, 0.25])
    soft = ow.soft_fit(pd.DataFrame(sea, columns=["height", "period"]))
    for ask in (lambda: soft.contour(0.99), lambda: soft.level([-1, 5])):
        with pytest.warns(UserWarning, match="'height' is skewed.*low side.*reference"):
            ask()
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        soft.contour(0.5), soft.level(sea)
        learn.OutlierDetector().fit(sea).predict([[-1, 5]])


def test_uneven_tails_of_one_column(rng):
    with pytest.warns(UserWarning, match="Column 0 is skewed.*high side"):
        ow.soft_fit(-rng.lognormal(3, 0.8, 2000)).contour(0.95)


def test_symmetric_rows_get_no_warning(rng):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for n in [50, 400] * 4:
            ow.soft_fit(rng.standard_t(3, (n, 2))).contour(0.999)
    assert not caught


def test_repeated_rows_do_not_shrink_the_regions(rng):
    held = []
    for _ in range(6):
        soft = ow.soft_fit(np.repeat(rng.normal(size=(60, 5)), 5, axis=0))
        held.append(soft.contains(rng.normal(size=(1000, 5)), 0.9).mean())
        assert soft.effective_rows == pytest.approx(60)
    assert np.mean(held) == pytest.approx(0.9, abs=0.04)


@pytest.mark.parametrize("correlation", [0, 0.9, 0.99, -0.99])
def test_rows_that_tie_by_rounding_all_count(rng, correlation):
    x = rng.multivariate_normal([0, 0], [[1, correlation], [correlation, 1]], 600).round(1)
    assert ow.soft_fit(x).effective_rows == pytest.approx(600)


def test_an_ordinary_value_is_high_only_given_the_others(rng):
    soft = ow.soft_fit(rng.multivariate_normal([0, 0], [[1, 0.9], [0.9, 1]], 1000))
    assert soft.unusual_columns([-2, 0.3]) == ["column 0 low, column 1 high given the others"]
