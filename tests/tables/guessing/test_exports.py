"""Layouts and codes that spreadsheets and survey programs write."""

import json

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest

import outward as ow


def sales():
    rng = np.random.default_rng(0)
    region = np.repeat(["North", "South", "West"], [5, 1, 6])
    return pd.DataFrame(
        {"region": region, "sold": rng.integers(10, 99, 12), "cost": rng.random(12)}
    )


def with_subtotals(frame, label, statistic):
    parts = []
    for name, rows in frame.groupby("region"):
        summary = {"region": label.format(name), **rows[["sold", "cost"]].agg(statistic)}
        parts += [rows, pd.DataFrame([summary])]
    return pd.concat(parts)


@pytest.mark.parametrize("name", ["t.csv", "t.xlsx"])
@pytest.mark.parametrize(
    ("label", "statistic"),
    [
        ("{} Total", "sum"),
        ("Total {}", "sum"),
        ("Subtotal", "sum"),
        ("{} Average", "mean"),
        ("{} Count", "count"),
    ],
)
def test_subtotals_are_left_out(tmp_path, name, label, statistic):
    frame, path = with_subtotals(sales(), label, statistic), tmp_path / name
    (frame.to_csv if name == "t.csv" else frame.to_excel)(path, index=False)
    read = ow.read_table(path)
    assert read["region"].tolist() == sales()["region"].tolist()
    np.testing.assert_allclose(read[["sold", "cost"]], sales()[["sold", "cost"]])
    assert "as subtotals" in read.attrs["notes"][0]
    assert len(ow.read_table(path, last_line=16)) == 15


def test_a_name_that_ends_in_total_stays_if_it_is_no_sum(tmp_path):
    with_subtotals(sales(), "{} total", "max").to_csv(tmp_path / "t.csv", index=False)
    assert len(ow.read_table(tmp_path / "t.csv")) == 15


@pytest.mark.parametrize(
    ("style", "expected"), [("0%", [0.45, 0.005]), ("0.0%", [0.45, 0.005]), ('0"%"', [45, 0.5])]
)
def test_a_percentage_in_text_is_in_the_unit_of_its_column(tmp_path, style, expected):
    book = openpyxl.Workbook()
    for row in [["share", "other"], [0.3, 12], [0.6, 14], [0.2, 9], ["45%", "7%"], ["<1%", 8]]:
        book.active.append(row)
    for cell in book.active["A"]:
        cell.number_format = style
    book.save(tmp_path / "t.xlsx")
    read = ow.read_table(tmp_path / "t.xlsx", below_limit="half")
    assert read["share"].tolist() == pytest.approx([0.3, 0.6, 0.2, *expected])
    assert read["other"].tolist() == [12, 14, 9, 7, 8]


def test_the_names_of_an_index_under_two_rows_of_names(tmp_path):
    frame = sales().assign(year=[2020, 2021] * 6)
    summary = frame.groupby(["region", "year"]).agg(["min", "max"])
    summary.to_excel(tmp_path / "t.xlsx")
    read = ow.read_table(tmp_path / "t.xlsx")
    assert list(read) == ["region", "year", "sold min", "sold max", "cost min", "cost max"]
    np.testing.assert_allclose(read.iloc[:, 1:], summary.reset_index().iloc[:, 1:])


def test_a_code_labelled_as_no_answer_is_no_number(tmp_path):
    path, frame = tmp_path / "t.sav", pd.DataFrame({"pain": [0.0, 3, 99, 10, 5, -1]})
    labels = {0: "None", 10: "Worst", 99: "Don't know", -1: "Refused"}
    pyreadstat.write_sav(frame, path, variable_value_labels={"pain": labels})
    read = ow.read_table(path)
    np.testing.assert_array_equal(read["pain"], [0, 3, np.nan, 10, 5, np.nan])
    assert any("-1 (Refused), 99 (Don't know)" in note for note in read.attrs["notes"])
    kept = ow.read_table(path, not_na="Refused")
    np.testing.assert_array_equal(kept["pain"], [0, 3, np.nan, 10, 5, -1])


def test_not_knowing_is_not_the_top_of_a_labelled_rating(run):
    answers = np.r_[np.tile([1.0, 2, 3], 20), np.full(20, 4.0)]
    frame = pd.DataFrame({"arm": np.repeat(["a", "b"], [30, 50]), "mood": answers})
    labels = {1: "Never", 2: "Sometimes", 3: "Always", 4: "Don't know"}
    pyreadstat.write_sav(frame, "t.sav", variable_value_labels={"mood": labels})
    found = json.loads(run("compare", "t.sav", "--by", "arm", "-c", "mood", "--json").out)
    assert found["sizes"] == [30, 30]
    assert found["pvalue"] > 0.5


def test_a_portable_spss_file_is_not_taken_for_text(tmp_path):
    frame = sales().rename(columns=str.upper)
    pyreadstat.write_por(frame, tmp_path / "t.por")
    read = ow.read_table(tmp_path / "t.por")
    assert read["REGION"].tolist() == frame["REGION"].tolist()
    np.testing.assert_allclose(read[["SOLD", "COST"]], frame[["SOLD", "COST"]])


def test_a_marked_workbook_does_not_list_the_other_outputs(run):
    sales().to_csv("t.csv", index=False)
    assert run("unusual", "t.csv", "-o", "rows.csv", "-o", "marked.xlsx").status == 0
    about = " ".join(row[0] for row in openpyxl.load_workbook("marked.xlsx")["about"].values)
    assert "Read 12 rows" in about
    assert "rows.csv" not in about
