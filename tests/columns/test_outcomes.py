import numpy as np
import pandas as pd
import pytest

import outward as ow
from outward.columns.roles._fill_values import fill_values
from outward.columns.roles._outcomes import judge_outcomes, role_of

GROUPS = np.repeat([0, 1], 24)


@pytest.mark.parametrize(
    ("name", "values", "role"),
    [
        ("animal", 101 + np.arange(48), "label"),
        ("schoolNR", np.repeat([3, 17, 40, 41], 12), "label"),
        ("herd", np.arange(48) // 5 + 1, "label"),
        ("seen", 20240301 + np.arange(48) % 28, "label"),
        ("logged_ns", 1.7e18 + 1e12 * np.arange(48) ** 2, "label"),
        ("g2", 5 * GROUPS, "design"),
        ("Time", np.tile([0, 2, 4, 7, 9, 14], 8), "design"),
        ("conc", np.repeat(np.tile([0.1, 0.5, 2], 4), 4), "design"),
        ("year", 1990 + np.arange(48) ** 2 % 7, "design"),
        ("sex", np.arange(48) ** 2 % 5 % 2, "doubtful"),
        ("x", np.repeat([4, 9, 2], [10, 20, 18]), "doubtful"),
    ],
)
def test_what_is_no_measurement(name, values, role):
    assert role_of(name, np.asarray(values, float), GROUPS)[0] == role


@pytest.mark.parametrize("name", ["rating", "children", "acid", "score", "pain", "weight"])
def test_measurements_are_seldom_doubted(name, rng):
    draws = [rng.integers(1, 6, (60, 48)), rng.poisson(1, (60, 48)), rng.integers(2, size=(60, 48))]
    columns = np.vstack([*draws, rng.normal(70, 9, (60, 48)).round()])
    assert sum(role_of(name, column, GROUPS) is not None for column in columns) <= 2


def test_empty_columns_go_where_they_would_cost_the_rows(rng):
    full, sparse, lopsided = rng.normal(size=(3, 48))
    sparse[4:], lopsided[24:] = np.nan, np.nan
    columns = [full, sparse, lopsided]
    assert judge_outcomes("abc", columns, GROUPS, needs_complete_rows=True).used == [0]
    assert judge_outcomes("abc", columns, GROUPS).used == [0, 1, 2]


def test_the_last_column_is_never_left_out():
    choice = judge_outcomes(["x"], [np.arange(48.0)], GROUPS)
    assert (choice.used, list(choice.doubtful)) == ([0], [0])


def test_a_measurement_stays_if_it_is_sorted_in_each_group_or_repeats_for_each_subject(rng):
    weight = np.sort(rng.uniform(2, 3.5, (2, 70)).round(1)).ravel()
    columns = {"bwt": weight, "cpi": np.tile(rng.lognormal(size=20), 7), "hwt": rng.random(140)}
    choice = judge_outcomes(list(columns), list(columns.values()), np.repeat([0, 1], 70))
    assert choice.used == [0, 1, 2]
    assert set(choice.doubtful) == {0, 1}


def test_numbers_on_a_register_are_labels_and_counts_of_the_same_name_are_not(rng):
    register = np.concatenate([np.cumsum(rng.integers(1, 30, 20)) for _ in range(10)]) * 1.0
    assert role_of("student", register, None) == ("label", "labels")
    assert role_of("student", rng.permutation(register), None)[0] == "doubtful"
    assert role_of("income", register, None) is None


def test_a_day_beside_a_month_is_part_of_the_date(rng):
    month, day, mass = (
        rng.integers(1, 13, 200) * 1.0,
        rng.integers(1, 29, 200) * 1.0,
        rng.random(200),
    )
    assert judge_outcomes(["month", "day", "mass"], [month, day, mass]).used == [2]
    assert judge_outcomes(["day", "mass"], [day, mass]).used == [0, 1]


@pytest.mark.parametrize(("common", "found"), [(607, []), (999, [999]), (-200, [-200])])
def test_the_value_of_most_rows_marks_a_gap_only_if_it_looks_like_a_code(common, found):
    assert fill_values(np.r_[np.linspace(3, 40, 30), np.full(60, common)]) == found


@pytest.mark.parametrize("call", [ow.report, ow.reference, ow.unusual, ow.stats.segment])
def test_a_lone_column_of_words_is_refused_by_name(call):
    with pytest.raises(ValueError, match=r"no column of measurements.*vote"):
        call(pd.DataFrame({"vote": ["favor", "against"] * 20}))


@pytest.mark.parametrize("name", ["nonflavanoid_phenols", "carotenoid", "opioid", "corticoid"])
def test_a_substance_that_ends_in_id_is_a_measurement(name, rng):
    values = rng.uniform(0.1, 0.6, 178).round(2)
    assert role_of(name, values, None) is None
    assert role_of("plot_code", values, None) == ("doubtful", "labels?")
