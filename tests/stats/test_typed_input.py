"""Each container and type gives the answer that plain pandas gives."""

from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy.stats import median_abs_deviation

from outward import stats
from outward._base.notes import Note, has_kind
from outward.robust._scales import robust_z, spreads
from outward.stats._rounding import paired_differences

DAYS = pd.date_range("2023-06-01", periods=60)
CONTAINERS = {
    "nullable": pd.DataFrame.convert_dtypes,
    "pandas on Arrow": lambda frame: frame.convert_dtypes(dtype_backend="pyarrow"),
    "polars": pl.from_pandas,
    "Arrow": pa.Table.from_pandas,
    "dict": lambda frame: frame.to_dict("list"),
    "decimals": lambda frame: frame.assign(y=[Decimal(str(value)) for value in frame.y]),
}


@pytest.fixture
def rise(rng):
    """From 10 to 15 at row 40."""
    return (10 + 5 * (np.arange(60) >= 40) + rng.normal(0, 0.5, 60)).round(2)


def is_the_rise(found):
    return found.changes()[["before", "after"]].to_numpy().round().tolist() == [[10, 15]]


@pytest.mark.parametrize("convert", CONTAINERS.values(), ids=CONTAINERS)
def test_containers_give_one_answer(convert, rng):
    frame = pd.DataFrame({"y": rng.lognormal(size=40).round(2), "arm": ["a", "b"] * 20})
    frame["person"] = 2**60 + np.arange(40) // 2
    for call in (
        lambda data: stats.compare(data, by="arm", paired="person", n_resamples=99),
        lambda data: stats.anova("log(y) ~ arm", data, subject="person", n_resamples=99),
    ):
        assert repr(call(convert(frame))) == repr(call(frame))
    assert "20 subjects" in repr(call(frame))


def test_an_enum_keeps_its_order(rise):
    dose = pl.Series(["low", "mid", "high"] * 20, dtype=pl.Enum(["low", "mid", "high"]))
    frame = pl.DataFrame({"y": rise, "dose": dose})
    assert stats.compare(frame, by="dose", n_resamples=99).groups == ("low", "mid", "high")
    assert stats.anova("y ~ dose", frame, n_resamples=99).pairs()["first"][0] == "low"


@pytest.mark.parametrize(
    ("name", "times", "label"),
    [
        ("date", DAYS.strftime("%Y-%m-%d"), DAYS[40]),
        ("date", DAYS.strftime("%d-%b-%Y"), DAYS[40]),
        ("date", DAYS.strftime("%Y%m%d").astype(int), DAYS[40]),
        ("date", DAYS.date, DAYS.date[40]),
        ("date", DAYS.to_period("D"), DAYS.to_period("D")[40]),
        ("year", np.arange(1961, 2021), 2001),
    ],
)
def test_newest_first_is_still_a_rise(name, times, label, rise):
    frame = pd.DataFrame({name: times, "y": rise})[::-1].reset_index(drop=True)
    found = stats.segment(frame)
    assert (found.indices, is_the_rise(found)) == ([19], True)
    assert found.labels == [label]
    assert found.plot().get_xlabel() == name


def test_labels_keep_the_types_of_earlier_releases(rise):
    found = stats.segment(pl.DataFrame({"date": list(DAYS.date), "y": rise}))
    assert found.labels == [DAYS[40]]
    months = pd.date_range("2010-01", periods=60, freq="MS").strftime("%Y%m").astype(int)
    frame = pd.DataFrame({"month": months, "y": rise})
    assert stats.segment(frame, along="month").labels == [201305]


def test_a_trend_along_compact_months_is_not_cut(rng):
    months = pd.date_range("2010-01", periods=96, freq="MS").strftime("%Y%m").astype(int)
    frame = pd.DataFrame({"month": months, "y": rng.normal(size=96) + np.arange(96) / 2})
    assert stats.segment(frame, along="month").indices == []


@pytest.mark.parametrize("along", [None, "date", ["date", "time"]])
def test_a_date_is_joined_to_its_time(along, rise):
    hours = pd.date_range("2024-03-01", periods=60, freq="h")
    frame = pd.DataFrame({"date": hours.date, "time": hours.strftime("%H:%M"), "y": rise})
    assert stats.segment(frame[::-1], along=along).labels == [hours[40]]


