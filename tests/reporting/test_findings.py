import base64
import html
import re
import struct
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import outward as ow


def words_in(page, name):
    part = re.search(rf'(?s)<section id="{name}">(.*?)</section>', page)[1]
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", part)).split())


def children(growth=lambda age: 76 + 6 * age, n=240):
    """Sex has no effect, but the boys are older."""
    rng = np.random.default_rng(0)
    sex = np.repeat(["F", "M"], n // 2)
    age = rng.uniform(2, 10, n) + 3 * (sex == "M")
    return pd.DataFrame({"Sex": sex, "Age": age, "Height": growth(age) + rng.normal(0, 4, n)})


def first_effect(page):
    figures = re.search(r'class="figures">(\S+) \((\S+) to (\S+)\)', page)
    return list(map(float, figures.groups()))


def test_along_is_allowed_for_as_adjust_is_and_both_may_be_given(run):
    frame = children()
    expected = first_effect(ow.report(frame, by="Sex", adjust="Age").html)
    assert expected[1] < 0 < expected[2]
    assert first_effect(ow.report(frame, by="Sex", along="Age", adjust="Age").html) == expected
    frame.to_csv("t.csv", index=False)
    for more in ([], ["--adjust", "Age"]):
        assert run("report", "t.csv", "--by", "Sex", "--along", "Age", *more).status == 0
        page = Path("t-report.html").read_text(encoding="utf-8")
        assert first_effect(page) == expected
        assert "The growth chart along Age" in page


@pytest.mark.parametrize("shift", [0, 5])
def test_a_bending_effect_of_age_is_not_taken_for_one_of_the_groups(shift):
    frame = children(lambda age: 100 + 60 * np.tanh(age - 10))
    frame["Height"] += shift * (frame.Sex == "M")
    _, low, high = first_effect(ow.report(frame, by="Sex", adjust="Age").html)
    assert not low < shift < high
    page = ow.report(frame, by="Sex", along="Age").html
    _, low, high = first_effect(page)
    assert shift - 3 < low < shift < high < shift + 3
    assert "smooth curve" in words_in(page, "groups")
    assert "bend 1" not in page


def test_groups_that_fix_the_covariate_are_still_tested():
    frame = children().assign(Age=np.repeat([5, 8], 120))
    words = words_in(ow.report(frame, by="Sex", along="Age").html, "groups")
    assert "There is an effect of Sex" in words
    assert "take no account of Age" in words


@pytest.mark.parametrize("cell", ["rotary", "inf", "<5"])
def test_one_bad_cell_in_a_column_that_nobody_named_costs_that_column_alone(run, cell):
    frame = children().astype({"Age": object})
    frame.loc[7, "Age"] = cell
    frame.to_csv("t.csv", index=False)
    assert run("report", "t.csv").status == 0
    page = Path("t-report.html").read_text(encoding="utf-8")
    assert "Left out 'Age'" in html.unescape(page)
    assert "judged on Height" in words_in(page, "unusual")
    assert run("report", "t.csv", "-c", "Age,Height").status != 0


def test_listed_rows_go_by_their_names_and_a_fill_value_gets_its_hint():
    frame = children().assign(name=[f"child {k}" for k in range(240)])
    frame.loc[9, "Height"], frame.loc[20:24, "Age"] = 900, -999
    page = ow.report(frame).html
    assert "child 9" in re.findall(r"<button[^>]*>(.*?)</button>", page)
    hints = html.unescape(re.search(r'(?s)<ul class="hints".*?</ul>', page)[0])
    assert "'Age' is -999 in 2.08% of the rows" in hints


def test_one_outcome_by_groups_has_their_axis_medians_and_codes():
    frame = children().round(1).assign(Sex=np.repeat([0.0, 1.0], 120))
    page = ow.report(frame, by="Sex", columns=["Height"]).html
    assert re.findall(r'<text class="name"[^>]*>(.*?)</text>', page) == ["Sex", "Height"]
    medians = frame.groupby("Sex").Height.median()
    assert f"median {medians[0]:g} {medians[1]:g}" in words_in(page, "overview")
    assert "Sex 1 minus Sex 0" in words_in(page, "groups")
    assert '<span class="unit">standard deviations<' in page
    assert words_in(page, "methods").count("transport") == 1


def test_whole_codes_that_a_file_holds_as_decimals_are_named_as_whole(run):
    children(n=60).assign(Sex=[0.0, 1.0] * 30).to_csv("t.csv", index=False)
    run("report", "t.csv", "--by", "Sex", "-c", "Height")
    assert "Sex 1 minus Sex 0" in Path("t-report.html").read_text(encoding="utf-8")


def test_one_outcome_is_drawn_along_its_covariate_and_its_chart_is_sharp():
    page = ow.report(children(), along="Age").html
    assert re.findall(r'<text class="name"[^>]*>(.*?)</text>', page) == ["Age", "Height"]
    png, shown = re.search(r'base64,([^"]+)" width="(\d+)"', page).groups()
    assert struct.unpack(">I", base64.b64decode(png)[16:20])[0] >= 2 * int(shown)


def test_threads_leave_no_filter_on_glyphs():
    frame = children(n=60).rename(columns={"Height": "身長"})
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        with ThreadPoolExecutor(3) as pool:
            list(pool.map(lambda _: ow.report(frame, along="Age"), range(3)))
        assert "Glyph" not in repr(warnings.filters)


@pytest.mark.parametrize("shift", [0, 1])
def test_a_covariate_that_spans_many_powers_of_ten_is_allowed_for(shift):
    rng, kind = np.random.default_rng(1), np.arange(200) % 2
    logs = 3 * (rng.normal(size=200) + 0.8 * kind)
    sleep = logs + shift * kind + rng.normal(0, 0.5, 200)
    frame = pd.DataFrame({"kind": np.array(["a", "b"])[kind], "mass": np.exp(logs), "y": sleep})
    page = ow.report(frame, by="kind", along="mass").html
    _, low, high = first_effect(page)
    assert shift - 0.4 < low < shift < high < shift + 0.4
    assert "smooth curve" in words_in(page, "groups")
