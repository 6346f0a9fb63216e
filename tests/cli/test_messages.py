import subprocess
import sys
from pathlib import Path

import outward as ow


def test_help_has_examples_and_loads_nothing_heavy(run):
    code = (
        "import sys; from outward.cli import main; main(['--help']); main(['rank', '--help']);"
        "assert not {'pandas', 'scipy', 'matplotlib', 'sklearn', 'joblib'} & set(sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).count("Examples:") == 2
    assert run("--version").out == f"outward, version {ow.__version__}\n"


def test_advice_names_flags(run, birds):
    assert "give --n-radii 20" in run("plot", "birds.csv", "--exact", "--levels", "0.95").err
    assert run("plot", "birds.csv", "--exact", "--levels", "0.95", "--n-radii", 20).status == 0
    assert Path("birds-contours.png").exists()
    assert run("plot", "birds.csv", "--exact", "--levels", "95").status == 2
