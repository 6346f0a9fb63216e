import gzip
import io
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest

import outward as ow
from outward.tables import _size_limits

NUMBERS = np.array([[1.5, 1200], [-0.25, 3400], [2.75, 560], [4, 78_900], [0.5, 1], [3.25, 2300]])
FRAME = pd.DataFrame(NUMBERS, columns=["a", "b c"]).assign(name=list("pqrstü"))
EXPECTED = ow.rank(NUMBERS).values
PLAIN = FRAME.to_csv(index=False, lineterminator="\n")


def rows(layout):
    return "".join(layout.format(a=a, b=int(b), i=i + 1) + "\n" for i, (a, b) in enumerate(NUMBERS))


def binary(write):
    file = io.BytesIO()
    write(file)
    return file.getvalue()


SAVED = {
    "plain": PLAIN,
    "semicolons": FRAME.to_csv(index=False, sep=";"),
    "tabs": FRAME.to_csv(index=False, sep="\t"),
    "bars": FRAME.to_csv(index=False, sep="|"),
    "decimal commas": FRAME.to_csv(index=False, sep=";", decimal=","),
    "quoted decimal commas": FRAME.to_csv(index=False, decimal=","),
    "headless decimal commas": FRAME.to_csv(index=False, header=False, sep=";", decimal=","),
    "thousands": "a,b\n" + rows('{a},"{b:,}"'),
    "german thousands": "a;b\n" + rows("{a};{b:,}").translate(str.maketrans(".,", ",.")),
    "spaced thousands": "a;b\n" + rows("{a};{b:,}").replace(",", "\u202f"),
    "money and minus signs": "a;b\n" + rows("{a};${b}").replace("-", "−"),
    "sep line": "sep=;\n" + FRAME.to_csv(index=False, sep=";"),
    "bom": PLAIN.encode("utf-8-sig"),
    "utf-16": PLAIN.encode("utf-16"),
    "utf-16 unmarked": PLAIN.encode("utf-16-be"),
    "windows": PLAIN.encode("cp1252"),
    "late windows byte": PLAIN.replace(",p", "," + "p" * 1_100_000).encode("cp1252"),
    "crlf": PLAIN.replace("\n", "\r\n"),
    "cr": PLAIN.replace("\n", "\r"),
    "title": "Survey 2020\nSite: north, upper\n\n" + PLAIN,
    "padded title": "Survey,,\n,,\n" + PLAIN,
    "comments": "# one, two, three\n" + PLAIN + "# end\n",
    "units": PLAIN.replace("name\n", "name\n(mm),[g],\n"),
    "footer": PLAIN + "Total,86361,\n\nSource: our own\n",
    "no header": FRAME.to_csv(index=False, header=False),
    "years as names": "place,2019,2020\n" + rows("x,{a},{b}"),
    "numbers as names": pd.DataFrame(NUMBERS).to_csv(),
    "empty rows and columns": ",a,,b,\n,,,,\n\n" + rows(",{a},,{b},") + ",,,,\n",
    "padded": "a , b, name\n" + rows(' {a} , {b}, "x, y"'),
    "index": FRAME.to_csv(),
    "counter and codes": "n,zip,a,b\n" + rows("{i},00{b},{a},{b}"),
    "r table": '"a" "b c"\n' + rows('"{i}" {a} {b}'),
    "aligned": "      a       b\n" + rows("{a:7} {b:7}"),
    "numpy text": binary(lambda file: np.savetxt(file, NUMBERS, header="a b")),
    "gzip": gzip.compress(PLAIN.encode()),
    "npy": binary(lambda file: np.save(file, NUMBERS.astype(">f4"))),
    "parquet": binary(FRAME.set_axis(list("uvwxyz")).to_parquet),
    "xlsx": binary(lambda file: FRAME.to_excel(file, startrow=2, startcol=1)),
}


def values_of(result):
    return result.table.filter(regex="^f_").to_numpy()


@pytest.mark.parametrize("form", SAVED)
def test_the_same_table_however_it_was_saved(form, run):
    assert np.array_equal(values_of(run("rank", "in.csv", content=SAVED[form])), EXPECTED)


def test_standard_input(run, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(SAVED["gzip"])))
    assert np.array_equal(values_of(run("rank", "-")), EXPECTED)


def test_one_column_of_decimal_commas(run):
    assert run("rank", "in.csv", content="x\n1,5\n1,25\n1,75\n").table["f_x"].tolist() == [
        0,
        -0.5,
        0.5,
    ]


@pytest.mark.parametrize("columns", [" A , B_C", "1,2", '"a","b c"'])
def test_names_give_or_take_spaces_and_case(columns, run):
    assert np.array_equal(values_of(run("rank", "in.csv", "-c", columns, content=PLAIN)), EXPECTED)


@pytest.mark.parametrize("gap", ["", "NA", "***", "#N/A", "nan", "-", "-200", "-200,0", "lost"])
def test_rows_with_gaps_stay_with_empty_results(gap, run):
    content = SAVED["decimal commas"].replace("\r\n", "\n").replace("name\n", f"name\n{gap};5;z\n")
    result = run("rank", "in.csv", "--na", "-200", "--na", "LOST", content=content)
    assert np.isnan(values_of(result)[0]).all()
    assert np.array_equal(values_of(result)[1:], EXPECTED)
    assert "Gaps: 1 row" in result.err


