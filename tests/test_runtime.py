import _thread
import io
import subprocess
import sys
import threading

import pytest

import outward as ow
from outward import _core, _runtime


def test_import_loads_numpy_at_most():
    heavy = "{'scipy', 'pandas', 'sklearn', 'matplotlib', 'tqdm', 'joblib'}"
    code = f"import sys, outward, outward.cli; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_ctrl_c_stops_a_solve_while_another_thread_runs(monkeypatch):
    solve, finished = _core.assign, []

    def interrupted(*arguments):
        # The timer can fire only if the solver has released the GIL.
        threading.Timer(0.05, _thread.interrupt_main).start()
        finished.extend(map(solve, *zip(arguments, strict=True)))  # no bytecode after the solve

    monkeypatch.setattr(_core, "assign", interrupted)
    with pytest.raises(KeyboardInterrupt):
        ow.rank(ow.datasets.banana(400_000, rng=0))
    assert not finished


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    ("stream", "progress", "shown"),
    [
        (Terminal, None, True),
        (Terminal, False, False),
        (io.StringIO, None, False),
        (io.StringIO, True, True),
    ],
)
def test_progress_bar(stream, progress, shown, monkeypatch):
    monkeypatch.setattr(sys, "stderr", stream())
    monkeypatch.setattr(_runtime, "_SECONDS_BEFORE_BAR", 0)
    ow.rank(ow.datasets.banana(40_000, rng=0), progress=progress, workers=1)
    assert ("matching" in sys.stderr.getvalue()) == shown
