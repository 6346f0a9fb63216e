"""Charts and plots of skewed or bounded columns, and the rule that tells them."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from outward.references.charts._fit import fit_chart
from outward.references.charts._rule import skewed_or_bounded
from outward.reporting._picture import _references


def chart(run, reference, new, *flags):
    pd.DataFrame(reference).to_csv("reference.csv", index=False)
    pd.DataFrame(new).to_csv("new.csv", index=False)
    return run("chart", "reference.csv", "--along", "age", "--new", "new.csv", *flags)


@pytest.mark.parametrize("degrees", [3, 1000])
def test_symmetric_columns_far_from_zero_rarely_meet_the_rule(degrees, rng):
    met = 0
    for n in [30, 100, 400, 2000] * 75:
        age = rng.uniform(0, 10, n)
        x = 100 + 20 * np.sqrt(age) + (1 + age / 5) * rng.standard_t(degrees, n)
        met += len(skewed_or_bounded(x.round()[:, None], age))
    assert met <= 2


def test_skew_bounds_and_masses_meet_it(rng):
    age, z = rng.uniform(0, 10, 800), rng.normal(size=800)
    skewed, near_zero, capped = (
        50 * age - np.exp(z / 2),
        rng.random(800),
        np.minimum(100 + z, 101.3),
    )
    x = np.column_stack([100 + z, skewed, near_zero, capped])
    assert skewed_or_bounded(x, age) == skewed_or_bounded(x[::-1] * 1e6, age[::-1]) == [1, 2, 3]


def test_a_skewed_analyte_has_even_tails(run, rng):
    reference = {"age": rng.uniform(20, 80, 2000), "enzyme": rng.lognormal(3, 0.8, 2000).round(1)}
    law = np.exp(3 + 0.8 * stats.norm.ppf((np.arange(2000) + 0.5) / 2000))
    table = chart(run, reference, {"age": 50, "enzyme": [0, *law]}, "--levels", "0.95").table
    assert list(table)[2:] == ["level", "sign_enzyme", "unusual_columns", "outlyingness"]
    assert table.level[0] > 0.999
    shares = table.unusual_columns.value_counts() / 2000
    assert shares[["enzyme low", "enzyme high"]].between(0.016, 0.034).all()
    assert table.outlyingness.median() == pytest.approx(1, abs=0.15)


def test_at_a_ceiling(run, rng):
    age = rng.uniform(55, 90, 1200)
    reference = {"age": age, "score": 30 - rng.poisson(0.15 * np.exp((age - 55) / 10))}
    levels = chart(run, reference, {"age": [56, 60], "score": [29, 29]}).table.level
    assert levels.tolist() == pytest.approx(np.exp(-0.15 * np.exp([0.1, 0.5])), abs=0.08)


def test_at_a_floor(run, rng):
    age = rng.uniform(40, 85, 1500)
    has_some = rng.random(1500) < 1 / (1 + np.exp((62 - age) / 7))
    reference = {"age": age, "calcium": (has_some * rng.lognormal(0.05 * age, 1)).round()}
    levels = chart(run, reference, {"age": [45, 58, 58], "calcium": [0, 0, 9]}).table.level
    assert levels[0] == levels[1] == 0
    assert levels[2] > 0.57


@pytest.mark.parametrize("noise", [lambda z: z, np.exp])
def test_between_the_visits_there_is_a_note(run, rng, noise):
    age = np.repeat([0, 12, 24, 48], 100)
    reference = {"age": age, "weight": 30 + np.sqrt(age) + noise(rng.normal(size=400))}
    result = chart(run, reference, {"age": [0, 3, 6, 12], "weight": [31, 32, 33, 34]})
    assert "between 0 and 12. For 2 rows" in result.err


def test_a_joint_chart_stays_positive_and_keeps_the_order_of_columns(rng):
    age, z = rng.uniform(0, 1, 1500), rng.normal(size=(1500, 2))
    x = np.column_stack([np.exp(age + 0.7 * z[:, 0]), 100 + z[:, 1]])
    for order in ([0, 1], [1, 0]):
        fitted = fit_chart(age, x[:, order], tuple("ab"[k] for k in order))
        middle = np.array([0.5])
        low, high = (side[0] for side in fitted.extents(middle, 0.9))
        assert np.log([low[order[0]], high[order[0]]]) == pytest.approx([-1, 2], abs=0.2)
        assert fitted.contours(middle, 0.9)[0].min(axis=0) == pytest.approx(low, rel=0.01)
        assert fitted.unusual_columns(middle, np.array([[0.05, 100]])[:, order]) == ["a low"]


def test_plot_and_report_keep_contours_of_positive_rows_above_zero(run, rng, monkeypatch):
    sea = pd.DataFrame(np.exp([0, 1.6] + rng.normal(size=(1000, 2)) * [0.65, 0.25]))
    sea.set_axis(["height", "period"], axis=1).to_csv("sea.csv", index=False)
    drawn = []
    monkeypatch.setattr("outward.cli._pictures.save", lambda ax, _: drawn.append(ax))
    assert "a reference" in run("plot", "sea.csv", "--levels", "0.99").err
    (line,) = (own.get_xydata() for own in drawn[0].lines if own.get_label() == "99%")
    for contour in (line, _references(sea.to_numpy())[0, 1].contour(0.99)):
        assert np.log(contour[:, 0].min()) == pytest.approx(-0.65 * 3.03, abs=0.35)
