import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import outward as ow

RESULTS = ["rank", "level", "sign_wing", "sign_tail", "f_wing", "f_tail"]


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_help_has_examples_and_loads_nothing_heavy(run):
    code = (
        "import sys; from outward.cli import main; main(['--help']); main(['rank', '--help']);"
        "assert not {'pandas', 'scipy', 'matplotlib', 'sklearn', 'joblib'} & set(sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).count("Examples:") == 2
    assert run("--version").out == f"outward, version {ow.__version__}\n"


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


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_ranks_within_groups(n_jobs, run, birds):
    birds.loc[0, "kind"] = None
    result = run("rank", "in.csv", "--by", "Kind", "--n-jobs", n_jobs, content=birds.to_csv())
    expected = pd.concat(
        ow.rank(rows[["wing", "tail"]]).to_frame() for _, rows in birds.groupby("kind")
    )
    np.testing.assert_array_equal(result.table[RESULTS], expected.reindex(birds.index))
    assert "jay (200), tit (199); 1 row in none" in result.err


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
    with pytest.raises(ValueError, match="one model for each kind"):
        ow.load("birds.outward")


@pytest.mark.parametrize(
    ("suffix", "mark"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_pictures(suffix, mark, run, birds):
    birds = birds.rename(columns={"wing": r"$\wing$"}).replace("jay", "_$^$")
    flags = ["--by", "kind", "--levels", "50%,0.8", "--smooth", "-o", f"out.{suffix}"]
    assert run("plot", "in.csv", *flags, content=birds.to_csv()).status == 0
    assert Path(f"out.{suffix}").read_bytes().startswith(mark)
    labels = [text.get_text() for text in plt.gca().get_legend().get_texts()]
    assert labels == ["tit", r"_\$^\$", "50%", "80%"]


def test_advice_names_flags(run, birds):
    assert "give --n-radii 20" in run("plot", "birds.csv", "--levels", "0.95").err
    assert run("plot", "birds.csv", "--levels", "0.95", "--n-radii", 20).status == 0
    assert Path("birds-contours.png").exists()
    assert run("plot", "birds.csv", "--levels", "95").status == 2
