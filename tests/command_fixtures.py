import io
from dataclasses import dataclass

import pandas as pd
import pytest

from outward.cli import main


@dataclass
class Run:
    status: int
    out: str
    err: str

    @property
    def table(self):
        assert self.status == 0, self.err
        exactly = {"float_precision": "round_trip"} if pd.__version__ < "3.1" else {}
        return pd.read_csv(io.StringIO(self.out), **exactly)


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Runs the command in an empty folder, after writing `content` to in.csv."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, content=None):
        if content is not None:
            data = content if isinstance(content, bytes) else content.encode()
            (tmp_path / "in.csv").write_bytes(data)
        status = main([str(argument) for argument in arguments])
        return Run(status, *capsys.readouterr())

    return run


@pytest.fixture
def birds(rng, tmp_path):
    frame = pd.DataFrame(rng.normal(size=(400, 2)).round(3), columns=["wing", "tail"])
    frame.insert(0, "kind", ["tit", "jay"] * 200)
    frame.loc[frame.kind == "jay", "wing"] += 1
    frame = frame.round(3)
    frame.to_csv(tmp_path / "birds.csv", index=False)
    return frame
