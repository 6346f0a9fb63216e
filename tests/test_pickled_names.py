"""A class that a pickle can hold keeps its name, or gets an entry in `_old_pickles.MOVED`."""

import io
import pickle
import subprocess
import sys
from pathlib import Path

import pytest
from released import catalogue

from outward._old_pickles import MOVED

TESTS = Path(__file__).parent
# Lines are only ever added.
NAMES = (TESTS / "fixtures" / "pickled-names.txt").read_text().split()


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
