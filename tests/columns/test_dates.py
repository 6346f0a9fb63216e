"""Dates that strftime wrote are read back exactly or refused, and other things stay text."""

import itertools

import numpy as np
import pandas as pd
import pytest

import outward as ow
from outward.columns._dates import compact_dates, durations, moments
from outward.columns._table import typed_table
from outward.columns._time_axis import find_time_axis
from outward.tables._options import ReadOptions
from outward.tables.formats._detection import read_sheet
from outward.tables.guessing._source import Source

PLAIN = [
    *("%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%d.%m.%Y", "%d-%b-%Y", "%d %b %Y", "%d-%b-%y"),
    *("%d%b%Y", "%B %d, %Y", "%a, %d %b %Y", "%A, %B %d, %Y", "%Y-%b-%d"),
]
BARE = ["%m/%d/%Y", "%d/%m/%Y", "%d-%m-%Y", "%m/%d/%y", "%d/%m/%y", "%d.%m.%y", "%y-%m-%d"]
CLOCKS = [" %H:%M", " %H:%M:%S", " %I:%M %p", " %I:%M:%S %p"]
STEPS = ["D", "B", "7D", "MS", "ME", "QS", "YS", "random"]


def series_of(step, n, rng):
    start = pd.Timestamp("1996-01-01") + pd.Timedelta(days=int(rng.integers(9000)))
    if step == "random":
        return start + pd.to_timedelta(np.sort(rng.choice(900, n, replace=False)), unit="D")
    return pd.date_range(start, periods=min(n, 25) if step == "YS" else n, freq=step)


def orders_of(times, rng):
    return [times, times[::-1], times[rng.permutation(len(times))]]


@pytest.mark.parametrize("form", PLAIN + BARE)
def test_dates_are_right_or_refused(form):
    rng = np.random.default_rng(0)
    for step, n in itertools.product(STEPS, [3, 10, 14, 60]):
        for times in orders_of(series_of(step, n, rng), rng):
            try:
                found = moments(list(times.strftime(form)), "date")
            except ValueError as error:
                is_evident = n == 60 and step in ("D", "B", "7D", "MS", "ME")
                refusal = error.args[0]
                assert form in BARE, (step, n, refusal)
                assert not is_evident, (step, n, refusal)
            else:
                assert list(found) == list(times), (step, n, times[0])


@pytest.mark.parametrize("clock", CLOCKS)
@pytest.mark.parametrize("form", ["%Y-%m-%d", "%m/%d/%Y", "%d/%m/%y", "%d %b %Y"])
def test_hours(form, clock):
    times = pd.date_range("2023-07-28", periods=120, freq="h")
    assert list(moments(list(times.strftime(form + clock)), "x")) == list(times)


@pytest.mark.parametrize("form", ["%b %Y", "%B %Y", "%Y-%m", "%m/%Y", "%YM%m", "%b-%Y"])
def test_months(form):
    times = pd.date_range("2009-11", periods=30, freq="MS")
    assert list(moments(list(times.strftime(form)), "x")) == list(times)


@pytest.mark.parametrize(
    ("cells", "truth"),
    [
        (["7/4/2023 9:05", "7/30/2023 0:00"], ["2023-07-04 09:05", "2023-07-30"]),
        (["01/01/2010", "01/01/2011"], ["2010-01-01", "2011-01-01"]),
        (["01-Dec-49", "01-Jan-50"], ["1949-12-01", "1950-01-01"]),
        (["31-Dec-99", "01-Jan-00"], ["1999-12-31", "2000-01-01"]),
        (["27/02/20", "28/02/20", "31/02/20"], ["2020-02-27", "2020-02-28", "NaT"]),
        (["2020 Q4", "Q1 2021"], ["2020-10-01", "2021-01-01"]),
        (["2023-07-30T10:00+02:00"], ["2023-07-30 08:00Z"]),
    ],
)
def test_odd_cases(cells, truth):
    assert list(moments(cells, "date")) == list(map(pd.Timestamp, truth))


@pytest.mark.parametrize("cells", [["01/02/2024", "03/04/2024"], ["23-07-13", "23-07-14"]])
def test_what_is_ambiguous_is_a_doubt(cells):
    column = typed_table({"date": cells}).column("date")
    assert column.kind == "text"
    assert column.doubt.startswith(f"'{cells[0]}' in column 'date' could have")


