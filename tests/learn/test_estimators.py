import joblib
import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2, kstest
from sklearn.compose import make_column_transformer
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder
from sklearn.tree import DecisionTreeRegressor

import outward as ow
from outward import datasets, learn


def test_the_transformer_gives_the_ranks_ties_included(rng):
    x = rng.normal(size=(300, 2)).round(1)
    for output, score in (("ball", "wilcoxon"), ("normal", "normal")):
        transformer = learn.RankTransformer(output)
        images = transformer.fit_transform(x)
        assert images == pytest.approx(ow.rank(x).scores(score), abs=1e-6)
        assert np.array_equal(images, [transformer.transform([row])[0] for row in x])


@pytest.mark.parametrize("output", ["ball", "normal"])
def test_inverse_transform_undoes_transform(output):
    x, z = datasets.banana(800, rng=0) * [1, 100], datasets.banana(200, rng=1) * [0.5, 50]
    plain = learn.RankTransformer(output, standardize="scale").fit(x)
    assert plain.inverse_transform(plain.transform(x)) == pytest.approx(x, abs=1e-5)
    smooth = learn.RankTransformer(output, smooth=True, standardize="scale").fit(x)
    assert smooth.inverse_transform(smooth.transform(z)) == pytest.approx(z, abs=1e-4)
    assert np.isfinite(smooth.inverse_transform(smooth.transform(1e9 * z))).all()


def test_new_heavy_tailed_rows_become_normal():
    transformer = learn.RankTransformer("normal").fit(datasets.cauchy(5000, rng=0))
    for column in transformer.transform(datasets.cauchy(2000, rng=1)).T:
        assert kstest(column, "norm").statistic < 0.04


def test_the_inverse_matches_names_and_refuses_points_outside_the_ball(rng):
    frame = pd.DataFrame(rng.normal(size=(50, 2)), columns=["a", "b"])
    transformer = learn.RankTransformer().set_output(transform="pandas").fit(frame)
    images = transformer.transform(frame)
    assert transformer.inverse_transform(images[["b", "a"]]) == pytest.approx(frame.to_numpy())
    with pytest.raises(ValueError, match="outside the unit ball"):
        transformer.inverse_transform([[1, 1]])


def test_the_detector_flags_its_share_and_orders_the_outer_ring(rng):
    people = rng.multivariate_normal([66, 170], [[170, 90], [90, 80]], 300)
    people[11] = people[11, ::-1]
    detector = learn.OutlierDetector().fit(people)
    scores = detector.score_samples(people)
    assert ((detector.predict(people) == -1).sum(), scores.argmin()) == (30, 11)
    far = [66, 170] + 1e4 * datasets.gaussian(100, rng=0)
    assert detector.score_samples(far).max() < scores.min()
    assert learn.OutlierDetector().fit(people * [1000, 1]).score_samples(
        people * [1000, 1]
    ) == pytest.approx(scores, abs=1e-6)
    with pytest.raises(ValueError, match="contamination"):
        learn.OutlierDetector(contamination=0.7).fit(people)


def banana_regression(n, rng):
    X = rng.uniform(0, 10, (n, 2))
    return X, (X @ [[1, 2], [0, 3]] + datasets.banana(n, rng=rng)) * [1, 1000]


def test_conformal_coverage_with_an_estimator_that_overfits(rng):
    shares, model = [], learn.ConformalRegressor(DecisionTreeRegressor(), coverage=0.8)
    for seed in range(100):
        model.set_params(random_state=seed, estimator__random_state=0)
        model.fit(*banana_regression(200, rng))
        shares.append(model.contains(*banana_regression(100, rng)).mean())
    assert np.mean(shares) == pytest.approx(model.region_.coverage, abs=3.5 * np.std(shares) / 10)


def test_a_fitted_estimator_is_used_as_it_is(rng):
    fitted, (X, y) = LinearRegression().fit(*banana_regression(50, rng)), banana_regression(99, rng)
    region = ow.prediction_region(y - fitted.predict(X))

    class Plain:
        predict = staticmethod(fitted.predict)

    for options in (
        {"estimator": fitted, "prefit": True},
        {"estimator": Plain(), "prefit": True},
        {"estimator": FrozenEstimator(fitted)},
    ):
        model = learn.ConformalRegressor(**options, standardize=None).fit(X, y)
        assert np.array_equal(model.predict(X), fitted.predict(X))
        assert model.volume() == region.volume()
        expected = region.boundary() + fitted.predict(X[:2])[1]
        assert np.array_equal(model.boundary(X[:2])[1], expected, equal_nan=True)
    with pytest.raises(ValueError, match="predicts shape"):
        model.fit(X, y[:, 0])
    with pytest.raises(ValueError, match="one y for each row"):
        model.contains(X, y[:1])


def test_a_pipeline_gets_its_frame_and_outcomes_go_by_name(rng):
    X = pd.DataFrame({"kind": rng.choice(["p", "q"], 400)})
    y = pd.DataFrame(rng.normal(size=(400, 2)), columns=["a", "b"])
    y["a"] += 100.0 * (X["kind"] == "p")
    pipeline = make_pipeline(
        make_column_transformer((OneHotEncoder(), ["kind"])), LinearRegression()
    )
    model = learn.ConformalRegressor(pipeline, random_state=0).fit(X, y)
    assert model.contains(X, y[["b", "a"]]).mean() > 0.8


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
