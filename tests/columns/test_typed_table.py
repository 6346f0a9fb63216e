"""What each library's types become in the typed table."""

from decimal import Decimal
from fractions import Fraction

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from outward.columns import _containers
from outward.columns._matrix import as_table
from outward.columns._table import typed_table

IDS = [2**60, 2**60 + 1, None]
LEVELS = ["low", "middle", "high"]


@pytest.mark.parametrize(
    "data",
    [
        {"id": IDS},
        {"id": [Decimal(IDS[0]), Decimal(IDS[1]), None]},
        pl.DataFrame({"id": IDS}),
        pa.table({"id": IDS}),
        pd.DataFrame({"id": pd.array(IDS, "Int64")}),
        pd.DataFrame({"id": pd.array(IDS, "uint64[pyarrow]")}),
    ],
)
def test_long_ids_never_pass_through_doubles(data):
    codes, levels = typed_table(data).column("id").codes()
    assert (codes.tolist(), levels) == ([0, 1, -1], IDS[:2])
    with pytest.raises(ValueError, match=f"integer {IDS[1]} at row 1"):
        as_table(data, allow_nan=True)


@pytest.mark.parametrize(
    "cells",
    [
        pd.Series(pd.Categorical(["high", None, "low"], LEVELS, ordered=True)),
        pl.Series(["high", None, "low"], dtype=pl.Enum(LEVELS)),
        pa.DictionaryArray.from_arrays([2, None, 0], LEVELS, ordered=True),
    ],
)
def test_ordered_categories_keep_their_order(cells):
    column = typed_table({"dose": cells}).column("dose")
    assert column.is_ordered
    assert column.codes()[1] == ["low", "high"]
    assert column.positions().cells.dropna().tolist() == [2, 0]


def test_a_dictionary_of_nothing_but_gaps():
    cells = pa.array([None, None], pa.string()).dictionary_encode()
    assert typed_table(pa.table({"site": cells})).column("site").gaps.all()


def test_any_real_number_is_a_number():
    assert typed_table({"x": [Fraction(1, 2), 2]}).column("x").numbers().tolist() == [0.5, 2]


def test_polars_needs_no_arrow(monkeypatch):
    monkeypatch.setattr(_containers, "find_spec", lambda name: None)
    monkeypatch.delattr(pl.Series, "to_arrow")
    table = typed_table(pl.DataFrame({"id": IDS, "smokes": [True, None, False], "s": list("abc")}))
    assert [column.kind for column in table] == ["number", "number", "text"]
