"""Prediction regions beside boxes and ellipsoids, and outlier scores beside scikit-learn's."""

import math
from functools import partial

import numpy as np
from joblib import Parallel, delayed
from measuring import (
    duration,
    few,
    header,
    medians,
    peak_megabytes,
    ratio,
    row,
    run,
    runs_of,
    sized,
)
from shapes import sample
from sklearn import datasets
from sklearn.covariance import EllipticEnvelope
from sklearn.ensemble import IsolationForest
from sklearn.linear_model import LinearRegression
from sklearn.metrics import roc_auc_score
from sklearn.neighbors import LocalOutlierFactor

import outward as ow
from outward import learn

COVERAGE = 0.9


def cost(full):
    header("Banana, n", "`prediction_region`", "Over `rank`", "Peak memory")
    for n in map(sized, few((20_000, 100_000))):
        x = sample("banana", n)
        base, seconds = medians(partial(ow.rank, x), partial(ow.prediction_region, x))
        memory = peak_megabytes(f"ow.prediction_region(ow.datasets.banana({n}, rng=0))")
        row(f"{n:,}", duration(seconds), ratio(seconds / base), f"{memory:.0f} MB")


def _conformal_bound(scores, coverage):
    place = math.ceil(coverage * (len(scores) + 1) - 1e-9)
    return np.sort(scores, axis=0)[place - 1]


def _compare(X, y, sizes, seed):
    """Coverage and volume of three split-conformal regions around one linear regression."""
    train, calibrate, test = np.split(
        np.random.default_rng(seed).permutation(len(y)), np.cumsum(sizes)
    )
    fitted, d = LinearRegression().fit(X[train], y[train]), y.shape[1]
    ours = learn.ConformalRegressor(fitted, coverage=COVERAGE, prefit=True)
    ours.fit(X[calibrate], y[calibrate])
    errors = y - fitted.predict(X)
    errors -= np.median(errors[train], axis=0)
    half_sides = _conformal_bound(np.abs(errors[calibrate]), 1 - (1 - COVERAGE) / d)
    scatter = np.cov(errors[train].T)
    distances = np.einsum("ij,jk,ik->i", errors, np.linalg.inv(scatter), errors)
    bound = _conformal_bound(distances[calibrate], COVERAGE)
    ellipsoid = (np.pi * bound) ** (d / 2) / math.gamma(d / 2 + 1) * np.linalg.det(scatter) ** 0.5
    return [
        [ours.contains(X[test], y[test]).mean(), ours.volume()],
        [(np.abs(errors[test]) <= half_sides).all(axis=1).mean(), np.prod(2 * half_sides)],
        [(distances[test] <= bound).mean(), ellipsoid],
    ]


def _simulated(shape, calibration_rows):
    def draw(seed):
        noise = sample(shape, 3000 + calibration_rows, seed)
        X = np.random.default_rng([seed, 1]).normal(size=(len(noise), 1))
        return X, X + noise, (1000, calibration_rows)

    return draw


def _real(load, inputs, outputs):
    frame = load(as_frame=True).frame
    problem = frame[inputs].to_numpy(), frame[outputs].to_numpy(), (150, 200)
    return lambda seed: problem


def coverage(full):
    nuclei = ["mean radius", "mean texture", "mean smoothness", "mean concavity"]
    tumours = partial(_real, datasets.load_breast_cancer, nuclei)
    blood = partial(_real, datasets.load_diabetes, ["age", "sex", "bmi", "bp"])
    problems = {
        "banana, 200": _simulated("banana", 200),
        "banana, 2,000": _simulated("banana", 2000),
        "lognormal, 2,000": _simulated("lognormal", 2000),
        "Gaussian, d = 3, 2,000": _simulated("Gaussian, d = 3", 2000),
        "diabetes: s3, s4; 200": blood(["s3", "s4"]),
        "diabetes: s1, s2, s3; 200": blood(["s1", "s2", "s3"]),
        "tumours: worst area, worst concavity; 200": tumours(["worst area", "worst concavity"]),
        "tumours: area error, concavity error; 200": tumours(["area error", "concavity error"]),
    }
    header("Outputs, calibration rows", "outward", "Intervals", "Ellipsoid")
    for name, draw in few(problems.items(), 0, 4, 6):
        splits = (
            delayed(_compare)(*draw(seed), seed) for seed in range(runs_of(100 if full else 20))
        )
        results = np.array(Parallel(n_jobs=-1)(splits))
        shares, volumes = results[..., 0].mean(axis=0), np.median(results[..., 1], axis=0)
        row(name, *(f"{s:.1%}, {v / volumes[0]:.2f}" for s, v in zip(shares, volumes, strict=True)))


def _scattered(shape):
    def draw(rng):
        bulk = sample(shape, sized(950), rng)
        low, high = np.quantile(bulk, [0.01, 0.99], axis=0)
        return bulk, rng.uniform(
            1.5 * low - 0.5 * high, 1.5 * high - 0.5 * low, (50, bulk.shape[1])
        )

    return draw


def _tumours(columns):
    X, benign = datasets.load_breast_cancer(return_X_y=True)
    return lambda rng: (X[benign == 1, :columns], rng.permutation(X[benign == 0, :columns])[:20])


def _areas(draw, seed):
    bulk, strays = draw(np.random.default_rng(seed))
    x, is_usual = np.concatenate([bulk, strays]), np.arange(len(bulk) + len(strays)) < len(bulk)
    x = (x - x.mean(axis=0)) / x.std(axis=0)
    peers = IsolationForest(random_state=seed), EllipticEnvelope(random_state=seed)
    ours = learn.OutlierDetector(method="density"), learn.OutlierDetector()
    scores = [detector.fit(x).score_samples(x) for detector in (*ours, *peers)]
    scores.append(LocalOutlierFactor().fit(x).negative_outlier_factor_)
    return [roc_auc_score(is_usual, score) for score in scores]


def outliers(full):
    problems = {
        **{
            shape: _scattered(shape)
            for shape in ("banana", "lognormal", "Cauchy", "clusters", "ring")
        },
        "banana, with a tight cluster of strays": lambda rng: (
            sample("banana", sized(900), rng),
            rng.normal([0, -9], 0.3, (100, 2)),
        ),
        "tumours, 4 columns": _tumours(4),
        "tumours, 30 columns": _tumours(30),
    }
    header("Data", "density", "rank", "IsolationForest", "EllipticEnvelope", "LocalOutlierFactor")
    for name, draw in few(problems.items(), 0, 5, 6):
        areas = Parallel(n_jobs=-1)(
            delayed(_areas)(draw, seed) for seed in range(runs_of(20 if full else 4))
        )
        row(name, *(f"{area:.3f}" for area in np.mean(areas, axis=0)))


if __name__ == "__main__":
    run(__doc__, cost, coverage, outliers)
