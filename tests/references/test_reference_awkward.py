"""Awkward tables and rows, and the words that they get."""

import re

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import outward as ow

N = 150
RNG = np.random.default_rng(0)
PAIR = pd.DataFrame({"a": RNG.normal(size=N), "b": RNG.lognormal(size=N)})
A, B, AGE = PAIR.a, PAIR.b, pd.Series(RNG.uniform(20, 80, N))
SEX = pd.Series(["F", "M"] * (N // 2))
HOURS = pd.date_range("2020", periods=N, freq="h", tz="Asia/Tokyo")

# What each table has in place of the pair's columns, or beside them.
SHAPES = {
    "no complete row": {"a": A.where(SEX == "F"), "b": B.where(SEX == "M")},
    "empty in a group": {"a": A.where(SEX == "F"), "sex": SEX},
    "constant in a group": {"a": A.where(SEX == "F", 1), "sex": SEX},
    "labels that read alike": {"sex": SEX.map({"F": "1", "M": "1.0"})},
    "flag": {"a": A > 1},
    "rating": {"a": pd.cut(A, 4, labels=list("wxyz"))},
    "nearly all zeros": {"a": B.where(B.index < 2, 0)},
    "cap": {"a": A.clip(upper=0.5)},
    "copy": {"b": A},
    "wild value": {"a": A.where(A.index > 0, 1e30)},
    "two ages": {"age": AGE // 50},
    "one age in a group": {"age": AGE.where(SEX == "F", 30), "sex": SEX},
    "dates": {"age": HOURS.tz_localize(None)},
    "a time zone": {"age": HOURS},
}


def fit(frame):
    by, along = (name if name in frame else None for name in ("sex", "age"))
    return ow.reference(frame, columns=["a", "b"], by=by, along=along)


@pytest.fixture(scope="module")
def ref():
    return fit(PAIR.assign(age=AGE, sex=SEX))


@pytest.mark.parametrize("shape", SHAPES)
def test_every_row_gets_a_level_and_the_limits_are_in_order(shape, tmp_path):
    frame = PAIR.assign(**SHAPES[shape]).set_axis([7] * N)
    ref = fit(frame)
    scores, table = ref.score(frame), ref.centiles()
    assert scores.level.between(0, 1).all()
    assert (scores.level > 0.9).mean() < 0.15
    assert_frame_equal(ref.score(frame[:0]), scores[:0])
    known = table.dropna()
    assert known.value.between(known.low, known.high).all()
    first = table[:1].filter(["sex", "age"])
    assert_frame_equal(ref.centiles(at=first), table[:6])
    assert ref.at(first).level(ref.extremes(0.8, first)).max() < 0.82
    ref.save(tmp_path / "model.outward")
    assert_frame_equal(ow.load(tmp_path / "model.outward").score(frame), scores)


def test_more_columns_than_rows():
    rows = np.random.default_rng(0).normal(size=(10, 12))
    scores = ow.reference(rows).score(rows[0] + 50 * np.eye(12)[3])
    assert scores.level[0] > 0.9
    assert re.match(r"[\d.]+ in column 3 is high", scores.reason[0])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"sex": "X"}, "no group with sex X, only F, M"),
        ({"sex": None}, "no sex"),
        ({"age": None}, "no age"),
        ({"age": 120}, "beyond the reference's age"),
        ({"a": None, "b": pd.NaT}, "no value to score"),
    ],
)
def test_a_row_without_a_level_says_why(ref, change, words):
    row = ref.score(pd.DataFrame([{"a": 0, "b": 1, "age": 50, "sex": "F", **change}])).iloc[0]
    assert np.isnan(row.level)
    assert words in row.reason


@pytest.mark.parametrize("value", [np.inf, "<0.1"])
def test_a_value_that_is_no_number_names_its_column(ref, value):
    with pytest.raises((TypeError, ValueError), match=r"'b'.* number"):
        ref.score({"a": 0, "b": value, "age": 50, "sex": "F"})


