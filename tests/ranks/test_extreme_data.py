"""Samples that have broken other solvers."""

import numpy as np
import pandas as pd
import pytest
from oracles import dense_values, exactly_optimal

import outward as ow


@pytest.mark.slow
@pytest.mark.parametrize(("scale", "offset"), [(1, 1e12), (1e-180, 0), (1e180, 0), (1e-310, 0)])
def test_offsets_and_scales(scale, offset, rng):
    x = rng.normal(size=(800, 2)) * scale + offset
    assert np.array_equal(ow.rank(x).values, dense_values((x - offset) / scale))


@pytest.mark.parametrize(("n", "d"), [(1, 2), (2, 2), (3, 2), (1, 9), (4, 50), (70, 300)])
def test_few_rows_and_many_columns(n, d, rng):
    x = rng.normal(size=(n, d))
    assert np.array_equal(ow.rank(x).values, dense_values(x))


@pytest.mark.parametrize("d", [2, 3])
@pytest.mark.parametrize("size", [1e8, 1e12, 1e16, 9.97e36, 1e90])
def test_one_outlier_leaves_the_other_rows_alone(size, d, rng):
    x, direction = rng.normal(size=(2000, d)), rng.normal(size=d)
    x[17] = 1e6 * direction
    expected = ow.rank(x).values
    x[17] = size * direction
    assert np.array_equal(ow.rank(x).values, expected)


@pytest.mark.parametrize("seed", range(6))
def test_fill_values_give_the_optimum_or_name_a_row(seed):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(100, 2))
    x[[5, 6, 7][: 1 + seed % 3], : 1 + seed // 3] = 9.97e36
    try:
        outcome = exactly_optimal(x, ow.rank(x, ties="random", rng=0).values)
    except ValueError as error:
        outcome = str(error).startswith(("row 5 ", "row 6 ", "row 7 "))
    assert outcome


def test_a_row_too_far_for_a_double_is_named(rng):
    frame = pd.DataFrame(rng.normal(size=(50, 2)), index=[f"r{i}" for i in range(50)])
    frame.iloc[2, 0], frame.iloc[9, 1] = np.nan, 1.7e308
    with pytest.raises(ValueError, match=r"row 9 \(index r9\).*missing value"):
        ow.rank(frame, nan_policy="omit")
