import pickle
import subprocess
import sys
from pathlib import Path

import pytest

import outward as ow
from outward._base.notes import Note, Option, for_command, message_of, warn
from outward.distributions._by_group import in_group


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


def test_an_error_keeps_its_flags_through_a_group_and_a_worker(run, birds):
    done = run("plot", "birds.csv", "--exact", "--by", "kind", "--levels", "0.99")
    assert "In the group 'tit'" in done.err
    assert "--n-radii" in done.err

    def fail():
        raise ValueError(Note("advice", "Give ", Option("n_radii", 8), "."))

    with pytest.raises(ValueError, match="n_radii=8") as caught:
        in_group("tit", fail)
    sent = pickle.loads(pickle.dumps(caught.value))
    assert for_command(message_of(sent)) == "In the group 'tit': Give --n-radii 8."


@pytest.mark.slow
def test_a_workers_warning_is_shown_by_the_command(run, birds, monkeypatch):
    def rank(sample, **options):
        warn(Note("advice", "Give ", Option("ties", "random"), "."))
        return ow.rank(sample, **options)

    monkeypatch.setattr("outward.cli._fitting.rank", rank)
    done = run("rank", "birds.csv", "--by", "kind", "--n-jobs", 2)
    assert "Warning: Give --ties random." in done.err


def test_a_users_text_that_looks_like_an_argument_is_left_alone(run, birds):
    done = run("rank", "birds.csv", "-c", "n_radii=3 stats.segment")
    assert "n_radii=3 stats.segment" in done.err
