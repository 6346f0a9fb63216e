"""The solver on thin data, on large and wide data, and when refined."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from measuring import (
    FIRST_SEED,
    duration,
    few,
    header,
    medians,
    once,
    ratio,
    row,
    run,
    runs_of,
    sized,
)
from shapes import THIN, sample

import outward as ow
from outward.stats._row_scores import _grid
from outward.transport._solver import match

AT_A_MILLION = ["5 values", "70% zeros", "5 values, turned", "a column and its square"]
TIMED = """
import sys, time, numpy, outward
x = numpy.load(sys.argv[1])
outward.rank(x[:50])
start = time.perf_counter()
outward.rank(x)
print(time.perf_counter() - start, open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""


def _ranking(shape, n):
    return partial(ow.rank, sample(shape, sized(n), FIRST_SEED))


def _usual(d):
    return "banana" if d == 2 else f"Gaussian, d = {d}"


def thin(full):
    header("Shape", "Over the usual, n = 20,000", "200,000")
    for d, shapes in THIN.items():
        names = [_usual(d), *shapes]
        few = medians(*(_ranking(name, 20_000) for name in names), repeats=3 if d < 5 else 1)
        for name, seconds in zip(names, few, strict=True):
            large = once(_ranking(name, 200_000)) if full and d < 5 else None
            if name == names[0]:
                usual = large
                row(f"**{name}**", duration(seconds), duration(large) if large else "")
            else:
                row(name, ratio(seconds / few[0]), ratio(large / usual) if large else "")


def million(full):
    header("Shape, n = 1,000,000", "Time", "Over the banana")
    usual = once(_ranking("banana", 1_000_000)) if full else None
    for name in AT_A_MILLION if full else ():
        seconds = once(_ranking(name, 1_000_000))
        row(name, duration(seconds), ratio(seconds / usual))


def built_on_ranks(full):
    header("Shape, n = 50,000", "`fit` over `rank`", "`prediction_region`", "`compare`")
    for name in ("banana", "5 values, turned", "70% zeros"):
        x = sample(name, sized(50_000), FIRST_SEED)
        works = [partial(f, x) for f in (ow.rank, ow.fit, ow.prediction_region)]
        works.append(partial(ow.stats.compare, x[::2], x[1::2], rng=0))
        ranking, *others = medians(*works, repeats=1)
        row(name, *(ratio(seconds / ranking) for seconds in others))


def _in_new_processes(x, repeats):
    """Median seconds and megabytes."""
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := Path(folder) / "x.npy", x)
        command = [sys.executable, "-c", TIMED, path]
        outputs = [subprocess.check_output(command).split() for _ in range(runs_of(repeats))]
    return np.median(np.array(outputs, dtype=float), axis=0) * [1, 1024 / 1e6]


def _one_pass(x, y):
    for first in range(0, len(y), 256):
        (y[first : first + 256] @ x.T).argmax(axis=1)


def size(full):
    header("Data", "n", "Time", "Peak memory", "NumPy passes")
    cases = [
        ("banana", 100_000, 3),
        ("banana", 200_000, 3),
        *[(shape, 1_000_000, 3) for shape in ("banana", "Gaussian", "t₃") if full],
        *[("banana", 3_000_000, 1)] * full,
    ]
    for shape, n, repeats in few(
        [
            *cases,
            ("Gaussian, d = 10", 10_000, 3),
            ("Gaussian, d = 30", 10_000, 3),
        ],
        0,
        -1,
    ):
        x = sample(shape, sized(n), FIRST_SEED)
        ours, memory = _in_new_processes(x, repeats)
        passes = (
            ratio(ours / medians(partial(_one_pass, x, x), repeats=3)[0]) if n <= 10_000 else ""
        )
        row(shape, f"{n:,}", duration(ours), f"{memory:.0f} MB", passes)


def refined(full):
    header("n, d", "Grid points", "Time", "NumPy passes")
    for n, d in few(((12, 2), (100, 2), (1000, 2), (100, 10), (1000, 10), (100, 30), (1000, 30))):
        x = np.random.default_rng(FIRST_SEED).normal(size=(n, d))
        grid, _ = _grid(n, d, is_fine=True)
        solve = partial(match, x, grid, workers=None, progress=False)
        ours, floor = medians(solve, partial(_one_pass, x, grid))
        row(f"{n:,}, {d}", f"{len(grid):,}", duration(ours), ratio(ours / floor))


if __name__ == "__main__":
    run(__doc__, thin, million, built_on_ranks, size, refined)
