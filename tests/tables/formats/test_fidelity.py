"""What a file holds comes out as it went in."""

import datetime as dt
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest
import xlsxwriter

import outward as ow


@pytest.fixture
def table(rng, run):
    return pd.DataFrame(rng.normal(size=(32, 2)), columns=["a", "b"])


def test_sorted_rows_keep_the_labels_of_a_range(table, run):
    table.set_axis(pd.RangeIndex(101, 133, name="patient")).to_parquet("in.parquet")
    run("outliers", "in.parquet", "-o", "out.parquet")
    assert pd.read_parquet("out.parquet").a.sort_index().tolist() == table.a.tolist()
    assert ow.read_table("in.parquet").index.tolist() == list(range(101, 133))


@pytest.mark.parametrize("names", [[0, 1], pd.MultiIndex.from_product([["x"], ["a", "b"]])])
def test_parquet_output_opens_whatever_the_names(names, table, run):
    table.set_axis(names, axis=1).to_parquet("in.parquet")
    run("rank", "in.parquet", "-o", "out.parquet")
    assert pd.read_parquet("out.parquet").iloc[:, 0].tolist() == table.a.tolist()


def test_periods_and_binary_views_are_no_measurements(table, run):
    dated = pa.table(table.assign(month=pd.period_range("2024-01", periods=32, freq="M")))
    pq.write_table(dated.append_column("key", pa.array([b"k"] * 32, pa.binary())), "in.parquet")
    done = run("rank", "in.parquet")
    assert "Using: a, b." in done.err
    assert done.table.month[0].startswith("2024-01")


@pytest.mark.parametrize("version", [5, 8])
def test_sas_transport_files(version, table):
    table.loc[0, "a"] = 0
    table = table.assign(
        seen=dt.date(2024, 1, 1), town=["Zürich, and later on elsewhere"] + [""] * 31
    )
    pyreadstat.write_xport(table, "in.xpt", file_format_version=version)
    read = ow.read_table("in.xpt")
    assert (len(read), read.a[0], str(read.seen[0])[:10]) == (32, 0, "2024-01-01")
    assert read.town[0].startswith("Zürich")


def test_labels_that_repeat_and_scales(table, run):
    table = table.assign(arm=[1, 2, 3, 1] * 8, q=[1, 3, 2, 2, 3, 3, 1, 3] * 4)
    labels = {"arm": {1: "sham", 2: "drug", 3: "drug"}, "q": {1: "never", 2: "often", 3: "always"}}
    table.to_stata("in.dta", write_index=False, value_labels=labels)
    read = ow.read_table("in.dta")
    assert read.arm[:3].tolist() == ["sham", "drug", "drug"]
    assert read.q.cat.categories.tolist() == ["never", "often", "always"]
    assert "Using: a, b, q." in run("rank", "in.dta").err


def test_the_sheet_of_data_and_formulas_that_were_never_computed(table):
    with xlsxwriter.Workbook("in.xlsx") as book:
        book.add_worksheet("Notes").write_column(0, 0, ["About", "Made in spring", "Ask us"])
        sheet = book.add_worksheet("Data")
        for k, row in enumerate([["a", "b"], *table.to_numpy()]):
            sheet.write_row(k, 0, [*row, f"=A{k + 1}+B{k + 1}" if k else "c"])
    notes = ow.read_table("in.xlsx").attrs["notes"][0]
    assert "sheet 'Data'" in notes
    assert "32 formulas with no saved value" in notes


def test_xlsx_output_loses_nothing_quietly(table, run):
    table.assign(d=Decimal("12345678901234567890.12")).to_parquet("in.parquet")
    run("rank", "in.parquet", "-c", "a,b", "-o", "out.xlsx")
    assert openpyxl.load_workbook("out.xlsx").active["C2"].value == "12345678901234567890.12"
    table.assign(e=pd.Categorical(["x" * 40_000] * 32)).to_parquet("in.parquet")
    assert "32,767 characters" in run("rank", "in.parquet", "-o", "out.xlsx").err


def test_times_truths_bands_and_padded_codes_in_text(table, run):
    times = [f"2024-01-31 00:30:00.{123400 + k}+01:00" for k in range(32)]
    table = table.assign(time=times, ill=["TRUE", "FALSE"] * 16, band=["<12", ">=12"] * 16)
    table.assign(code="\xa0007").to_csv("in.csv", index=False)
    read = ow.read_table("in.csv")
    assert list(map(str, read.time)) == times
    assert (read.ill[:2].tolist(), read.band[0]) == ([True, False], "<12")
    assert run("rank", "in.csv", "-c", "a,ill,code", "-o", "out.parquet").status == 0
    assert pd.read_parquet("out.parquet").code[0] == "\xa0007"


@pytest.mark.parametrize(
    ("head", "names"),
    [("%made by a logger, in May\n%\na,b\n", ["a", "b"]), ("%fat,b\n", ["%fat", "b"])],
)
def test_comments_that_start_with_a_percent_sign(head, names, table, tmp_path):
    (tmp_path / "in.csv").write_bytes((head + table.to_csv(index=False, header=False)).encode())
    read = ow.read_table("in.csv")
    assert list(read) == names
    assert np.allclose(read, table)
