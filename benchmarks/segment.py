"""stats.segment beside its peers: on series that people have marked, on noise, and in time.

The marked series are from van den Burg and Williams's Turing Change Point Dataset, and the marks
are their annotators'. Give their folder as `--series FOLDER`: a CSV file for each, and marks.json,
with a list of changes for each person. The peers are `pip install ruptures changeforest`.
"""

import json
import sys
import tempfile
import tracemalloc
from functools import partial
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import TINY, duration, header, medians, ratio, row, run, simulated, sized
from scipy.signal import lfilter

import outward as ow
from outward import stats

MARGIN = 5
PERIODS = {4: "QS", 5: "B", 7: "D", 12: "MS", 24: "h", 52: "W", 168: "h", 365: "D"}
NOISES = {
    "Gaussian": lambda rng, shape: rng.normal(size=shape),
    "Cauchy": lambda rng, shape: rng.standard_cauchy(shape),
    "counts": lambda rng, shape: rng.poisson(2, shape),
    "AR(0.6)": lambda rng, shape: lfilter([1], [1, -0.6], rng.normal(size=shape), axis=0),
    "AR(0.9)": lambda rng, shape: lfilter([1], [1, -0.9], rng.normal(size=shape), axis=0),
}


def f1(marks, cuts):
    """As the data set's authors define it. Row 0 counts as a change, and a cut is used once."""

    def matched(truth):
        unused = {0, *cuts}
        for place in sorted(truth):
            nearest = min(sorted(unused), key=lambda cut: abs(cut - place), default=np.inf)
            if abs(nearest - place) <= MARGIN:
                unused.remove(nearest)
        return len(cuts) + 1 - len(unused)

    people = [{0, *own} for own in marks]
    precision = matched(set.union(*people)) / (len(cuts) + 1)
    return 2 / (1 / precision + 1 / np.mean([matched(own) / len(own) for own in people]))


def cover(marks, cuts, n):
    ours = np.array(list(pairwise([0, *cuts, n])))

    def best_overlap(start, end):
        shared = np.minimum(ours[:, 1], end) - np.maximum(ours[:, 0], start)
        return (shared / (np.maximum(ours[:, 1], end) - np.minimum(ours[:, 0], start))).max()

    spans = (pairwise(sorted({0, *own, n})) for own in marks)
    return np.mean([sum((b - a) * best_overlap(a, b) for a, b in own) / n for own in spans])


def methods():
    found = {"`segment`": lambda x: stats.segment(x).indices, "no change": lambda x: []}
    found["`change_points`"] = lambda x: stats.change_points(x, n_resamples=199, rng=0).indices
    if find_spec("ruptures"):
        import ruptures

        def with_bic(kind, x):
            penalty = (x.shape[1] + 1) * np.log(len(x))
            return kind().fit((x - x.mean(axis=0)) / x.std(axis=0)).predict(pen=penalty)[:-1]

        found["ruptures, Pelt with BIC"] = partial(with_bic, ruptures.Pelt)
        found["ruptures, binary segmentation with BIC"] = partial(with_bic, ruptures.Binseg)
    if find_spec("changeforest"):
        from changeforest import changeforest

        found["changeforest"] = lambda x: changeforest(x).split_points()
    return found


def read_series(folder):
    marks = json.loads((folder / "marks.json").read_text())
    return marks, {n: pd.read_csv(folder / f"{n}.csv").interpolate().to_numpy(float) for n in marks}


def made_up_series():
    """One step, which stands in for the data set in a tiny run."""
    x = ow.datasets.gaussian(60, rng=0) + 5 * (np.arange(60) >= 30)[:, None]
    with tempfile.TemporaryDirectory() as folder:
        pd.DataFrame(x).to_csv(Path(folder, "step.csv"), index=False)
        Path(folder, "marks.json").write_text(json.dumps({"step": [[30], [29, 45]]}))
        return read_series(Path(folder))


