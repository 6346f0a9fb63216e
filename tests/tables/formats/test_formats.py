import bz2
import io
import lzma
import re
import zipfile
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest
import xlwt

import outward as ow
from outward.tables import _size_limits

FRAME = pd.DataFrame({"a": [1.5, 2.5, 0.5], "b": [3.25, 1.0, 2.0], "kind": list("xyx")})
TEXT = FRAME.to_csv(index=False, lineterminator="\n").encode()


def zipped(members):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, part in members.items():
            archive.writestr(name, part)
    return content.getvalue()


def xls(path):
    sheet = (book := xlwt.Workbook()).add_sheet("one")
    for place, cell in np.ndenumerate(np.vstack([FRAME.columns, FRAME.to_numpy()])):
        sheet.write(*place, cell)
    book.save(path)


def workbook(rows, change=lambda sheet: None, edit=lambda xml: xml):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    change(book.active)
    book.save(content := io.BytesIO())
    archive = zipfile.ZipFile(content)
    return zipped({name: edit(archive.read(name)) for name in archive.namelist()})


def strict(xml):
    xml = xml.replace(
        b"schemas.openxmlformats.org/spreadsheetml/2006", b"purl.oclc.org/ooxml/spreadsheetml"
    )
    return xml.replace(
        b"schemas.openxmlformats.org/officeDocument/2006/rel",
        b"purl.oclc.org/ooxml/officeDocument/rel",
    )


WRITERS = {
    "xls": xls,
    "ods": lambda path: FRAME.to_excel(path, engine="odf", index=False),
    "strict xlsx": lambda path: path.write_bytes(
        workbook([list(FRAME), *FRAME.to_numpy().tolist()], edit=strict)
    ),
    "stata": lambda path: FRAME.to_stata(path, write_index=False),
    "new stata": lambda path: FRAME.to_stata(path, write_index=False, version=118),
    "spss": lambda path: pyreadstat.write_sav(FRAME, str(path)),
    "sas transport": lambda path: pyreadstat.write_xport(FRAME, str(path), file_format_version=5),
    "zip": lambda path: path.write_bytes(zipped({"t.csv": TEXT, "__MACOSX/._t.csv": b"x"})),
    "quick bzip2": lambda path: path.write_bytes(bz2.compress(TEXT, 1)),
    "padded xz": lambda path: path.write_bytes(
        lzma.compress(TEXT[:20]) + bytes(8) + lzma.compress(TEXT[20:])
    ),
    "string views": lambda path: pq.write_table(
        pa.table({**FRAME, "kind": pa.array(list("xyx"), pa.string_view())}), path
    ),
}


@pytest.mark.parametrize("name", WRITERS)
def test_the_same_table_in_each_format(name, tmp_path):
    WRITERS[name](path := tmp_path / "table.ods")
    assert ow.read_table(path).to_dict("list") == FRAME.to_dict("list")


@pytest.mark.parametrize("module", [bz2, lzma])
@pytest.mark.parametrize("place", [0, 30])
def test_a_damaged_second_stream_is_an_error(module, place, run):
    second = bytearray(module.compress(b"4.5,6,y\n" * 9))
    second[place] ^= 1
    assert "damaged" in run("rank", "in.csv", content=module.compress(TEXT) + second).err


def test_value_labels_and_missing_codes(run, tmp_path):
    frame = pd.DataFrame({"arm": [1.0, 2, 1, 2], "a": [1.5, 99, 0.5, 2.5]})
    options = {
        "variable_value_labels": {"arm": {1: "drug", 2: "sham"}},
        "missing_ranges": {"a": [99]},
    }
    pyreadstat.write_sav(frame, "in.sav", **options)
    frame.replace(99, np.nan).to_stata(
        "in.dta", write_index=False, value_labels={"arm": {1: "drug", 2: "sham"}}
    )
    for name in ("in.sav", "in.dta"):
        read = ow.read_table(name)
        assert (read.arm.tolist(), read.a.isna().sum()) == (["drug", "sham"] * 2, 1)
        assert "Skipped: arm (labelled codes; --columns" in run("rank", name).err
        assert "drug (2), sham (1)" in run("rank", name, "--by", "arm").err