def test_compact_dates_and_clocks():
    assert list(compact_dates(np.array([201012.0, 201101]))) == list(
        pd.to_datetime(["2010-12", "2011-01"])
    )
    for wrong in (20230231, 20231301, 201000, 201013, 20230730.5):
        assert compact_dates(np.array([wrong], float)) is None
    hours = durations(["00:00:00", "12:30 AM", "12:30 pm", "18.00.00"]).total_seconds() / 3600
    assert list(hours) == [0, 0.5, 12.5, 18]


@pytest.mark.parametrize(
    "cells",
    [
        ["1.2.3", "1.10.12", "2.11.10"],
        ["2023.1.2", "2023.2.1", "2024.1.4"],
        ["10.15.7", "10.14.6", "11.2.3456"],
        ["2-1", "10-12", "3-0"],
        ["2:1", "3:0", "1:1"],
        ["1:10", "1:20", "1:40"],
        ["120/80", "1/2", "3/4"],
        ["10-20-30", "10-10-10", "05-15-25"],
        ["5/10/15", "10/20/30", "10/15/20"],
        ["555-12-1234", "01-23-4567", "12-11-8890"],
        ["4711-01-02", "4712-03-04", "5001-10-11"],
        ["May", "June", "April"],
    ],
)
def test_other_things_stay_text(cells, tmp_path):
    frame = pd.DataFrame({"kind": cells * 4, "y": np.arange(12) / 7})
    assert typed_table(frame).column("kind").kind == "text"
    frame.to_csv(tmp_path / "a.csv", index=False)
    read = ow.read_table(tmp_path / "a.csv")
    assert read["kind"].tolist() == cells * 4
    assert len(read.attrs["notes"]) == 1


def source_of(path):
    return Source(read_sheet(str(path), ReadOptions()), ReadOptions(), lambda note: None)


@pytest.mark.parametrize(
    ("step", "forms"),
    [
        *(("D", {"date": form}) for form in ("%d-%b-%Y", "%d %b %Y", "%m/%d/%y", "%Y%m%d")),
        ("D", {"date": "%m/%d/%Y %I:%M %p"}),
        ("MS", {"month": "%Y%m"}),
        ("MS", {"month": "%b %Y"}),
        ("h", {"date": "%m/%d/%Y", "time": "%H:%M:%S"}),
    ],
)
@pytest.mark.parametrize("rule", ["", "-,-,\n"])
def test_a_file_and_a_frame_give_one_time_axis(step, forms, rule, tmp_path):
    times = pd.date_range("2023-07-20", periods=40, freq=step)[::-1]
    frame = pd.DataFrame({name: times.strftime(form) for name, form in forms.items()})
    frame[["y", "z"]] = np.random.default_rng(0).normal(size=(40, 2))
    frame.to_csv(plain := tmp_path / "plain.csv", index=False)
    (path := tmp_path / "a.csv").write_text(
        plain.read_text(encoding="utf-8").replace("\n", f"\n{rule}", 1), encoding="utf-8"
    )
    for axis in (
        source_of(path).time_axis(),
        source_of(path).time_axis([",".join(forms)]),
        find_time_axis(typed_table(ow.read_table(path))),
        find_time_axis(typed_table(pd.read_csv(plain))),
    ):
        assert axis.names == tuple(forms)
        assert list(axis.column.times()) == list(times)


def test_years_and_gaps_in_a_file(tmp_path):
    (path := tmp_path / "a.csv").write_text(
        "year,y\n2003,1.5\nNA,2.5\n2001,0.5\n", encoding="utf-8"
    )
    np.testing.assert_array_equal(source_of(path).time_axis().values(), [2003, np.nan, 2001])


@pytest.mark.parametrize("name", ["dob", "BirthDate", "date_of_birth", "year born", "birth_year"])
def test_a_date_of_birth_is_not_guessed_to_be_the_time(name):
    dates = pd.date_range("1980-01-01", periods=20, freq="YS")
    frame = pd.DataFrame({name: dates.year if "year" in name else dates, "mass": np.ones(20)})
    assert find_time_axis(typed_table(frame)) is None
    assert find_time_axis(typed_table(frame.assign(seen=dates))).names == ("seen",)
