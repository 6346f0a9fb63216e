"""compare and relate: their size, power, intervals and speed, beside the classical tests."""

from functools import partial

import classical
import numpy as np
import scipy.stats
from measuring import duration, few, header, medians, ratio, row, run, simulated, sized
from scipy.optimize import brentq
from shapes import sample

import outward as ow
from outward import stats

DRAWS = classical.DRAWS


def draw(law, n, d, rng):
    z = rng.normal(size=(n, d))
    if law in ("t3", "Cauchy"):
        degrees = 3 if law == "t3" else 1
        return z / np.sqrt(rng.chisquare(degrees, (n, 1)) / degrees)
    return {"Gaussian": z, "lognormal": np.exp(z), "rounded": z.round()}[law]


def mixing(law, d, rng):
    """Units that differ by up to 10,000 times, and correlations except where columns stay apart."""
    units = 10 ** rng.uniform(-2, 2, d)
    if law in ("lognormal", "rounded"):
        return np.diag(units)
    correlation = 0.4 * rng.uniform(1, 2)
    return np.linalg.cholesky((1 - correlation) * np.eye(d) + correlation).T * units


def length_of_shift(m, n, d):
    """The Mahalanobis length at which Hotelling's test has 70% power on Gaussian data."""
    df = m + n - d - 1
    bar = scipy.stats.f.isf(0.05, d, df)
    needed = brentq(lambda size: scipy.stats.ncf.sf(bar, d, df, size) - 0.7, 0.1, 1e4)
    return np.sqrt(needed * (1 / m + 1 / n))


def groups(law, m, n, d, rng):
    matrix = mixing(law, d, rng)
    return draw(law, m, d, rng) @ matrix, draw(law, n, d, rng) @ matrix, matrix


def percents(shares, places=0):
    return [f"{100 * share:.{places}f}" for share in shares]


def _shifted(law, m, n, d, length, seed):
    rng = np.random.default_rng(seed)
    x, y, matrix = groups(law, m, n, d, rng)
    direction = rng.normal(size=d)
    shift = length * direction / np.linalg.norm(direction) @ matrix
    y += shift
    ours = stats.compare(x, y, n_resamples=DRAWS, rng=rng)
    peers = classical.spatial_ranks, classical.column_ranks, classical.permanova, classical.energy
    pvalues = [ours.center.pvalue, ours.pvalue, classical.pillai(x, y)]
    pvalues += [*(peer(x, y, rng) for peer in peers), ours.spread.pvalue, ours.shape.pvalue]
    low, high = ours.shift().confidence_interval()
    return [*np.less_equal(pvalues, 0.05), np.mean((low <= shift) & (shift <= high))]


# The law, the groups' sizes, the columns, and the shift over that of `length_of_shift`.
SHIFTS = [
    ("Gaussian", 6, 6, 2, 1),
    ("Gaussian", 4, 8, 2, 1),
    ("Gaussian", 20, 20, 5, 1),
    ("Gaussian", 10, 30, 5, 1),
    ("Gaussian", 50, 50, 2, 1),
    ("Gaussian", 20, 80, 10, 1),
    ("Gaussian", 50, 50, 30, 1),
    ("Gaussian", 300, 700, 3, 1),
    ("t3", 20, 20, 5, 1.3),
    ("Cauchy", 50, 50, 2, 1.8),
    ("Cauchy", 50, 50, 10, 1.5),
    ("lognormal", 20, 20, 5, 1.3),
    ("lognormal", 50, 50, 10, 1.2),
]


def power(full):
    classical.energy(*groups("t3", 9, 12, 3, rng := np.random.default_rng(0))[:2], rng, check=True)
    peers = "Hotelling", "Spatial ranks", "Column ranks", "PERMANOVA", "Energy"
    header("Law", "Rows, columns", "`center`", "`pvalue`", *peers, "`spread`", "`shape`", "Covered")
    for law, m, n, d, factor in few(SHIFTS, 0, 8, 11):
        length = factor * length_of_shift(m, n, d)
        *rates, covered = simulated(_shifted, 1000 if full else 100, law, m, n, d, length)
        row(law, f"{m} + {n}, {d}", *percents(rates), *percents([covered], 1))


def _alike(law, m, n, d, design, seed):
    rng = np.random.default_rng(seed)
    x, y, matrix = groups(law, m, n, d, rng)
    options = {}
    if design != "independent":
        count = m if design == "paired" else 4
        blocks, effects = (
            [np.arange(k) % count for k in (m, n)],
            3 * draw(law, count, d, rng) @ matrix,
        )
        x, y = x + effects[blocks[0]], y + effects[blocks[1]]
        options = {"paired": True} if design == "paired" else {"strata": blocks}
    ours = stats.compare(x, y, n_resamples=DRAWS, rng=rng, **options)
    low, high = ours.shift().confidence_interval()
    return ours.pvalue <= 0.05, ours.center.pvalue <= 0.05, np.mean((low <= 0) & (high >= 0))


