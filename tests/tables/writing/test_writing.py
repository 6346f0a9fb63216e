import csv
import io
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from outward._base.files import atomic_write
from outward.tables.writing import _output
from outward.tables.writing._csv import number_fields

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
    records, frame = (
        json.loads(Path("out.json").read_text(encoding="utf-8")),
        pd.read_parquet("out.parquet"),
    )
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
    if output == "link.csv":
        if sys.platform == "win32":
            pytest.skip("a link needs an administrator's rights")
        Path("link.csv").symlink_to("in.csv")
    result = run("rank", "in.csv", "-o", output, content=CONTENT)
    assert result.status == 1
    assert message in result.err
    assert Path("in.csv").read_text(encoding="utf-8") == CONTENT


@pytest.mark.parametrize(
    ("error", "status"), [(KeyboardInterrupt(), 130), (OSError(28, "Disk full"), 1)]
)
def test_a_failed_write_leaves_the_old_file(error, status, run, monkeypatch):
    def fail(file, *arguments):
        file.write(b"half")
        raise error

    Path("out.csv").write_text("old", encoding="utf-8")
    monkeypatch.setattr(_output, "write_csv", fail)
    assert run("rank", "in.csv", "-o", "out.csv", content=CONTENT).status == status
    assert Path("out.csv").read_text(encoding="utf-8") == "old"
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
    with Path("/dev/full").open("w", encoding="utf-8") as full:
        command = [*COMMAND, "rank", tmp_path / "birds.csv"]
        result = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert result.returncode == 1
    assert result.stderr.splitlines()[-1] == "Error: No space left on device."


ODD = [
    "-1234567890123456780",
    "1700000000.123456789",
    "-007",
    "1E1",
    "1.10",
    "Order_x0020_Date",
    "<r>x</r>",
]


@pytest.mark.parametrize("ending", ["json", "parquet", "xlsx"])
def test_an_unused_column_comes_back_as_it_was(ending, run):
    names = [f"c{k}" for k in range(len(ODD))]
    content = ",".join(["x", "plain", *names]) + "".join(
        f"\n{x},0.25,{','.join(ODD)}" for x in (1, 2)
    )
    assert (
        run(
            "rank", "in.csv", "-c", "x", "--header-line", 1, "-o", f"out.{ending}", content=content
        ).status
        == 0
    )
    if ending == "xlsx":
        first = CalamineWorkbook.from_path("out.xlsx").get_sheet_by_index(0).to_python()[1]
    elif ending == "json":
        first = list(json.loads(Path("out.json").read_text(encoding="utf-8"))[0].values())
    else:
        first = pd.read_parquet("out.parquet").iloc[0].tolist()
    assert first[1 : 2 + len(ODD)] == [0.25, *ODD]


def test_what_xlsx_cannot_hold_is_kept_as_text_or_refused_before_the_solve(run):
    pd.DataFrame({"x": [1.5, 2], "day": pd.to_datetime(["1850-05-01", "2020-01-01"])}).to_parquet(
        "in.parquet"
    )
    run("rank", "in.parquet", "-o", "out.xlsx")
    assert openpyxl.load_workbook("out.xlsx").active["B2"].value == "1850-05-01 00:00:00"
    refused = run("rank", "in.csv", "-o", "out.xlsx", content="x,t\n1.5,a\uffff\n2,b\n")
    assert "cannot hold" in refused.err
    assert "Grid" not in refused.err


def test_numbers_are_written_as_python_prints_them(rng):
    values = np.r_[
        rng.normal(size=3000) * 10.0 ** rng.integers(-9, 23, 3000), 0, -0.0, 3, 1e-4, np.inf
    ]
    assert number_fields(values, False).to_pylist() == list(map(str, values.tolist()))


def test_text_is_inert_in_a_spreadsheet_and_a_terminal(run):
    done = run("rank", "in.csv", "--by", "g", content="g,x\nx;=1+1,1.5\n\x1b[2J,2\n")
    assert '\n"x;=1+1",' in done.out
    assert "\x1b" not in done.err
    assert "\\x1b[2J" in done.err


def test_rights_of_the_target_are_respected(run):
    Path("out.csv").touch(0o400)
    refused = run("rank", "in.csv", "-o", "out.csv", content=CONTENT)
    assert refused.err == "Error: Cannot write out.csv: it is read-only.\n"
    Path("out.csv").chmod(0o600)  # or Windows could not remove it


@pytest.mark.skipif(sys.platform == "win32", reason="needs the modes of Unix")
def test_a_draft_is_as_private_as_the_target(run):
    Path("out.csv").touch(0o600)
    with atomic_write("out.csv") as draft:
        assert Path(draft.name).stat().st_mode & 0o777 == 0o600
