"""The command on a large CSV: reading and writing beside the solve, and the wait after Ctrl-C."""

import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from unittest.mock import patch

import numpy as np
from measuring import duration, header, once, ratio, row, run
from shapes import sample

import outward as ow
from outward.cli import main


def files(full):
    n, solves = 1_000_000 if full else 100_000, []

    def timed_rank(*arguments, **options):
        start = time.perf_counter()
        ranks = ow.rank(*arguments, **options)
        solves.append(time.perf_counter() - start)
        return ranks

    with tempfile.TemporaryDirectory() as folder, patch("outward.ranks._ranking.rank", timed_rank):
        source, output = Path(folder, "in.csv"), Path(folder, "out.csv")
        np.savetxt(source, sample("banana", n), "%.6f", ",", header="a,b", comments="")
        rest = once(lambda: main(["rank", str(source), "-o", str(output)])) - solves[0]
        assert len(output.read_bytes().splitlines()) == n + 1
    header("Rows of CSV", "Solve", "Reading, writing and the rest", "Ratio")
    row(f"{n:,}", duration(solves[0]), duration(rest), ratio(rest / solves[0]))


def interruption(full):
    program = (
        "import outward as ow, os\nx = ow.datasets.banana(1_000_000, rng=0)\nprint(flush=True)\n"
        "try: ow.rank(x)\nexcept KeyboardInterrupt: os._exit(130)"
    )
    waits = []
    for delay in (0.3, 1, 2, 4, 6, 8, 11, 14):
        with subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE) as child:
            child.stdout.readline()
            time.sleep(delay)
            child.send_signal(signal.SIGINT)
            start = time.perf_counter()
            if child.wait() == 130:
                waits.append(time.perf_counter() - start)
    print(f"\nThe longest of {len(waits)} waits after Ctrl-C: {duration(max(waits))}.")


if __name__ == "__main__":
    run(__doc__, files, interruption)
