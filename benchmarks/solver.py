"""`rank` against dense solvers, and as the data grow or get harder. --full takes 17 GB for POT."""

from functools import partial
from itertools import cycle

import matplotlib.pyplot as plt
import numpy as np
import ot
from measuring import (
    FIGURES,
    duration,
    header,
    medians,
    once,
    output_folder,
    ratio,
    row,
    run,
    runs_of,
    sized,
)
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist
from shapes import HARD, sample

import outward as ow

NO_CAP = 10**10


def pot_dense(x, grid):
    weights = np.ones(len(x))
    plan, log = ot.emd(weights, weights, ot.dist(x, grid), numItermax=NO_CAP, log=True)
    assert log["result_code"] == 1
    return plan.argmax(axis=1)


def pot_lazy(x, grid):
    weights = np.ones(len(x))
    log = ot.lp.emd2_lazy(x, grid, weights, weights, numItermax=NO_CAP, log=True)[1]
    assert log["result_code"] == 1
    return np.asarray(log["G"].tocsr().argmax(axis=1)).ravel()


def scipy_dense(x, grid):
    return linear_sum_assignment(cdist(x, grid, "sqeuclidean"))[1]


def race(x, peer, repeats):
    """The peer's median time and ours, after checking that both give every row the same point."""
    grid, answers, theirs, ours = ow.spherical_grid(*x.shape).points, [], [], []
    for _ in range(runs_of(repeats)):
        ours += medians(partial(ow.rank, x))
        theirs.append(once(lambda: answers.append(peer(x, grid))))
        ours += medians(partial(ow.rank, x))
    assert np.array_equal(grid[answers[0]], ow.rank(x).values)
    return np.median(theirs), np.median(ours)


def peers(full):
    curves = {"POT, dense": {}, "POT, lazy": {}, "SciPy": {}, "outward": {}}
    limits = (20_000, 10_000, 5000) if full else (5000, 5000, 2000)
    header("Banana, n", "outward", *(f"{name} (ratio)" for name in list(curves)[:3]))
    for n in (500, 2000, 5000, 10_000, 20_000):
        x, cells, ours = sample("banana", sized(n)), [], []
        for name, peer, limit in zip(
            curves, (pot_dense, pot_lazy, scipy_dense), limits, strict=False
        ):
            if n > limit:
                cells.append("")
                continue
            curves[name][n], own = race(
                x, peer, 3 if n <= (5000 if peer is pot_dense else 2000) else 1
            )
            ours.append(own)
            cells.append(f"{duration(curves[name][n])} ({ratio(curves[name][n] / own)})")
        curves["outward"][n] = ours[0] if ours else medians(partial(ow.rank, x))[0]
        row(f"{n:,}", duration(curves["outward"][n]), *cells)
    if not full:
        return  # the manual's figure is of the full run
    for n in (100_000, 1_000_000):
        curves["outward"][n] = once(partial(ow.rank, sample("banana", sized(n))))

    ax = plt.figure(figsize=(6.4, 4.4), layout="constrained").add_subplot()
    styles = zip(("#D55E00", "#E69F00", "#009E73", "#0072B2"), "s^Do", strict=True)
    for (name, curve), (colour, marker) in zip(curves.items(), styles, strict=True):
        ax.loglog(curve.keys(), curve.values(), color=colour, marker=marker, label=name)
    ax.set(xlabel="rows", ylabel="seconds", title="Exact ranks of the banana mixture")
    ax.grid(color="0.9")
    ax.legend(frameon=False)
    with output_folder(FIGURES) as folder:
        ax.figure.savefig(folder / "speed.png", dpi=130)


def dimensions(full):
    header("Data", "n", "outward", "POT, dense", "Ratio")
    for shape, n in (("Gaussian, d = 5", 4000), ("Gaussian, d = 30", 3000)):
        theirs, ours = race(sample(shape, sized(n)), pot_dense, 3)
        row(shape, f"{n:,}", duration(ours), duration(theirs), ratio(theirs / ours))


def small(full):
    header("Banana, n", "outward", "POT, dense", "SciPy", "Best peer over outward")
    for n, count in ((50, 1001), (200, 101), (1000, 11)):
        samples, grid = (
            [sample("banana", sized(n), seed) for seed in range(runs_of(count))],
            ow.spherical_grid(sized(n), 2),
        )
        methods = [ow.rank, *(partial(peer, grid=grid.points) for peer in (pot_dense, scipy_dense))]
        draws = [cycle(samples) for _ in methods]
        works = [lambda f=f, xs=xs: f(next(xs)) for f, xs in zip(methods, draws, strict=True)]
        times = medians(*works, repeats=count)
        row(f"{n:,}", *map(duration, times), ratio(min(times[1:]) / times[0]))


def shapes(full):
    header("Shape, n = 20,000", "Time", "Over the banana")
    names = ["banana", *HARD]
    times = medians(*(partial(ow.rank, sample(name, sized(20_000))) for name in names))
    for name, seconds in zip(names, times, strict=True):
        row(name, duration(seconds), ratio(seconds / times[0]))


def threads(full):
    header("Work", "One thread", "Two", "Ratio")
    for shape, n in (("banana", 20_000), ("banana", 200_000), ("Gaussian, d = 5", 20_000)):
        x = sample(shape, sized(n))
        one, two = medians(*(partial(ow.rank, x, workers=w) for w in (1, 2)))
        row(f"`rank`, {shape}, n = {n:,}", duration(one), duration(two), ratio(one / two))
    if full:
        x = sample("banana", sized(1_000_000))
        one, two = medians(*(partial(ow.rank, x, workers=w) for w in (1, 2)), repeats=3)
        row("`rank`, banana, n = 1,000,000", duration(one), duration(two), ratio(one / two))
    x, z = sample("banana", sized(20_000)), sample("banana", sized(1_000_000), seed=1)
    one, two = medians(*(partial(ow.fit(x, workers=w).cdf, z) for w in (1, 2)))
    row("`cdf` of 1,000,000 points", duration(one), duration(two), ratio(one / two))


if __name__ == "__main__":
    run(__doc__, peers, dimensions, small, shapes, threads)
