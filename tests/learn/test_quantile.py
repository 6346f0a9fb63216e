import joblib
import numpy as np
import pytest
from scipy.stats import chi2

import outward as ow
from outward import learn


def growing(n, rng):
    age = rng.uniform(0, 10, (n, 1))
    return age, age * [0.5, 1] + (1 + age / 5) * rng.normal(size=(n, 2))


def test_conditional_contours_are_the_gaussian_spheres(rng):
    model = learn.QuantileRegressor(1600).fit(*growing(40_000, rng))
    ages = np.array([[2.0], [8.0], [2.0]])
    assert model.predict(ages) == pytest.approx(ages * [0.5, 1], abs=0.25)
    for level in (0.5, 0.9):
        radii = np.linalg.norm(model.contour(ages, level) - (ages * [0.5, 1])[:, None], axis=2)
        expected = (1 + ages[:, 0] / 5) * np.sqrt(chi2.ppf(level, 2))
        assert radii.mean(axis=1) == pytest.approx(expected, rel=0.05)


def test_levels_go_to_their_own_rows_and_tied_covariates_are_all_used(rng):
    age, y = growing(3000, rng)
    model, asked = (
        learn.QuantileRegressor(50, smooth=False).fit(age.round(), y),
        [[7], [2], [7], [4]],
    )
    own = [ow.fit(y[age.round()[:, 0] == value]) for (value,) in asked]
    levels = [float(dist.level(point)) for dist, point in zip(own, y[:4], strict=True)]
    assert model.level(asked, y[:4]) == pytest.approx(levels)
    assert model.contains(asked, y[:4], 0.8).tolist() == [level <= 0.8 for level in levels]
    assert len(model.distributions(asked)[1].data) == len(own[1].data)
    with pytest.raises(ValueError, match="more than"):
        learn.QuantileRegressor(3001).fit(age, y)


@pytest.mark.slow
def test_a_dask_cluster_gives_the_serial_answer(rng):
    from distributed import Client, LocalCluster, get_task_stream

    model, ages = learn.QuantileRegressor(300).fit(*growing(3000, rng)), np.arange(1, 9)[:, None]
    serial = model.contour(ages, 0.8)
    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster),
        get_task_stream() as stream,
        joblib.parallel_config(backend="dask"),
    ):
        clustered = model.set_params(n_jobs=-1).contour(ages, 0.8)
    assert stream.data
    assert np.array_equal(clustered, serial)


@pytest.mark.parametrize("weights", ["kernel", "forest"])
def test_weighted_contours_follow_a_steep_trend_and_the_noise(weights, rng):
    X = rng.uniform(0, 1, (2500, 2)) * [1, 1000]
    y = (40 * X[:, :1] + (1 + X[:, :1]) * rng.normal(size=(2500, 2))) * [1, 1000]
    model = learn.QuantileRegressor(weights=weights, random_state=0).fit(X, y)
    at = np.array([[0.02, 500], [0.8, 500]])
    assert model.predict(at) / [1, 1000] == pytest.approx(np.tile(40 * at[:, :1], 2), abs=0.5)
    for (x, _), contour in zip(at, model.contour(at, 0.5), strict=True):
        radii = np.hypot(*(contour / [1, 1000] - 40 * x).T)
        assert radii.mean() == pytest.approx((1 + x) * np.sqrt(2 * np.log(2)), rel=0.2)
    assert model.plot(at).get_legend() is not None


def test_forest_weights_find_the_covariate_that_matters(rng):
    X = rng.uniform(0, 1, (2000, 8))
    y = np.where(X[:, :1] > 0.5, 4, 1) * rng.normal(size=(2000, 2))
    at = np.full((2, 8), 0.5)
    at[:, 0] = 0.4, 0.6
    model = learn.QuantileRegressor(weights="forest", random_state=0).fit(X, y)
    calm, wild = (dist.volume(0.5) for dist in model.distributions(at))
    assert wild > 6 * calm
    with pytest.raises(ValueError, match="weights must be"):
        learn.QuantileRegressor(weights="trees").fit(X, y)
