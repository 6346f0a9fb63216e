import json
from pathlib import Path

import pandas as pd
import pytest

from outward import stats


def answer(run, *flags):
    done = run("compare", "birds.csv", "--json", "--n-resamples", 199, *flags)
    assert done.status == 0, done.err
    return json.loads(done.out)


def test_each_design_gets_the_librarys_answer(run, birds):
    birds = birds[:60].assign(nest=[k // 2 for k in range(60)], wood=["a"] * 20 + ["b"] * 40)
    birds.to_csv("birds.csv", index=False)
    for flags, design in [
        (["-c", "wing,tail"], {}),
        (["--paired", "nest"], {"paired": "nest"}),
        (["-c", "wing,tail", "--paired"], {"paired": True}),
        (["-c", "wing,tail", "--strata", "wood"], {"strata": "wood"}),
    ]:
        got = answer(run, "--by", "kind", *flags)
        expected = stats.compare(
            birds, by="kind", columns=["wing", "tail"], n_resamples=199, rng=0, **design
        )
        assert (got["groups"], got["pvalue"]) == (["jay", "tit"], expected.pvalue)
        assert got["spread"] == vars(expected.spread)
        assert got["shifts"][0]["low"] == pytest.approx(expected.shift().confidence_interval().low)


def test_paired_columns(run, birds):
    expected = stats.compare(birds["tail"], birds["wing"], paired=True).shift().estimate
    assert answer(run, "-c", "wing", "--paired", "tail")["shifts"][0]["estimate"] == pytest.approx(
        expected
    )


def test_words_and_a_picture_for_several_groups(run, birds):
    birds.assign(dose=[2, 10, 2, 5] * 100).drop(columns="kind").to_csv("birds.csv", index=False)
    done = run("compare", "birds.csv", "--by", "dose", "-o", "doses.png")
    assert done.out.startswith("Compared 2 (200 rows), 5 (100 rows) and 10 (100 rows) on wing and")
    assert "  2 and 10: p <= 0.0003" in done.out
    assert "Shift, 10 minus 2" in done.out
    assert Path("doses.png").read_bytes().startswith(b"\x89PNG")


def test_it_needs_groups(run, birds):
    done = run("compare", "birds.csv")
    assert (done.status, "--by" in done.err) == (2, True)


def test_the_released_test_names_compare_and_takes_refine(run, rng):
    rows = pd.DataFrame(rng.normal(size=(10, 2)) + ([[0]] * 5 + [[100]] * 5), columns=["a", "b"])
    content = rows.assign(g=list("xxxxxyyyyy")).to_csv(index=False)
    coarse = run("test", "in.csv", "--by", "g", content=content)
    assert "No outcome could have reached 5%" in coarse.err
    assert "outward compare" in coarse.err
    fine = run("test", "in.csv", "--by", "g", "--refine", "auto")
    assert "Note" not in fine.err
    assert "is rejected" in fine.out


def test_very_many_groups_get_no_pairs(run, birds):
    birds.assign(kind=[f"g{k % 16}" for k in range(400)]).to_csv("birds.csv", index=False)
    got = answer(run, "--by", "kind")
    assert (got["pairs"], len(got["shifts"])) == ([], 15)
