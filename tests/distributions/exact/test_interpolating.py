import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from oracles import HARD_SHAPES, hard_sample, is_cyclically_monotone

import outward as ow


@pytest.fixture(scope="module")
def named():
    return ow.fit(pd.DataFrame(ow.datasets.banana(200, rng=0), columns=["a", "b"]))


@pytest.mark.parametrize("interpolation", ["sharp", "margin"])
@pytest.mark.parametrize("standardize", [None, "whiten"])
@pytest.mark.parametrize("d", [1, 2, 3, 6])
def test_maps_pass_through_the_ranks(d, standardize, interpolation, rng):
    x = (rng.standard_t(3, (419, d)) * 10.0 ** np.arange(d) / 10 + 5).round(1)
    dist = ow.fit(x, standardize=standardize, interpolation=interpolation)
    assert d == 1 or dist.ranks.grid.n_origin > 1
    np.testing.assert_allclose(dist.cdf(x), dist.ranks.values, atol=1e-12)
    np.testing.assert_allclose(dist.level(x), dist.ranks.levels, atol=1e-12)
    np.testing.assert_allclose(dist.depth(x), 1 - dist.ranks.levels, atol=1e-12)
    assert np.array_equal(dist.contains(x, 0.5), dist.ranks.levels <= 0.5)
    drawn = ow.rank(x, standardize=standardize, ties="random", rng=0)
    outer = drawn.ranks > 0
    np.testing.assert_allclose(dist.quantile(drawn.values[outer]), x[outer], atol=1e-8)
    if not outer.all():
        np.testing.assert_allclose(dist.median, x[~outer].mean(axis=0))


@pytest.mark.parametrize("shape", [s for s in HARD_SHAPES if s != "tight clusters"])
def test_hard_shapes(shape):
    x = hard_sample(shape, 1000)
    dist = ow.fit(x)
    np.testing.assert_allclose(dist.cdf(x), dist.ranks.values, atol=1e-12)
    assert np.isfinite(dist.contour(0.5)).all()


def test_margins_below_rounding_are_announced():
    x = hard_sample("tight clusters", 1000)
    with pytest.warns(UserWarning, match="does not interpolate"):
        values = ow.fit(x).cdf(x)
    assert is_cyclically_monotone(x, values, slack=1e-12 * np.abs(x).max())


@pytest.mark.parametrize(("scale", "offset"), [(1, 1e12), (1e-180, 0), (1e180, 0)])
def test_extreme_units_and_an_outlier(scale, offset, rng):
    x = rng.normal(size=(800, 2)) * scale + offset
    x[0] += 1e12 * scale
    dist = ow.fit(x)
    np.testing.assert_allclose(dist.cdf(x), dist.ranks.values, atol=1e-12)
    np.testing.assert_allclose(dist.quantile(dist.ranks.values), x, rtol=1e-12)


@pytest.mark.parametrize("n", [1, 2, 3])
@pytest.mark.parametrize("d", [1, 2])
def test_tiny_samples(n, d, rng):
    x = rng.normal(size=(n, d))
    dist = ow.fit(x)
    np.testing.assert_allclose(dist.quantile(dist.cdf(x)), x)


def test_fresh_points_are_monotone_and_in_the_ball(named, rng):
    z, u = 5 * rng.normal(size=(400, 2)), rng.uniform(-0.7, 0.7, (400, 2))
    assert is_cyclically_monotone(z, named.cdf(z))
    assert is_cyclically_monotone(u, named.quantile(u))
    assert np.linalg.norm(named.cdf(z), axis=1).max() <= 10 / 11 + 1e-15


@pytest.mark.slow
@pytest.mark.parametrize("law", ["gaussian", "cauchy"])
@pytest.mark.parametrize("d", [2, 3])
def test_glivenko_cantelli(law, d):
    z = ow.datasets.cauchy(20_000, d, rng=1)
    truth = ow.datasets.spherical_cdf(z, law)
    errors = [
        np.linalg.norm(ow.fit(getattr(ow.datasets, law)(n, d, rng=2)).cdf(z) - truth, axis=1).max()
        for n in (100, 1000, 10_000)
    ]
    assert errors[0] > errors[1] > errors[2]
    assert errors[2] < errors[0] / 2


def test_step_function_keeps_grid_points_and_rounds_others_down(named, rng):
    np.testing.assert_allclose(named.step_cdf(named.data), named.ranks.values, atol=1e-14)
    z = 3 * rng.normal(size=(5000, 2))
    smooth = named.cdf(z)
    radii = np.linalg.norm(smooth, axis=1, keepdims=True)
    expected = np.floor(11 * radii + 1e-9) / 11 * smooth / radii
    np.testing.assert_allclose(named.step_cdf(z), expected, atol=1e-12)


