import pickle
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import dense_index
from scipy import stats

import outward as ow

LAWS = {
    "gaussian": lambda rng, n: rng.normal(size=(n, 2)),
    "skewed and heavy": lambda rng, n: np.exp(rng.standard_t(3, (n, 2))) @ [[1, 5], [0, 1]],
}


@pytest.mark.slow
@pytest.mark.parametrize("law", LAWS)
def test_assignments_are_uniform_over_permutations(law, rng):
    counts = Counter(ow.rank(LAWS[law](rng, 4)).values.tobytes() for _ in range(4800))
    assert len(counts) == 24
    assert stats.chisquare(list(counts.values())).pvalue > 0.01


@pytest.mark.slow
def test_random_ties_are_uniform_over_permutations(rng):
    samples = rng.integers(2, size=(4800, 4, 2))
    counts = Counter(ow.rank(x, ties="random", rng=rng).values.tobytes() for x in samples)
    assert len(counts) == 24
    assert stats.chisquare(list(counts.values())).pvalue > 0.01


@pytest.mark.slow
@pytest.mark.parametrize("law", LAWS)
def test_ranks_and_signs_are_independent(law, rng):
    table = np.zeros((3, 6))
    for _ in range(3600):
        ranks = ow.rank(LAWS[law](rng, 18))
        table[int(ranks.ranks[0]) - 1, (ranks.grid.directions @ ranks.signs[0]).argmax()] += 1
    assert stats.chi2_contingency(table).pvalue > 0.01


