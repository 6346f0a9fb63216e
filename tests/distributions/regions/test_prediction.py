import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.path import Path
from oracles import dense_index, hard_sample
from scipy.special import gamma
from scipy.stats import binom, chi2

import outward as ow
from outward.distributions.regions._prediction_grid import fewest_rows_to_bound


@pytest.mark.parametrize(("n", "d"), [(19, 1), (19, 2), (150, 2), (60, 3), (60, 5), (200, 20)])
def test_a_new_points_label_is_that_of_solving_afresh(n, d, rng):
    x, z = np.split(ow.datasets.student(n + 25, d, df=2, rng=rng), [n])
    region = ow.prediction_region(x, 0.8)
    afresh = np.array([dense_index(np.vstack([x, point]), region.grid.points)[-1] for point in z])
    assert np.array_equal(region.grid_index(z), afresh)
    assert np.array_equal(region.contains(z), afresh < region.n_inner)


@pytest.mark.slow
@pytest.mark.parametrize(
    "shape", ["cauchy", "wild lognormal", "clusters", "stretched", "binary column", "outlier"]
)
def test_labels_on_hard_data(shape):
    x, z = np.split(hard_sample("cauchy" if shape == "outlier" else shape, 3012), [3000])
    if shape == "outlier":
        x[:3], z[0] = [[1e12, 3e11], [-1e30, 1e29], [2e12, 5e11]], [3e12, 1e12]
    region = ow.prediction_region(x + 1000, 0.9)
    afresh = [ow.assign(np.vstack([x, p]) + 1000, region.grid.points).index[-1] for p in z]
    assert np.array_equal(region.grid_index(z + 1000), afresh)


def test_with_ties_a_point_is_covered_if_any_optimal_matching_covers_it(rng):
    x = rng.poisson(1, (29, 2)).astype(float)
    region = ow.prediction_region(x, 0.7)
    grid = region.grid.points
    without = [np.delete(grid, j, axis=0) for j in range(30)]
    best = np.array([np.vdot(x, rest[dense_index(x, rest)]) for rest in without])
    z = np.mgrid[-1:6, -1:6].reshape(2, -1).T
    totals = z @ grid.T + best
    is_optimal = totals > totals.max(axis=1, keepdims=True) - 1e-10
    assert is_optimal[:, : region.n_inner].any(axis=1).tolist() == region.contains(z).tolist()
    assert (
        is_optimal[:, : region.n_inner].any(axis=1) & is_optimal[:, region.n_inner :].any(axis=1)
    ).any()


LAWS = {
    "small": (14, lambda n, rng: ow.datasets.banana(n, rng=rng)),
    "heavy tails": (39, lambda n, rng: ow.datasets.cauchy(n, rng=rng)),
    "five columns": (39, lambda n, rng: np.exp(rng.normal(size=(n, 5)))),
    "ties": (39, lambda n, rng: rng.poisson(2, (n, 2))),
}


@pytest.mark.parametrize("law", LAWS)
def test_leaving_out_each_row_covers_exactly_the_stated_share(law, rng):
    n, draw = LAWS[law]
    x = draw(n + 1, rng)
    covered = sum(
        ow.prediction_region(np.delete(x, i, 0), 0.8).contains(x[i]) for i in range(n + 1)
    )
    assert covered >= 0.8 * (n + 1) if law == "ties" else covered == round(0.8 * (n + 1))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("law", "standardize"), [*((law, None) for law in LAWS), ("heavy tails", "scale")]
)
def test_coverage_by_simulation(law, standardize, rng):
    (n, draw), covered, repeats = LAWS[law], [], 300
    for _ in range(repeats):
        region = ow.prediction_region(draw(n, rng), 0.8, standardize=standardize)
        covered.append(region.contains(draw(100, rng)).mean())
    error = np.std(covered) / repeats**0.5
    assert np.mean(covered) > region.coverage - 3.5 * error
    assert law == "ties" or np.mean(covered) < region.coverage + 3.5 * error
    assert 0.8 <= region.coverage < 0.8 + 1 / len(region.data)


def test_on_a_line_the_ends_are_order_statistics(rng):
    x = np.sort(rng.standard_cauchy(99))
    region = ow.prediction_region(rng.permutation(x), 0.9)
    assert region.boundary()[:, 0] == pytest.approx(x[[4, 94]])
    assert region.volume() == pytest.approx(x[94] - x[4])
    assert region.contains(x).sum() == 91


