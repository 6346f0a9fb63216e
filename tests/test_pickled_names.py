"""A class that a pickle can hold keeps its name, or gets an entry in `_old_pickles.MOVED`."""

import io
import pickle
import subprocess
import sys
from pathlib import Path

import pytest
from released import catalogue

from outward._base.notes import Note
from outward._old_pickles import MOVED

TESTS = Path(__file__).parent
# Lines are only ever added.
NAMES = (TESTS / "fixtures" / "pickled-names.txt").read_text(encoding="utf-8").split()


class Recorder(pickle.Unpickler):
    def find_class(self, module, name):
        if module.startswith("outward"):
            self.names.add(f"{module.removeprefix('outward.')}.{name}")
        return super().find_class(module, name)


@pytest.mark.parametrize("path", NAMES)
def test_a_name_that_was_ever_pickled_still_opens(path):
    module, _, name = path.rpartition(".")
    assert callable(pickle.loads(f"coutward.{module}\n{name}\n.".encode()))


def test_the_list_has_every_old_and_new_name():
    assert {*MOVED, *MOVED.values()} <= set(NAMES)


@pytest.mark.slow
@pytest.mark.parametrize("result", catalogue.RESULTS)
def test_the_list_has_all_that_results_hold_today(result):
    table = catalogue.read_table(TESTS / "released" / "0.2.0")
    recorder = Recorder(io.BytesIO(pickle.dumps(catalogue.RESULTS[result](table))))
    recorder.names = set()
    recorder.load()
    assert recorder.names <= set(NAMES)


def test_an_old_name_opens_before_outward_is_imported():
    code = r"import pickle; print(pickle.loads(b'coutward.stats._layout\nLayout\n.').__name__)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "Membership\n"


def test_no_stand_in_hides_a_real_module():
    code = """if True:
        import pathlib, sys, outward
        root = pathlib.Path(outward.__file__).parent
        for old in {path.rpartition(".")[0] for path in outward._old_pickles.MOVED}:
            place = root.joinpath(*old.split("."))
            is_real = place.with_suffix(".py").exists() or (place / "__init__.py").exists()
            if is_real and "__file__" not in vars(sys.modules[f"outward.{old}"]):
                print(old)
    """
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == ""


@pytest.mark.parametrize(
    "stored",  # by 0.3.0, in protocols 0 and 2
    [
        b"ccopy_reg\n_reconstructor\np0\n(coutward._base.words\nAdvice\np1\nc__builtin__\nunicode\n"
        b"p2\nVGive subject='id'\np3\ntp4\nRp5\n(dp6\nVfor_command\np7\nVGive --subject id\n"
        b"p8\nsb.",
        b"\x80\x02coutward._base.words\nAdvice\nq\x00X\x11\x00\x00\x00Give subject='id'q\x01\x85q"
        b"\x02\x81q\x03}q\x04X\x0b\x00\x00\x00for_commandq\x05X\x11\x00\x00\x00Give --subject idq"
        b"\x06sb.",
    ],
    ids=["text", "binary"],
)
def test_old_advice_opens_as_a_note_with_both_spellings(stored):
    opened = pickle.loads(stored)
    for note in (opened, pickle.loads(pickle.dumps(opened))):
        assert type(note) is Note
        assert (note, note.for_command()) == ("Give subject='id'", "Give --subject id")
