"""Timing with certificates, peak memory, and Markdown tables."""

import argparse
import subprocess
import sys
from pathlib import Path
from statistics import median
from time import perf_counter
from unittest.mock import patch

import numpy as np
from joblib import Parallel, delayed

from outward.transport._solver import Solution

FIRST_SEED = 100_000  # the constants of the methods were tuned on lower ones
FIGURES = Path(__file__).parents[1] / "docs" / "figures"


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
    rounds = [[once(work) for work in works] for _ in range(repeats)]
    return [median(times) for times in zip(*rounds, strict=True)]


def peak_megabytes(code):
    """The peak resident memory of a new Python process that runs the code. It needs Linux."""
    report = "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    program = f"import outward as ow\n{code}\n{report}"
    output = subprocess.run([sys.executable, "-c", program], capture_output=True, check=True).stdout
    return int(output.split()[-1]) * 1024 / 1e6


def simulated(trial, repeats, *arguments):
    """The mean of trial(*arguments, seed) over so many seeds, on every core."""
    runs = (delayed(trial)(*arguments, FIRST_SEED + seed) for seed in range(repeats))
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
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", help=f"any of: {', '.join(by_name)}")
    parser.add_argument("--full", action="store_true", help="add the runs that take minutes")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(by_name):
        parser.error(f"no such part: {', '.join(unknown)}")
    for name in options.parts or by_name:
        by_name[name](options.full)
