import pickle

import numpy as np
import pandas as pd
import pytest
from oracles import is_cyclically_monotone
from scipy.optimize import approx_fprime
from scipy.stats import chi, multivariate_normal

import outward as ow


@pytest.fixture(scope="module")
def banana():
    return ow.soft_fit(ow.datasets.banana(600, rng=0) * [1, 100])


@pytest.mark.parametrize("d", [1, 2, 3, 10, 50])
@pytest.mark.filterwarnings("ignore:.* is skewed")
def test_cdf_and_quantile_are_inverses_and_every_region_is_bounded(d, rng):
    soft = ow.soft_fit(rng.lognormal(size=(120, d)) * np.logspace(0, 4, d))
    z = np.vstack([soft.data[:20] * 1.1, soft.data[:5] * -20])
    np.testing.assert_allclose(soft.quantile(soft.cdf(z)), z, rtol=1e-5)
    for level in (0.01, 0.5, 0.9999):
        contour = soft.contour(level, n_points=12)
        assert soft.level(contour) == pytest.approx(level, abs=1e-8)
        assert np.isfinite(contour).all()
    assert soft.level(soft.median) < 1e-9


def test_the_signs_are_those_of_a_cyclically_monotone_map(rng):
    soft = ow.soft_fit(ow.datasets.banana(300, rng=0), standardize=None)
    z = rng.normal(0, 5, (150, 2))
    images = np.array([approx_fprime(point, soft.potential, 1e-6) for point in z])
    assert is_cyclically_monotone(z, images)
    assert not is_cyclically_monotone(z, images[::-1])
    signs = soft.cdf(z) / soft.level(z)[:, None]
    np.testing.assert_allclose(
        images / np.linalg.norm(images, axis=1, keepdims=True), signs, atol=1e-3
    )


def test_the_density_integrates_to_one(banana, rng):
    x, y = np.linspace(-40, 40, 401), np.linspace(-4000, 4000, 801)
    points = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
    assert np.exp(banana.logpdf(points)).sum() * 0.2 * 10 == pytest.approx(1, abs=0.003)
    line = np.linspace(-80, 80, 40_001)
    assert np.exp(
        ow.soft_fit(rng.exponential(size=80)).logpdf(line)
    ).sum() * 0.004 == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("d", [2, 8])
def test_the_density_of_a_normal_sample_is_near_the_true_one(d):
    law = multivariate_normal(np.ones(d), np.eye(d) + 2)
    x, z = law.rvs(1500, 0), law.rvs(2000, 1)
    assert 0 < np.mean(law.logpdf(z) - ow.soft_fit(x).logpdf(z)) < 0.04 * d


@pytest.mark.slow
def test_contours_approach_the_circles_of_a_spherical_law():
    def error(n):
        soft = ow.soft_fit(ow.datasets.gaussian(n, rng=n))
        radii = [np.linalg.norm(soft.contour(v), axis=1) / chi.ppf(v, 2) for v in (0.25, 0.5, 0.9)]
        return np.abs(np.subtract(radii, 1)).mean()

    small, large = error(200), error(30_000)
    assert large < min(0.015, small / 2)


def test_the_outer_contours_are_round_too():
    radii = np.linalg.norm(ow.soft_fit(ow.datasets.gaussian(8000, rng=1)).contour(0.99), axis=1)
    assert radii == pytest.approx(chi.ppf(0.99, 2), rel=0.1)


def test_one_far_row_hardly_moves_a_contour(rng):
    x = ow.datasets.banana(400, rng=0)
    before = ow.soft_fit(x)
    x[0] = [1e6, 1e6]
    after = ow.soft_fit(x)
    for level in (0.5, 0.9):
        assert np.abs(after.level(before.contour(level)) - level).max() < 0.03


@pytest.mark.slow
@pytest.mark.parametrize(("law", "d"), [("lognormal", 2), ("standard_cauchy", 5)])
def test_regions_hold_their_level_of_new_points(law, d, rng):
    samples = getattr(rng, law)(size=(80, 560, d))
    levels = np.concatenate([ow.soft_fit(x[:60]).level(x[60:]) for x in samples])
    assert [np.mean(levels <= v) for v in (0.5, 0.9, 0.95)] == pytest.approx(
        [0.5, 0.9, 0.95], abs=0.02
    )


def test_row_order_threads_and_units_change_nothing(rng):
    x, z = rng.lognormal(size=(700, 2)).round(1), rng.lognormal(size=(9, 2))
    soft = ow.soft_fit(x, workers=1)
    assert np.array_equal(ow.soft_fit(rng.permutation(x), workers=2).cdf(z), soft.cdf(z))
    assert np.array_equal(pickle.loads(pickle.dumps(soft)).cdf(z), soft.cdf(z))
    units = np.array([1e-150, 1e150])
    other = ow.soft_fit(x * units)
    np.testing.assert_allclose(other.cdf(z * units), soft.cdf(z), atol=1e-4)
    np.testing.assert_allclose(other.logpdf(z * units), soft.logpdf(z), atol=1e-3)


