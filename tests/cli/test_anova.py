import json
from pathlib import Path

import designs
import numpy as np
import pandas as pd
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


@pytest.mark.parametrize("name", ["table.csv", "table.xlsx"])
def test_the_table_for_a_paper_has_the_chosen_reference(name, run, visits):
    flags = "-c", "y0", "--by", "visit", "--subject", "id", "--n-resamples", 199
    done = run("anova", "in.csv", *flags, "--reference", "visit=c", "-o", name)
    assert "a minus c" in done.out
    written = pd.read_csv(name) if name.endswith("csv") else pd.read_excel(name, engine="openpyxl")
    options = {"subject": "id", "reference": {"visit": "c"}, "n_resamples": 199}
    table = stats.anova("y0 ~ visit", visits, **options).summary()
    assert list(written) == list(table)
    assert written.level.tolist() == ["c", "a", "b", "d"]
    assert written.low[1:].tolist() == pytest.approx(table.low[1:].tolist())


def test_a_reference_that_does_not_fit(run, visits):
    flags = "anova", "in.csv", "-c", "y0", "--by", "arm", "--reference"
    assert "as in arm=control" in run(*flags, "a").err
    assert "no level 'z'" in run(*flags, "arm=z").err
    assert "--reference names 'visit'" in run(*flags, "visit=a").err


def test_two_kinds_of_subject(run, rng):
    reader, word = np.divmod(np.arange(240), 20)
    data = pd.DataFrame({"reader": reader, "word": word, "font": np.where(word % 2, "a", "b")})
    data["y"] = (rng.normal(size=20)[word] + rng.normal(size=240)).round(3)
    data.to_csv("in.csv", index=False)
    done = run("anova", "in.csv", "--by", "font", "--subject", "reader,word", "--json")
    expected = stats.anova("y ~ font", data, subject=["reader", "word"]).pvalues.item()
    assert json.loads(done.out)["terms"][0]["pvalue"] == expected


@pytest.mark.parametrize("words", [("lived", "died"), ("yes", "no")])
@pytest.mark.parametrize("columns", [["fate"], ["y", "fate"]])
def test_an_outcome_of_two_labels(words, columns, run, rng):
    data = pd.DataFrame({"arm": np.repeat(["a", "b"], 40), "y": rng.normal(size=80)})
    data["fate"] = np.repeat([*words, *words], [10, 30, 28, 12])
    data.to_csv("in.csv", index=False)
    done = run("anova", "in.csv", "--by", "arm", "-c", ",".join(columns), "--json")
    assert done.status == 0, done.err
    assert json.loads(done.out)["estimates"][-1]["estimate"] == pytest.approx(28 / 40 - 10 / 40)


def test_durations_in_a_workbook_count_in_seconds(run):
    from datetime import timedelta

    from openpyxl import Workbook

    book = Workbook()
    book.active.append(["arm", "lap", "written"])
    for k in range(40):
        seconds = 90_000 + 600 * (k // 20) + 7 * (k % 20)
        book.active.append(["ab"[k // 20], timedelta(seconds=seconds), f"12:{k:02}"])
    book.active["B2"] = book.active["B22"] = "NA"
    book.save("in.xlsx")
    done = run("anova", "in.xlsx", "--by", "arm", "-c", "lap", "--json")
    assert "'lap' counts in seconds" in done.err
    assert json.loads(done.out)["estimates"][0]["estimate"] == pytest.approx(600)
    refused = run("anova", "in.xlsx", "--by", "arm", "-c", "written").err
    assert "Write the durations as numbers" in refused
    assert "--na" not in refused
