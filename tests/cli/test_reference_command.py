"""outward reference, and outward score on what it saves."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import outward as ow

FIT = ("reference", "healthy.csv", "--by", "sex", "--along", "age")
NEW = """id,sex,age,iron,hb
a,F,50,3.1,13
b,M,50,0.01,
c,X,50,3,13
d,F,300,3,13
e,F,50,,
"""


@pytest.fixture
def healthy(run):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"sex": ["F", "M"] * 150, "age": rng.uniform(20, 80, 300)})
    frame = frame.assign(iron=rng.lognormal(frame.age / 40, 0.5), hb=rng.normal(13, 1, 300)).round(
        4
    )
    frame.to_csv("healthy.csv", index=False)
    return frame


def assert_scores(table, expected):
    added = table.iloc[:, -expected.shape[1] :]
    assert list(added) == list(expected)
    np.testing.assert_allclose(added.iloc[:, :-1], expected.iloc[:, :-1], rtol=1e-9)
    assert added["reason"].astype(object).fillna("").tolist() == expected["reason"].tolist()


def test_it_prints_the_limits(run, healthy):
    done = run("reference", "healthy.csv", "-c", "hb", "--centiles", "10%,0.9")
    assert done.out.startswith("A reference for hb.")
    *_, headings, line = done.out.splitlines()
    assert headings.split() == ["10%", "90%"]
    expected = ow.reference(healthy[["hb"]]).centiles([0.1, 0.9])[["value", "low", "high"]]
    printed = list(map(float, re.findall(r"[\d.]+", line)))
    np.testing.assert_allclose(printed, expected.to_numpy().ravel(), atol=0.0051)


def test_new_rows_are_scored_and_counted_by_line(run, healthy):
    done = run(*FIT, "--new", "in.csv", "-o", "a.outward", content=NEW)
    expected = ow.reference(healthy, by="sex", along="age").score(pd.read_csv("in.csv"))
    assert_scores(done.table, expected)
    assert done.table["id"].tolist() == list("abcde")
    assert "Outside the 95% region: 1 of 2 scored rows." in done.err
    assert "4 rows (line 3, 4, 5, 6)" in done.err
    assert "1 of an unknown group" in done.err
    assert run("score", "in.csv", "-m", "a.outward").out == done.out


def test_each_output_is_what_python_writes(run, healthy):
    healthy.assign(w=np.arange(300) % 3 + 1).to_csv("healthy.csv", index=False)
    names = ["a.outward", "a.html", "a.xlsx", "a.csv", "a.json", "a.parquet"]
    flags = ["--weights", "w", "--confidence", "0.9", "--centiles", "0.1,0.9"]
    done = run(*FIT, *flags, *(part for name in names for part in ("-o", name)))
    assert done.status == 0, done.err
    frame = ow.read_table("healthy.csv")
    reference = ow.reference(frame, by="sex", along="age", weights="w", confidence=0.9)
    reference.save("b.html")
    reference.save("b.xlsx", centiles=[0.1, 0.9])
    assert Path("a.html").read_bytes() == Path("b.html").read_bytes()
    pd.testing.assert_frame_equal(*(pd.read_excel(f"{k}.xlsx", engine="openpyxl") for k in "ab"))
    expected = reference.centiles([0.1, 0.9])
    tables = pd.read_csv("a.csv"), pd.read_json("a.json"), pd.read_parquet("a.parquet")
    for table in (*tables, ow.load("a.outward").centiles([0.1, 0.9])):
        pd.testing.assert_frame_equal(table, expected, check_dtype=False)


@pytest.mark.slow
def test_it_draws_the_chart(run, healthy):
    done = run(*FIT, "--new", "in.csv", "-o", "a.svg", content=NEW)
    assert done.status == 0, done.err
    assert "iron" in Path("a.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("output", "words"),
    [
        ("healthy.csv", "overwrite the input"),
        ("in.csv", "overwrite the input"),
        ("a.docx", "End it with .outward, .xlsx, .html"),
        ("nowhere/a.html", "does not exist"),
        ("./a.xlsx", "given twice"),
    ],
)
def test_outputs_are_checked_before_any_work(output, words, run, healthy):
    done = run(*FIT, "--new", "in.csv", "-o", "a.xlsx", "-o", output, content=NEW)
    assert done.status != 0
    assert words in done.err
    assert "Read " not in done.err
    assert not Path("a.xlsx").exists()
    assert Path("in.csv").read_text(encoding="utf-8") == NEW


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("sex,age,iron\nF,50,3\nF,50,lots\nF,40,2\n", "'lots' at line 3, column 'iron'"),
        ("sex,iron\nF,3\n", "no column 'age'"),
        ("sex,age,zinc\nF,50,3\n", "none of the columns 'iron', 'hb'"),
    ],
)
def test_bad_new_rows_are_named_and_nothing_is_written(content, words, run, healthy):
    done = run(*FIT, "--new", "in.csv", "-o", "a.outward", content=content)
    assert done.status == 1
    assert words in done.err
    assert not Path("a.outward").exists()


def test_a_stray_word_in_a_named_column_is_an_error(run, healthy):
    healthy.astype(object).assign(hb=["odd", *healthy.hb[1:]]).to_csv("healthy.csv", index=False)
    done = run(*FIT, "-c", "hb")
    assert done.status == 1
    assert "'odd' at line 2" in done.err
    assert run(*FIT, "-c", "hb", "--na", "odd").status == 0


@pytest.mark.parametrize(
    "labels",
    [
        (1, 2),
        (1.0, 2.5),
        (True, False),
        ("01", "1"),
        ("NA", "EU"),
        pd.date_range("2020", periods=2),
    ],
    ids=str,
)
def test_a_frames_groups_dates_and_ratings_match_a_files(labels, run, healthy):
    frame = pd.DataFrame(
        {
            "site": list(labels) * 150,
            "day": pd.Timestamp("2021-01-01") + pd.to_timedelta(healthy.age.round(), unit="D"),
            2020: healthy.iron,
            "pain": pd.qcut(healthy.hb, 3, ["none", "mild", "bad"]),
        }
    )
    reference = ow.reference(frame, columns=[2020, "pain"], by="site", along="day")
    reference.save("a.outward")
    frame[:20].to_csv("in.csv", index=False, sep=";", decimal=",", date_format="%d %b %Y")
    table = run("score", "in.csv", "-m", "a.outward", "--header-line", 1).table
    assert table["level"].notna().all()
    assert_scores(table, reference.score(frame[:20]))


def test_score_takes_other_names_or_fewer_columns(run, healthy):
    reference = ow.reference(healthy, by="sex", along="age")
    reference.save("a.outward")
    case = {"sex": "F", "age": 40, "iron": 2.5, "hb": 12.5}
    done = run(
        "score", "in.csv", "-m", "a.outward", "-c", "b,a", content="Sex,age,a,b\nF,40,12.5,2.5"
    )
    assert_scores(done.table, reference.score(case))
    done = run("score", "in.csv", "-m", "a.outward", content="sex,age,IRON\nF,40,2.5\n")
    assert_scores(done.table, reference.score(case | {"hb": np.nan}))
    assert "no column 'hb'" in done.err


@pytest.mark.parametrize("columns", [["iron", "hb", "age"], ["hb", "age", "iron"]])
def test_score_reads_the_distribution_of_one_group(columns, run, healthy):
    reference = ow.reference(healthy, columns=columns, by="sex")
    reference.at({"sex": "M"}).save("a.outward")
    table = run("score", "in.csv", "-m", "a.outward", content=NEW).table
    expected = reference.score(pd.read_csv("in.csv").assign(sex="M")).drop(columns="reason")
    np.testing.assert_allclose(table[list(expected)], expected, rtol=1e-9)


def test_a_workbook_spells_its_remedies_as_flags(run, healthy):
    healthy.assign(id=np.arange(300) + 1).to_csv("healthy.csv", index=False)
    run(*FIT, "-o", "a.xlsx")
    notes = pd.read_excel("a.xlsx", "Notes", engine="openpyxl").iloc[:, 0]
    assert notes.str.contains("--columns").any()


def test_new_rows_without_the_groups_are_told_why_they_need_them(run, healthy):
    done = run(*FIT, "--new", "in.csv", content="age,iron\n50,3\n")
    assert done.status == 1
    assert "limits depend on 'sex'" in done.err
    assert "scored on the others" not in done.err