def test_a_row_without_a_date_is_left_out(rise):
    frame = pd.DataFrame({"date": ["-", *DAYS.strftime("%d %b %Y")[1:]], "y": rise})[::-1]
    found = stats.segment(frame)
    assert is_the_rise(found)
    assert "Left out, with no time in 'date': 1 row." in found.notes


@pytest.mark.parametrize("columns", [None, ["y"]])
def test_dates_that_cannot_be_read_are_said(columns, rise):
    frame = pd.DataFrame({"date": ["soon", *DAYS.strftime("%Y-%m-%d")[1:]], "y": rise})
    assert sum("'soon'" in note for note in stats.segment(frame, columns=columns).notes) == 1


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(
    "times", [{"year": 2001 + np.arange(60) // 12}, {"on": DAYS.date[:30].repeat(2)}]
)
def test_a_guessed_time_may_repeat(times, step, rise):
    found = stats.segment(pd.DataFrame(times | {"y": rise})[::step])
    assert (found.labels, is_the_rise(found)) == ([40], True)
    assert has_kind(found.notes, "time order")


def test_times_of_day_may_pass_midnight(rise):
    clock = pd.date_range("2024-03-01 23:30", periods=60, freq="min").strftime("%H:%M")
    assert is_the_rise(stats.segment(pd.Series(rise, clock)))


@pytest.mark.parametrize("kind", ["date", "Arrow"])
def test_business_days_have_no_gaps(kind, rng):
    days, x = pd.bdate_range("2024-01-01", periods=80), rng.normal(size=(80, 2))
    index = days.date if kind == "date" else days.astype("timestamp[us][pyarrow]")
    found = stats.var(pd.DataFrame(x, index)[::-1], 1)  # a warning would be an error
    assert found.coefs == pytest.approx(stats.var(x, 1).coefs)


def test_a_few_dates_as_text_are_a_factor(rise):
    frame = pd.DataFrame({"y": rise, "visit": DAYS[:3].repeat(20)})
    as_text = frame.assign(visit=frame.visit.astype(str))
    results = [stats.anova("y ~ visit", own, n_resamples=99) for own in (frame, as_text)]
    assert [own.to_frame().df.item() for own in results] == [1, 2]


def test_a_remedy_is_spelled_for_each_reader(rise):
    frame = pd.DataFrame({"y": rise, "the dose": [1, 2, 3] * 20})
    result = stats.anova("y ~ `the dose`", frame, n_resamples=99)
    (note,) = result.notes
    assert note.is_caution
    assert note.endswith("write C(`the dose`).")
    assert note.for_command().endswith("give it in --by.")
    again = Note(note.kind, "In other words.", columns=note.columns)
    assert result._with_notes([again, "New."]).notes == ("New.", note)


def test_the_default_seed_is_0(rng):
    x, y = rng.normal(size=(2, 30))
    assert stats.compare(x, y).pvalue == stats.compare(x, y, rng=0).pvalue


def test_pairs_tie_as_their_written_numbers_do(rng):
    x = rng.integers(0, 900, (12, 2))
    y = x + rng.integers(-2, 4, (12, 2))
    y[0, 0] = 10**16
    assert (paired_differences(x / 10, y / 10)[1:] == (x - y)[1:] / 10).all()
    tenths, whole = (stats.compare(x[1:] / k, y[1:] / k, paired=True) for k in (10, 1))
    assert tuple(tenths.center) == pytest.approx(tuple(whole.center))


def test_robust_units_pass_over_gaps(rng):
    x = rng.standard_cauchy((41, 2))
    x[::5, 0] = np.nan
    scales = median_abs_deviation(x, scale="normal", nan_policy="omit")
    np.testing.assert_allclose(robust_z(x), (x - np.nanmedian(x, axis=0)) / scales)
    mostly_zero = np.array([[0.0]] * 9 + [[2.0]])
    assert robust_z(mostly_zero)[-1] == pytest.approx(0.67448975)
    assert spreads(mostly_zero) == pytest.approx(2 / 0.6745)
