"""Formulas and sizes that release 0.3.0 answered are answered still."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from statsmodels.stats.anova import anova_lm

from outward import stats


def grid(rng, first, second, repeats):
    rows = np.arange(first * second * repeats)
    data = pd.DataFrame({"a": rows % first, "b": rows // first % second}).map("k{:03}".format)
    data["x"] = rng.uniform(1, 3, len(rows))
    return data.assign(y=rng.normal(2.0 * (data.a == "k001")))


def anova(formula, data):
    return stats.anova(formula, data, n_resamples=199)


def kinds(result):
    return [note.kind for note in result.notes]


@pytest.mark.parametrize("right", ["0 + x", "x - 1", "-1 + x"])
def test_a_line_keeps_its_intercept_with_a_caution(right, rng):
    data = grid(rng, 1, 1, 60)
    data["y"] = 5 + 2 * data.x + data.y / 100
    result = anova(f"y ~ {right}", data)
    assert result.estimates().estimate.item() == pytest.approx(2, abs=0.01)
    assert [(note.kind, note.is_caution) for note in result.notes] == [("intercept", True)]


def test_the_effects_of_b_in_each_a_are_those_of_least_squares(rng):
    data = grid(rng, 2, 2, 20)
    data["y"] = data.y / 100 + 3 * (data.b == "k001") + (data.a == "k001") * (data.b == "k001")
    result, expected = anova("y ~ a + a:b", data), smf.ols("y ~ a + a:b", data).fit().params
    found = result.estimates().estimate.droplevel("outcome")
    assert found.to_dict() == pytest.approx(expected.drop("Intercept").to_dict(), abs=0.005)
    assert kinds(result) == ["not nested"]


def test_a_is_tested_on_the_rows_unless_b_is_nested(rng):
    data = grid(rng, 2, 2, 20)
    assert anova("y ~ a + a:b", data).pvalues["a"] == anova("y ~ a", data).pvalues["a"]
    assert "nested" in kinds(anova("y ~ a / b", data))
    assert "nested" in kinds(anova("y ~ a + b %in% a", data))
    assert "nested" in kinds(anova("y ~ b:a + a + a / b", data))
    assert "nested" in kinds(anova("y ~ a + a:b", data.assign(b=data.a + data.b)))
    assert "nested" in kinds(anova("y ~ a + a:pond", data.assign(pond=data.b)))


@pytest.mark.parametrize("right", ["a * a", "a:a", "a**2", "C(a) * C(a)"])
def test_a_factor_crossed_with_itself_is_itself(right, rng):
    data = grid(rng, 3, 1, 10)
    assert anova(f"y ~ {right}", data).pvalues.item() == anova("y ~ a", data).pvalues.item()


@pytest.mark.slow
def test_625_cells(rng):
    data = grid(rng, 25, 25, 2)
    found, expected = (
        anova("y ~ a * b", data).to_frame(),
        anova_lm(smf.ols("y ~ a * b", data).fit()),
    )
    assert found.df.tolist() == expected.df[:3].tolist()
    assert found.pvalue["a"] < 0.01


@pytest.mark.slow
def test_5995_pairs(rng):
    data = grid(rng, 110, 1, 4)
    pairs = anova("y ~ a", data.assign(y=data.y + 100 * (data.a == "k001"))).pairs()
    clear = pairs[pairs.pvalue < 1e-6]
    assert len(pairs) == 5995
    assert len(clear) == (clear[["first", "second"]] == "k001").any(axis=1).sum() == 109
