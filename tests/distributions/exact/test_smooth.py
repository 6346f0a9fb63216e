import itertools

import numpy as np
import pytest
from matplotlib.path import Path
from oracles import is_cyclically_monotone
from scipy.special import softmax

import outward as ow

LEVELS = (0.25, 0.5, 0.75, 0.9)
LAWS = {
    "banana": lambda n, rng: ow.datasets.banana(n, rng=rng),
    "cauchy": lambda n, rng: ow.datasets.cauchy(n, rng=rng),
    "stretched": lambda n, rng: rng.normal(size=(n, 2)) * [1, 1000],
}


def crosses_itself(line):
    start, step = line[:-1], np.diff(line, axis=0)

    def side(points):
        offset = points - start[:, None]
        return np.sign(step[:, None, 0] * offset[..., 1] - step[:, None, 1] * offset[..., 0])

    straddles = side(line[:-1]) * side(line[1:]) < 0
    return (straddles & straddles.T).any()


def test_the_crossing_check_can_fail():
    assert crosses_itself(np.array([[0, 0], [1, 1], [1, 0], [0, 1], [0, 0.0]]))


@pytest.mark.slow
@pytest.mark.parametrize("law", LAWS)
def test_regions_are_nested_simple_and_hold_their_content(law, rng):
    smooth, fresh = ow.fit(LAWS[law](2000, rng)).smooth(), LAWS[law](20_000, rng)
    contours = [smooth.contour(level) for level in LEVELS]
    for level, contour in zip(LEVELS, contours, strict=True):
        inside = smooth.contains(fresh, level)
        assert inside.mean() == pytest.approx(level, abs=0.03)
        assert np.array_equal(contour[0], contour[-1])
        assert not crosses_itself(contour)
        np.testing.assert_allclose(smooth.level(contour), level, atol=1e-6)
        assert (Path(contour).contains_points(fresh) == inside).mean() > 0.998
    for inner, outer in itertools.pairwise(contours):
        assert Path(outer).contains_points(inner).all()


@pytest.mark.parametrize("d", [1, 2, 3, 5])
@pytest.mark.parametrize("standardize", [None, "scale"])
def test_cdf_and_quantile_are_inverses(d, standardize, rng):
    x = rng.normal(size=(600, d)) * np.arange(1, d + 1) + 9
    smooth = ow.fit(x, standardize=standardize).smooth()
    z = (x[:200] + x[200:400]) / 2
    u = smooth.cdf(z)
    np.testing.assert_allclose(smooth.quantile(u), z, atol=1e-6)
    np.testing.assert_allclose(smooth.cdf(smooth.quantile(0.9 * u)), 0.9 * u, atol=1e-11)
    np.testing.assert_allclose(smooth.cdf(smooth.median), 0, atol=1e-11)
    np.testing.assert_allclose(smooth.level(smooth.contour(0.5, n_points=20)), 0.5, atol=1e-8)
    assert standardize or is_cyclically_monotone(z, u)


def test_equals_the_dense_formula(rng):
    x, z = ow.datasets.banana(303, rng=rng), 4 * rng.normal(size=(100, 2))
    y = ow.spherical_grid(303, 2).points
    expected = softmax((z @ y.T - ow.assign(x, y).potentials) / 0.05, axis=1) @ y
    np.testing.assert_allclose(ow.fit(x).smooth(0.05).cdf(z), expected, atol=1e-12)


@pytest.mark.slow
def test_rounded_data(rng):
    x = (3 * rng.normal(size=(2000, 2))).round()
    smooth = ow.fit(x).smooth()
    assert smooth.contains(x, 0.5).mean() == pytest.approx(0.5, abs=0.03)
    np.testing.assert_allclose(smooth.level(smooth.contour(0.5)), 0.5, atol=1e-6)


def test_samples_are_new_points_of_the_same_law(rng):
    drawn = ow.fit(rng.normal(size=(2000, 2))).smooth().sample(3000, rng=0)
    assert len(np.unique(drawn, axis=0)) == 3000
    np.testing.assert_allclose(np.cov(drawn.T), np.eye(2), atol=0.15)
