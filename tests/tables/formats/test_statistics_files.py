"""Members, times, labels and encodings in the files of SAS, SPSS and Stata."""

from datetime import date, time
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import outward as ow

AGREEMENT = ["Strongly disagree", "Disagree", "Neutral", "Agree", "Strongly agree"]
SCALE = dict(enumerate(AGREEMENT, 1))
WRITERS = {"sav": pyreadstat.write_sav, "xpt": pyreadstat.write_xport, "dta": pyreadstat.write_dta}

pytestmark = pytest.mark.usefixtures("run")  # for its empty folder


def written(ending, columns, **options):
    WRITERS[ending](pd.DataFrame(columns), f"in.{ending}", **options)
    return Path(f"in.{ending}")


@pytest.mark.parametrize("version", [5, 8])
@pytest.mark.parametrize("library_header", [0, 240])
def test_each_member_of_a_library_is_a_table(version, library_header):
    members = {"VITALS": {"H": [170.0, 181.5], "W": [60.0, 82]}, "LABS": {"G": [5.5, 4.25, 6]}}
    first, second = (
        written("xpt", own, table_name=name, file_format_version=version).read_bytes()
        for name, own in members.items()
    )
    Path("in.xpt").write_bytes(first + second[library_header:])
    read = ow.read_table("in.xpt")
    assert read.to_dict("list") == members["VITALS"]
    assert "'LABS'" in read.attrs["notes"][0]
    for sheet in ("labs", 2):
        assert ow.read_table("in.xpt", sheet=sheet).to_dict("list") == members["LABS"]
    with pytest.raises(ValueError, match=r"no member 'x'.*VITALS"):
        ow.read_table("in.xpt", sheet="x")


@pytest.mark.parametrize(
    ("ending", "form"), [("sav", "TIME8"), ("sav", "DTIME11"), ("xpt", "TIME8."), ("xpt", "HHMM5.")]
)
def test_durations_are_seconds(ending, form, run):
    seconds = [90_000, 3_600.5, np.nan, -30]
    path = written(ending, {"stay": seconds, "y": [0.5, 3, 1, 2]}, variable_format={"stay": form})
    np.testing.assert_array_equal(ow.read_table(path)["stay"], seconds)
    assert "Using: y." in run("rank", path).err
    assert run("rank", path, "-c", "stay").table["f_stay"].dropna().tolist() == [0.5, 0, -0.5]


SPSS_DAY = (date(2020, 1, 1) - date(1582, 10, 14)).days * 86_400
SAS_DAY = (date(2020, 1, 1) - date(1960, 1, 1)).days


@pytest.mark.parametrize(
    ("ending", "form", "stored"),
    [("sav", form, SPSS_DAY) for form in ("MOYR8", "QYR8", "WKYR10", "ADATE10", "DATETIME20")]
    + [("xpt", form, SAS_DAY) for form in ("MONYY7.", "YYQ6.", "DATE9.", "YYMMDD10.")]
    + [("xpt", "DATETIME20.", SAS_DAY * 86_400)],
)
def test_dates_and_the_times_of_day_beside_them(ending, form, stored):
    columns = {"day": [stored, np.nan], "time": [3_660.0, 0]}
    read = ow.read_table(written(ending, columns, variable_format={"day": form, "time": "TIME8"}))
    assert pd.Timestamp(read["day"][0]) == pd.Timestamp("2020-01-01")
    assert pd.isna(read["day"][1])
    assert read["time"].tolist() == [time(1, 1), time(0)]


@pytest.mark.parametrize("ending", ["sav", "dta"])
@pytest.mark.parametrize(
    ("labels", "levels"),
    [
        (SCALE, AGREEMENT),
        (SCALE | {9: "No answer"}, AGREEMENT),
        (SCALE | {-1: "Refused", 6: "Not applicable"}, AGREEMENT),
        ({1: "Delivery", 2: "Surgery", 3: "Oncology", 4: "Trauma", 5: "Recovery"}, None),
    ],
)
def test_a_rating_is_told_by_the_files_own_labels(ending, labels, levels, run):
    columns = {"q": [1, 2, 4, 5, 2, 5], "y": [0.5, 3, 1, 2, 7, 4]}  # nobody chose the middle
    path = written(ending, columns, variable_value_labels={"q": labels})
    assert ("Using: q, y." if levels else "Using: y.") in run("rank", path).err
    read = ow.read_table(path)["q"]
    assert read.tolist() == [labels[code] for code in columns["q"]]
    assert levels is None or list(read.cat.categories) == levels


@pytest.mark.parametrize(
    ("ending", "options"), [("sav", {}), ("xpt", {}), ("dta", {"version": 12})]
)
@pytest.mark.parametrize("encoding", ["latin-1", "latin_1", "utf_8", "utf-8-sig", "mac_roman"])
def test_any_of_pythons_names_for_an_encoding(ending, options, encoding):
    path = written(ending, {"town": ["Zzzrich", "Bern"], "y": [0.5, 2]}, **options)
    name = "Zürich".encode(encoding.removesuffix("-sig"))
    path.write_bytes(path.read_bytes().replace(b"Zzzrich", name.ljust(7, b"\0")))
    assert ow.read_table(path, encoding=encoding)["town"].tolist() == ["Zürich", "Bern"]
    with pytest.raises(ValueError, match="encoding"):
        ow.read_table(path, encoding="ascii")
    with pytest.raises(ValueError, match="is unknown"):
        ow.read_table(path, encoding="klingon")


def test_a_new_stata_file_is_utf_8_whatever_is_said():
    read = ow.read_table(written("dta", {"town": ["Köln", "Bern"]}), encoding="cp1251")
    assert read["town"].tolist() == ["Köln", "Bern"]
    assert "encoding= is not needed" in read.attrs["notes"][0]