def test_bad_requests(ref):
    with pytest.raises(ValueError, match="at has no rows"):
        ref.extremes(at={"age": []})
    with pytest.raises(ValueError, match="'age' holds durations"):
        fit(PAIR.assign(age=pd.to_timedelta(AGE, "D")))
    with pytest.raises(ValueError, match="150 groups by sex, and none"):
        fit(PAIR.assign(sex=AGE))


def test_times_stay_in_their_zone():
    ref = fit(PAIR.assign(age=HOURS))
    assert "age 2020-01-02 09:00:00 " in ref.score(PAIR[:1].assign(a=9, age=HOURS[33])).reason[0]
    assert ref.centiles(at={"age": "2020-01-02 09:00"}).age[0] == HOURS[33]


def test_a_note_for_ages_between_visits_and_none_for_whole_years():
    visits = fit(PAIR.assign(age=np.repeat([0, 12, 48], N // 3)))
    assert "between 0 and 12, between 12 and 48" in repr(visits)
    assert "interpolated" in visits.score({"age": 3, "a": 0, "b": 1}).reason[0]
    assert fit(PAIR.assign(age=AGE // 30)).notes == ()


def test_flags_get_one_short_note_and_no_doubt():
    flags = {f"flag{k}.treatment": (k / 10 < A) * 1 for k in range(12)}
    (note,) = ow.reference(PAIR.assign(**flags)).notes
    assert "and 7 more" in note


def test_rows_of_no_weight_do_not_choose_the_columns():
    is_kept = B.index >= 10
    ref = ow.reference(PAIR.assign(b=B.where(is_kept, -999)), weights=is_kept * 1.0)
    assert repr(ref) == "A reference for a, b. It rests on 140 rows."


def test_boundary_cases_of_counts_are_counts():
    counts = np.random.default_rng(0).poisson(1.5, N)
    assert set(fit(PAIR.assign(a=counts)).extremes().a) <= {*range(8)}


def test_limits_have_the_digits_of_the_data():
    ref = ow.reference({"sodium": np.random.default_rng(0).normal(140, 10, 500).round()})
    low, high = ref.centiles([0.025, 0.975]).value
    assert f"95% have {low:.0f} to {high:.0f}" in ref.score([100]).reason[0]


@pytest.mark.parametrize("offset", [0, 1e9])
def test_a_value_called_high_or_low_is_so_by_the_numbers_shown(offset):
    z = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.9], [0.9, 1]], 300)
    ref = fit(pd.DataFrame({"a": z[:, 0].clip(0), "b": offset + z[:, 1].round(2)}))
    grid = [(a, offset + b) for a in (0, 0.3, 2, 4) for b in np.arange(-400, 400) / 100]
    text = "; ".join(ref.score(grid).reason)
    found = re.findall(r"(\S+) is (high|low)[^;]* have ([^\s;]+)(?: to ([^\s;]+))?", text)
    assert len(found) > 500
    for value, side, low, high in found:
        assert float(value) < float(low) if side == "low" else float(value) > float(high or low)
    assert "a 4 is high: at least 95% have 0 to" in text


def test_a_long_tail_of_the_covariate_is_kept_and_a_stray_age_is_not(rng):
    income = np.r_[rng.lognormal(11, 0.7, 299), 1.5e6]
    age = np.r_[rng.uniform(20, 90, 299), 455]
    table = pd.DataFrame({"income": income, "age": age, "y": rng.normal(size=300)})
    assert ow.reference(table, columns=["y"], along="income").score()["level"].notna().all()
    levels = ow.reference(table, columns=["y"], along="age").score()["level"]
    assert np.flatnonzero(levels.isna()).tolist() == [299]


def test_ratings_in_words_count_by_their_order(rng):
    words = np.array(["Strongly disagree", "Disagree", "Neutral", "Agree", "Strongly agree"])
    places = rng.binomial(4, 0.7, 200)
    given = np.r_[words[places], ["agree", "Don't know"]]
    scores = ow.reference({"answer": given}, columns=["answer"]).score()["z_answer"]
    as_numbers = ow.reference({"answer": np.r_[places, 3, np.nan]}).score()["z_answer"]
    np.testing.assert_allclose(scores, as_numbers)
