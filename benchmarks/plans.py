"""Exact transport between unequal clouds with lognormal weights, beside POT and `assign`."""

from functools import partial

import numpy as np
import ot
from measuring import duration, header, medians, peak_megabytes, ratio, row, run, simulated, sized

import outward as ow
from outward.stats.groups._quantile_pairs import quantile_pairs


def problem(n, m, d):
    rng, n, m = np.random.default_rng(0), sized(n), sized(m)
    a, b = rng.lognormal(size=n), rng.lognormal(size=m)
    return rng.normal(size=(n, d)), 0.3 + 1.2 * rng.normal(size=(m, d)), a / a.sum(), b / b.sum()


def pot(full):
    header("Clouds", "`transport_plan`", "POT's `emd2`, with its matrix", "Times as fast")
    for n, m, d in [
        (200, 150, 2),
        (200, 150, 10),
        (1000, 740, 2),
        (5000, 3700, 2),
        (5000, 3700, 10),
    ]:
        (x, y, a, b), costs = problem(n, m, d), []

        def ours(x=x, y=y, a=a, b=b, costs=costs):
            costs.append(ow.transport_plan(x, y, a, b).cost)

        def theirs(x=x, y=y, a=a, b=b, costs=costs):
            costs.append(ot.emd2(a, b, ot.dist(x, y), numItermax=10**9))

        times = medians(ours, theirs, repeats=21 if n < 500 else 3)
        assert np.allclose(costs, costs[0], rtol=1e-9)
        row(f"{n:,} and {m:,} rows, {d} columns", *map(duration, times), ratio(times[1] / times[0]))


def matching(full):
    header("In the plane", "`transport_plan`", "`assign` on equal clouds", "Ratio")
    for n in (5000, 200_000 if full else 20_000):
        weighted = partial(ow.transport_plan, *problem(n, n * 37 // 50, 2))
        times = medians(
            weighted, partial(ow.assign, *problem(n, n, 2)[:2]), repeats=1 + 4 * (n < 1e5)
        )
        row(f"{n:,} and {n * 37 // 50:,} rows", *map(duration, times), ratio(times[0] / times[1]))


def memory(full):
    n = sized(1_000_000 if full else 100_000)
    code = f"""import numpy as np, sys, time
rng, n, m, start = np.random.default_rng(0), {n}, {7 * n // 10}, time.perf_counter()
x, y = rng.normal(size=(n, 2)), rng.normal(size=(m, 2))
plan = ow.transport_plan(x, y, rng.lognormal(size=n), rng.lognormal(size=m))
assert plan.verify() and plan.matrix.nnz < n + m"""
    peaks = []
    (seconds,) = medians(lambda: peaks.append(peak_megabytes(code)), repeats=1)
    header("Clouds", "Time, with the certificate", "Peak memory")
    row(f"{n:,} and {7 * n // 10:,} rows", duration(seconds), f"{peaks[0]:,.0f} MB")


def is_held(seed):
    x = np.random.default_rng(seed).lognormal(size=(35, 2))
    result = ow.stats.compare(x[:15], x[15:], n_resamples=9, rng=seed)
    pairs = quantile_pairs(result._data.x, result._data.membership, result._options)
    return not pairs.is_outside.any()


def envelope(full):
    header("Q-Q plots of one law that stay in their band, %")
    row(f"{100 * simulated(is_held, 300 if full else 60):.1f}")


if __name__ == "__main__":
    run(__doc__, pot, matching, memory, envelope)