def marked(full):
    if FOLDER is None and not TINY:
        print("\nThe marked series are left out: give --series FOLDER.")
        return
    marks, series = made_up_series() if FOLDER is None else read_series(FOLDER)
    header(f"On {len(marks)} series", "F1", "Cover", "Cuts")
    for name, method in methods().items():
        cuts = {n: list(method(x)) for n, x in series.items()}
        scores = [
            (f1(marks[n], c), cover(marks[n], c, len(series[n])), len(c)) for n, c in cuts.items()
        ]
        row(name, *(f"{score:.2f}" for score in np.mean(scores, axis=0)))


def on_noise(noise, d, seed):
    """Every other series has a trend, from unseen to steep. The lengths vary."""
    rng = np.random.default_rng(seed)
    n = rng.choice([60, 200, 600])
    trend = seed % 2 * 10 ** rng.uniform(-0.5, 1.5) * np.outer(np.arange(n) / n, rng.normal(size=d))
    found = stats.segment(NOISES[noise](rng, (n, d)) + trend)
    return bool(found.indices), bool(found.indices) and not found.notes


def noise(full):
    header("Series with a cut, %", "1 column", "3 columns", "10 columns")
    for name in NOISES:
        rates = [100 * simulated(on_noise, 200 if full else 50, name, d) for d in (1, 3, 10)]
        row(name, *(f"{cut:.0f}" for cut, _ in rates))
    row("AR(0.9), with a cut and no note", *(f"{quiet:.0f}" for _, quiet in rates))


def finds_scatter(what, count, seed):
    rng = np.random.default_rng(seed)
    x, at = rng.normal(size=(600, 5)), rng.integers(200, 400)
    later = x[at:, :count]
    later[:] = (
        2 * later
        if what == "spread"
        else 0.3**0.5 * later + 0.7**0.5 * rng.normal(size=(600 - at, 1))
    )
    cuts = stats.segment(x).indices
    return len(cuts) == 1 and abs(cuts[0] - at) <= 20


def finds_step(size, d, seed):
    x = ow.datasets.student(300, df=1, rng=seed)[:, :d] + size * (np.arange(300) >= 120)[:, None]
    found = stats.segment(x), stats.change_points(x, n_resamples=199, rng=seed, workers=1)
    return [any(abs(cut - 120) <= 10 for cut in own.indices) for own in found]


def changes(full):
    runs = 200 if full else 50
    header("One cut, within 20 of 600 rows, %", "In 2 of 5 columns", "In all 5")
    for what in ("correlation", "spread"):
        row(what, *(f"{100 * simulated(finds_scatter, runs, what, k):.0f}" for k in (2, 5)))
    header("A step in 300 Cauchy rows, within 10, %", "`segment`", "`change_points`")
    for size, d in [(1, 1), (1.5, 1), (3, 1), (0.7, 2), (1.5, 2)]:
        rates = simulated(finds_step, runs, size, d)
        row(f"of {size}, in {d} column{'s' * (d > 1)}", *(f"{100 * rate:.0f}" for rate in rates))


def cycle_of(period, n, rng):
    """A sine, a square, a saw, a spike or any shape, which swings by 2 to 10 noise deviations."""
    phase, kind = (np.arange(n) / period + rng.random()) % 1, rng.integers(5)
    slot = (np.arange(n) % period).astype(int)
    shapes = [np.sin(2 * np.pi * phase), 2.0 * (phase < 0.3), 2 * phase, 2.0 * (slot == 1)]
    shapes.append(rng.normal(size=int(period) + 1)[slot] / 1.5)
    return rng.uniform(2, 10) * shapes[kind if period % 1 == 0 else 0]