@pytest.mark.parametrize("n", [1, 2, 3, 10, 11])
def test_the_formulas_for_one_dimension(n, rng):
    x = rng.normal(size=n)
    centred = 2 * stats.rankdata(x) / (n + 1) - 1
    expected = centred if n % 2 else ((n + 1) * centred + np.sign(centred)) / (n + 2)
    ranks = ow.rank(x)
    np.testing.assert_allclose(ranks.values[:, 0], expected, atol=1e-15)
    assert np.array_equal(ranks.ranks, np.rint(np.abs(expected) * (n // 2 + 1)))
    assert np.array_equal(ranks.signs[:, 0], np.sign(x - np.median(x)))


def test_ties_on_a_line_are_mid_ranks(rng):
    x = rng.integers(6, size=41)
    np.testing.assert_allclose(ow.rank(x).values[:, 0], stats.rankdata(x) / 21 - 1, atol=1e-15)


def test_approaches_mahalanobis_ranks_of_sphericised_data(rng):
    def distance(n):
        x = rng.normal(size=(n, 2)) @ [[2, 1], [0, 1]] + 3
        values, vectors = np.linalg.eigh(np.cov(x.T))
        sphered = (x - x.mean(axis=0)) @ vectors / np.sqrt(values) @ vectors.T
        gaps = ow.rank(sphered).values - ow.mahalanobis_rank(x).values
        return np.linalg.norm(gaps, axis=1).max()

    small, middle, large = map(distance, (100, 1000, 10_000))
    assert small > middle > large
    assert large < small / 100**0.25  # the rate is n^(-1/2), up to logarithms


@st.composite
def samples(draw, rounded=True):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    x = 3 * rng.standard_t(2, (draw(st.integers(1, 200)), draw(st.integers(1, 4))))
    return (x.round() if rounded and draw(st.booleans()) else x), rng


@given(samples(), st.sampled_from([None, "scale"]))
def test_row_order_changes_nothing(sample, standardize):
    x, rng = sample
    order = rng.permutation(len(x))
    shuffled = ow.rank(x[order], standardize=standardize)
    assert np.array_equal(shuffled.values, ow.rank(x, standardize=standardize).values[order])


@given(samples(), st.floats(1e-3, 1e3), st.floats(-100, 100))
def test_shift_and_scale_change_nothing(sample, scale, shift):
    x, rng = sample
    moved = scale * (x + shift * rng.normal(size=x.shape[1]))
    np.testing.assert_allclose(ow.rank(moved).values, ow.rank(x).values, atol=1e-14)


@given(samples(rounded=False))
def test_values_turn_with_data_and_grid(sample):
    x, rng = sample
    rotation = np.linalg.qr(rng.normal(size=(x.shape[1],) * 2))[0]
    plain = ow.rank(x)
    turned = ow.rank(x @ rotation, grid=plain.grid.points @ rotation)
    np.testing.assert_allclose(turned.values, plain.values @ rotation, atol=1e-14)
    np.testing.assert_allclose(turned.levels, plain.levels, atol=1e-14)
    assert np.array_equal(turned.ranks, plain.ranks)


def test_equal_rows_share_the_mean_of_their_grid_points(rng):
    x = rng.poisson(2, (300, 2)).astype(float)
    ranks = ow.rank(x)
    matched = pd.DataFrame(ranks.grid.points[dense_index(x, ranks.grid.points)])
    expected = matched.groupby([x[:, 0], x[:, 1]]).transform("mean")
    np.testing.assert_allclose(ranks.values, expected, atol=1e-14)
    np.testing.assert_allclose(ranks.levels, np.linalg.norm(expected, axis=1), atol=1e-14)
    drawn = pd.DataFrame(ow.rank(x, ties="random", rng=0).values)
    np.testing.assert_allclose(drawn.groupby([*x.T]).transform("mean"), expected, atol=1e-14)


def test_equal_rows_alone_are_the_center():
    ranks = ow.rank(np.full((50, 2), 7))
    assert not ranks.values.any()
    assert not ranks.signs.any()
    assert not ranks.ranks.any()


def test_rings_regions_and_rays(rng):
    ranks = ow.rank(rng.normal(size=(203, 2)))
    assert [len(ranks.ring(j)) for j in range(11)] == [3] + [20] * 10
    assert np.array_equal(ranks.region(4), np.flatnonzero(ranks.ranks <= 4))
    ray = ranks.ray(7)
    assert ranks.ranks[ray].tolist() == list(range(1, 11))
    np.testing.assert_allclose(ranks.signs[ray], np.tile(ranks.grid.directions[7], (10, 1)))
    for member, argument in [(ranks.ring, 11), (ranks.region, -1), (ranks.ray, 20)]:
        with pytest.raises(ValueError, match="must be"):
            member(argument)


def test_scores(rng):
    ranks = ow.rank(rng.normal(size=(101, 3)))
    radii = np.sqrt(stats.chi2.ppf(np.linalg.norm(ranks.values, axis=1), 3))
    np.testing.assert_allclose(ranks.scores("normal"), radii[:, None] * ranks.signs)
    np.testing.assert_allclose(ranks.scores("wilcoxon"), ranks.values)
    assert np.array_equal(ranks.scores("sign"), ranks.signs)
    assert np.isfinite(ranks.scores(np.log)).all()
    with pytest.raises(ValueError, match="one finite number"):
        ranks.scores(lambda levels: levels[:3])


@pytest.mark.parametrize("name", ["cube", "gaussian"])
def test_other_grids(name, rng):
    x = rng.normal(size=(120, 2))
    ranks = ow.rank(x, grid=name)
    assert np.array_equal(ranks.values, ranks.grid.points[dense_index(x, ranks.grid.points)])
    distance = np.linalg.norm(ranks.values - (0.5 if name == "cube" else 0), axis=1)
    assert np.array_equal(ranks.ranks, stats.rankdata(distance.round(10), "dense"))
    content = (distance <= distance[:, None] + 1e-10).mean(axis=1)
    np.testing.assert_allclose(
        ranks.levels, content * ranks.grid.n_radii / (ranks.grid.n_radii + 1)
    )
    with pytest.raises(ValueError, match="no rays"):
        ranks.ray(0)


def test_labels_and_omitted_rows_stay_in_place(rng):
    frame = pd.DataFrame(rng.normal(size=(30, 2)), columns=["a", "b"], index=range(100, 130))
    frame.loc[104, "b"] = np.nan
    ranks = pickle.loads(pickle.dumps(ow.rank(frame, nan_policy="omit")))
    table = ranks.to_frame()
    assert list(table.columns) == ["rank", "level", "sign_a", "sign_b", "f_a", "f_b"]
    assert table.loc[104].isna().all()
    assert np.isnan(ranks.scores("normal")[4]).all()
    assert 4 not in ranks.region(ranks.grid.n_radii)
    pd.testing.assert_frame_equal(table.drop(104), ow.rank(frame.dropna()).to_frame())
    assert not ranks.values.flags.writeable
    assert repr(ranks).startswith("Ranks(n=30, columns=['a', 'b'], grid=Grid(n=29")
