"""Input that has broken other solvers, and input that must be refused."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from oracles import dense_index, exactly_optimal

import outward as ow


def dense_values(x):
    points = ow.spherical_grid(*x.shape).points
    return points[dense_index(x, points)]


def read_only(x):
    x = x.copy()
    x.setflags(write=False)
    return x


FORMS = {
    "int8": lambda x: x.astype(np.int8),
    "uint64": lambda x: x.astype(np.uint64),
    "float16": lambda x: x.astype(np.float16),
    "float32": lambda x: x.astype(np.float32),
    "long double": lambda x: x.astype(np.longdouble),
    "big-endian": lambda x: x.astype(">f8"),
    "big-endian integers": lambda x: x.astype(">i4"),
    "objects": lambda x: x.astype(object),
    "fortran": np.asfortranarray,
    "strided": lambda x: np.repeat(x[::-1], 2, axis=1)[::-1, ::2],
    "read-only": read_only,
    "masked": np.ma.masked_invalid,
    "list": lambda x: x.tolist(),
    "pandas": pd.DataFrame,
    "nullable": lambda x: pd.DataFrame(x).astype({0: "Int64", 1: "Float32"}),
    "polars": lambda x: pl.DataFrame({"a": x[:, 0].astype(int), "b": x[:, 1]}),
}


@pytest.mark.parametrize("form", FORMS)
def test_any_form_of_the_same_numbers(form, rng):
    x = np.c_[rng.permutation(120), rng.permutation(120)].astype(float)
    assert np.array_equal(ow.rank(FORMS[form](x)).values, dense_values(x))


def test_booleans(rng):
    x = rng.random((80, 3)) < 0.4
    expected = ow.rank(x.astype(float)).values
    for form in (x, pd.DataFrame(x).astype("boolean"), pl.DataFrame(x)):
        assert np.array_equal(ow.rank(form).values, expected)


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


@pytest.mark.parametrize(
    ("x", "error", "message"),
    [
        ([[1, 2], [3, np.nan]], ValueError, "row 1, column 1.*nan_policy='omit'"),
        (pd.DataFrame({"a": pd.array([1, None], "Int64")}), ValueError, "row 1, column 'a'"),
        (pl.DataFrame({"a": [1, None]}), ValueError, "row 1, column 'a'"),
        (np.ma.masked_equal([[1, 2], [9, 4]], 9), ValueError, "missing.*row 1, column 0"),
        ([[1, 2], [-np.inf, 4]], ValueError, "infinite value at row 1, column 0"),
        ([[1, 2], [3, "four"]], TypeError, "text 'four' at row 1, column 1"),
        (pd.DataFrame({"a": [1], "b": ["x"]}), TypeError, "column 'b'.*leave the column out"),
        (pd.DataFrame({"t": pd.to_datetime(["2020"])}), TypeError, "dates.*column 't'"),
        ([[1, 2j]], TypeError, "complex.*row 0, column 1"),
        (np.ones((2, 2), dtype=complex), TypeError, "complex"),
        (np.array([[1, 2**53 + 1]]), ValueError, "double cannot hold"),
        ([], ValueError, "empty"),
        (np.empty((3, 0)), ValueError, "empty"),
        ([[1, 2], [3, 4], [5]], ValueError, "ragged: row 2"),
        (np.ones((2, 2, 2)), ValueError, r"shape \(n, d\)"),
        ("data.csv", TypeError, "not str"),
        (None, TypeError, "not NoneType"),
        (np.broadcast_to(0.0, (10**11, 2)), ValueError, "beyond the limits"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_data(x, error, message):
    with pytest.raises(error, match=message):
        ow.rank(x)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"grid": np.ones((4, 2))}, r"spherical_grid\(5, 2\)"),
        ({"grid": ow.spherical_grid(5, 3)}, r"shape \(5, 3\)"),
        ({"grid": "ball"}, "'spherical', 'cube', 'gaussian'"),
        ({"ties": "min"}, "'average', 'random'"),
        ({"standardize": True}, "None, 'scale', 'whiten'"),
        ({"nan_policy": "propagate"}, "'raise', 'omit'"),
        ({"workers": 0}, "at least 1"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        ow.rank(np.eye(5, 2), **options)
