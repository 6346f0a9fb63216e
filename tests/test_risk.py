"""Volumes, risk measures and outlyingness, against the Gaussian closed forms."""

import numpy as np
import pytest
from scipy.special import gamma
from scipy.stats import chi2

import outward as ow


@pytest.fixture(scope="module")
def normal():
    return ow.fit(ow.datasets.gaussian(20_000, rng=0))


def test_gaussian_closed_forms(normal):
    directions = normal.ranks.grid.directions[::5]
    for method, radius in ((normal.superquantile, 2.54547), (normal.central_mean, 1.10974)):
        points = method(0.9 * directions)
        assert (points * directions).sum(axis=1).mean() == pytest.approx(radius, rel=0.015)
        assert np.square(points - radius * directions).mean() ** 0.5 < 0.08  # ten rows a tail
    assert normal.maximal_correlation() == pytest.approx(0.81020, rel=0.01)
    for dist in (normal, normal.smooth()):
        assert dist.volume(0.9) == pytest.approx(-2 * np.pi * np.log(0.1), rel=0.03)


def test_on_a_line_they_are_the_classical_means(rng):
    x = np.sort(rng.exponential(size=4001))
    dist = ow.fit(x)
    assert dist.superquantile([0.8, -0.8])[:, 0] == pytest.approx(
        [x[-400:].mean(), x[:400].mean()], rel=0.01
    )
    assert dist.central_mean(0.8)[0] == pytest.approx(x[2000:-400].mean(), rel=0.002)
    assert dist.central_mean(0) == pytest.approx(dist.median)
    assert dist.volume(0.8) == pytest.approx(x[-400] - x[400], rel=0.002)
    with pytest.raises(ValueError, match="no direction"):
        dist.superquantile(0)
    with pytest.raises(ValueError, match="outside the unit ball"):
        dist.superquantile(1.2)


def test_results_are_in_the_users_units(rng):
    x = rng.normal(size=(800, 2))
    plain, moved = (ow.fit(v, standardize="scale") for v in (x, x * [2, 500] + 7))
    u = [0.3, -0.6]
    assert moved.superquantile(u) == pytest.approx(plain.superquantile(u) * [2, 500] + 7)
    assert moved.volume(0.5) == pytest.approx(1000 * plain.volume(0.5))
    assert moved.maximal_correlation() == pytest.approx(ow.fit(x * [2, 500]).maximal_correlation())


@pytest.mark.parametrize("d", [3, 5])
def test_the_estimate_of_a_volume_on_an_ellipsoid(d, rng):
    from outward._volume import volume_within

    shape = rng.normal(size=(d, d)) * np.logspace(0, 4, d)
    sphere = ow.spherical_grid(500, d, n_radii=1).directions
    estimate = volume_within(
        sphere @ shape + 9, lambda z: np.linalg.norm((z - 9) @ np.linalg.inv(shape), axis=1) <= 1
    )
    exact = np.pi ** (d / 2) / gamma(d / 2 + 1) * abs(np.linalg.det(shape))
    assert estimate == pytest.approx(exact, rel=0.01)


def test_gaussian_volume_in_space():
    dist = ow.fit(ow.datasets.gaussian(4000, 3, rng=0)).smooth()
    assert dist.volume(0.5) == pytest.approx(4 / 3 * np.pi * chi2.ppf(0.5, 3) ** 1.5, rel=0.05)
    with pytest.raises(ValueError, match="whole space"):
        dist.volume(0.99999)


@pytest.mark.parametrize("grid", ["spherical", "cube", "gaussian"])
def test_outlyingness_rises_from_the_median_without_end(grid, rng):
    x = rng.normal(size=(500, 2))
    dist = ow.fit(x, grid=grid)
    scores = dist.outlyingness(x)
    assert (scores.min(), np.median(scores)) == (0, pytest.approx(1, abs=0.01))
    assert dist.outlyingness(dist.median) < 0.01
    for direction in rng.normal(size=(10, 2)):
        assert (np.diff(dist.outlyingness(np.outer([1, 3, 9, 1e3, 1e200], direction))) > 0).all()


@pytest.mark.parametrize(("n", "d"), [(3, 2), (30, 20)])
def test_no_direction_hides_a_far_point(n, d, rng):
    x = rng.normal(size=(n, d))
    dist = ow.fit(x)
    blind = -np.linalg.pinv(dist.ranks.grid.directions) @ np.ones(dist.ranks.grid.n_directions)
    far = 1e3 * np.vstack([blind + 1e-2, rng.normal(size=(200, d))])
    assert dist.outlyingness(far).min() > dist.outlyingness(x).max()


def test_volumes_at_the_ends_of_the_range(rng):
    x = rng.normal(size=(200, 2))
    assert ow.fit(1e180 * x).volume(0.5) == ow.prediction_region(1e180 * x).volume() == np.inf
    assert ow.fit(np.ones((30, 3))).volume(0.5) == 0
