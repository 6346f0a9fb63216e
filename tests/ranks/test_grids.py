import numpy as np
import pytest
from scipy import stats

import outward as ow


@pytest.mark.parametrize("d", [1, 2, 3, 4, 7])
def test_every_n_factorises(d):
    for n in [*range(1, 260), 7919, 104_729]:
        grid = ow.spherical_grid(n, d)
        assert grid.points.shape == (n, d)
        assert n == grid.n_radii * grid.n_directions + grid.n_origin
        assert d == 1 or 0 <= grid.n_origin < min(grid.n_radii, grid.n_directions)
        rings = np.repeat(np.arange(1, grid.n_radii + 1), grid.n_directions)
        radii = np.linalg.norm(grid.points, axis=1) * (grid.n_radii + 1)
        np.testing.assert_allclose(radii, np.r_[np.zeros(grid.n_origin), rings], rtol=1e-14)


def test_default_radii():
    assert [ow.spherical_grid(20_000, d).n_radii for d in (1, 2, 3, 4)] == [10_000, 100, 27, 12]


def test_plane_directions_cut_equal_arcs():
    directions = ow.spherical_grid(200, 2).directions
    np.testing.assert_allclose(np.diff(np.unwrap(np.arctan2(*directions.T[::-1]))), np.pi / 10)


@pytest.mark.parametrize("d", [3, 4, 5, 10])
@pytest.mark.parametrize("kind", ["regular", "random"])
def test_directions_have_the_moments_of_the_uniform_law(d, kind):
    directions = ow.spherical_grid(5000, d, n_radii=1, directions=kind, rng=0).directions
    slack = 0.03 if kind == "random" else 0.004
    np.testing.assert_allclose(directions.mean(axis=0), 0, atol=slack)
    np.testing.assert_allclose(directions.T @ directions / 5000, np.eye(d) / d, atol=slack)


def test_chosen_factors():
    assert ow.spherical_grid(2000, 2, n_radii=50).n_directions == 40
    assert ow.spherical_grid(2003, 2, n_directions=40).n_radii == 50
    assert ow.spherical_grid(2003, 2, n_radii=50, n_directions=40).n_origin == 3


def test_spread_origin_is_distinct_seeded_and_inside_the_first_ring():
    grid = ow.spherical_grid(209, 2, origin="spread", rng=1)
    inner = np.linalg.norm(grid.points[: grid.n_origin], axis=1)
    assert len(np.unique(inner)) == grid.n_origin == 9
    assert inner.max() < 1 / (grid.n_radii + 1)
    assert np.array_equal(grid.points, ow.spherical_grid(209, 2, origin="spread", rng=1).points)


@pytest.mark.parametrize("d", [1, 2, 5])
def test_cube_and_gaussian_margins(d):
    for column in ow.cube_grid(2000, d).points.T:
        assert stats.kstest(column, "uniform").statistic < 0.005
    points = ow.gaussian_grid(2000, d).points
    np.testing.assert_allclose(points.T @ points / 2000, np.eye(d), atol=0.04)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"n": 0, "d": 2}, "n must be at least 1"),
        ({"n": 10**10, "d": 2}, "beyond the limits"),
        ({"n": 10, "d": 10**6}, "beyond the limits"),
        ({"n": 100, "d": 2, "n_radii": 60}, "Try n_radii=50 or n_radii=100"),
        ({"n": 100, "d": 2, "n_directions": 101}, "Try n_directions=100"),
        ({"n": 100, "d": 2, "n_radii": 5, "n_directions": 5}, "leaves 75"),
        ({"n": 10, "d": 1, "n_radii": 3}, "n_radii=5"),
        ({"n": 10, "d": 2, "origin": "none"}, "'copies', 'spread'"),
    ],
)
def test_impossible_grids(arguments, message):
    with pytest.raises(ValueError, match=message):
        ow.spherical_grid(**arguments)


def test_sizes_must_be_whole():
    with pytest.raises(TypeError, match="whole number"):
        ow.spherical_grid(10.5, 2)


# Users' results depend on these points. A failure here is a break, not a value to update.
@pytest.mark.parametrize(
    ("build", "d", "last_point"),
    [
        (ow.spherical_grid, 2, [0.834368247271, -0.263542459476]),
        (ow.spherical_grid, 3, [-0.753954816898, -0.07962184546, -0.345914643006]),
        (
            ow.spherical_grid,
            5,
            [0.0461764643, 0.474735571365, -0.133321411785, -0.362277344919, -0.431247490363],
        ),
        (ow.cube_grid, 2, [0.6484375, 0.744855967078]),
        (ow.gaussian_grid, 3, [0.381105454764, 0.658389211755, -0.732276204723]),
    ],
)
def test_default_grids_never_change(build, d, last_point):
    np.testing.assert_allclose(build(101, d).points[-1], last_point, rtol=0, atol=1e-11)
