from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

CHART = "chart", "kids.csv", "-c", "height,weight", "--along", "age"


def children(n, rng):
    """With each row's true level."""
    age, noise = rng.uniform(2, 16, n), rng.normal(size=(n, 2))
    height = 60 + 26 * np.sqrt(age) + (1 + 0.4 * age) * noise[:, 0]
    weight = 10 + age**1.4 + 0.3 * age * (0.8 * noise[:, 0] + 0.6 * noise[:, 1])
    truth = stats.chi2.cdf(np.square(noise).sum(axis=1), 2)
    sex = rng.choice(["f", "m"], n)
    return pd.DataFrame(
        {"sex": sex, "age": age, "height": height, "weight": weight, "truth": truth}
    )


@pytest.fixture
def kids(rng, tmp_path):
    (frame := children(800, rng)).to_csv(tmp_path / "kids.csv", index=False)
    return frame


def test_levels_are_for_the_age(run, kids):
    table = run(*CHART).table
    assert list(table)[5:] == [
        "level",
        "sign_height",
        "sign_weight",
        "unusual_columns",
        "outlyingness",
    ]
    assert np.abs(table.level - kids.truth).mean() < 0.05
    assert (table.level > 0.9).groupby(table.age > 9).mean().between(0.07, 0.13).all()
    assert table.unusual_columns.notna().equals(table.level > 0.9)
    assert Path("kids-chart.png").stat().st_size > 10_000


def test_new_rows_by_name_with_gaps_and_beyond_the_chart(run, kids, rng):
    new = children(2000, rng)[["weight", "age", "height"]]
    new.iloc[:3] = [[60, 9, 138], [30, 60, 170], [np.nan, 9, 138]]
    new.to_csv("new.csv", index=False)
    result = run(*CHART, "--new", "new.csv", "-o", "levels.csv", "-o", "mine.svg")
    table = pd.read_csv("levels.csv")
    assert table.unusual_columns[0].startswith("weight high")
    assert table.sign_weight[0] > 0.95
    assert table.level[1:3].isna().all()
    assert "1 row whose 'age' lies beyond the chart" in result.err
    assert (table.level > 0.9).mean() == pytest.approx(0.1, abs=0.03)
    assert "new rows" in Path("mine.svg").read_text(encoding="utf-8")


def test_each_group_has_its_own_chart(run, kids):
    kids.loc[kids.sex == "m", "height"] += 50
    kids.to_csv("kids.csv", index=False)
    table = run("chart", "kids.csv", "-c", "height", "--along", "age", "--by", "sex").table
    assert (table.sign_height > 0).groupby(table.sex).mean().between(0.4, 0.6).all()


@pytest.mark.parametrize(
    ("change", "arguments", "cause"),
    [
        (lambda kids: kids[:9], (), "needs 20 complete rows"),
        (lambda kids: kids.assign(age=5), (), "is 5 in every row"),
        (lambda kids: kids.assign(weight=5), (), "'weight' has one value"),
        (lambda kids: kids, ("-c", "age"), "is the covariate"),
        (lambda kids: kids, ("-o", "kids.csv"), "overwrite"),
    ],
)
def test_refusals(run, kids, change, arguments, cause):
    change(kids).to_csv("kids.csv", index=False)
    result = run(*CHART, *arguments)
    assert result.status != 0
    assert cause in result.err
