"""A file's types reach the frame and the groups."""

from decimal import Decimal

import pandas as pd
import pyreadstat
import pytest

import outward as ow
from outward.tables._options import ReadOptions
from outward.tables.formats._detection import read_sheet
from outward.tables.guessing._source import Source

LEVELS = ["low", "medium", "high"]
DOSES = ["high", "low", "medium", "low"]


@pytest.mark.parametrize("ending", ["parquet", "dta", "sav"])
def test_categories_keep_their_order(ending, tmp_path):
    path = tmp_path / f"a.{ending}"
    frame = pd.DataFrame({"dose": pd.Categorical(DOSES, LEVELS, True), "y": [0.5, 2, 3, 1]})
    if ending == "sav":
        codes = frame.assign(dose=frame["dose"].cat.codes.astype(float))
        pyreadstat.write_sav(codes, path, variable_value_labels={"dose": dict(enumerate(LEVELS))})
    elif ending == "dta":
        frame.to_stata(path, write_index=False)
    else:
        frame.to_parquet(path)
    doses = ow.read_table(path)["dose"]
    assert (doses.tolist(), list(doses.cat.categories)) == (DOSES, LEVELS)
    source = Source(read_sheet(str(path), ReadOptions()), ReadOptions(), lambda note: None)
    assert list(source.labels(0).categories) == LEVELS
    groups = source.groups(0, source.frame([1]))
    assert [(name, list(rows)) for name, rows in groups.items()] == [
        ("low", [1, 3]),
        ("medium", [2]),
        ("high", [0]),
    ]


@pytest.mark.parametrize("ending", ["parquet", "csv"])
@pytest.mark.parametrize("last", [None, 2**60])
def test_decimals_and_long_ids(ending, last, tmp_path):
    ids, path = [2**60 + 1, 2**60 + 3, last], tmp_path / f"a.{ending}"
    prices = list(map(Decimal, ["1.10", "2.25", "0.50"]))
    frame = pd.DataFrame({"key": pd.array(ids, "Int64"), "price": prices})
    getattr(frame, f"to_{ending}")(path, index=False)
    read = ow.read_table(path)
    assert [None if pd.isna(own) else own for own in read["key"].tolist()] == ids
    assert read["price"].tolist() == [1.1, 2.25, 0.5]


def test_notes_name_arguments_and_leave_the_users_words_alone(tmp_path):
    (path := tmp_path / "a.csv").write_text(
        "--sheet,b\n1.5,1\n2.5,2\noops,3\nTotal,6\n", encoding="utf-8"
    )
    summary, stray = ow.read_table(path).attrs["notes"]
    assert "(last_line= overrules)" in summary
    assert "(--last-line overrules)" in summary.for_command()
    assert stray.startswith("Left '--sheet' as it stands")
    assert stray.endswith("na='oops'.")