def size(full):
    header("Law", "Rows, columns", "Design", "`pvalue`", "`center`", "Covered")
    for cell in [
        ("Gaussian", 4, 8, 2, "independent"),
        ("lognormal", 10, 30, 5, "independent"),
        ("Cauchy", 10, 10, 30, "independent"),
        ("rounded", 20, 40, 3, "independent"),
        ("t3", 300, 700, 2, "independent"),
        ("t3", 15, 15, 3, "paired"),
        ("Gaussian", 12, 28, 3, "strata"),
    ]:
        law, m, n, d, design = cell
        row(
            law,
            f"{m} + {n}, {d}",
            design,
            *percents(simulated(_alike, 1000 if full else 100, *cell), 1),
        )


def _otherwise(law, m, n, d, scale, correlation, seed):
    rng = np.random.default_rng(seed)
    units = 10 ** rng.uniform(-2, 2, d)
    root = np.linalg.cholesky((1 - correlation) * np.eye(d) + correlation).T
    x, y = scale * draw(law, m, d, rng) @ root * units, draw(law, n, d, rng) * units
    ours = stats.compare(x, y, n_resamples=DRAWS, rng=rng)
    pvalues = ours.pvalue, classical.energy(x, y, rng), ours.spread.pvalue, ours.shape.pvalue
    return np.less_equal([*pvalues, ours.center.pvalue, classical.pillai(x, y)], 0.05)


def other_differences(full):
    header(
        "First group",
        "Rows, columns",
        "`pvalue`",
        "Energy",
        "`spread`",
        "`shape`",
        "`center`",
        "Hotelling",
    )
    for name, *cell in [
        ("1.4 times as wide", "Gaussian", 50, 50, 5, 1.4, 0),
        ("correlated, 0.5", "Gaussian", 50, 50, 5, 1, 0.5),
        ("twice as wide", "Gaussian", 10, 30, 5, 2, 0),
        ("half as wide", "Gaussian", 10, 30, 5, 0.5, 0),
        ("3 times as wide, t3", "t3", 20, 80, 2, 3, 0),
    ]:
        rates = simulated(_otherwise, 1000 if full else 100, *cell)
        row(name, "{} + {}, {}".format(*cell[1:4]), *percents(rates))


RELATIONS = {
    "none, lognormal": ("lognormal", lambda x, noise: noise),
    "linear": ("Gaussian", lambda x, noise: 0.3 * x + noise),
    "linear, Cauchy": ("Cauchy", lambda x, noise: 0.2 * x + noise),
    "squares": ("Gaussian", lambda x, noise: 0.5 * x**2 + noise),
    "shared scale": ("Gaussian", lambda x, noise: noise * np.linalg.norm(x, axis=1, keepdims=True)),
}


def _related(name, seed):
    rng, (law, link) = np.random.default_rng(seed), RELATIONS[name]
    x = draw(law, 60, 3, rng)
    x, y = x @ mixing(law, 3, rng), link(x, draw(law, 60, 3, rng)) @ mixing(law, 3, rng)
    ours = stats.relate(x, y, n_resamples=DRAWS, rng=rng)
    peers = classical.canonical_correlation(x, y), classical.distance_covariance(x, y, rng)
    return np.less_equal([ours.pvalue, ours.linear.pvalue, ours.any.pvalue, *peers], 0.05)


def relations(full):
    header(
        "Relation", "`pvalue`", "`linear`", "`any`", "Canonical correlation", "Distance covariance"
    )
    for name in RELATIONS:
        row(name, *percents(simulated(_related, 1000 if full else 100, name)))


def every_pvalue(x, y):
    return stats.compare(x, y, rng=0).to_frame()


def speed(full):
    header("Work", "Time", "Beside", "Its time", "Ratio")
    small, large = ow.datasets.gaussian(100, 10, rng=0), sample("banana", sized(100_000))
    halves, rank = np.split(large, 2), partial(ow.rank, large)
    released = partial(stats.two_sample, *np.split(small, 2), rng=0)
    for name, ours, peer_name, peer, repeats in [
        (
            "all p-values, n = 100, d = 10",
            partial(every_pvalue, *np.split(small, 2)),
            "`two_sample`",
            released,
            9,
        ),
        ("all p-values, n = 100,000, d = 2", partial(every_pvalue, *halves), "`rank`", rank, 3),
    ]:
        times = medians(ours, peer, repeats=repeats)
        row(name, duration(times[0]), peer_name, duration(times[1]), ratio(times[0] / times[1]))


if __name__ == "__main__":
    run(__doc__, speed, power, size, other_differences, relations)
