"""The command: reading and writing beside the solve, the report, and the wait after Ctrl-C."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
from measuring import (
    TINY,
    duration,
    few,
    header,
    medians,
    once,
    peak_megabytes,
    ratio,
    row,
    run,
    sized,
)
from shapes import sample

import outward as ow
from outward.cli import _fitting, main
from outward.tables._options import ReadOptions
from outward.tables.formats._detection import read_sheet
from outward.tables.guessing._source import Source
from outward.tables.writing._output import write_table


def files(full):
    n, solves = sized(1_000_000 if full else 100_000), []

    def timed_rank(*arguments, **options):
        start = time.perf_counter()
        ranks = ow.rank(*arguments, **options)
        solves.append(time.perf_counter() - start)
        return ranks

    with tempfile.TemporaryDirectory() as folder, patch.object(_fitting, "rank", timed_rank):
        source, output = Path(folder, "in.csv"), Path(folder, "out.csv")
        np.savetxt(source, sample("banana", n), "%.6f", ",", header="a,b", comments="")
        rest = once(lambda: main(["rank", str(source), "-o", str(output)])) - solves[0]
        assert len(output.read_bytes().splitlines()) == n + 1
    header("Rows of CSV", "Solve", "Reading, writing and the rest", "Ratio")
    row(f"{n:,}", duration(solves[0]), duration(rest), ratio(rest / solves[0]))


def reading(full):
    import pandas as pd

    with tempfile.TemporaryDirectory() as folder:
        path, n = Path(folder, "in.csv"), sized(1_000_000 if full else 100_000)
        np.savetxt(path, sample("banana", n), "%.6f", ",", header="a,b", comments="")
        times = medians(partial(ow.read_table, path), partial(pd.read_csv, path))
        programs = f"ow.read_table('{path}')", f"import pandas; pandas.read_csv('{path}')"
        ours, theirs = map(peak_megabytes, programs)
    header(f"Reading {n:,} rows of CSV", "`read_table`", "pandas", "Ratio")
    row("Time", *map(duration, times), ratio(times[0] / times[1]))
    row("Peak memory", f"{ours:.0f} MB", f"{theirs:.0f} MB", ratio(ours / theirs))


def growth(full):
    import pandas as pd

    def read_and_write(path):
        source = Source(read_sheet(str(path), ReadOptions()), ReadOptions(), lambda note: None)
        results = source.frame([0, 1]).reset_index(drop=True).add_prefix("f_") / 7
        write_table(str(path.with_stem("out")), source, results)

    header("Reading and writing", "Rows", "Time", "Ten times the rows", "Ratio")
    writers = {"csv": "to_csv", "parquet": "to_parquet", "xlsx": "to_excel"}
    for ending, n in {"csv": 50_000, "parquet": 50_000, "xlsx": 3000}.items():
        with tempfile.TemporaryDirectory() as folder:
            paths = [Path(folder, f"{rows}.{ending}") for rows in (n, 10 * n)]
            for path in paths:
                frame = pd.DataFrame(
                    sample("banana", sized(int(path.stem))).round(6), columns=["a", "b"]
                )
                getattr(frame, writers[ending])(path, index=False)
            times = medians(*(partial(read_and_write, path) for path in paths), repeats=3)
        row(ending, f"{n:,}", *map(duration, times), ratio(times[1] / times[0]))


def report(full):
    import pandas as pd

    def table(n, d):
        rng = np.random.default_rng(0)
        values = rng.lognormal(size=(n, d)) + rng.normal(size=(n, 1))
        return pd.DataFrame(values.round(4)).add_prefix("v").assign(g=rng.choice(list("abc"), n))

    header("Three groups", "`outward report`", "`outward compare`", "Ratio")
    with tempfile.TemporaryDirectory() as folder:
        for n, d in few([(100, 4), (500, 10)]):
            table(n, d).to_csv(Path(folder, "t.csv"), index=False)
            words = (
                [sys.executable, "-m", "outward", name, "t.csv", "--by", "g"]
                for name in ("report", "compare")
            )
            # With compiled modules, as an ordinary installation has them from its first run on.
            cached = {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": f"{folder}/cache"}
            options = {
                "cwd": folder,
                "env": os.environ | ({} if TINY else cached),
                "capture_output": True,
                "check": True,
            }
            times = medians(*(partial(subprocess.run, own, **options) for own in words))
            row(f"{n} rows, {d} columns", *map(duration, times), ratio(times[0] / times[1]))
    header("`ow.report`, three groups", "Time", "Page")
    ow.report(table(50, 2), by="g")  # loads what it needs
    for n, d in few([(500, 10), (5000, 10), (50_000, 10), (500, 100), (500, 1000)]):
        frame, pages = table(sized(n), d), []
        seconds = once(lambda frame=frame, pages=pages: pages.append(ow.report(frame, by="g")))
        row(f"{n:,} rows, {d:,} columns", duration(seconds), f"{len(pages[0].html) / 1e6:.2f} MB")


def interruption(full):
    program = (
        "import outward as ow, os, signal\nx = ow.datasets.banana(1_000_000, rng=0)\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"  # background jobs ignore it
        "try: print(flush=True); ow.rank(x)\nexcept KeyboardInterrupt: os._exit(130)"
    )
    waits = []
    for delay in few((0.3, 1, 2, 3, 4.5, 6, 7.5, 9)):
        with subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE) as child:
            child.stdout.readline()
            time.sleep(delay)
            child.send_signal(signal.SIGINT)
            start = time.perf_counter()
            if child.wait() == 130:
                waits.append(time.perf_counter() - start)
    print(f"\nThe longest of {len(waits)} waits after Ctrl-C: {duration(max(waits))}.")


if __name__ == "__main__":
    run(__doc__, files, reading, growth, report, interruption)
