"""Risk measures, against the Gaussian closed forms."""

import numpy as np
import pytest

import outward as ow


@pytest.fixture(scope="module")
def normal():
    return ow.fit(ow.datasets.gaussian(20_000, rng=0))


@pytest.mark.slow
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


def test_a_superquantile_beyond_the_outer_ring_is_refused(rng):
    with pytest.raises(ValueError, match=r"levels end at 0\.9.*lower level"):
        ow.fit(rng.normal(size=(400, 2))).superquantile([-0.999, 0])
