"""Timing with certificates, peak memory, and Markdown tables."""

import argparse
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from time import perf_counter
from unittest.mock import patch

import numpy as np
from joblib import Parallel, delayed, parallel_config

from outward.transport._solver import Solution

FIRST_SEED = 100_000  # the constants of the methods were tuned on lower ones
FIGURES = Path(__file__).parents[1] / "docs" / "figures"
TINY = "--tiny" in sys.argv


def sized(n):
    """So many rows. A tiny run takes far fewer, and an even number."""
    return min(n, 2 * round(10 + n**0.5 / 2)) if TINY else n


def runs_of(count):
    """So many repeats. A tiny run makes one."""
    return 1 if TINY else count


def few(cases, *kept):
    """Cases that run the same code. A tiny run takes those at the places kept, or the first."""
    return [list(cases)[place] for place in kept or [0]] if TINY else cases


@contextmanager
def output_folder(usual):
    """A tiny run must not write over what a real one made."""
    with tempfile.TemporaryDirectory() as scratch:
        yield Path(scratch if TINY else usual)


def once(work):
    """The seconds that work() takes. Afterwards, every solve in it must pass its certificate."""
    solves, finish = [], Solution.__init__

    def record(solution, *fields):
        solves.append(solution)
        finish(solution, *fields)

    with patch.object(Solution, "__init__", record):
        start = perf_counter()
        work()
        seconds = perf_counter() - start
    if not all(solution.verify() for solution in solves):
        raise AssertionError("A timed solve is not optimal.")
    return seconds


def medians(*works, repeats=5):
    """Each work's median time. They take turns, so that a noisy spell falls on all alike."""
    rounds = [[once(work) for work in works] for _ in range(runs_of(repeats))]
    return [median(times) for times in zip(*rounds, strict=True)]


def peak_megabytes(code):
    """The peak resident memory of a new Python process that runs the code. It needs Linux."""
    report = "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    program = f"import outward as ow\n{code}\n{report}"
    output = subprocess.run([sys.executable, "-c", program], capture_output=True, check=True).stdout
    return int(output.split()[-1]) * 1024 / 1e6


def simulated(trial, repeats, *arguments):
    """The mean of trial(*arguments, seed) over so many seeds, on every core."""
    runs = (delayed(trial)(*arguments, FIRST_SEED + seed) for seed in range(runs_of(repeats)))
    return np.mean(Parallel(n_jobs=-1)(runs), axis=0)


def duration(seconds):
    return f"{seconds * 1000:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def ratio(value):
    return f"{value:,.0f}" if value >= 10 else f"{value:.2g}" if value < 1 else f"{value:.1f}"


def header(*names):
    print()
    row(*names)
    print("|" + "---|" * len(names))


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def run(description, *parts):
    """Runs the parts that the command line names, or all of them."""
    by_name = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser(description=description, allow_abbrev=False)
    parser.add_argument("parts", nargs="*", help=f"any of: {', '.join(by_name)}")
    parser.add_argument("--full", action="store_true", help="add the runs that take minutes")
    parser.add_argument(
        "--tiny", action="store_true", help="only check that the code of --full runs, in seconds"
    )
    options = parser.parse_args()
    if unknown := set(options.parts) - set(by_name):
        parser.error(f"no such part: {', '.join(unknown)}")
    if TINY:
        print("A tiny run: its figures mean nothing, and its sizes are not those of its labels.")
    for name in options.parts or by_name:
        if TINY:
            print(f"\n## {name}")
            with parallel_config(backend="sequential"):  # workers take longer to start than this
                by_name[name](True)
        else:
            by_name[name](options.full)
