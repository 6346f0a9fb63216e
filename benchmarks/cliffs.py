"""A search for inputs on which the exact solvers are slow: beside POT, easy data or fewer rows."""

from functools import partial
from itertools import pairwise
from time import perf_counter

import numpy as np
import ot
from measuring import FIRST_SEED, duration, few, header, medians, ratio, row, run, runs_of, sized
from problems import drawn, real_tables, recorded_efforts

import outward as ow


def _beside_pot(problem):
    """Our time over POT's, our time, and our rounds."""
    x, y, a, b = problem.arrays()
    solve = problem.solver()
    start = perf_counter()
    cost = ot.emd2(a, b, ot.dist(x, y), numItermax=10**9)
    theirs = perf_counter() - start
    with recorded_efforts() as efforts:
        start = perf_counter()
        result = solve()
        ours = perf_counter() - start
    assert result.verify(), problem
    assert np.isclose(problem.cost_of(result), cost, rtol=1e-7, atol=1e-12), problem
    return ours / theirs, ours, max(effort.rounds for effort in efforts)


def _sweep(count, sizes, columns):
    sizes = [sized(n) for n in sizes]
    problems = [drawn(FIRST_SEED + seed, sizes, columns) for seed in range(runs_of(count))]
    _beside_pot(problems[0])  # the first calls import their modules
    found = {problem: _beside_pot(problem) for problem in problems}
    header("Rows", "Problems", "Times as fast as POT: median", "Least", "Slower than POT")
    for label, own in [*((f"{n:,}", [n]) for n in sizes), ("all", sizes)]:
        gains = np.array([1 / found[problem][0] for problem in problems if problem.n in own])
        if len(gains):
            row(label, len(gains), ratio(np.median(gains)), ratio(gains.min()), (gains < 1).sum())
    header("The worst", "Over POT", "Time", "Rounds")
    for problem in sorted(problems, key=found.get, reverse=True)[:5]:
        over, seconds, rounds = found[problem]
        row(problem, ratio(over), duration(seconds), rounds)


def narrow(full):
    sizes = (500, 1000, 2000, 5000) if full else (500, 1000)
    _sweep(100, sizes, (2, 2, 2, 3, 5, 10))


def wide(full):
    _sweep(24, (500, 1000, 2000, 5000) if full else (500, 1000), (30, 100, 768))


def lorenz(full):
    rng, ratios = np.random.default_rng(FIRST_SEED), []
    tables = [table[:, table.min(axis=0) >= 0] for table in real_tables()]
    tables = [table for table in tables if table.shape[1] > 1]
    for _ in range(runs_of(50)):
        table = tables[rng.integers(len(tables))]
        pair = table[: sized(len(table)), rng.choice(table.shape[1], 2, replace=False)]
        works = (partial(ow.stats.lorenz, x) for x in (pair, rng.lognormal(size=pair.shape)))
        real, easy = medians(*works, repeats=1)
        ratios.append(real / easy)
    header("`lorenz` on real pairs of columns, over lognormal ones: median", "Worst")
    row(ratio(np.median(ratios)), ratio(max(ratios)))


def _growth(label, sizes, work_of):
    times = [medians(work_of(size), repeats=1)[0] for size in sizes]
    steps = [f"{duration(t)} ({ratio(t / last)})" for last, t in pairwise(times)]
    row(label, duration(times[0]), *steps)


def _ranking(d, n):
    x = np.random.default_rng(FIRST_SEED).normal(size=(sized(n), d))
    return partial(ow.rank, x, grid=ow.spherical_grid(*x.shape))


def columns(full):
    sizes = [16_000, 32_000, 64_000, 128_000] if full else [4000, 8000, 16_000]
    header("Gaussian rows (over the size before)", *(f"{n:,}" for n in sizes))
    for d in few((5, 10, 30)):
        _growth(f"{d} columns", sizes, partial(_ranking, d))


def _between_pictures(is_smooth, side):
    side = min(side, sized(side * side) // 8)
    pixels = np.indices((side, side)).reshape(2, -1).T / side
    spots = [
        np.exp(-np.square(pixels - place).sum(axis=1) / (2 * width**2))
        for place, width in ((0.3, 0.1), (0.7, 0.15))
    ]
    noise = np.random.default_rng(FIRST_SEED).random((2, side * side))
    return partial(ow.transport_plan, pixels, pixels, *(spots if is_smooth else noise))


def pictures(full):
    sides = [64, 128, 256, 512] if full else [32, 64, 128]
    header("Pictures (over the size before)", *(f"{side}²" for side in sides))
    _growth("noise", sides, partial(_between_pictures, False))
    _growth("two smooth spots", sides, partial(_between_pictures, True))


if __name__ == "__main__":
    run(__doc__, narrow, wide, lorenz, columns, pictures)
