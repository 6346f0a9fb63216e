import json
from pathlib import Path

import designs
import pytest

from outward import stats


@pytest.fixture
def visits(rng, tmp_path):
    data = designs.arm_by_visit(rng).data("Gaussian", 2.5, rng).round(3)
    data["age"] = (data["id"] * 7 % 23 + 30.5).where(data.index > 0)
    data.loc[5, "y1"] = None
    data.to_csv(tmp_path / "in.csv", index=False)
    return data


def test_json_has_what_the_library_finds(run, visits):
    flags = "--by", "arm,visit", "--adjust", "age", "--subject", "id", "--n-resamples", 499
    found = json.loads(run("anova", "in.csv", *flags, "--json", "-o", "effects.png").out)
    result = stats.anova("arm * visit + age", visits, subject="id", rng=0, n_resamples=499)
    assert {term["term"]: term["pvalue"] for term in found["terms"]} == result.pvalues.to_dict()
    assert [row["low"] for row in found["estimates"]] == pytest.approx(list(result.estimates().low))
    assert len(found["terms"][1]["pairs"]) == 6
    assert Path("effects.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("name", ["open('made','w')", "{open('made','w')}", "a`b:c ~ 1", "1"])
def test_a_name_is_never_evaluated(name, run, visits):
    visits.rename(columns={"arm": name}).to_csv("in.csv", index=False)
    done = run("anova", "in.csv", "--by", name, "--subject", "id", "-c", "y0")
    assert done.status == 0, done.err
    assert "There is an effect of" in done.out
    assert not Path("made").exists()


def test_advice_names_flags(run, visits):
    visits.assign(dose=visits["id"] % 3).to_csv("in.csv", index=False)
    assert "give it in --by." in run("anova", "in.csv", "--adjust", "dose", "-c", "y0").out
    assert "as --subject" in run("anova", "in.csv", "--by", "arm", "--strata", "id").err
    assert run("anova", "in.csv").status == 2