@pytest.mark.parametrize("smooth", [False, True])
def test_potentials_have_the_maps_as_gradients(smooth, named, rng):
    dist = named.smooth() if smooth else named
    z, u = 2 * rng.normal(size=(50, 2)), rng.uniform(-0.6, 0.6, (50, 2))
    for potential, gradient, at in [
        (dist.potential, dist.cdf, z),
        (dist.quantile_potential, dist.quantile, u),
    ]:
        slopes = [(potential(at + step) - potential(at - step)) / 2e-7 for step in 1e-7 * np.eye(2)]
        np.testing.assert_allclose(np.transpose(slopes), gradient(at), atol=1e-4)


def test_contours_and_sign_curves_pass_through_their_rows(named):
    contour, curves = named.contour(6 / 11), named.sign_curves()
    assert np.array_equal(contour[0], contour[-1])
    for row in named.data[named.ranks.ring(6)]:
        assert np.linalg.norm(contour - row, axis=1).min() < 1e-12
    assert curves.shape == (20, 11, 2)
    np.testing.assert_allclose(curves[3], np.r_[[named.median], named.data[named.ranks.ray(3)]])


def test_contours_in_other_dimensions(rng):
    line = ow.fit(np.arange(19))
    np.testing.assert_allclose(line.contour(0.5), [[4], [14]])
    assert line.cdf(9.0) == pytest.approx([0])
    radii = np.linalg.norm(ow.fit(rng.normal(size=(4000, 3))).contour(0.5), axis=1)
    assert radii.mean() == pytest.approx(1.538, abs=0.06)  # the median of the chi law


@pytest.mark.parametrize("grid", ["spherical", "cube", "gaussian"])
def test_samples_and_regions_on_any_grid(grid, rng):
    dist = ow.fit(rng.normal(size=(2000, 2)) + 3, grid=grid)
    drawn = dist.sample(4000, rng=0)
    np.testing.assert_allclose(drawn.mean(axis=0), 3, atol=0.08)
    np.testing.assert_allclose(np.cov(drawn.T), np.eye(2), atol=0.12)
    assert dist.contains(rng.normal(size=(4000, 2)) + 3, 0.5).mean() == pytest.approx(0.5, abs=0.04)


def test_frames_are_matched_by_name(named):
    expected = named.cdf([[1, -3]])
    turned = pd.DataFrame({"b": [-3], "note": ["x"], "a": [1]})
    assert np.array_equal(named.cdf(turned), expected)
    assert np.array_equal(named.cdf(pl.DataFrame({"b": [-3], "a": [1]})), expected)
    assert np.array_equal(named.cdf(pd.Series({"b": -3, "a": 1})), expected[0])
    assert np.array_equal(named.cdf([1, -3]), expected[0])
    np.testing.assert_allclose(named.quantile(named.ranks.to_frame()[["f_b", "f_a"]]), named.data)
    with pytest.raises(ValueError, match=r"\['a', 'b'\] are expected"):
        named.cdf(turned.rename(columns={"a": "c"}))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda dist: dist.contour(0.95), r"whole space.*n_radii=20"),
        (lambda dist: dist.contains([0, 0], 10 / 11), "whole space"),
        (lambda dist: dist.contour(90), "share from 0"),
        (lambda dist: dist.contains([0, 0], -0.1), "share from 0"),
        (lambda dist: dist.contour(float("nan")), "share from 0"),
        (lambda dist: dist.quantile([[0, 0], [1, 1]]), "Row 1 of u.*outside the unit ball"),
        (lambda dist: dist.cdf([[1, 2, 3]]), "3 coordinates where the fit has 2"),
        (lambda dist: dist.cdf([[1], [2]]), "1 coordinates where the fit has 2"),
        (lambda dist: dist.level([[1, np.nan]]), "missing value"),
        (lambda dist: dist.smooth().quantile([0.95, 0]), "does not reach"),
        (lambda dist: dist.smooth().contour(0.999), "whole space"),
        (lambda dist: dist.smooth(0), "positive"),
    ],
)
def test_out_of_range(call, message, named):
    with pytest.raises(ValueError, match=message):
        call(named)


def test_maps_are_built_on_first_use_and_survive_pickling(rng):
    dist = ow.fit(rng.normal(size=(100, 2)))
    assert not {"_cdf_map", "_quantile_map"} & set(vars(dist))
    contour = dist.contour(0.5)
    assert "_cdf_map" not in vars(dist)
    assert np.array_equal(pickle.loads(pickle.dumps(dist)).contour(0.5), contour)
