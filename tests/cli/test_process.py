"""The command in an unkind process: limits, signals, closed streams and odd settings."""

import gzip
import os
import signal
import subprocess
import sys
from concurrent.futures import BrokenExecutor
from pathlib import Path

import pytest

from outward.cli import _fitting
from outward.tables.writing import _output

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs a shell with ulimit")


def shell(line, **variables):
    command = line.replace("outward", f"{sys.executable} -m outward")
    options = {"capture_output": True, "text": True, "errors": "replace"}
    return subprocess.run(["bash", "-c", command], env=os.environ | variables, **options)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("ulimit -f 8; PYTHONUNBUFFERED=1 outward rank birds.csv > out", "File too large"),
        ("outward rank - <&-", "Standard input is closed"),
        ("outward rank birds.csv >&-", "Standard output is closed"),
        ("ulimit -v 2000000; outward rank bomb.gz", "which is the limit"),
    ],
)
def test_it_ends_with_one_line_and_status_one(line, message, run, birds):
    Path("bomb.gz").write_bytes(gzip.compress(b"1\n" * 2**23, 1) * 70)
    done = shell(line)
    assert (done.returncode, "Traceback" in done.stderr) == (1, False)
    assert message in done.stderr.splitlines()[-1]


@pytest.mark.slow
def test_odd_names_and_settings_still_give_a_result(run, birds):
    names = {"tit": "_контроль " + "long " * 12, "jay": "青い鳥"}
    birds.replace(names).to_csv("birds.csv", index=False)
    Path("matplotlibrc").write_text("text.usetex: True", encoding="utf-8")
    variables = {"PYTHONIOENCODING": "cp1252", "MPLBACKEND": "module://not_installed"}
    done = shell("outward compare birds.csv --by kind -o out.png", **variables)
    assert (done.returncode, done.stderr.count("font")) == (0, 2), done.stderr
    assert "The groups differ" in done.stdout


def test_sigterm_leaves_no_draft(run, birds, monkeypatch):
    monkeypatch.setattr(_output, "write_csv", lambda *_: signal.raise_signal(signal.SIGTERM))
    assert run("rank", "birds.csv", "-o", "out.csv").status == 143
    assert [path.name for path in Path().iterdir()] == ["birds.csv"]


def test_a_killed_worker(run, birds, monkeypatch):
    def killed(*arguments):
        raise BrokenExecutor

    monkeypatch.setattr(_fitting, "run_calls", killed)
    assert "A worker was killed" in run("rank", "birds.csv", "--by", "kind").err


def test_ctrl_c_while_the_package_is_imported():
    program = """
import signal, sys
class Interrupt:
    def find_spec(self, name, *_):
        if name == "numpy":
            signal.raise_signal(signal.SIGINT)
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.meta_path.insert(0, Interrupt())
from _outward_command import main
main()
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True)
    assert (done.returncode, done.stderr) == (130, b"")