@pytest.mark.parametrize("d", [1, 2, 3, 4, 7, 12])
@pytest.mark.parametrize("coverage", [0.01, 0.5, 0.9])
def test_bounded_from_the_fewest_rows_that_allow_it(d, coverage, rng):
    least = fewest_rows_to_bound(coverage, d)
    assert least + 1 == np.ceil((d + 1) / (1 - coverage) - 1e-9)
    far = 1e9 * ow.datasets.gaussian(2000, d, rng=rng)
    for n in (least, least + 7, 2 * least, 3 * least + 1):
        region = ow.prediction_region(rng.normal(size=(n, d)), coverage)
        assert region.bounded
        assert not region.contains(far).any()
    with pytest.warns(UserWarning, match=f"unbounded.* {least} rows or more"):
        region = ow.prediction_region(rng.normal(size=(least - 1, d)), coverage)
    assert (region.bounded, region.volume()) == (False, np.inf)
    with pytest.raises(ValueError, match="no boundary"):
        region.boundary()


def test_too_few_rows_give_the_whole_space():
    with pytest.warns(UserWarning, match="29 rows or more"):
        region = ow.prediction_region([[0, 1]], 0.9)
    assert region.coverage == 1
    assert region.contains([1e300, -1e300])
    assert "unbounded" in repr(region)


@pytest.mark.parametrize("standardize", [None, "whiten"])
@pytest.mark.parametrize("shape", ["cauchy", "lognormal", "clusters", "counts", "mostly zero"])
def test_the_polygon_is_the_border_of_contains(shape, standardize, rng):
    x = hard_sample(shape, 600) + 50
    x[0] = 1e14
    region = ow.prediction_region(x, 0.9, standardize=standardize)
    line = region.boundary()
    low, high = np.nanmin(line, axis=0), np.nanmax(line, axis=0)
    z = rng.uniform(1.1 * low - 0.1 * high, 1.1 * high - 0.1 * low, (40_000, 2))
    loops = np.split(line, np.flatnonzero(np.isnan(line[:, 0])))
    inside = sum(Path(loop[~np.isnan(loop[:, 0])]).contains_points(z) for loop in loops)
    assert np.array_equal(inside, region.contains(z))
    share = region.volume() / (1.44 * np.prod(high - low))
    assert binom.ppf(1e-4, len(z), share) <= inside.sum() <= binom.isf(1e-4, len(z), share)


@pytest.mark.slow
@pytest.mark.parametrize(("d", "slack"), [(2, 0.04), (3, 0.08)])
def test_gaussian_volume_approaches_the_balls(d, slack):
    region = ow.prediction_region(ow.datasets.gaussian(8000, d, rng=0) * 10, 0.9)
    ball = (100 * np.pi * chi2.ppf(0.9, d)) ** (d / 2) / gamma(d / 2 + 1)
    assert region.volume() == pytest.approx(ball, rel=slack)


def test_surface_points_lie_on_the_border(rng):
    region = ow.prediction_region(rng.normal(size=(300, 3)), 0.8)
    surface = region.boundary(n_points=50)
    assert region.contains(surface * 0.9).all()
    assert not region.contains(surface * 1.1).any()


def test_standardizing_makes_the_region_follow_the_units(rng):
    x = rng.normal(size=(500, 2))
    plain, wide = (ow.prediction_region(x * s, standardize="scale") for s in (1, [1, 1024]))
    assert wide.boundary() == pytest.approx(plain.boundary() * [1, 1024])
    assert len(wide.data) == 450
    with pytest.warns(UserWarning, match="too few to standardize"):
        assert ow.prediction_region(x[:29], standardize="scale").bounded


@pytest.mark.parametrize("scale", [1e-180, 1, 1e180])
def test_frames_gaps_row_order_scale_and_pickle(scale, rng):
    x, z = rng.normal(size=(2, 200, 2)).round(1)
    frame = pd.DataFrame(np.vstack([x[::-1], [np.nan, 0]]) * scale, columns=["a", "b"])
    region = pickle.loads(pickle.dumps(ow.prediction_region(frame, nan_policy="omit")))
    swapped = pd.DataFrame(z[:, ::-1] * scale, columns=["b", "a"])
    assert np.array_equal(region.contains(swapped), ow.prediction_region(x).contains(z))


def test_equal_rows_give_that_point():
    region = ow.prediction_region(np.full((50, 2), 3.0))
    assert region.contains([[3, 3], [3, 3.001]]).tolist() == [True, False]
    assert (region.volume(), region.boundary()[0].tolist()) == (0, [3, 3])


@pytest.mark.parametrize("coverage", [0, 1, 90, "high"])
def test_a_coverage_out_of_range_is_refused(coverage):
    with pytest.raises((ValueError, TypeError), match="coverage must be"):
        ow.prediction_region([1, 2, 3], coverage)
