"""Files that could be misread quietly. Each gives the right values, or a remedy that works."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest

import outward as ow


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "table").write_text(content, encoding="utf-8")
        return ow.read_table(tmp_path / "table", **options)

    return read


ROWS = "p,1.5,20\nq,2.5,10\nr,4.5,40\ns,3.5,35\n"
SPACED = ROWS.replace(",", " ")
LAYOUTS = {
    "a note in a last cell": "id,a,b\n" + ROWS.replace("\n", ",\n").replace("10,", "10,again"),
    "a header one name short": "id,a,b\n" + ROWS.replace("\n", ",7\n"),
    "dates under a short header": "when,a,b\n"
    + re.sub(r"(?m)^\w(.*?)(\d)$", r"2024-0\2\1\2,7", ROWS).replace("-00", "-01"),
    "row names as R writes them": "a,b\n" + ROWS,
    "commented names and units": "#id a b\n#text m m/s\n" + SPACED,
    "a long block of comments": "# one, two, three\n" * 300 + "# id a b\n" + SPACED,
    "units with dashes": "id,a,b\n-,mm,-\n" + ROWS,
    "plain units": "id,a,b\n,kg,mg/l\n" + ROWS,
    "a fence": "```csv\nid,a,b\n" + ROWS + "```\n",
    "a rule": "id a b\n--- --- ---\n" + SPACED,
    "summaries": "id,a,b\n" + ROWS + "Mean,3,26.25\nSD,1.29,13.77\n",
    "summaries that only the numbers show": "id,a,b\n" + ROWS + "min,1.5,10\nmax,4.5,40\n",
    "the header again": "id,a,b\n" + ROWS.replace("r,", "id,a,b\nr,"),
    "full-width digits": "id,a,b\n" + ROWS.replace("1.5", "１．５"),
    "ARFF": "% x\n@relation r\n@attribute id {p,q}\n@attribute 'a' real\n@ATTRIBUTE b real\n@data\n"
    + ROWS,
    "many commas in a cell": "id\ta\tb\n" + ROWS.replace(",", "\t").replace("q", "," * 12_000),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_the_names_stand_over_their_own_values(name, read):
    frame = read(LAYOUTS[name])
    assert (frame["a"].tolist(), frame["b"].tolist()) == ([1.5, 2.5, 4.5, 3.5], [20, 10, 40, 35])


def test_a_title_as_wide_as_the_data_is_no_header(read):
    frame = read("# Means at hilltop\n# a b\n" + SPACED)
    assert list(frame) == ["column_1", "column_2", "column_3"]


def test_a_last_row_that_only_sounds_like_a_summary_stays(read):
    assert len(read("state,a,b\n" + ROWS + "SD,9.5,3\n")) == 5
    assert len(read("state,a,b\n" + ROWS + "Mean,9.5,3\n", last_line=6)) == 5


def advice(message):
    return shlex.split(re.search(r"(?:add|as with) (--\S+ (?:'[^']*'|\S*[^\s.]))", message)[1])


@pytest.mark.parametrize(
    ("content", "flags", "levels_of_a"),
    [
        ("w,a\nk,<0.5\nl,4.2\nm,<0.5\nn,0.7\no,<0.5\n", [], [-1, 2, -1, 1, -1]),
        ("w,a\nk,n.d.\nl,4.2\nm,0.7\n", [], [-1, 1, 0]),
        ("w,a,b\nk,<1,<2\nl,4.2,3\nm,1.5,9\n", ["--header-line", 1, "-c", "a"], [-1, 1, 0]),
        (
            '"x","y","z","7"\n"T","a","b"\n"TS","Deg C","Deg C"\n"","Avg","Avg"\n'
            '"t",3,1\n"u",1,2\n"v",2,0\n',
            ["-c", "a"],
            [1, -1, 0],
        ),
        ("a b\n1958 3 2.5\n1958 1 3.5\n1958 2 1.5\n", ["-c", "2"], [1, -1, 0]),
    ],
    ids=["below a limit", "not detected", "first row", "a logger", "too few names"],
)
def test_the_advice_of_a_refusal_mends_the_file(content, flags, levels_of_a, run):
    refused = run("rank", "in.csv", *flags, content=content)
    assert (refused.status, refused.out) == (1, "")
    values = run("rank", "in.csv", *flags, *advice(refused.err)).table.iloc[:, -1]
    assert values.tolist() == pytest.approx(np.divide(levels_of_a, len(values) // 2 + 1))


@pytest.mark.parametrize(
    ("rule", "expected"), [("half", 0.25), ("limit", 0.5), ("missing", np.nan)]
)
def test_the_rules_for_limits(rule, expected, read):
    frame = read("a\n<0.5\n2\nn.d.\n", below_limit=rule)
    assert frame.a.tolist() == pytest.approx([expected, 2, expected], nan_ok=True)


@pytest.mark.parametrize("fill", ["99.0", "-200", "-9.99", "9999"])
def test_a_fill_value_gets_a_hint_for_its_own_column(fill, run):
    rows = [f"{fill if k % 2 else 1 + k / 10},{90 + k}" for k in range(12)]
    first = run("rank", "in.csv", content="wave height,turn\n" + "\n".join(rows))
    assert f"'wave height' is {float(fill):g} in 50% of the rows" in first.err
    assert "'turn' is" not in first.err
    assert (
        run("rank", "in.csv", *advice(first.err)).table["rank"].isna().tolist() == [False, True] * 6
    )


def test_a_mark_for_one_column_leaves_the_others(read):
    frame = read("turn height\n99 1.1\n140 99.00\n", na={"height": 99})
    assert frame.isna().to_numpy().tolist() == [[False, False], [False, True]]
    assert read("a,b\n1.5,2\nerr=3,4\n2.5,1\n", na="err=3").a.isna().sum() == 1
    with pytest.raises(ValueError, match="Did you mean 'height'"):
        read("turn height\n99 1.1\n140 99.00\n", na={"hieght": 99})


@pytest.mark.parametrize("name", ["SubjectId", "SEQN", "Sample Number", "id", "patient_no"])
def test_ids_are_skipped_and_years_get_a_hint(name, run):
    content = f"{name},year,a\n7,2019,1.5\n7,2021,2.5\n9,2019,0.5\n"
    done = run("rank", "in.csv", content=content)
    assert f"Skipped: {name} (id)" in done.err
    assert "year (years?)" in done.err


def test_padded_measurements_are_numbers_and_padded_codes_are_not(read):
    frame = read("direction,zip\n094,00501\n005,10001\n")
    assert frame.to_dict("list") == {"direction": [94, 5], "zip": ["00501", "10001"]}


def test_an_unused_column_has_no_say_in_the_decimal_mark(run):
    content = 'mass,picked\n1.234,"1,2"\n2.118,3\n3.501,"2,4"\n'
    run("rank", "in.csv", "-c", "mass", "-o", "out.json", content=content)
    assert '"mass": 1.234, "picked": "1,2"' in Path("out.json").read_text(encoding="utf-8")
    assert "--decimal" in run("rank", "in.csv").err


def test_one_rule_for_gaps_among_groups(run):
    labels = ["1", "1.0", "2", "2", ".", "-99.0", "NA", "NA", "none"]
    content = "g,a\n" + "".join(f"{label},{k}.5\n" for k, label in enumerate(labels))
    done = run("rank", "in.csv", "--by", "g", "--na", "-99", content=content)
    assert "Groups: 1 (2), 2 (2), none (1); 4 rows in none." in done.err
    assert "took '-99.0', '.', 'NA' for missing" in done.err
    assert "NA (2)" in run("rank", "in.csv", "--by", "g", "--not-na", "NA").err


@pytest.mark.parametrize("form", ["2024-01-{:02d}", "{}.1.2024", "1/{}/2024"])
def test_dates_count_in_days(form, run, rng):
    values = rng.normal(size=20).round(2)

    def answer(cell):
        content = "t,y\n" + "".join(f"{cell(k + 1)},{v}\n" for k, v in enumerate(values))
        return run(
            "test", "in.csv", "--covariates", "t", "--slopes", 0.1, "--seed", 0, content=content
        ).out

    assert answer(form.format) == answer(str) != ""


def test_an_integer_that_a_double_cannot_hold_is_refused(run):
    content = "a\n" + "".join(f"{2**60 + k}\n" for k in range(3))
    assert "cannot hold the integer" in run("rank", "in.csv", content=content).err


def test_a_bare_standardize_leaves_the_file_alone(run, birds):
    assert (
        run("rank", "--standardize", "birds.csv").out
        == run("rank", "birds.csv", "--standardize").out
        != ""
    )


def test_python_gets_the_notes_and_its_own_names_for_options(read):
    frame = read("Survey\nday;a;kind\n2024-01-31;1,5;x\n2024-02-01;oops;NA\n2024-02-02;2;y\n")
    assert (frame.day[0].day, frame.kind.isna().tolist()) == (31, [False, True, False])
    assert "left out line 1 as a title" in frame.attrs["notes"][0]
    assert "'oops' at line 4" in frame.attrs["notes"][1]
    with pytest.raises(ValueError, match="add below_limit='half'"):
        read("a\n<1\n2\n")


@pytest.mark.parametrize(
    ("first", "line", "is_header"),
    [
        ("site;day;2020;pain", "A;2021-03-{0};{0}0,5;mild", True),
        ("site;2020", "A;{0}.5", True),
        ("A;unknown;2020;mild", "A;2021-03-{0};{0}.5;mild", False),
        ("B;2020", "A;{0}0", False),
        ("first;2020", "name{0};{0}.5", False),
    ],
)
def test_a_lone_year_among_names(first, line, is_header, read):
    frame = read("\n".join([first, *(line.format(k) for k in range(10, 25))]))
    assert len(frame) == 16 - is_header
    assert (list(frame) == first.split(";")) == is_header
