import numpy as np
import pandas as pd
import pytest

import outward as ow

RESULTS = ["rank", "level", "sign_wing", "sign_tail", "f_wing", "f_tail"]


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        (["--standardize", "whiten"], {"standardize": "whiten"}),
        (["--standardize"], {"standardize": "scale"}),
        (["--grid", "cube"], {"grid": "cube"}),
        (["--n-radii", 25], {"grid": ow.spherical_grid(400, 2, n_radii=25)}),
    ],
)
def test_flags_are_the_librarys_options(flags, options, run, birds):
    expected = ow.rank(birds[["wing", "tail"]], **options).to_frame()
    np.testing.assert_array_equal(run("rank", "birds.csv", *flags).table[RESULTS], expected)


def test_a_seed_repeats_random_choices(run, birds):
    flags = ["rank", "birds.csv", "--directions", "random", "--ties", "random", "--seed"]
    assert run(*flags, 1).out == run(*flags, 1).out != run(*flags, 2).out


@pytest.mark.slow
@pytest.mark.parametrize("n_jobs", [1, 2])
def test_ranks_within_groups(n_jobs, run, birds):
    birds.loc[0, "kind"] = None
    result = run("rank", "in.csv", "--by", "Kind", "--n-jobs", n_jobs, content=birds.to_csv())
    expected = pd.concat(
        ow.rank(rows[["wing", "tail"]]).to_frame() for _, rows in birds.groupby("kind")
    )
    np.testing.assert_array_equal(result.table[RESULTS], expected.reindex(birds.index))
    assert "jay (200), tit (199); 1 row in none" in result.err


def test_refinement_multiplies_the_grid(run, birds):
    table = run("rank", "birds.csv", "--refine", 3, "--n-radii", 20).table
    expected = ow.rank(
        birds[["wing", "tail"]], refine=3, grid=ow.spherical_grid(1200, 2, n_radii=20)
    )
    assert table[["f_wing", "f_tail"]].to_numpy() == pytest.approx(expected.values)
