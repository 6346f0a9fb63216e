import numpy as np
import pytest

import outward as ow

RESULTS = ["rank", "level", "sign_wing", "sign_tail", "f_wing", "f_tail"]


@pytest.mark.parametrize("flags", [[], ["--by", "kind"], ["--standardize", "scale"]])
def test_scoring_the_fitted_rows_gives_their_ranks(flags, run, birds):
    run("fit", "birds.csv", *flags)
    turned = birds[["tail", "kind", "wing"]].rename(columns=str.upper).to_csv(index=False)
    scored = run("score", "in.csv", "--model", "birds.outward", content=turned).table
    np.testing.assert_allclose(
        scored[RESULTS], run("rank", "birds.csv", *flags).table[RESULTS], atol=1e-9
    )


def test_scoring_with_a_smooth_model_and_other_names(run, birds):
    run("fit", "birds.csv", "--smooth", "-o", "model")
    missing = run("score", "in.csv", "-m", "model", content="t,w\n0.5,1.5\n,2\n")
    assert "no column 'wing'" in missing.err
    levels = run("score", "in.csv", "-m", "model", "-c", "w,t").table.level
    np.testing.assert_allclose(levels, [ow.load("model").level([1.5, 0.5]), np.nan])
    assert "not an outward model" in run("score", "in.csv", "-m", "birds.csv").err


def test_unknown_groups_get_no_score(run, birds):
    run("fit", "birds.csv", "--by", "kind")
    result = run(
        "score", "in.csv", "-m", "birds.outward", content="kind,wing,tail\nowl,1,1\njay,1,1\n"
    )
    assert result.table.level.isna().tolist() == [True, False]
    assert "does not know: owl" in result.err
    assert list(ow.load("birds.outward")) == ["tit", "jay"]
