import json

import numpy as np
import pytest

from outward import datasets, stats


def answer(run, *arguments, **options):
    result = run("test", *arguments, "--json", **options)
    assert result.status == 0, result.err
    return json.loads(result.out)


def test_each_question_gets_the_librarys_answer(run, birds):
    x, wing, tail = birds[["wing", "tail"]], birds["wing"], birds["tail"]
    tits, jays = x[::2], x[1::2]
    method = {"method": "asymptotic"}
    for arguments, expected in {
        "--by kind": stats.two_sample(tits, jays, **method),
        "--by kind --alternative any --score normal --grid cube": stats.two_sample(
            tits, jays, alternative="any", score="normal", grid="cube", **method
        ),
        "--versus tail": stats.independence(wing, tail, **method),
        "-c tail --versus wing --alternative any": stats.independence(
            tail, wing, alternative="any", **method
        ),
        "--covariates tail --slopes -0.1": stats.regression(wing, tail, slopes=-0.1, **method),
        "--paired tail --center 0.5": stats.one_sample((wing - tail).round(3), 0.5, **method),
        "--center 0.5,0": stats.one_sample(x, [0.5, 0], **method),
        "--lags 2 --standardize scale": stats.white_noise(x, 2, standardize="scale", **method),
    }.items():
        found = answer(run, "birds.csv", *arguments.split(), "--method", "asymptotic")
        assert (found["statistic"], found["pvalue"]) == pytest.approx(tuple(expected)), arguments
        assert (found["n"], found["df"], found["n_resamples"]) == (400, expected.df, None)


def test_the_law_is_the_named_one(run):
    np.savetxt("in.csv", datasets.square(100, rng=1), delimiter=",")
    options = ("in.csv", "--seed", 0, "--n-resamples", 99, "--law")
    assert answer(run, *options, "normal")["pvalue"] == 0.01
    assert answer(run, *options, "uniform")["pvalue"] > 0.05
    assert answer(run, *options, "uniform") == answer(run, *options, "uniform")


def test_the_answer_is_in_words(run, birds):
    out = run("test", "birds.csv", "--by", "kind").out
    assert "Hypothesis: (wing, tail) has the same distribution in tit, jay." in out
    assert "0.0001 (Monte Carlo, 9,999 draws, of which none was as extreme)" in out
    assert out.endswith("the hypothesis is rejected.\n")
    tiny = run("test", "in.csv", "--by", "g", content="g,a\nx,1\nx,2.5\ny,7\ny,NA\n,3\n")
    assert "on 3 rows" in tiny.out
    assert "too few rows" in tiny.out


def test_differences_that_are_equal_in_the_file_are_tied(run):
    content = "a,b\n0.3,0.1\n0,0.2\n1.1,0.9\n0.5,0.7\n"
    assert answer(run, "in.csv", "--paired", "b", content=content)["statistic"] == pytest.approx(0)


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("", 2, "exactly one question"),
        ("--by kind --lags 2", 2, "exactly one question"),
        ("--by kind --alternative linear", 2, "not for --by"),
        ("--lags 1 --slopes 2", 2, "needs --covariates"),
        ("--center zero", 2, "give numbers"),
        ("--center 0 --n-radii 20", 2, "its own grid"),
        ("--center 1,2,3", 1, "must have 2 numbers"),
        ("-c wing,tail --versus tail", 1, "in both sets"),
        ("--covariates tail --slopes 1,2", 1, "needs 1 number"),
        ("--by kind --method exact", 1, "--method monte_carlo"),
    ],
)
def test_a_question_that_cannot_be_answered(run, birds, arguments, status, message):
    result = run("test", "birds.csv", *arguments.split())
    assert (result.status, result.out) == (status, "")
    assert message in result.err
