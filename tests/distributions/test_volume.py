import numpy as np
import pytest
from scipy.special import gamma
from scipy.stats import chi2

import outward as ow
from outward.distributions._volume import volume_within


@pytest.mark.parametrize("d", [3, 5])
def test_the_estimate_of_a_volume_on_an_ellipsoid(d, rng):
    shape = rng.normal(size=(d, d)) * np.logspace(0, 4, d)
    sphere = ow.spherical_grid(500, d, n_radii=1).directions
    estimate = volume_within(
        sphere @ shape + 9, lambda z: np.linalg.norm((z - 9) @ np.linalg.inv(shape), axis=1) <= 1
    )
    exact = np.pi ** (d / 2) / gamma(d / 2 + 1) * abs(np.linalg.det(shape))
    assert estimate == pytest.approx(exact, rel=0.01)


@pytest.mark.slow
def test_gaussian_volume_in_space():
    dist = ow.fit(ow.datasets.gaussian(4000, 3, rng=0)).smooth()
    assert dist.volume(0.5) == pytest.approx(4 / 3 * np.pi * chi2.ppf(0.5, 3) ** 1.5, rel=0.05)
    with pytest.raises(ValueError, match="whole space"):
        dist.volume(0.99999)


def test_volumes_at_the_ends_of_the_range(rng):
    x = rng.normal(size=(200, 2))
    assert ow.fit(1e180 * x).volume(0.5) == ow.prediction_region(1e180 * x).volume() == np.inf
    assert ow.fit(np.ones((30, 3))).volume(0.5) == 0
