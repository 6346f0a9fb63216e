"""The workbook of limits and the model file, and that nothing handed on holds a row."""

import base64
import json
import pickle
import re
import zipfile
from datetime import datetime
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from test_pickled_names import NAMES, Recorder

import outward as ow

FIXTURES = Path(__file__).parents[2] / "fixtures"


@pytest.fixture(scope="module")
def people():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"sex": ["F", "F", "F", "M"] * 100, "age": rng.uniform(20, 80, 400)})
    return frame.assign(iron=rng.lognormal(frame.age / 40, 0.5), tiny=rng.normal(7, 1, 400) / 1e4)


@pytest.fixture(scope="module")
def reference(people):
    return ow.reference(people, by="sex", along="age")


def test_the_workbook_has_the_centiles_sizes_and_notes(reference, tmp_path):
    reference.save(path := tmp_path / "limits.XLSX", centiles=[0.05, 0.95])
    limits, groups, notes = pd.read_excel(path, None, engine="openpyxl").values()
    for share, name in ((0.05, "5%"), (0.95, "95%")):
        expected = reference.centiles(share).sort_values("column", kind="stable")
        assert limits.iloc[:, :3].to_numpy().tolist() == (
            expected[["column", "sex", "age"]].to_numpy().tolist()
        )
        written = limits[[f"{name} centile", f"{name} low", f"{name} high"]]
        np.testing.assert_allclose(written, expected[["value", "low", "high"]], rtol=0.01)
    assert groups["Rows"].tolist() == [300, 100] * 2
    assert groups["Caution"].notna().tolist() == [False, True] * 2
    assert {*reference.notes, "Method"} <= {*notes.iloc[:, 0]}
    assert reference.notes


def test_the_workbook_keeps_text_dates_and_ratings(people, tmp_path):
    levels = ["=low()", "@mid", "<r>high</r>"]
    frame = pd.DataFrame(
        {
            "=1+1": pd.qcut(people.tiny, 3, levels),
            "value": people.sex.map({"F": "=A1", "M": "http://localhost/\x07"}),
            "day": pd.Timestamp("2020-01-01") + pd.to_timedelta(people.age.round(), unit="D"),
        }
    )
    ow.reference(frame, columns=["=1+1"], by="value", along="day").save(tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    cells = [cell for sheet in book for row in sheet.rows for cell in row]
    assert not any(cell.data_type == "f" or cell.hyperlink for cell in cells)
    name, group, day, lowest, *_, highest = (cell.value for cell in book["Limits"][2])
    assert (name, group, lowest, highest) == ("=1+1", "=A1", levels[0], levels[2])
    assert datetime(2020, 1, 21) <= day < datetime(2020, 2, 1)


def test_only_a_workbook_takes_centiles(reference, tmp_path):
    with pytest.raises(ValueError, match=r"End the path with \.xlsx"):
        reference.save(tmp_path / "page.html", centiles=[0.5])
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["a.outward", "a.html"])
def test_no_fitted_value_is_in_the_file(name, people, reference, tmp_path):
    reference.save(path := tmp_path / name)
    content = path.read_bytes()
    content += b"".join(map(base64.b64decode, re.findall(rb'"bytes": "([^"]*)"', content)))

    def is_there(value):
        return np.float64(value).tobytes() in content or repr(value).encode() in content

    assert np.float64(people.age.min()).tobytes() in content  # so the search can find a number
    assert not any(map(is_there, people[["iron", "tiny"]].to_numpy().ravel().tolist()))
    assert sum(map(is_there, people.age.tolist())) <= 4  # the ends of each group's span


def test_any_other_suffix_is_the_model(people, reference, tmp_path):
    reference.save(tmp_path / "model.v2")
    opened = ow.load(tmp_path / "model.v2")
    pd.testing.assert_frame_equal(opened.score(people), reference.score(people))
    pd.testing.assert_frame_equal(opened.centiles(), reference.centiles())
    opened.save(tmp_path / "a.html")
    reference.save(tmp_path / "b.html")
    assert (tmp_path / "a.html").read_bytes() == (tmp_path / "b.html").read_bytes()


@pytest.mark.filterwarnings("ignore:Limits are interpolated")
def test_format_3_gives_its_recorded_answers():
    """The files were made once, and must never be made again."""
    recorded = json.loads((FIXTURES / "format-3.json").read_text(encoding="utf-8"))
    reference = ow.load(FIXTURES / "format-3-reference.outward")
    scores = reference.score(pd.DataFrame(recorded["cases"])).drop(columns="reason")
    np.testing.assert_allclose(scores, np.array(recorded["scores"], float), rtol=1e-9, atol=1e-12)
    limits = reference.centiles(at=recorded["at"])[["value", "low", "high"]]
    np.testing.assert_allclose(limits, recorded["centiles"], rtol=1e-9)
    section = ow.load(FIXTURES / "format-3-section.outward")
    for own in (section, reference.at(recorded["at"])):
        np.testing.assert_allclose(own.level(recorded["points"]), recorded["levels"], rtol=1e-9)


def test_each_kind_has_the_oldest_format_that_holds_it(people, reference, tmp_path):
    x = people[["iron", "age"]][:60]
    for version, model in enumerate([ow.fit(x, rng=0), ow.soft_fit(x), reference], 1):
        model.save(tmp_path / "a.outward")
        with zipfile.ZipFile(tmp_path / "a.outward") as archive:
            assert json.loads(archive.read("outward.json"))["version"] == version


def first_group(header):
    return header["groups"]["0"]


CHANGES = {
    "newer": lambda header, members: header.update(version=4),
    "no quantiles": lambda header, members: members.pop("0/quantiles.npy"),
    "no levels": lambda header, members: members.pop("1/levels_of_2.npy"),
    "wrong array": lambda header, members: members.update({"0/masses.npy": members["0/knots.npy"]}),
    "fewer columns": lambda header, members: header["columns"].pop(),
    "fewer labels": lambda header, members: header["labels"].pop(),
    "no span": lambda header, members: first_group(header).pop("span"),
    "no bandwidth": lambda header, members: first_group(header).update(bandwidth=0),
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_damaged_or_newer_file_says_so(change, tmp_path):
    with zipfile.ZipFile(FIXTURES / "format-3-reference.outward") as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    CHANGES[change](header := json.loads(members["outward.json"]), members)
    with zipfile.ZipFile(tmp_path / "a.outward", "w") as archive:
        for name, content in (members | {"outward.json": json.dumps(header)}).items():
            archive.writestr(name, content)
    words = "has format 4.*Upgrade" if change == "newer" else "damaged.*Copy it again"
    with pytest.raises(ValueError, match=words):
        ow.load(tmp_path / "a.outward")


def test_a_cut_or_flipped_file_says_so(tmp_path):
    whole = (FIXTURES / "format-3-reference.outward").read_bytes()
    middle = len(whole) // 2
    for content in (whole[:middle], whole[:middle] + b"\x55\xaa" + whole[middle + 2 :]):
        (tmp_path / "a.outward").write_bytes(content)
        with pytest.raises(ValueError, match="truncated or damaged"):
            ow.load(tmp_path / "a.outward")


def test_the_list_of_pickled_names_has_a_references_classes(reference, tmp_path):
    section = reference.at({"sex": "F", "age": 50})
    (path := tmp_path / "a.pickle").write_bytes(pickle.dumps([reference, section]))
    with path.open("rb") as file:
        recorder = Recorder(file)
        recorder.names = set()
        recorder.load()
    assert recorder.names <= set(NAMES)
