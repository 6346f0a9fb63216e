import pickle

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from outward import spheres
from outward.transport._sphere import match_on_sphere


def unit(x):
    return x / np.linalg.norm(x, axis=1, keepdims=True)


SHAPES = {
    "uniform": lambda x: x,
    "concentrated": lambda x: x + 4,
    "a dot": lambda x: x + 1e4,
    "two-sided": lambda x: x * [20, *[1] * (x.shape[1] - 1)],
    "a great circle": lambda x: x * [1, 1, *[0] * (x.shape[1] - 2)],
    "ties": lambda x: np.round(x) + 0.5,
    "all equal": np.ones_like,
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("n", "d"), [(2, 2), (101, 2), (5, 3), (603, 3), (150, 6)])
def test_the_matching_equals_scipy(shape, n, d, rng):
    x, y = unit(SHAPES[shape](rng.normal(size=(n, d)))), unit(rng.normal(size=(n, d)))
    costs = np.square(2 * np.arctan2(cdist(x, y), cdist(x, -y)))
    index = match_on_sphere(x, y, 2)
    assert sorted(index) == list(range(n))
    assert costs[np.arange(n), index].sum() == pytest.approx(
        costs[linear_sum_assignment(costs)].sum(), abs=1e-10
    )
    assert np.array_equal(match_on_sphere(x, y, 1), index)


def test_von_mises_fisher_against_its_closed_form(rng):
    mode, kappa = np.array([0.6, 0, 0.8]), 3
    z = stats.vonmises_fisher(mode, kappa).rvs(4000, random_state=rng)
    ranks, heights = spheres.rank(z), z @ mode
    expected = 2 * (np.exp(kappa * heights) - np.exp(-kappa)) / (2 * np.sinh(kappa)) - 1
    assert ranks.pole @ mode > 0.995
    assert np.abs(ranks.values @ mode - expected).mean() < 0.04
    assert np.abs(ranks.levels - (1 - expected) / 2).mean() < 0.035
    assert np.median((ranks.signs * unit(z - np.outer(heights, mode))).sum(axis=1)) > 0.995


@pytest.mark.parametrize("d", [2, 3, 5])
def test_rings_hold_their_share_of_the_area(d, rng):
    z = unit(rng.normal(size=(203, d)) + 1)
    ranks = pickle.loads(pickle.dumps(spheres.rank(z)))
    areas = stats.beta((d - 1) / 2, (d - 1) / 2).cdf((1 - ranks.values @ ranks.pole) / 2)
    assert areas == pytest.approx(ranks.levels, abs=1e-7)
    assert ranks.signs @ ranks.pole == pytest.approx(0, abs=1e-9)
    assert np.ptp(np.bincount(ranks.ranks.astype(int))[1:]) == 0
    assert spheres.rank(z[::-1]).values[::-1] == pytest.approx(ranks.values)


def test_skewed_directions_have_their_outskirts_where_few_are(rng):
    angles = np.r_[rng.vonmises(0, 30, 200), rng.uniform(0, 2.5, 80)]
    ranks = spheres.rank(spheres.from_angles(angles))
    assert ranks.levels == pytest.approx(np.abs(2 * stats.rankdata(angles) / 281 - 1), abs=0.01)


def test_ties_share_and_gaps_stay():
    z = spheres.from_angles([0, 360, 10, np.nan, 350, 40, 320], degrees=True)
    ranks = spheres.rank(z, nan_policy="omit")
    assert ranks.ranks == pytest.approx([1, 1, 2, np.nan, 2, 3, 3], nan_ok=True)
    assert len(ranks.to_frame()) == 7


def test_coordinates_go_there_and_back(rng):
    latitude, longitude = rng.uniform(-90, 90, 30), rng.uniform(-180, 180, 30)
    z = spheres.from_lat_lon(latitude, longitude)
    assert np.array(spheres.to_lat_lon(z)) == pytest.approx(np.array([latitude, longitude]))
    assert spheres.from_lat_lon([90, 0], [77, 90]).tolist() == [[0, 0, 1], [0, 1, 0]]
    assert spheres.to_angles(spheres.from_angles([-1, 2])) == pytest.approx([2 * np.pi - 1, 2])


def test_slips_are_named(rng):
    with pytest.raises(ValueError, match="row 1 of z has length 2"):
        spheres.rank([[1, 0], [2, 0]])
    with pytest.raises(ValueError, match="row 0 of group 1 has length 0"):
        spheres.manova([[1, 0]], [[0, 0]])
    with pytest.raises(ValueError, match="from_angles"):
        spheres.uniformity([0.1, 0.2])
    with pytest.raises(ValueError, match="beyond a pole"):
        spheres.from_lat_lon([120], [40])
    with pytest.warns(UserWarning, match="degrees=True"):
        spheres.from_angles([90, 180, 270])
    with pytest.warns(UserWarning, match="degrees=False"):
        spheres.from_lat_lon(*rng.random((2, 30)))


@pytest.mark.slow
@pytest.mark.parametrize("d", [2, 3])
def test_both_tests_keep_their_size(d, rng):
    uniform = [spheres.uniformity(unit(rng.normal(size=(20, d)))).pvalue for _ in range(400)]
    assert stats.kstest(uniform, "uniform").pvalue > 0.002
    samples = (unit(rng.normal(size=(30, d)).round() + 0.6) for _ in range(400))
    rejected = sum(
        spheres.manova(z[:10], z[10:], n_resamples=49, rng=rng).pvalue <= 0.1 for z in samples
    )
    assert stats.binomtest(rejected, 400, 0.1).pvalue > 0.005


def test_a_belt_is_not_uniform(rng):
    belt = unit(rng.normal(size=(80, 3)) * [1, 1, 0.2])
    assert spheres.uniformity(belt, n_resamples=99).pvalue == 0.01


@pytest.mark.parametrize("middle", [0, 2, 4])
def test_the_drawn_arc_holds_its_level(middle, rng):
    angles = rng.vonmises(middle, 2, 199)
    arc = spheres.rank(spheres.from_angles(angles)).plot([0.8]).lines[1].get_xydata()
    first, last = spheres.to_angles(unit(arc[[0, -1]]))
    assert np.mean((angles - first) % (2 * np.pi) <= (last - first) % (2 * np.pi)) == pytest.approx(
        0.8, abs=0.02
    )


def test_no_contour_crosses_the_map(rng):
    ax = spheres.rank(unit(rng.normal(size=(500, 3)) - [3, 0, 0])).plot()
    assert all(np.nanmax(np.abs(np.diff(line.get_xdata()))) < 90 for line in ax.lines[1:4])
