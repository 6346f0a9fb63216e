"""Which sheet is read, and spreadsheets that are only markup."""

import pandas as pd
import pytest

import outward as ow

DATA = [["h", "w"], *([100.5 + k, 20 + k % 7] for k in range(30))]
NOTES = [["Study", "Growth"], ["Year", 2023], ["Version", 2], ["Units", "cm"], ["Status", "final"]]
CODEBOOK = [["name", "least", "most"], ["h", 50, 200], ["w", 3, 90], ["age", 0, 18]]


@pytest.mark.parametrize("ending", ["xlsx", "ods"])
@pytest.mark.parametrize(
    ("sheets", "chosen"),
    [
        ({"Notes": NOTES, "Data": DATA}, "Data"),
        ({"Sheet1": NOTES, "Sheet2": DATA}, "Sheet2"),
        ({"Read me": NOTES, "Codebook": CODEBOOK, "Wave 1": DATA}, "Wave 1"),
        ({"Pilot": DATA[:4], "Data": DATA}, "Pilot"),
        ({"Notes": DATA, "Means": DATA[:4]}, "Notes"),
    ],
)
def test_notes_are_passed_over_and_the_other_sheets_are_named(ending, sheets, chosen, tmp_path):
    with pd.ExcelWriter(path := tmp_path / f"a.{ending}") as book:
        for title, rows in sheets.items():
            pd.DataFrame(rows).to_excel(book, sheet_name=title, header=False, index=False)
    read = ow.read_table(path)
    assert [list(read), *read.to_numpy().tolist()] == sheets[chosen]
    assert all(f"'{title}'" in read.attrs["notes"][0] for title in sheets)


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        ('<?xml version="1.0"?>\n<office:document xmlns="urn:oasis:opendocument">', ".fods"),
        ('<?xml version="1.0"?>\n<Workbook xmlns="urn:office:spreadsheet">', "Excel 2003 XML"),
        ("<html>\n<table><tr><td>1</td></tr></table>", "HTML"),
    ],
)
def test_markup_is_refused_by_name(content, kind, run):
    done = run("rank", "in.csv", content=content)
    assert done.status == 1
    assert kind in done.err
