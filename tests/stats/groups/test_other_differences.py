import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import fisher_exact

import outward as ow
from outward import stats
from outward.columns._table import typed_table
from outward.stats.groups._other_differences import other_differences

SUPPLIER = "differ in supplier: it is north in 90% of old, and in 10% of new"
GAPS = "mass is missing in 45% of new, and in 1% of old"


@pytest.fixture
def batches():
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(400, 2)), columns=["size", "mass"])
    return frame.assign(batch=np.repeat(["old", "new"], 200))


def test_a_category_stands_at_the_verdict_and_leaves_the_p_value(batches):
    frame = batches.assign(supplier=np.repeat(["north", "south"] * 2, [180, 20, 20, 180]))
    result = stats.compare(frame, by="batch")
    assert result.pvalue == stats.compare(batches, by="batch").pvalue
    assert SUPPLIER in str(result).split("\n")[2]
    assert SUPPLIER not in str(stats.compare(frame, by="batch", columns=["size"]))


def test_the_commands_and_the_page_tell_of_both(run, batches):
    batches["supplier"] = np.repeat(["north", "south"] * 2, [180, 20, 20, 180])
    batches.loc[198:289, "mass"] = np.nan
    batches.to_csv("t.csv", index=False)
    run("report", "t.csv", "--by", "batch")
    for text in (
        str(stats.compare(batches, by="batch")),
        run("compare", "t.csv", "--by", "batch").out,
        str(json.loads(run("compare", "t.csv", "--by", "batch", "--json").out)),
        ow.report(batches, by="batch").html,
        Path("t-report.html").read_text(encoding="utf-8"),
    ):
        assert SUPPLIER in text
        assert GAPS in text


def test_the_p_value_is_fishers(batches):
    frame = batches.assign(supplier=np.repeat(["north", "south"] * 2, [115, 85, 85, 115]))
    said = re.search(r"of new \(p = (\S+)\)", str(stats.compare(frame, by="batch")))[1]
    assert float(said) == pytest.approx(fisher_exact([[115, 85], [85, 115]]).pvalue, rel=0.03)


def test_a_category_that_the_strata_explain_is_no_difference(batches):
    site = np.repeat(["a", "b"] * 2, [160, 40, 40, 160])
    frame = batches.assign(site=site, coast=np.where(site == "a", "east", "west"))
    assert "differ in coast" in str(stats.compare(frame, by="batch"))
    assert "differ in coast" not in str(stats.compare(frame, by="batch", strata="site"))


@pytest.mark.parametrize("has_strata", [False, True])
def test_clean_tables_seldom_get_a_sentence(has_strata):
    rng, count = np.random.default_rng(0), 0
    for _ in range(400):
        n = rng.choice([40, 200, 1000])
        columns = {
            f"c{k}": rng.choice(list("abcde"), n, p=rng.dirichlet([1] * 5)) for k in range(2)
        }
        columns["y"] = np.where(rng.random(n) < rng.uniform(0, 0.3), np.nan, 1.5)
        table = typed_table(pd.DataFrame(columns | {"g": rng.integers(rng.integers(2, 5), size=n)}))
        stratum = rng.integers(5, size=n) if has_strata else None
        parts = table.select(["y"]), table.select(["c0", "c1"]), [table.column("g")]
        count += bool(other_differences(*parts, stratum))
    assert count <= 12
