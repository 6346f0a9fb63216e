"""outward unusual."""

import csv
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import outward as ow


@pytest.fixture
def people(run):
    rng = np.random.default_rng(0)
    height = rng.normal(170, 9, 120).round()
    frame = pd.DataFrame({"name": [f"Ann {k}x" for k in range(120)], "sex": ["F", "M"] * 60})
    weight = (23 * (height / 100) ** 2 * rng.lognormal(0, 0.08, 120)).round(1)
    frame = frame.assign(height=height, weight=weight)
    frame.to_csv("clean.csv", index=False)
    frame.loc[7, "weight"], frame.loc[9, "height"] = 705.5, np.nan
    frame.to_csv("people.csv", index=False)
    return frame


def test_it_prints_flagged_rows_by_name_and_line_or_says_there_is_none(run, people):
    assert "Ann 7x (line 9): weight 705.5 is high" in run("unusual", "people.csv").out
    assert run("unusual", "clean.csv").out.startswith("No row is flagged")


def test_names_in_an_index_column_name_the_rows(run, people):
    people.set_index("name").rename_axis(None).to_csv("indexed.csv")
    assert "Ann 7x (line 9)" in run("unusual", "indexed.csv").out


@pytest.mark.parametrize("options", [{}, {"columns": "weight"}, {"by": "sex", "along": "height"}])
def test_the_rows_are_pythons_from_the_most_unusual_on(run, people, options):
    flags = [word for key, value in options.items() for word in (f"--{key}", value)]
    table = run("unusual", "people.csv", *flags, "--top", 5, "-o", "-").table
    expected = ow.unusual(ow.read_table("people.csv"), **options).to_frame().nlargest(5, "score")
    assert list(table) == [*people, "line", "score", "flagged", "reason"]
    assert table["line"].tolist() == (expected.index + 2).tolist()
    assert table["name"].tolist() == people["name"][expected.index].tolist()
    assert table["reason"].tolist() == expected["reason"].tolist()
    np.testing.assert_allclose(table[["score", "flagged"]], expected.iloc[:, :2].astype(float))


@pytest.mark.parametrize(("word", "flags"), [("broken", []), ("<0.5", ["-c", "height,weight"])])
def test_a_stray_word_stops_it_only_in_a_named_column(run, people, word, flags):
    people.assign(pulse=[word, *np.linspace(50, 90, 119).round(1)]).to_csv("in.csv", index=False)
    assert "Ann 7x" in run("unusual", "in.csv", *flags).out
    refused = run("unusual", "in.csv", "-c", "pulse")
    assert refused.status != 0
    assert word in refused.err


def test_the_workbook_has_the_files_cells(run, people):
    people = people.assign(
        id=[str(2**62 + k) for k in range(120)],
        zip=[f"{k % 7:05}" for k in range(120)],
        remark=["=1+1", "<r>x</r>", "NA", "@a"] * 30,
        seen=["03/25/2021", "12/01/2020"] * 60,
        ratio=np.random.default_rng(1).normal(5, 1, 120),
    )
    people.to_csv("in.csv", index=False)
    assert run("unusual", "in.csv", "--top", 1, "-o", "a.xlsx", "-o", "a.png").status == 0
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")
    book = openpyxl.load_workbook("a.xlsx")
    written = csv.reader(Path("in.csv").read_text(encoding="utf-8").splitlines())
    for cells, texts in zip(book["table"].iter_rows(), written, strict=True):
        for cell, text in zip(cells, texts, strict=True):
            assert cell.data_type != "f"
            is_number = isinstance(cell.value, int | float)
            assert (cell.value == float(text)) if is_number else ((cell.value or "") == text)
    assert [cell.value for cell in book["table"][2]][4:6] == [str(2**62), "00000"]
    assert "705.5 is high" in book["table"]["D9"].comment.text
    assert [cell.value for cell in book["flagged cells"][2]][:2] == ["D9", "Ann 7x (line 9)"]


def test_outputs_are_checked_first(run, people):
    assert "overwrite the input" in run("unusual", "people.csv", "-o", "people.csv").err
    assert "End it with .xlsx, .png" in run("unusual", "people.csv", "-o", "a.html").err


def test_outliers_points_here_and_says_when_ties_changed_its_share(run, people):
    told = run("outliers", "clean.csv").err
    assert "12 rows, a fixed share" in told
    assert "use outward unusual" in told
    told = run("outliers", "in.csv", content="volts\n" + "230\n231\n" * 50).err
    assert "not 10% of the rows, since tied rows are flagged alike" in told
