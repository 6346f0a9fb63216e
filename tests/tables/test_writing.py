import csv
import io
import json
import subprocess
import sys
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from outward.tables import _writing

CONTENT = 'code,=note,x,rank\n007,=1+1,-1.50,a\n010, @SUM(A1),NA,b\n123,"two\nlines ",2e0,-c\n'
COMMAND = [sys.executable, "-m", "outward"]


def test_cells_come_back_as_they_were_but_never_as_formulas(run):
    result = run("rank", "in.csv", "-c", "x", content=CONTENT)
    assert list(csv.reader(io.StringIO(result.out))) == [
        ["code", "'=note", "x", "rank", "rank_2", "level", "sign_x", "f_x"],
        ["007", "'=1+1", "-1.50", "a", "1", "0.5", "-1", "-0.5"],
        ["010", "' @SUM(A1)", "NA", "b", "", "", "", ""],
        ["123", "two\nlines ", "2e0", "'-c", "1", "0.5", "1", "0.5"],
    ]
    assert "rank_2 for rank" in result.err


def test_xlsx(run):
    run("rank", "in.csv", "-c", "x", "-o", "out.xlsx", content=CONTENT)
    header, first, *_ = openpyxl.load_workbook("out.xlsx").active
    assert [cell.value for cell in first] == ["007", "=1+1", -1.5, "a", 1, 0.5, -1, -0.5]
    assert header[1].data_type == first[1].data_type == "s"


def test_json_and_parquet(run):
    run("rank", "in.csv", "-c", "x", "-o", "out.json", content=CONTENT)
    run("rank", "in.csv", "-c", "x", "-o", "out.parquet")
    records, frame = json.loads(Path("out.json").read_text()), pd.read_parquet("out.parquet")
    assert list(records[0].values()) == ["007", "=1+1", -1.5, "a", 1, 0.5, -1, -0.5]
    assert records[0] == frame.iloc[0].to_dict()
    assert records[1]["level"] is None
    assert frame.x.dtype == float


def test_parquet_keeps_its_types(run):
    frame = pd.DataFrame({"x": [0.1, 0.3], "day": pd.to_datetime(["2020", "2021"])}).astype(
        {"x": "f4"}
    )
    frame.to_parquet("in.parquet")
    run("rank", "in.parquet", "-o", "out.parquet")
    pd.testing.assert_frame_equal(pd.read_parquet("out.parquet")[["x", "day"]], frame)
    assert "\n0.1,2020" in run("rank", "in.parquet").out


@pytest.mark.parametrize(
    ("output", "message"),
    [
        ("in.csv", "overwrite the input"),
        ("link.csv", "overwrite the input"),
        ("nowhere/out.csv", "folder nowhere does not exist"),
        ("out.doc", "End it with .csv"),
    ],
)
def test_outputs_that_are_refused(output, message, run):
    Path("link.csv").symlink_to("in.csv")
    result = run("rank", "in.csv", "-o", output, content=CONTENT)
    assert result.status == 1
    assert message in result.err
    assert Path("in.csv").read_text() == CONTENT


@pytest.mark.parametrize(
    ("error", "status"), [(KeyboardInterrupt(), 130), (OSError(28, "Disk full"), 1)]
)
def test_a_failed_write_leaves_the_old_file(error, status, run, monkeypatch):
    def fail(file, *arguments):
        file.write(b"half")
        raise error

    Path("out.csv").write_text("old")
    monkeypatch.setattr(_writing, "_write_csv", fail)
    assert run("rank", "in.csv", "-o", "out.csv", content=CONTENT).status == status
    assert Path("out.csv").read_text() == "old"
    assert sorted(path.name for path in Path().iterdir()) == ["in.csv", "out.csv"]


@pytest.mark.slow
def test_a_closed_pipe_ends_quietly(birds, tmp_path):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*COMMAND, "rank", tmp_path / "birds.csv"], **pipes) as process:
        process.stdout.close()
        assert process.stderr.read().splitlines()[-1].startswith("Grid:")
    assert process.returncode == 141


@pytest.mark.slow
@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_on_standard_output(birds, tmp_path):
    with Path("/dev/full").open("w") as full:
        command = [*COMMAND, "rank", tmp_path / "birds.csv"]
        result = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert result.returncode == 1
    assert result.stderr.splitlines()[-1] == "Error: No space left on device."
