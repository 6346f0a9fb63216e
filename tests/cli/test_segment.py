import json

import numpy as np
import pandas as pd
import pytest

DAYS = pd.date_range("2023-06-01", periods=60)
MONTHS = pd.date_range("2010-01", periods=60, freq="MS")
HOURS = pd.date_range("2024-03-01", periods=60, freq="h")
DAY_FORMS = ("%d-%b-%Y", "%d %b %Y", "%m/%d/%y", "%m/%d/%Y %I:%M %p", "%Y%m%d")
TIMES = {form: {"date": DAYS.strftime(form)} for form in DAY_FORMS} | {
    "years": {"year": range(1961, 2021)},
    "month names": {"month": MONTHS.strftime("%b %Y")},
    "durations": {"elapsed": [f"{k // 6:02}:{k % 6}0:00" for k in range(60)]},
    "date and time": {"date": HOURS.date, "time": HOURS.strftime("%H:%M")},
}


@pytest.fixture
def rise(rng):
    return (rng.normal(10, 0.5, 60) + 5 * (np.arange(60) >= 40)).round(2)


def segment(run, frame, *flags):
    done = run("segment", "in.csv", "--json", *flags, content=frame.to_csv(index=False))
    assert done.status == 0, done.err
    return json.loads(done.out)


@pytest.mark.parametrize("is_named", [False, True])
@pytest.mark.parametrize("form", TIMES)
def test_a_rise_is_a_rise_with_the_newest_row_first(run, rise, form, is_named):
    flags = ["--along", ",".join(TIMES[form])] if is_named else []
    found = segment(run, pd.DataFrame(TIMES[form] | {"y": rise})[::-1], *flags)
    assert found["indices"] == [19]
    (change,) = found["changes"]
    assert [change["before"], change["after"]] == pytest.approx([10, 15], abs=0.4)


@pytest.mark.parametrize("flags", [[], ["--along", "date"]])
def test_a_row_without_a_date_is_named_by_its_line(run, rise, flags):
    dates = DAYS.strftime("%Y-%m-%d").where(np.arange(60) != 55, "-")
    found = segment(run, pd.DataFrame({"date": dates, "y": rise})[::-1], *flags)
    assert found["indices"] == [19]
    assert "line 6" in " ".join(found["notes"])


def test_compact_months_do_not_jump_at_new_year(run, rng):
    frame = pd.DataFrame({"month": MONTHS.strftime("%Y%m"), "y": rng.normal(np.arange(60) / 2)})
    assert segment(run, frame, "--along", "month")["indices"] == []


def test_years_that_repeat_leave_the_rows_in_their_order(run, rng, rise):
    frame = pd.DataFrame({"year": rng.integers(2007, 2010, 60), "y": rise})
    assert segment(run, frame)["indices"] == [40]
