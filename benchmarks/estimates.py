"""R-estimates beside least squares, the tests of series and normality, and ranks on the sphere."""

from functools import partial

import numpy as np
import ot
from joblib import Parallel, delayed
from measuring import (
    FIRST_SEED,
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
    simulated,
    sized,
)
from scipy.stats import vonmises_fisher

import outward as ow
from outward import learn, spheres, stats

N = 200


def _errors(law, n, d, rng):
    """Correlated, and in different units."""
    z = rng.normal(size=(n, d))
    z = z / np.sqrt(rng.chisquare(3, (n, 1)) / 3) if law == "t3" else z
    return z @ np.linalg.cholesky(0.5 + 0.5 * np.eye(d)).T


def _regression(law, d, seed):
    rng = np.random.default_rng(seed)
    X, truth = (
        np.c_[rng.normal(size=(N, 2)), rng.integers(2, size=N)],
        np.tile([0.5, 0, 0.3], (d, 1)),
    )
    y = X @ truth.T + _errors(law, N, d, rng)
    y = y.round() if law == "rounded" else y
    model = learn.RankRegressor(workers=1).fit(X, y)
    squares = np.linalg.lstsq(np.c_[X, np.ones(N)], y)[0][:-1].T
    return model.coef_, squares, truth, *model.confidence_interval(), model.pvalues_[1]


def _autoregression(law, d, seed):
    from statsmodels.tsa.api import VAR

    truth, x = (
        0.4 * np.eye(d) + 0.2 * np.eye(d, k=1),
        _errors(law, N + 50, d, np.random.default_rng(seed)),
    )
    for t in range(1, len(x)):
        x[t] += truth @ x[t - 1]
    model = stats.var(x[50:], 1, workers=1)
    return model.coefs, VAR(x[50:]).fit(1).coefs, truth[None], *model.confidence_interval(), np.nan


def efficiency(full):
    header("Model", "Errors", "d", "Efficiency", "Covered", "False findings")
    models = [
        ("regression", _regression, ("Gaussian", "t3", "rounded")),
        ("VAR(1)", _autoregression, ("Gaussian", "t3")),
    ]
    for name, trial, laws in models:
        for law in laws:
            for d in few((2, 5)):
                seeds = range(FIRST_SEED, FIRST_SEED + runs_of((800 if full else 200) // d))
                runs = Parallel(n_jobs=-1)(delayed(trial)(law, d, seed) for seed in seeds)
                ours, theirs, truth, low, high, pvalues = map(np.array, zip(*runs, strict=True))
                gains = np.square(theirs - truth).mean(axis=0) / np.square(ours - truth).mean(
                    axis=0
                )
                false = "" if np.isnan(pvalues).all() else f"{np.mean(pvalues <= 0.05):.1%}"
                covered = np.mean((low <= truth) & (truth <= high))
                row(name, law, d, f"{np.exp(np.log(gains).mean()):.2f}", f"{covered:.1%}", false)


LAWS = {
    "normal": lambda n, d, rng: _errors("Gaussian", n, d, rng),
    "normal, rounded to 1 deviation": lambda n, d, rng: rng.normal(size=(n, d)).round(),
    "t, 5 degrees": lambda n, d, rng: rng.normal(size=(n, d)) / np.sqrt(rng.chisquare(5, (n, 1))),
    "gamma, shape 5": lambda n, d, rng: rng.gamma(5, size=(n, d)),
    "uniform": lambda n, d, rng: rng.random((n, d)),
    "two clusters": lambda n, d, rng: (
        rng.normal(size=(n, d)) + 4 / d**0.5 * rng.integers(2, size=(n, 1))
    ),
}


def _normality(law, n, d, seed):
    from pingouin import multivariate_normality

    x = LAWS[law](n, d, np.random.default_rng(seed))
    ours = (stats.normality(x, alternative=a, workers=1).pvalue for a in ("any", "transport"))
    return np.less_equal([*ours, multivariate_normality(x).pval], 0.05)


def normality(full):
    sizes = few([(50, 2), (100, 5)])
    header("Law", *(f"n = {n}, d = {d}: any, transport, Henze-Zirkler" for n, d in sizes))
    for law in LAWS:
        shares = (simulated(_normality, 400 if full else 100, law, n, d) for n, d in sizes)
        row(law, *(", ".join(f"{100 * share:.0f}" for share in own) for own in shares))


def _null_rejections(seed):
    rng = np.random.default_rng(seed)
    options = {"n_resamples": 99, "rng": rng, "workers": 1}
    z = vonmises_fisher([0, 0, 1], 3).rvs(60, random_state=rng)
    uniform = vonmises_fisher([0, 0, 1], 1e-6).rvs(50, random_state=rng)
    results = [
        stats.change_point(ow.datasets.cauchy(100, rng=rng), **options),
        stats.change_point(rng.poisson(2, (50, 4)), **options),
        spheres.uniformity(spheres.from_angles(rng.uniform(0, 2 * np.pi, 50))),
        spheres.uniformity(uniform, workers=1),
        spheres.manova(z[:20], z[20:], **options),
    ]
    return [result.pvalue <= 0.05 for result in results]


def size(full):
    header(
        "Change: Cauchy", "Change: counts", "Uniformity: circle", "sphere", "Groups on the sphere"
    )
    row(*(f"{100 * share:.1f}" for share in simulated(_null_rejections, 1000 if full else 200)))


def speed(full):
    header("Work", "Time", "Beside", "Its time", "Ratio")
    rng = np.random.default_rng(FIRST_SEED)
    X, y = rng.normal(size=(sized(10_000), 5)), _errors("t3", sized(10_000), 3, rng)
    ours, ranking = medians(
        partial(learn.RankRegressor().fit, X, y + X[:, :3]), partial(ow.rank, y), repeats=1
    )
    row(
        "`RankRegressor`, n = 10,000, d = 3, 5 covariates",
        duration(ours),
        "`rank`",
        duration(ranking),
        ratio(ours / ranking),
    )

    n = sized(10_000 if full else 2000)
    z = vonmises_fisher([0, 0, 1], 10).rvs(n, random_state=rng)
    grid, plans = spheres.rank(z).values, []

    def pot():
        costs = np.square(np.arccos((z @ grid.T).clip(-1, 1)))
        plans.append(ot.emd(np.ones(n), np.ones(n), costs, numItermax=10**10).argmax(axis=1))

    ours, theirs = medians(partial(spheres.rank, z), repeats=3)[0], once(pot)
    assert np.allclose(grid[plans[0]], grid)
    row(
        f"`spheres.rank`, n = {n:,}",
        duration(ours),
        "one matching by POT",
        duration(theirs),
        ratio(ours / theirs),
    )
    code = f"import scipy.stats as s; ow.spheres.rank(s.vonmises_fisher([0, 0, 1], 10).rvs({n}, 0))"
    print(f"\n`spheres.rank` peaks at {peak_megabytes(code):.0f} MB.")


if __name__ == "__main__":
    run(__doc__, efficiency, normality, size, speed)