def read_workbook(tmp_path, *arguments, **options):
    (tmp_path / "book").write_bytes(workbook(*arguments, **options))
    return ow.read_table(tmp_path / "book")


def test_merged_cells_fill_their_range_and_join_the_names(tmp_path):
    def merge(sheet):
        for cells in ("A1:C1", "A2:A3", "B2:C2", "A4:A5"):
            sheet.merge_cells(cells)

    rows = [
        ["Title"],
        ["bed", "length"],
        [None, "left", "right"],
        ["A", 1.5, 2],
        [None, 2.5, 4],
        ["B", 0.5, 3],
    ]
    frame = read_workbook(tmp_path, rows, merge)
    assert frame.to_dict("list") == {
        "bed": list("AAB"),
        "length left": [1.5, 2.5, 0.5],
        "length right": [2, 4, 3],
    }


def test_what_only_the_xml_of_a_workbook_shows(tmp_path):
    def pad(sheet):
        sheet["A2"].number_format = sheet["A3"].number_format = "00000"

    def edit(xml):
        return xml.replace(b"#NUM!", b"#SPILL!").replace(b"BREAK", b"_x000D_\n")

    rows = [
        ["zip", "twoBREAKlines", "sum"],
        [501, 1.5, 2],
        [10001, "#NUM!", "=1+1"],
        [None, 2.5, 3],
    ]
    frame = read_workbook(tmp_path, rows, pad, edit)
    assert frame["zip"][0] == "00501"
    assert frame["two lines"].isna().tolist() == [False, True, False]
    assert any("no saved value" in note for note in frame.attrs["notes"])


def test_a_stray_far_cell_is_refused_before_it_is_loaded(tmp_path):
    with pytest.raises(ValueError, match="limit"):
        read_workbook(tmp_path, [["a"], [1], [2]], lambda sheet: sheet.cell(1_000_000, 9000, "x"))


def test_parquet_keeps_its_index_and_its_types(run):
    frame = FRAME.assign(n=pd.array([1, None, 3], "Int64")).set_axis(
        pd.Index([7, 3, 9], name="key")
    )
    frame.to_parquet("in.parquet")
    assert "key (index)" in run("rank", "in.parquet", "-o", "out.parquet").err
    pd.testing.assert_frame_equal(pd.read_parquet("out.parquet")[list(frame)], frame)


def test_odd_parquet_columns(run, monkeypatch):
    far = pa.array([253_402_300_800_000] * 3, pa.timestamp("ms"))
    pq.write_table(
        pa.table({"a": FRAME.a, "when": far, "big": pa.array([2**60 + 1, None, 2**60])}),
        "in.parquet",
    )
    assert "10000-01-01" in run("rank", "in.parquet", "-c", "a").out
    assert "cannot hold the integer" in run("rank", "in.parquet", "-c", "big").err
    monkeypatch.setattr(_size_limits, "MAX_BYTES", 1_000_000)
    pq.write_table(pa.table({"a": np.arange(3000.0), "note": ["x" * 6000] * 3000}), "in.parquet")
    assert "which is the limit" in run("rank", "in.parquet").err


@pytest.mark.filterwarnings("ignore:Stored array in format 3")
def test_the_fields_of_a_numpy_array(run):
    kinds = [("day", "M8[ns]"), ("重さ", "f8"), ("pair", "f8", 2), ("tag", "S1")]
    np.save(
        "in.npy", np.array([(datetime(2024, 1, k), k / 2, (1, 2), b"x") for k in (1, 2, 4)], kinds)
    )
    done = run("rank", "in.npy")
    assert "Using: 重さ." in done.err
    assert re.search(r'\n2024-01-01 00:00:00,0.5,"\[1.0, 2.0\]",x,', done.out)
