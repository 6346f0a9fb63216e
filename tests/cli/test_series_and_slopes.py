import json

import pytest

from outward import learn


def test_a_change_is_named_by_its_line(run, birds):
    birds.loc[150:, "tail"] += 20
    birds.to_csv("birds.csv", index=False)
    assert "just before line 152." in run("test", "birds.csv", "--change-point").out
    found = json.loads(run("test", "birds.csv", "--change-point", "--json").out)
    assert found["change"] == {"index": 150, "line": 152}


def test_normality(run, birds):
    birds.assign(tail=birds["tail"] ** 2).to_csv("birds.csv", index=False)
    assert "is rejected" in run("test", "birds.csv", "--normality", "--n-resamples", 39).out
    assert (
        "--score is not for --normality"
        in run("test", "birds.csv", "--normality", "--score", "sign").err
    )


def test_slopes_are_printed_on_request(run, birds):
    question = "test", "birds.csv", "-c", "wing", "--covariates", "tail"
    assert "Slopes" not in run(*question).out
    assert "wing for each unit of tail: " in run(*question, "--estimate").out
    (slope,) = json.loads(run(*question, "--estimate", "--json").out)["slopes"]
    assert slope["estimate"] == pytest.approx(
        learn.RankRegressor().fit(birds[["tail"]], birds.wing).coef_[0]
    )
    assert run("test", "birds.csv", "--lags", 1, "--estimate").status == 2
