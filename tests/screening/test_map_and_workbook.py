"""`Unusual.plot` and `Unusual.save`."""

import datetime as dt
import pickle
import pickletools
from decimal import Decimal
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest
from matplotlib.figure import Figure

import outward as ow


@pytest.fixture
def frame():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(50, 2, (80, 3)), columns=["a", "$b^$", "c"])
    frame.loc[5, "a"], frame.loc[5, "c"], frame.loc[11, "$b^$"] = 500, np.nan, 4.5
    return frame


def drawn(result, **options):
    ax = result.plot(ax=Figure().subplots(), **options)
    ax.figure.draw_without_rendering()
    return ax


def test_the_map_has_the_scores_the_flagged_values_and_the_gaps(frame):
    result = ow.unusual(frame)
    ax, rows = drawn(result, top=4), result.to_frame().nlargest(4, "score").index.tolist()
    assert [label.get_text() for label in ax.get_yticklabels()] == [f"row {k}" for k in rows]
    colours = ax.collections[0].get_array().filled(np.nan).reshape(4, 3)
    np.testing.assert_array_equal(colours, result.cell_scores.loc[rows])
    texts = {text.get_position(): text.get_text() for text in ax.texts}
    assert (texts[0, rows.index(5)], texts[1, rows.index(11)]) == ("500↑", "4.5↓")
    (gap,) = ax.collections[1].get_paths()
    assert gap.contains_point((2, rows.index(5)))
    with pytest.raises(ValueError, match="top"):
        result.plot(top=0)


def test_the_map_of_one_clean_column_and_of_very_many(rng):
    assert drawn(ow.unusual(rng.normal(size=(50, 1)))).get_title().startswith("No row is flagged")
    x = rng.normal(size=(60, 200))
    x[3, 177] = 60
    ax = drawn(ow.unusual(x))
    assert "24 of 200 columns" in ax.get_title()
    assert "177" in [label.get_text() for label in ax.get_xticklabels()]


def saved(result, folder):
    result.save(folder / "marked.xlsx")
    return openpyxl.load_workbook(folder / "marked.xlsx")


def test_no_value_is_changed(frame, tmp_path):
    frame = frame.assign(
        id=2**62 + np.arange(80),
        remark=["=1+1", "007", "<r>x</r>", None] * 20,
        day=pd.date_range("2020-01-01", periods=80),
        written=["2020-03-04", "NA", "2021-05-06", "2021-05-07"] * 20,
        zoned=pd.Timestamp("2020-01-01", tz="UTC"),
        fine=pd.Timestamp("2020-01-01 00:00:00.000001"),
        money=Decimal("0.12345678901234567891"),
        truth=[True, False] * 40,
    ).set_axis([f"r{k}" for k in range(80)])
    result, before = ow.unusual(frame, columns=["a", "$b^$", "c"]), frame.copy()
    frame.iloc[0, 0] = -1
    sheet = saved(pickle.loads(pickle.dumps(result)), tmp_path)["table"]
    read = {heading: cells for heading, *cells in sheet.iter_cols(values_only=True)}
    assert list(read) == [None, *before]
    assert read[None] == before.index.tolist()
    for name in ("a", "$b^$", "c", "remark", "written", "truth"):
        assert read[name] == [None if pd.isna(cell) else cell for cell in before[name]]
    for name in ("id", "zoned", "fine", "money"):
        assert read[name] == list(map(str, before[name]))
    assert read["day"][31] == dt.datetime(2020, 2, 1)
    assert not any(cell.data_type == "f" for row in sheet for cell in row)


@pytest.mark.parametrize("container", [pd.DataFrame, pl.from_pandas, np.array])
def test_just_the_flagged_cells_are_coloured_explained_and_listed(frame, tmp_path, container):
    book = saved(ow.unusual(container(frame)), tmp_path)
    cells = [cell for row in book["table"].iter_rows(min_row=2) for cell in row]
    assert [cell.coordinate for cell in cells if cell.fill.fill_type] == ["A7", "B13"]
    assert [cell.coordinate for cell in cells if cell.comment] == ["A7", "B13"]
    assert "4.5 is low" in book["table"]["B13"].comment.text
    listed = book["flagged cells"].iter_rows(min_row=2, values_only=True)
    assert {(row[0], row[3]) for row in listed} == {("A7", 500), ("B13", 4.5)}


def test_a_clean_table_is_saved_and_says_so(rng, tmp_path):
    result = ow.unusual(rng.normal(size=(50, 2)))
    assert saved(result, tmp_path)["about"]["A1"].value.startswith("No row is flagged")
    with pytest.raises(ValueError, match=r"end the path with \.xlsx"):
        result.save(tmp_path / "marked.csv")


def test_its_classes_are_among_the_pickled_names(frame):
    kept = (
        (Path(__file__).parents[1] / "fixtures" / "pickled-names.txt")
        .read_text(encoding="utf-8")
        .split()
    )
    steps = pickletools.genops(pickle.dumps(ow.unusual(frame), protocol=2))
    names = [name for step, name, _ in steps if step.name == "GLOBAL"]
    own = {name.replace(" ", ".")[8:] for name in names if name.startswith("outward.")}
    assert "screening._unusual.Unusual" in own
    assert own <= set(kept)