def under_a_cycle(period, most, step, has_trend, seed):
    """Whether a step is found, or with none, whether there is a cut. Half the series have dates."""
    rng = np.random.default_rng(seed)
    n = int(period * rng.integers(4, most + 1))
    at = rng.integers(n // 4, 3 * n // 4 + 1)
    y = cycle_of(period, n, rng) + rng.normal(size=n) + step * (np.arange(n) >= at)
    y += has_trend * rng.uniform(3, 10) * np.arange(n) / n  # the slopes most like such a step
    if seed % 2 and period in PERIODS:
        y = pd.Series(y, pd.date_range("2001-01-01", periods=n, freq=PERIODS[period]))
    cuts = stats.segment(y).indices
    return any(abs(cut - at) <= min(MARGIN, n // 10) for cut in cuts) if step else bool(cuts)


def cycles(full):
    cases = [(4, 3, False), (4, 0, False), (4, 0, True), (12, 3, False), (12, 0, False)]
    heads = ["Step found in 4 cycles, %", "Steady and cut, %", "A trend and cut, %"]
    heads += ["Found in 4 to 12", "Cut in 4 to 12"] * full
    cases = cases[: len(heads)]
    header("Period", *heads)
    for period in (*PERIODS, 17.3):
        runs = 300 if period <= 7 else 200 if full else 30
        row(period, *(f"{100 * simulated(under_a_cycle, runs, period, *c):.0f}" for c in cases))


def has_cycle(noise, n, seed):
    """Half the series are of days, which suggest a week."""
    y = pd.Series(NOISES[noise](np.random.default_rng(seed), (n, 1))[:, 0])
    if seed % 2:
        y.index = pd.date_range("2001-01-01", periods=n)
    return any(note.kind == "cycle" for note in stats.segment(y).notes)


def false_cycles(full):
    lengths = 20, 60, 200
    header("Noise with a cycle, %", *(f"{n} rows" for n in lengths))
    for name in ("Gaussian", "AR(0.6)", "AR(0.9)"):
        rates = (simulated(has_cycle, 1000 if full else 200, name, n) for n in lengths)
        row(name, *(f"{100 * rate:.1f}" for rate in rates))


def with_gaps(length, rng):
    x = rng.normal(size=(300, 3))
    x[100 : 100 + length, 0] = np.nan
    return x


def is_cut(make, size, seed):
    return bool(stats.segment(make(size, np.random.default_rng(seed))).indices)


def coarse(full):
    header("300 steady rows", "Cut, %")
    kinds = [
        ("counts of mean {}", lambda mean, rng: rng.poisson(mean, 300), (0.05, 0.1, 0.3)),
        ("rounded noise of sd {}", lambda sd, rng: rng.normal(20, sd, 300).round(), (0.25, 0.3)),
        ("{} gaps in a row, in one of 3 columns", with_gaps, (30, 100)),
    ]
    for words, make, sizes in kinds:
        for size in sizes:
            share = simulated(is_cut, 200 if full else 50, make, size)
            row(words.format(size), f"{100 * share:.0f}")


def speed(full):
    header("Two columns", "No change", "Ten steps", "Peak memory", "`rank`", "Ratio")
    for n in map(sized, (100_000, 1_000_000) if full else (10_000, 100_000)):
        x = ow.datasets.gaussian(n, rng=0)
        steps = x + (np.arange(n) * 11 // n % 2)[:, None]
        works = partial(stats.segment, x), partial(stats.segment, steps), partial(ow.rank, x)
        calm, stepped, peer = medians(*works, repeats=1 if n > 100_000 else 3)
        tracemalloc.start()
        stats.segment(steps)
        memory = f"{tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB"
        tracemalloc.stop()
        row(
            f"{n:,} rows",
            duration(calm),
            duration(stepped),
            memory,
            duration(peer),
            ratio(stepped / peer),
        )


if __name__ == "__main__":
    FOLDER = None
    if "--series" in sys.argv[:-1]:
        FOLDER = Path(sys.argv.pop(sys.argv.index("--series") + 1))
        sys.argv.remove("--series")
    run(__doc__, marked, noise, coarse, changes, cycles, false_cycles, speed)
