import pickle

import numpy as np
import pytest
from oracles import dense_index
from scipy.stats import chi

import outward as ow
from outward import stats


def patches(x, grid):
    """Each row's grid points, from a dense solver on copies of the rows."""
    refine = len(grid) // len(x)
    return grid[dense_index(np.repeat(x, refine, axis=0), grid)].reshape(len(x), refine, -1)


@pytest.mark.parametrize(("n", "d", "refine"), [(7, 1, 4), (9, 2, 5), (60, 2, 8), (30, 6, 16)])
def test_values_and_scores_are_the_means_over_the_optimal_patches(n, d, refine, rng):
    x = rng.standard_t(2, (n, d))
    ranks, points = ow.rank(x, refine=refine), patches(x, ow.spherical_grid(n * refine, d).points)
    assert (ranks.refine, len(ranks.grid.points)) == (refine, n * refine)
    np.testing.assert_allclose(ranks.values, points.mean(axis=1), atol=1e-12)
    levels = np.linalg.norm(points, axis=2, keepdims=True)
    signs = points / np.where(levels > 0, levels, 1)
    again = pickle.loads(pickle.dumps(ranks))
    for score, weights in {"sign": 1, "wilcoxon": levels, "normal": chi.ppf(levels, d)}.items():
        np.testing.assert_allclose(again.scores(score), (weights * signs).mean(axis=1), atol=1e-9)


def test_ties_gaps_and_row_order(rng):
    x = rng.integers(4, size=(50, 2)).astype(float)
    grid = ow.gaussian_grid(300, 2)
    ranks, means = ow.rank(x, grid=grid, refine=6), patches(x, grid.points).mean(axis=1)
    for row in x:
        same = (x == row).all(axis=1)
        np.testing.assert_allclose(ranks.values[same] - means[same].mean(axis=0), 0, atol=1e-12)
    gappy = ow.rank(np.vstack([[np.nan, 1], x[::-1]]), grid=grid, refine="auto", nan_policy="omit")
    assert np.isnan(gappy.scores("sign")[0]).all()
    assert np.array_equal(gappy.scores("sign")[:0:-1], ranks.scores("sign"))
    by_lot = ow.rank(x, grid=grid, refine=6, ties="random", rng=0).values
    assert len(np.unique(by_lot, axis=0)) == 50
    assert np.vdot(x, by_lot) == pytest.approx(np.vdot(x, ranks.values))


def test_auto_refines_small_samples_and_leaves_large_ones(rng):
    chosen = [ow.rank(rng.normal(size=s), refine="auto").refine for s in [(12, 2), (3000, 2)]]
    assert chosen[0] >= 16
    assert chosen[1] == 1


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"refine": 0}, ValueError, "at least 1"),
        ({"refine": 2.5}, TypeError, "whole number"),
        ({"refine": "fine"}, ValueError, "'auto'"),
        ({"refine": 10**9}, ValueError, "beyond the limits"),
        ({"refine": 3, "grid": np.eye(5, 2)}, ValueError, r"3 grid points.*\(15, 2\)"),
    ],
)
def test_bad_refinement(options, error, message):
    with pytest.raises(error, match=message):
        ow.rank(np.eye(5, 2), **options)


def test_a_far_row_is_named_by_its_own_number(rng):
    x = rng.normal(size=(20, 2))
    x[7] = 1e300
    with pytest.raises(ValueError, match="row 7 "):
        ow.rank(x, refine=4)


TESTS = {
    "two_sample": lambda x, y, **o: stats.two_sample(x, y + 2, **o),
    "manova": lambda x, y, **o: stats.manova(x, y + 2, alternative="any", **o),
    "one_sample": lambda x, y, **o: stats.one_sample(x + 1.5, **o),
    "regression": lambda x, y, **o: stats.regression(y + 3 * x[:, :1], x[:, 0], **o),
    "independence": lambda x, y, **o: stats.independence(x, x + y / 3, **o),
    "white_noise": lambda x, y, **o: stats.white_noise(np.vstack([x, y, x]).cumsum(axis=0), **o),
    "goodness_of_fit": lambda x, y, **o: stats.goodness_of_fit(
        x + 2, lambda n, rng: rng.normal(size=(n, 4)), n_reference=30, **o
    ),
}


@pytest.mark.parametrize("name", TESTS)
def test_every_test_takes_it_and_then_has_nothing_to_note(name, rng):
    x, y = rng.normal(size=(2, 20, 4))
    coarse, fine = (TESTS[name](x, y, refine=k, n_resamples=199, rng=0) for k in (1, "auto"))
    assert fine.pvalue <= 0.01
    assert fine.statistic != coarse.statistic
    assert "compare" in coarse.notes[0]
    assert fine.notes == ()


def test_a_test_says_when_no_outcome_could_have_reached_five_percent(rng):
    x = rng.normal(size=(6, 2))
    assert "least possible p-value is 0.1." in stats.two_sample(x[:3, 0], x[3:, 0]).notes[0]
    large = rng.normal(size=(2, 200, 2))
    assert "so few draws" in stats.two_sample(*large, n_resamples=9).notes[0]
    assert stats.two_sample(*large, n_resamples=99, rng=0).notes == ()
