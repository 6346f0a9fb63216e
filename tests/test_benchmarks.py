"""Every benchmark runs to its end at a tiny size, and prints its tables. Nothing is timed."""

import re
import runpy
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

BENCHMARKS = Path(__file__).parents[1] / "benchmarks"
SCRIPTS = [path for path in sorted(BENCHMARKS.glob("*.py")) if b'"__main__"' in path.read_bytes()]


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    return tmp_path_factory.mktemp("compiled")


@pytest.fixture
def run_tiny(monkeypatch, capsys, tmp_path, compiled):
    """In this process, since the imports take longer than the work. Its children share bytecode."""
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
    monkeypatch.setenv("PYTHONPYCACHEPREFIX", str(compiled))
    monkeypatch.syspath_prepend(BENCHMARKS)
    monkeypatch.chdir(tmp_path)

    def run(script):
        monkeypatch.setattr(sys, "argv", [str(script), "--tiny"])
        runpy.run_path(str(script), run_name="__main__")
        return capsys.readouterr().out

    yield run
    for path in BENCHMARKS.glob("*.py"):
        sys.modules.pop(path.stem, None)


def test_the_scripts_are_found():
    assert BENCHMARKS / "solver.py" in SCRIPTS


@pytest.mark.slow
@pytest.mark.filterwarnings("default")  # as for a program
@pytest.mark.skipif(sys.platform != "linux", reason="the benchmarks read peak memory from /proc")
@pytest.mark.parametrize("script", SCRIPTS, ids=lambda path: path.stem)
def test_a_tiny_run_prints_its_tables(script, run_tiny):
    if b"pingouin" in script.read_bytes() and not find_spec("pingouin"):
        pytest.skip("pingouin does not install beside the oldest pandas")
    output = run_tiny(script)

    parts = re.split(r"^## \w+$", output, flags=re.M)[1:]
    assert parts
    assert all(part.strip() for part in parts), output
    tables = re.findall(r"(?:^\|.*\n)+", output, flags=re.M)
    assert tables
    for table in tables:
        header, rule, *rows = table.splitlines()
        assert set(rule) == set("|-"), table
        assert rows, table
        assert all(row.count("|") == header.count("|") for row in rows), table
