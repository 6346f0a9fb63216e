"""Programs written against a release keep working, and what they stored keeps opening.

The folder 0.3.0-more holds what was recorded from 0.3.0 after its own folder was closed.
No record is ever changed. corrected.json holds the few answers that now differ from theirs.
"""

import io
import json
import pickle
import re
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from released import catalogue

import outward as ow

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/answers.json"))


@cache
def recorded(release, part):
    return json.loads((release / f"{part}.json").read_text(encoding="utf-8"))


def having(part):
    return [release for release in RELEASES if (release / f"{part}.json").exists()]


def each(part, wanted=lambda name: True):
    cases = [(r, name) for r in having(part) for name in recorded(r, part) if wanted(name)]
    ids = [f"{release.name} {name}" for release, name in cases]
    return pytest.mark.parametrize(("release", "name"), cases, ids=ids)


def assert_same(actual, expected, what):
    """Other BLAS kernels and the oldest libraries use up less than a hundredth of this room.

    Answers that rest on potentials get no more, since every release so far finds the same ones.
    If a solver comes to find others, give room to just the questions that they move.
    """
    if isinstance(expected, dict):
        assert list(actual)[: len(expected)] == list(expected), what
        for key, value in expected.items():
            assert_same(actual[key], value, f"{what}, {key}")
    elif isinstance(expected, list) and any(isinstance(item, dict) for item in expected):
        for ours, theirs in zip(actual, expected, strict=True):
            assert_same(ours, theirs, what)
    elif np.asarray(expected).dtype.kind != "f":
        assert actual == expected, what
    else:
        assert_shape(actual, expected, what)
        np.testing.assert_allclose(actual, expected, rtol=1e-7, atol=1e-9, err_msg=what)


def assert_shape(actual, expected, what):
    assert np.shape(actual) == np.shape(expected), what


def corrected(release, name):
    """The answers that a new call gives in place of recorded ones, which were wrong."""
    return recorded(Path(__file__).parent, "corrected").get(f"{release.name} {name}", {})


def check(result, release, name, check_free, corrections=None):
    actual = catalogue.answers(result, catalogue.read_table(release))
    for part, compare in (("fixed", assert_same), ("free", check_free)):
        for question, expected in recorded(release, "answers")[name][part].items():
            compare(actual[part][question], (corrections or {}).get(question, expected), question)


@pytest.mark.parametrize(
    "part", ["answers", "commands", "flags", "functions", "interface", "reports"]
)
def test_there_is_a_release_to_check(part):
    first = "0.3.0-more" if part == "reports" else "0.1.0"
    assert first in [release.name for release in having(part)]


@each("answers")
def test_calls_give_the_released_answers(release, name):
    result = catalogue.RESULTS[name](catalogue.read_table(release))
    check_free = assert_shape if name in catalogue.SELF_CHOSEN else assert_same
    check(result, release, name, check_free, corrected(release, name))


def test_the_default_regressor_alone_was_corrected_and_by_no_more_than_its_fault():
    """In 0.3.0, rounding errors chose among its forests' tied splits, so the units mattered.

    Each room is the most that 0.3.0's own answer moves when the length is multiplied by 1/3, 2.54,
    10 or 1000.1. Its pickle still gives the recorded answers.
    """
    here = Path(__file__).parent
    assert list(recorded(here, "corrected")) == ["0.3.0-more default regressor"]
    now = corrected(here / "0.3.0-more", "default regressor")
    before = recorded(here / "0.3.0-more", "answers")["default regressor"]
    assert list(now) == ["predict", "level", "volume", "intervals"]
    np.testing.assert_allclose(now["predict"], before["fixed"]["predict"], rtol=0.0012)
    np.testing.assert_allclose(now["level"], before["free"]["level"], atol=0.18)
    np.testing.assert_allclose(now["volume"], before["free"]["volume"], rtol=0.21)
    np.testing.assert_allclose(now["intervals"], before["free"]["intervals"], rtol=0.14)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
@pytest.mark.skipif(pd.__version__ < "3", reason="pandas 2 cannot open what pandas 3 pickled")
@each("answers")
def test_pickles_open_whole_and_pickle_again(release, name):
    result = pickle.loads((release / "pickles" / f"{name.replace(' ', '-')}.pickle").read_bytes())
    check(result, release, name, assert_same)
    check(pickle.loads(pickle.dumps(result)), release, name, assert_same)


@each("answers", lambda name: "distribution" in name or "reference" in name)
def test_model_files_open_whole_and_save_again(release, name, tmp_path):
    dist = ow.load(release / "models" / f"{name.replace(' ', '-')}.outward")
    check(dist, release, name, assert_same)
    dist.save(tmp_path / "again")
    check(ow.load(tmp_path / "again"), release, name, assert_same)


@each("functions")
def test_samplers_give_the_released_numbers(release, name):
    assert_same(catalogue.FUNCTIONS[name](), recorded(release, "functions")[name], name)


@each("commands")
def test_commands_give_the_released_output(release, name, monkeypatch):
    monkeypatch.chdir(release)
    texts = catalogue.output_of(name), recorded(release, "commands")[name]
    if "--json" in name:
        actual, expected = map(json.loads, texts)
    elif name.startswith("compare"):
        actual, expected = (text.splitlines() for text in texts)
    else:
        actual, expected = (pd.read_csv(io.StringIO(text)).to_dict("list") for text in texts)
    assert_same(actual, expected, name)


@pytest.mark.slow
@each("reports")
def test_reports_keep_their_headings_and_numbers(release, name, monkeypatch):
    monkeypatch.chdir(release)
    actual, expected = catalogue.page_of(name), recorded(release, "reports")[name]
    actual["headings"] = [words for words in actual["headings"] if words in expected["headings"]]
    for fact, value in expected.items():
        assert_same(actual[fact], value, fact)


@pytest.mark.parametrize("release", having("interface"), ids=lambda release: release.name)
def test_every_name_and_argument_remains(release):
    now = catalogue.interface()
    for name, before in recorded(release, "interface").items():
        assert name in now
        if before is None:
            continue
        positional = [
            parameter for parameter in before if "KEYWORD" not in parameter[1].split("_OR_")[0]
        ]
        assert now[name][: len(positional)] == positional, name
        assert all(parameter in now[name] for parameter in before), name
        added = [parameter for parameter in now[name] if parameter not in before]
        assert all(default or kind.startswith("VAR") for _, kind, default in added), name


@each("flags")
def test_every_flag_remains(release, name):
    offered = re.findall(r"--?[a-z][\w-]*", catalogue.output_of(f"{name} --help"))
    assert set(recorded(release, "flags")[name]) <= set(offered)
