import io
import sys

import pytest

import outward as ow
from outward._base import progress as progress_module


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.slow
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
    monkeypatch.setattr(progress_module, "_SECONDS_BEFORE_BAR", 0)
    ow.rank(ow.datasets.banana(40_000, rng=0), progress=progress, workers=1)
    assert ("matching" in sys.stderr.getvalue()) == shown


def test_a_soft_fit_shows_its_progress(capsys):
    ow.soft_fit(ow.datasets.banana(100, rng=0), progress=True)
    assert "fitting 100%" in capsys.readouterr().err
