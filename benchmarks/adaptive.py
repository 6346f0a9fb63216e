"""Regions that follow x, beside ellipsoids; and the errors of quantile regression."""

import math
from functools import partial
from importlib.util import find_spec

import numpy as np
from joblib import Parallel, delayed
from measuring import (
    FIRST_SEED,
    duration,
    few,
    header,
    medians,
    ratio,
    row,
    run,
    runs_of,
    simulated,
    sized,
)
from scipy.stats import chi
from shapes import sample
from sklearn import datasets
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import LinearRegression

from outward import learn

COVERAGE = 0.9


def _bound(scores):
    return np.sort(scores)[math.ceil(COVERAGE * (len(scores) + 1) - 1e-9) - 1]


def _ball(radius, d):
    return (np.pi * radius**2) ** (d / 2) / math.gamma(d / 2 + 1)


def _fitted(X, y, seed):
    """Our model around a forest, its training rows, and the errors on those and on the others."""
    forest = RandomForestRegressor(min_samples_leaf=5, oob_score=True, random_state=seed)
    ours = learn.AdaptiveConformalRegressor(forest, calibration_size=0.35, random_state=seed)
    forest, held = ours.fit(X, y).estimator_, ours.calibration_rows_
    trained = np.setdiff1d(np.arange(len(y)), held)
    return ours, trained, [y[trained] - forest.oob_prediction_, y[held] - forest.predict(X[held])]


def _ellipsoids(training, calibration, test):
    """With the training points' mean and covariance: which are covered, and the volume."""
    middle, scatter, d = training.mean(axis=0), np.cov(training.T), training.shape[1]

    def squares(points):
        return np.einsum("ij,jk,ik->i", points - middle, np.linalg.inv(scatter), points - middle)

    bound = _bound(squares(calibration))
    return squares(test) <= bound, _ball(bound**0.5, d) * np.linalg.det(scatter) ** 0.5


def worst_slab(X, covered, rng):
    """After Dheur et al.: some rows find the slab of X that is covered least. Others judge it."""
    X, seen = (X - X.mean(axis=0)) / (X.std(axis=0) + 1e-12), len(X) // 4
    directions = rng.normal(size=(1000, X.shape[1]))
    places, width = X[:seen] @ directions.T, math.ceil(seen / 5)
    order = np.argsort(places, axis=0)
    counts = np.vstack([np.zeros(1000), np.cumsum(covered[:seen][order], axis=0)])
    start, best = divmod(int((counts[width:] - counts[:-width]).argmin()), 1000)
    low, high = places[order[[start, start + width - 1], best], best]
    others = X[seen:] @ directions[best]
    in_slab = (low <= others) & (others <= high)
    return covered[seen:][in_slab].sum(), in_slab.sum()


def _compare(draw, seed):
    """For each method: the log volume, the coverage, and the rows covered and held by a slab."""
    rng = np.random.default_rng(seed)
    X, y, X_test, y_test = draw(rng)
    ours, trained, errors = _fitted(X, y, seed)
    forest, held = ours.estimator_, ours.calibration_rows_
    errors.append(y_test - forest.predict(X_test))
    covered, volume = _ellipsoids(*errors)
    results = [(ours.contains(X_test, y_test), ours.volume(X_test)), (covered, volume)]

    scatter = ours._scatter
    covariates = [ours._place_of(rows)[1] for rows in (X[trained], X[held], X_test)]
    covered, volume = _ellipsoids(*map(scatter.standardize, covariates, errors))
    results.append((covered, volume * np.abs(np.linalg.det(scatter.frames(covariates[2])[1]))))

    released = learn.ConformalRegressor(forest, prefit=True).fit(X[held], y[held])
    results.append((released.contains(X_test, y_test), released.volume()))
    return [
        [np.log(volume).mean(), covered.mean(), *worst_slab(X_test, covered, rng)]
        for covered, volume in results
    ]