def test_equal_weights_change_nothing_and_a_zero_drops_the_row(rng):
    x = rng.normal(size=(90, 2))
    expected = ow.soft_fit(x[:60]).cdf(x)
    assert np.array_equal(ow.soft_fit(x, weights=[0.3] * 60 + [0] * 30).cdf(x), expected)


def test_weights_tilt_the_law(rng):
    x, mean = rng.normal(size=(12_000, 2)), np.array([0.8, 0])
    soft = ow.soft_fit(x, weights=np.exp(x @ mean))
    assert soft.median == pytest.approx(mean, abs=0.06)
    assert soft.contains(rng.normal(size=(20_000, 2)) + mean, 0.9).mean() == pytest.approx(
        0.9, abs=0.015
    )


def test_flat_data_give_thin_regions(rng):
    a = rng.normal(size=100)
    soft = ow.soft_fit(np.c_[a, np.full(100, 7)])
    assert soft.contains([[0, 7], [0, 7.01]], 0.9).tolist() == [True, False]
    assert ow.soft_fit(np.c_[a, 2 * a]).contains([[1, 2], [1, 1]], 0.9).tolist() == [True, False]


def test_the_members_that_it_shares(banana):
    assert isinstance(banana, ow.Distribution)
    assert banana.contains(banana.sample(4000, rng=0), 0.75).mean() == pytest.approx(0.75, abs=0.02)
    assert np.median(banana.outlyingness(banana.data)) == pytest.approx(1, abs=0.1)
    assert (np.diff(banana.outlyingness(np.outer([20, 1e3, 1e9, 1e50], [1, 1]))) > 0).all()
    assert banana.level([1e300, 0]) < 1
    assert banana.sign_curves(5, level=0.8)[:, -1] == pytest.approx(
        banana.contour(0.8, n_points=5)[:-1]
    )
    normal = ow.soft_fit(ow.datasets.gaussian(8000, rng=0))
    assert normal.volume(0.9) == pytest.approx(14.47, rel=0.04)
    assert normal.superquantile([0.9, 0])[0] == pytest.approx(2.545, rel=0.06)
    assert normal.maximal_correlation() == pytest.approx(0.810, rel=0.03)
    with pytest.raises(TypeError, match="exact matching"):
        banana.smooth()


@pytest.mark.parametrize("fit", [ow.soft_fit, lambda x: ow.fit(x, standardize="scale")])
def test_unusual_columns(fit, rng):
    dist = fit(pd.DataFrame(rng.normal(size=(300, 3)) * [1, 10, 100], columns=list("abc")))
    assert dist.unusual_columns([[0, -80, 0], [7, 0, 900]]) == ["b low", "c high, a high"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weights": [1, 1, -1, 1]}, "negative.*row 2"),
        ({"weights": [1, np.nan, 1, 1]}, "missing.*row 1"),
        ({"weights": [0] * 4}, "All weights are zero"),
        ({"weights": [1, 1]}, "4 numbers"),
        ({"weights": [1, 1, 0, 0]}, "3 complete rows"),
        ({"weights": pd.Series([1, 2, 3, 4], list("dcba"))}, "different orders"),
        ({"bandwidth": 0}, "positive"),
        ({"standardize": "yes"}, "'whiten'"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        ow.soft_fit(pd.DataFrame(np.eye(4, 2), list("abcd")), **options)


@pytest.mark.parametrize("d", [1, 2])
def test_a_saved_model_answers_alike_and_holds_no_row(d, rng, tmp_path):
    x = pd.DataFrame(rng.normal(size=(101, d)), columns=["a", "b"][:d])
    soft = ow.soft_fit(x)
    soft.save(tmp_path / "bare")
    soft.save(tmp_path / "whole", include_rows=True)
    bare, whole = ow.load(tmp_path / "bare"), ow.load(tmp_path / "whole")
    for method in ("cdf", "logpdf", "outlyingness"):
        assert np.array_equal(getattr(bare, method)(x), getattr(soft, method)(x))
    assert np.array_equal(whole.data, soft.data)
    content = (tmp_path / "bare").read_bytes()
    assert not any(value.tobytes() in content for value in x.to_numpy().ravel())
    assert b'"version": 2' in content
    assert (repr(bare), len(bare.plot().lines)) == (repr(soft), len(soft.plot().lines) - (d == 2))
    ow.fit(x).save(tmp_path / "exact")
    assert b'"version": 1' in (tmp_path / "exact").read_bytes()
