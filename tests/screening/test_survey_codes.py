"""Codes for "refused" and "don't know" that lie just above the answers."""

import numpy as np
import pandas as pd
import pytest

import outward as ow
from outward.columns.roles._fill_values import survey_codes

CODES = {
    "health": (7, 9),
    "sick_days": (77, 99),
    "drinks": (77, 99),
    "hours": (99,),
    "minutes": (999,),
}
LAWS = {
    "health": lambda rng, n: rng.integers(1, 6, n),
    "sick_days": lambda rng, n: rng.integers(0, 31, n),
    "drinks": lambda rng, n: rng.poisson(3, n),
    "hours": lambda rng, n: rng.normal(42, 14, n).clip(2, 84).round(),
    "minutes": lambda rng, n: rng.gamma(2, 110, n).round(),
    "visits": lambda rng, n: rng.geometric(0.5, n),
    "liking": lambda rng, n: rng.binomial(8, 0.5, n) + 1,
    "stay": lambda rng, n: rng.lognormal(2, 1, n).round(),
}


def survey(coded):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({name: LAWS[name](rng, 400) for name in CODES})
    for name, codes in CODES.items():
        frame.loc[rng.choice(400, coded, replace=False), name] = np.resize(codes, coded)
    return frame


@pytest.mark.slow
def test_each_code_gets_a_hint_in_the_command_and_in_python(run, tmp_path):
    survey(16).to_csv(path := tmp_path / "survey.csv", index=False)
    for said in (run("outliers", str(path)).err, repr(ow.unusual(survey(16)))):
        assert said.count("Hint: ") >= 8
        for name, codes in CODES.items():
            for code in codes:
                assert f"Hint: '{name}' is {code} in" in said


def test_common_codes_are_set_aside():
    frame = survey(16)
    found = ow.unusual(frame)
    assert found.cell_scores.isna().equals(frame.isin(CODES))
    assert not found.to_frame()["flagged"].any()


def test_a_rare_code_is_flagged():
    frame = survey(0)
    frame.loc[[3, 4], "health"] = 7, 9
    found = ow.unusual(frame)
    assert set(found.to_frame()["score"].nlargest(2).index) == {3, 4}
    assert found.cells()["slip"].tolist() == ["a code for missing"] * 2


@pytest.mark.parametrize("law", LAWS)
def test_clean_columns_seldom_show_codes(law):
    rng = np.random.default_rng(0)
    for n in (30, 100, 1000):
        assert sum(bool(survey_codes(LAWS[law](rng, n) * 1.0)) for _ in range(100)) <= 3
