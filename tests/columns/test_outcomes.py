import numpy as np
import pytest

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