def fixed(X, y):
    X, y = np.asarray(X, dtype=float), np.asarray(y, dtype=float)

    def draw(rng):
        test, rest = np.split(rng.permutation(len(y)), [len(y) * 15 // 100])
        return X[rest], y[rest], X[test], y[test]

    return draw


def real_problems():
    from statsmodels import datasets as shipped

    blood = datasets.load_diabetes(as_frame=True, scaled=False).frame
    tumours, wine = datasets.load_breast_cancer(as_frame=True).frame, datasets.load_wine().data
    schools = shipped.star98.load_pandas().data
    body, nuclei = blood[["age", "sex", "bmi", "bp"]], tumours.iloc[:, :10]
    return {
        "diabetes: s3, s4": fixed(body, blood[["s3", "s4"]]),
        "diabetes: s1, s2, s3": fixed(body, blood[["s1", "s2", "s3"]]),
        "tumours: worst area, concavity": fixed(nuclei, tumours[["worst area", "worst concavity"]]),
        "tumours: errors of those": fixed(nuclei, tumours[["area error", "concavity error"]]),
        "wine: last two columns": fixed(wine[:, :-2], wine[:, -2:]),
        "schools: pupils above, below": fixed(schools.iloc[:, 2:14], schools.iloc[:, :2]),
    }


def _simulated(shape, n, changes):
    def draw(rng):
        X, noise = rng.uniform(-1, 1, (n + 4000, 3)), sample(shape, n + 4000, rng)
        if changes:
            noise[:, 1] += 2 * X[:, 1] * noise[:, 0]
            noise *= np.exp(X[:, :1])
        y = 2 * np.sin(2 * X[:, :1]) + X[:, 2:] + noise
        return X[:n], y[:n], X[n:], y[n:]

    return draw


def simulated_problems():
    return {
        f"{shape}{', changing' * changes}, n = {n:,}": _simulated(shape, n, changes)
        for shape, n, changes in [
            ("Gaussian", 200, False),
            ("Gaussian", 2000, False),
            ("Gaussian, d = 5", 500, False),
            ("Gaussian", 500, True),
            ("Gaussian, d = 5", 2000, True),
            ("banana", 2000, True),
            ("clusters", 2000, False),
        ]
    }


def table(problems, splits, first_seed=FIRST_SEED):
    header(
        "Data",
        "Coverage",
        "Over an ellipsoid",
        "Over a local one",
        "Over `ConformalRegressor`",
        "Worst slab",
        "The ellipsoid's",
    )
    all_ratios = []
    for name, draw in few(problems.items(), 3):
        runs = (delayed(_compare)(draw, first_seed + seed) for seed in range(runs_of(splits)))
        volumes, shares, covered, held = np.mean(Parallel(n_jobs=-1)(runs), axis=0).T
        all_ratios.append(volumes[0] - volumes[1:])
        cells = (f"{value:.2f}" for value in np.exp(all_ratios[-1]))
        row(name, f"{shares[0]:.1%}", *cells, *(f"{v:.0%}" for v in (covered / held)[:2]))
    row("Geometric mean", "", *(f"{v:.2f}" for v in np.exp(np.mean(all_ratios, axis=0))), "", "")


def volumes(full):
    table(real_problems(), 20 if full else 4)
    table(simulated_problems(), 10 if full else 2)


def _over_mapie(draw, seed):
    import torch
    from mapie.experimental.conformity_scores.bounds import standardized_residuals

    torch.manual_seed(seed)
    X, y, X_test, _ = draw(np.random.default_rng(seed))
    ours, trained, errors = _fitted(X, y, seed)
    held, (middle, spread) = ours.calibration_rows_, (X.mean(axis=0), X.std(axis=0) + 1e-12)
    unit, d = errors[0].std(axis=0), y.shape[1]
    peer = standardized_residuals.MultivariateResidualNormalisedScore(random_state=seed)
    peer.fit((X[trained] - middle) / spread, errors[0] / unit)  # its network wants scaled numbers
    scores = peer.get_signed_conformity_scores(errors[1] / unit, X=(X[held] - middle) / spread)
    scatters = peer.covariance_estimator_.get_covariance_matrix((X_test - middle) / spread)
    logs = np.log(_ball(_bound(scores), d) * unit.prod()) + np.linalg.slogdet(scatters)[1] / 2
    return np.log(ours.volume(X_test)).mean() - logs.mean()


def mapie(full):
    """It needs the packages mapie and torch."""
    header("Data", "Over MAPIE's local ellipsoid")
    logs = []
    for name, draw in few(real_problems().items()):
        logs.append(simulated(_over_mapie, 10 if full else 4, draw))
        row(name, f"{np.exp(logs[-1]):.2f}")
    row("Geometric mean", f"{np.exp(np.mean(logs)):.2f}")


def _radial_errors(weights, seed):
    rng = np.random.default_rng(seed)
    X = rng.uniform(-1, 1, (sized(3000), 2))
    y = (0.4 + np.abs(X).sum(axis=1, keepdims=True)) * rng.normal(size=(sized(3000), 2))
    model = learn.QuantileRegressor(weights=weights, random_state=seed).fit(X, y)
    (dist,) = model.distributions([[0.7, 0.7]])
    return [
        np.mean((np.hypot(*dist.contour(level).T) - 1.8 * chi.ppf(level, 2)) ** 2)
        for level in (0.2, 0.4, 0.6)
    ]


def quantiles(full):
    header("Weights", "Level 0.2", "0.4", "0.6")
    for weights in ("neighbors", "kernel", "forest"):
        row(weights, *(f"{v:.3f}" for v in simulated(_radial_errors, 40 if full else 6, weights)))


def speed(full):
    header("Regressor, d", "`contains`, 100,000 rows", "Over its `predict` calls")
    for name, regressor, shape in few(
        [
            ("forest, 2", RandomForestRegressor(min_samples_leaf=5, random_state=0), "banana"),
            (
                "forest, 5",
                RandomForestRegressor(min_samples_leaf=5, random_state=0),
                "Gaussian, d = 5",
            ),
            ("default, 2", None, "banana"),
            ("linear, 2", LinearRegression(), "banana"),
        ],
        2,
    ):
        X, y, X_new, y_new = _simulated(shape, sized(2000), True)(np.random.default_rng(0))
        X_new, y_new = np.tile(X_new, (runs_of(25), 1)), np.tile(y_new, (runs_of(25), 1))
        model = learn.AdaptiveConformalRegressor(regressor, random_state=0).fit(X, y)
        scatter, covariates = model._scatter, model._place_of(X_new)[1]
        calls = [partial(model.predict, X_new)]
        calls += [partial(f, covariates) for f in (scatter.log_scales, scatter.moments) if f]
        seconds, *parts = medians(partial(model.contains, X_new, y_new), *calls, repeats=3)
        row(name, duration(seconds), ratio(seconds / sum(parts)))


if __name__ == "__main__":
    run(__doc__, volumes, quantiles, speed, *[mapie] * bool(find_spec("torch")))
