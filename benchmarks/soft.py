"""The soft distribution: how much its regions hold, false flags, and its speed beside POT."""

from functools import partial

import numpy as np
from compare import draw, mixing, percents
from measuring import (
    duration,
    few,
    header,
    medians,
    peak_megabytes,
    ratio,
    row,
    run,
    simulated,
    sized,
)
from shapes import sample

import outward as ow
from outward import learn
from outward.ranks._normal_points import weighted_points
from outward.transport.maps._balancing import TOLERANCE, Problem, balance

LEVELS = np.array([0.5, 0.9, 0.95])
LAWS = "Gaussian", "lognormal", "Cauchy", "rounded"


def _held(law, n, d, seed):
    rng = np.random.default_rng(seed)
    x = draw(law, n + 1000, d, rng) @ mixing(law, d, rng)
    return (ow.soft_fit(x[:n]).level(x[n:])[:, None] <= LEVELS).mean(axis=0)


def coverage(full):
    header("Rows, columns", *LAWS)
    for n, d, repeats in few([(50, 2, 200), (50, 10, 200), (200, 5, 60), (1000, 2, 20)]):
        held = (simulated(_held, repeats if full else repeats // 5, law, n, d) for law in LAWS)
        row(f"{n:,}, {d}", *(", ".join(percents(shares, 1)) for shares in held))


def _flagged(method, n, d, seed):
    x = draw("lognormal", n + 1000, d, np.random.default_rng(seed))
    detector = learn.OutlierDetector(method=method, novelty=True, contamination=0.05).fit(x[:n])
    return np.mean(detector.predict(x[n:]) < 0)


def false_flags(full):
    header("Lognormal rows, columns", "rank", "density")
    for n, d in few([(60, 2), (200, 5)]):
        rates = (simulated(_flagged, 100 if full else 20, m, n, d) for m in ("rank", "density"))
        row(f"{n}, {d}", *percents(rates, 1))


def _by_pot(problem):
    """POT stops on the length of the errors. This is the longest that our tolerance allows."""
    import ot

    costs, length = ot.dist(problem.points, problem.sites) / 2, np.linalg.norm(problem.masses)
    return ot.sinkhorn(
        problem.weights,
        problem.masses,
        costs,
        problem.bandwidth,
        numItermax=100_000,
        stopThr=TOLERANCE * length,
    )


def speed(full):
    def compare(name, ours, peer_name, peer, repeats):
        times = medians(ours, peer, repeats=repeats)
        row(name, duration(times[0]), peer_name, duration(times[1]), ratio(times[0] / times[1]))

    header("Work, on the banana", "Time", "Beside", "Its time", "Ratio")
    x = sample("banana", sized(20_000))
    problem = Problem(
        x / x.std(axis=0), np.full(len(x), 1 / len(x)), *weighted_points(512, 2), 0.06, 2
    )
    compare(
        "balancing 20,000 rows",
        partial(balance, problem),
        "POT's Sinkhorn",
        partial(_by_pot, problem),
        3,
    )
    for n, repeats in [(200, 21), (1_000_000 if full else 100_000, 1)]:
        x = sample("banana", sized(n))
        compare(
            f"`soft_fit`, n = {n:,}",
            partial(ow.soft_fit, x),
            "`rank`",
            partial(ow.rank, x),
            repeats,
        )
    memory = peak_megabytes(f"ow.soft_fit(ow.datasets.banana({sized(n)}, rng=0))")
    print(f"\nPeak memory of that fit: {memory:.0f} MB")


if __name__ == "__main__":
    run(__doc__, speed, coverage, false_flags)
