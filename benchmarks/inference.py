"""The tests: their speed beside SciPy and dcor, and their size and power beside classical ones."""

from functools import partial

import numpy as np
import scipy.stats
from classical import pillai
from joblib import Parallel, delayed
from measuring import (
    duration,
    few,
    header,
    medians,
    once,
    peak_megabytes,
    ratio,
    row,
    run,
    runs_of,
    sized,
)
from shapes import sample

import outward as ow
from outward import stats


def scipy_permutations(scores):
    def statistic(rows, axis):
        sums = np.stack([column[rows].sum(axis) for column in centred.T])
        return np.square(sums).sum(axis=0)

    centred, half = scores - scores.mean(axis=0), len(scores) // 2
    rows = np.arange(len(scores))
    return scipy.stats.permutation_test(
        (rows[:half], rows[half:]),
        lambda first, second, axis: statistic(first, axis),
        vectorized=True,
        alternative="greater",
        rng=0,
    )


def speed(full):
    import dcor

    def compare(name, ours, peer_name, peer, repeats):
        times = medians(ours, peer, repeats=repeats)
        row(name, duration(times[0]), peer_name, duration(times[1]), ratio(times[0] / times[1]))

    header("Work, on the banana", "Time", "Beside", "Its time", "Ratio")
    x = sample("banana", sized(1000))
    ours = partial(stats.two_sample, *np.split(x, 2), n_resamples=9999, rng=0)
    peer = partial(scipy_permutations, ow.rank(x).scores())
    compare("location, n = 1,000, 9,999 draws", ours, "SciPy, on ready scores", peer, 9)
    x = sample("banana", sized(100_000))
    ours = partial(stats.two_sample, *np.split(x, 2))
    compare("location, n = 100,000, default", ours, "`rank`", partial(ow.rank, x), 3)

    x, y = sample("banana", sized(2000)), sample("banana", sized(2000), seed=1)
    a, b, options = ow.rank(x).scores(), ow.rank(y).scores(), {"alternative": "any", "rng": 0}
    ours = partial(stats.two_sample, *np.split(x, 2), n_resamples=199, **options)
    peer = partial(dcor.homogeneity.energy_test, *np.split(a, 2), num_resamples=199)
    compare("any difference, n = 2,000, 199 draws", ours, "dcor, on ready scores", peer, 3)
    ours = partial(stats.independence, x, y, n_resamples=199, **options)
    peer = partial(dcor.independence.distance_covariance_test, a, b, num_resamples=199)
    compare("any dependence, n = 2,000, 199 draws", ours, "dcor, on ready scores", peer, 3)

    header("n = 20,000", "Time, by default", "With 199 draws", "Peak memory")
    n = sized(20_000)
    data = f"n = {n}; x, y = ow.datasets.banana(n, rng=0), ow.datasets.banana(n, rng=1)"
    for name, call in {
        "any difference": "ow.stats.two_sample(x[:n // 2], x[n // 2:], alternative='any'{})",
        "any dependence": "ow.stats.independence(x, y, alternative='any'{})",
        "goodness of fit": "ow.stats.goodness_of_fit(x, ow.datasets.banana{})",
    }.items():
        programs = [f"{data}\n{call.format(more)}" for more in ("", ", n_resamples=199")]
        times = [duration(once(partial(exec, code, {"ow": ow}))) for code in programs[: 1 + full]]
        memory = max(map(peak_megabytes, few(programs[: 1 + full])))
        row(name, *times, *[""] * (not full), f"{memory:.0f} MB")


def _contaminated(n, rng):
    return rng.normal(size=(n, 2)) * np.where(rng.random((n, 1)) < 0.1, 5, 1)


# Each law with a shift that leaves the best test short of full power.
LAWS = {
    "Gaussian": (lambda n, rng: ow.datasets.gaussian(n, rng=rng), 0.55),
    "t, 3 degrees": (lambda n, rng: ow.datasets.student(n, df=3, rng=rng), 0.7),
    "Cauchy": (lambda n, rng: ow.datasets.cauchy(n, rng=rng), 1.0),
    "10% five times as wide": (_contaminated, 0.65),
    "banana": (lambda n, rng: ow.datasets.banana(n, rng=rng), 1.3),
    "Gaussian, correlation 0.9": (
        lambda n, rng: rng.multivariate_normal([0, 0], [[1, 0.9], [0.9, 1]], n),
        0.25,
    ),
    "Gaussian, d = 10": (lambda n, rng: ow.datasets.gaussian(n, 10, rng=rng), 0.8),
}
RIVALS = {
    "Wilcoxon": {},
    "normal": {"score": "normal"},
    "sign": {"score": "sign"},
    "Gaussian grid": {"grid": "gaussian", "score": "identity"},
    "any": {"alternative": "any"},
}


def _verdicts(law, shift, sizes, seed):
    rng = np.random.default_rng(seed)
    groups = [law(n, rng) for n in sizes]
    groups[-1][:, -1] += shift
    ours = [stats.manova(*groups, n_resamples=199, rng=rng, **o).pvalue for o in RIVALS.values()]
    return np.array([pillai(*groups), *ours]) <= 0.05


def power(full):
    repeats = runs_of(1000 if full else 200)
    for sizes, classical in (((50, 50), "Hotelling"), ((40, 40, 40), "Pillai")):
        header(f"Groups of {', '.join(map(str, sizes))}", "Shift", classical, *RIVALS)
        for name, (law, shift) in LAWS.items():
            size, hits = (
                100
                * np.mean(
                    Parallel(n_jobs=-1)(
                        delayed(_verdicts)(law, s, sizes, k) for k in range(repeats)
                    ),
                    axis=0,
                )
                for s in (0, shift)
            )
            row(name, shift, *(f"{b:.0f} ({a:.1f})" for a, b in zip(size, hits, strict=True)))


if __name__ == "__main__":
    run(__doc__, speed, power)
