"""The forms that data may take, and input that must be refused."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from oracles import dense_values

import outward as ow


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