def test_flags_settle_what_is_ambiguous(run):
    content = "a;b\n1.200;3\n900;4\n1.100;5\n"
    assert "--decimal" in run("rank", "in.csv", content=content).err
    assert run("rank", "in.csv", "-c", "a", "--decimal", ",").table.f_a.tolist() == [0.5, -0.5, 0]
    assert run("rank", "in.csv", "-c", "a", "--decimal", ".").table.f_a.tolist() == [0, 0.5, -0.5]
    assert "--header-line 0" in run("rank", "in.csv", content="0,1\n5,3\n2,8\n").err
    assert len(run("rank", "in.csv", "--header-line", 0).table) == 3
    assert len(run("rank", "in.csv", "--header-line", 1).table) == 2
    russian = run("rank", "in.csv", "--encoding", "cp1251", content="вес\n3\n1\n".encode("cp1251"))
    assert "f_вес" in russian.table


def test_sheets(run, tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        FRAME[:3].to_excel(book, sheet_name="Few", index=False)
        FRAME.to_excel(book, sheet_name="All", index=False)
    assert len(run("rank", "book.xlsx").table) == 3
    assert np.array_equal(values_of(run("rank", "book.xlsx", "--sheet", "all")), EXPECTED)
    assert "The sheets are Few, All" in run("rank", "book.xlsx", "--sheet", "none").err


def test_the_summary(run):
    content = "id,a,b,name\n" + rows("{i},{a},{b},x") + "7,0.5,1,x\n8,,3,x\n"
    assert run("rank", "in.csv", content=content).err.splitlines() == [
        "Read 8 rows of 4 columns (comma-separated).",
        "Skipped: id (row counter), name (no numbers).",
        "Using: a, b.",
        "Gaps: 1 row without a result, most often in 'a'.",
        "Ties: 1 repeated row; equal rows share a result.",
        "Hint: 'b' varies 959 times as much as 'a' and will dominate. "
        "Add --standardize scale to weigh them alike.",
        "Grid: 2 rings x 3 directions + 1 at the center.",
    ]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (PLAIN.replace("2.75", "oops"), [], "'oops' at line 4, column 'a' is not a number"),
        (PLAIN.replace("1.5", "oops"), [], "'oops' at line 2"),
        (SAVED["no header"].replace("1.5", "oops"), [], "'oops' at line 1"),
        (SAVED["semicolons"].replace("2.75", "2,75"), [], "'2,75' at line 4"),
        (
            PLAIN.replace(",p", ',"p\np"').replace("2.75", "1e999"),
            [],
            "line 5, column 'a' is infinite",
        ),
        (PLAIN.replace(",q", ",q,extra"), [], "Line 3 has 4 cells where the table has 3"),
        (PLAIN.replace(",q", ',"q'), [], "Line 3 opens a quote"),
        (SAVED["aligned"].replace("560", ""), [], "Line 4 has 1 cells"),
        (PLAIN.replace("name\n", "name\nmm,g,text\n"), [], "--header-line"),
        (PLAIN, ["-c", "a,nmae"], "Did you mean 'name'?"),
        (PLAIN, ["-c", "a,a"], "given twice"),
        (PLAIN.replace("b c", "a"), ["-c", "a"], "Give its number: 1 or 2"),
        (PLAIN, ["--sheet", "1"], "is for xlsx"),
        ("a,b\n1.5,\n,2.5\n", [], "Every row has a gap"),
        ("a,b\nx,y\n", [], "no column of measurements"),
        ("a,b\n", [], "no rows"),
        ("", [], "no table"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(200)), [], "not a text table"),
        (SAVED["gzip"][:-9], [], "cut short"),
        (SAVED["xlsx"][:-90], [], "cut short"),
        (SAVED["parquet"][:-9], [], "cut short"),
        (SAVED["npy"][:-9], [], "cut short"),
        (binary(lambda file: np.save(file, np.array([{}]))), [], "table of numbers"),
        ("1," * 20_000 + "1\n", [], "the limit is 10,000"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_refusals_name_the_cause(content, options, message, run):
    result = run("rank", "in.csv", *options, content=content)
    assert (result.status, result.out) == (1, "")
    assert message in result.err


def test_size_limit_counts_unpacked_bytes(run, monkeypatch):
    def workbook(file):
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("xl/workbook.xml", bytes(100_000))

    monkeypatch.setattr(_size_limits, "MAX_BYTES", 10_000)
    for content in (b"1\n" * 6000, gzip.compress(b"1\n" * 60_000), binary(workbook)):
        assert "which is the limit" in run("rank", "in.csv", content=content).err


def test_a_missing_library_names_its_install_command(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    refused = run("rank", "in.csv", "--scheduler", "127.0.0.1:1", content=SAVED["xlsx"])
    assert "pip install distributed" in refused.err
    assert np.array_equal(values_of(run("rank", "in.csv", content=SAVED["xlsx"])), EXPECTED)
