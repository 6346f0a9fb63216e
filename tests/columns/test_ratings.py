"""Answers in words count as their places on the scale."""

import numpy as np
import pandas as pd
import pytest

from outward import stats
from outward.columns.roles._ratings import rating_of

AGREEMENT = ["Strongly disagree", "Disagree", "Neutral", "Agree", "Strongly agree"]


@pytest.mark.parametrize(
    ("words", "places"),
    [
        (AGREEMENT, [1, 2, 3, 4, 5]),
        (["agree", " AGREE", "Strongly_Agree", "Don't know", "NA"], [4, 4, 5, np.nan, np.nan]),
        (["Disagree strongly", "Neither agree nor disagree", "Somewhat agree"], [1, 3, 4]),
        (["Strongly disagree", "Somewhat disagree", "Agree", "Strongly agree"], [1, 3, 6, 7]),
        (["Very dissatisfied", "Satisfied", "Very satisfied"], [1, 4, 5]),
        (["Never", "Sometimes", "Often", "Always"], [1, 3, 4, 5]),
        (["Poor", "Fair", "Good", "Very good", "Excellent"], [1, 2, 3, 4, 5]),
    ],
)
def test_places(words, places):
    np.testing.assert_array_equal(rating_of(words).numbers(words), places)


@pytest.mark.parametrize(
    "words", [["Delivery", "Recovery"], ["Agree", "Often"], ["Agree", "Disagree", "Pears"], [1, 2]]
)
def test_other_words_are_no_rating(words):
    assert rating_of(words) is None


@pytest.fixture
def survey(rng):
    numbers = pd.DataFrame({"id": np.arange(1, 61), "team": np.repeat(["a", "b"], 30)})
    numbers[["pay", "load"]] = rng.integers(1, 5, (60, 2)) + (numbers[["team"]] == "b").to_numpy()
    words = {name: np.take(AGREEMENT, numbers[name] - 1) for name in ("pay", "load")}
    return numbers, numbers.assign(**words)


@pytest.mark.parametrize("columns", [None, ["pay", "load"]])
def test_words_give_what_their_numbers_give(columns, survey, run):
    numbers, words = (stats.compare(own, by="team", columns=columns, rng=0) for own in survey)
    assert words.pvalue == numbers.pvalue
    assert "Read 'pay' as a rating: 1 Strongly disagree, 2 Disagree" in " ".join(words.notes)
    flags = ["--columns", ",".join(columns)] if columns else []
    numbers, words = (run("rank", "in.csv", *flags, content=t.to_csv(index=False)) for t in survey)
    assert words.table.filter(like="f_").equals(numbers.table[["f_pay", "f_load"]])
    assert "Read 'load' as a rating" in words.err


def test_beside_measurements_they_wait_to_be_named(survey, run, rng):
    table = survey[1].assign(height=rng.normal(size=60))
    said = run("rank", "in.csv", content=table.to_csv(index=False)).err
    assert "Using: height." in said
    assert "pay (a rating in words; --columns takes it)" in said
    alone = stats.compare(table[["team", "height"]], by="team", rng=0)
    assert stats.compare(table, by="team", rng=0).pvalue == alone.pvalue
