"""The soft fit in the commands plot, fit, score and outliers."""

from pathlib import Path

import numpy as np
import pytest

import outward as ow

PAIR = ["wing", "tail"]


def test_plot_is_soft_unless_an_option_of_the_exact_fit_is_given(run, birds):
    def picture(*flags):
        done = run("plot", "birds.csv", "-o", "out.png", *flags)
        assert done.status == 0, done.err
        return "Fit: soft" in done.err, Path("out.png").read_bytes()

    soft, exact, old_way = picture(), picture("--exact"), picture("--grid", "spherical")
    assert (soft[0], exact[0]) == (True, False)
    assert soft[1] != exact[1] == old_way[1]


@pytest.mark.slow
@pytest.mark.parametrize("columns", ["wing", "wing,tail,bill"])
def test_groups_are_drawn_for_any_number_of_columns(columns, run, birds, rng):
    birds.assign(bill=rng.normal(size=400)).to_csv("birds.csv", index=False)
    done = run("plot", "birds.csv", "--by", "kind", "-c", columns, "-o", "out.svg")
    assert done.status == 0, done.err
    assert all(
        name in Path("out.svg").read_text(encoding="utf-8") for name in ["jay", *columns.split(",")]
    )


def test_a_weighted_model_of_each_group_opens_in_python_and_scores(run, birds, rng):
    birds = birds.assign(share=rng.integers(3, size=400))
    birds.to_csv("birds.csv", index=False)
    assert run("fit", "birds.csv", "--by", "kind", "--weights", "share").status == 0
    jays, models = birds[birds.kind == "jay"], ow.load("birds.outward")
    expected = ow.soft_fit(jays[PAIR], weights=jays.share)
    assert (list(models), len(models["jay"].data)) == (["tit", "jay"], 0)
    assert np.array_equal(models["jay"].cdf(jays), expected.cdf(jays))
    table = run(
        "score", "in.csv", "-m", "birds.outward", content="kind,wing,tail\njay,1,-9\njay,1,0\n"
    ).table
    assert list(table)[-2:] == ["unusual_columns", "outlyingness"]
    assert table.unusual_columns.fillna("").tolist() == ["tail low", ""]
    assert table.level.tolist() == pytest.approx(expected.level([[1, -9], [1, 0]]))


@pytest.mark.parametrize("method", ["rank", "density"])
def test_outliers_name_their_columns(method, run, birds):
    birds.loc[7, PAIR] = 12, 0
    birds.to_csv("birds.csv", index=False)
    table = run("outliers", "birds.csv", "--method", method).table
    assert (table.line[0], table.unusual_columns[0]) == (9, "wing high")
    assert table.unusual_columns.notna().tolist() == [True] * 40 + [False] * 360


@pytest.mark.parametrize(
    ("flags", "cell", "message"),
    [
        (["--weights", "w"], "-1", "line 3, column 'w' is negative"),
        (["--weights", "w"], "", "line 3, column 'w' is missing"),
        (["--soft", "--smooth"], "1", "--smooth is for the exact one"),
    ],
)
def test_refusals(flags, cell, message, run):
    done = run("fit", "in.csv", *flags, content=f"a,b,w\n1,5,2\n4,2,{cell}\n3,7,1\n8,1,1\n")
    assert done.status
    assert message in done.err


def test_plot_passes_over_columns_that_contours_say_little_of(run, birds):
    birds.assign(
        year=2020, gust=[99.0, 99.0, 1.5, 2.5] * 100 + birds.wing * ([0, 0, 1, 1] * 100)
    ).to_csv("birds.csv", index=False)
    done = run("plot", "birds.csv")
    assert "lack of room: year, gust." in done.err
    assert "Using: wing, tail." in done.err
