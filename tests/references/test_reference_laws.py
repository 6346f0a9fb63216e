"""A reference against known laws, and its parts against each other."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import outward as ow

CORRELATIONS = [[1, 0.6, 0.2], [0.6, 1, -0.3], [0.2, -0.3, 1]]
AT = {"age": 50}


def drawn(n, seed, age=None):
    """Rows, and their true z-scores."""
    rng = np.random.default_rng(seed)
    z = rng.multivariate_normal(np.zeros(3), CORRELATIONS, n)
    ages = rng.uniform(20, 80, n) if age is None else np.full(n, age)
    frame = pd.DataFrame({"age": ages, "a": np.exp(ages / 50 + z[:, 0] / 2)})
    frame["b"] = ages / 10 - 5 + z[:, 1]
    frame["c"] = stats.gamma.ppf(stats.norm.cdf(z[:, 2]), 3)
    return frame, z


OLD = drawn(1500, 0)[0]


@pytest.fixture(scope="module")
def ref():
    return ow.reference(OLD, along="age")


@pytest.fixture(scope="module")
def pair():
    return ow.reference(OLD, columns=["b", "a"], along="age")


def test_z_scores_are_near_the_true_ones(ref):
    new, z = drawn(2000, 1)
    errors = ref.score(new)[["z_a", "z_b", "z_c"]] - z
    assert (errors.pow(2).mean() ** 0.5 < 0.12).all()


def test_centiles_are_near_the_true_ones_and_agree_with_scores(ref):
    table = ref.centiles([0.05, 0.5, 0.95])
    assert ((table.low < table.value) & (table.value < table.high)).all()
    rows = table.pivot(index=["age", "centile"], columns="column", values="value").reset_index()
    assert_allclose(np.log(rows.a), rows.age / 50 + stats.norm.ppf(rows.centile) / 2, atol=0.15)
    for name in "abc":
        assert_allclose(stats.norm.cdf(ref.score(rows)[f"z_{name}"]), rows.centile, atol=1e-9)


@pytest.mark.filterwarnings("ignore:The rows have no column")
@pytest.mark.parametrize("columns", ["abc", "ab", "bc", "c"])
def test_levels_are_even_with_gaps_too(ref, columns):
    levels = ref.score(drawn(3000, 2)[0][["age", *columns]]).level
    assert_allclose([(levels <= p).mean() for p in (0.5, 0.9)], [0.5, 0.9], atol=0.035)


def test_a_section_agrees_with_scores_and_inverts(ref):
    section, new = ref.at(AT), drawn(200, 3, 50)[0]
    assert_allclose(section.level(new), ref.score(new).level, atol=1e-9)
    assert_allclose(section.quantile(section.cdf(new)), new[["a", "b", "c"]], rtol=1e-3, atol=1e-3)
    draws = section.sample(1000, rng=0)
    assert stats.kstest(section.level(draws), "uniform").pvalue > 0.01
    assert stats.kstest(draws[:, 2], stats.gamma(3).cdf).statistic < 0.07


def test_density_volume_and_superquantile_against_sums_on_a_grid(pair):
    section = pair.at(AT)
    b, a = np.linspace(-5, 5, 141), np.linspace(0.01, 22, 221)
    grid = np.stack(np.meshgrid(b, a), axis=-1).reshape(-1, 2)
    cell = (b[1] - b[0]) * (a[1] - a[0])
    masses, is_inside = np.exp(section.logpdf(grid)) * cell, section.level(grid) <= 0.9
    assert masses.sum() == pytest.approx(1, abs=0.02)
    assert masses[is_inside].sum() == pytest.approx(0.9, abs=0.02)
    assert section.volume(0.9) == pytest.approx(is_inside.sum() * cell, rel=0.03)
    ray = np.outer(0.6 + 0.4 * (np.arange(500) + 0.5) / 500, [0, 1])
    wanted = section.quantile(ray).mean(axis=0)
    assert_allclose(section.superquantile([[0, 0.6]])[0], wanted, rtol=0.03)


@pytest.mark.parametrize("level", [0.5, 0.99])
def test_extremes_are_those_of_the_contour(pair, level):
    section, cases = pair.at(AT), pair.extremes(level, AT).set_index("case")
    contour = section.contour(level)
    assert_allclose(section.level(contour), level, atol=1e-6)
    assert_allclose(section.level(cases[["b", "a"]]), level, atol=1e-6)
    for k, name in enumerate("ba"):
        ends = cases.loc[[f"lowest {name}", f"highest {name}"], name]
        assert_allclose(ends, [contour[:, k].min(), contour[:, k].max()], rtol=0.005)


def test_the_nearest_row_is_nearest_in_z_scores():
    rows = OLD[["a", "b"]][:200].rename(index="row {}".format)
    ref = ow.reference(rows)
    cases = ref.extremes(0.9)
    fitted, ends = (ref.score(frame)[["z_a", "z_b"]] for frame in (rows, cases))
    wanted = [(fitted - end).pow(2).sum(axis=1).idxmin() for end in ends.to_numpy()]
    assert cases.nearest_row.tolist() == wanted


def test_a_skewed_column_has_even_tails():
    rng = np.random.default_rng(0)
    rows = {"age": rng.uniform(20, 80, 2000), "enzyme": rng.lognormal(3, 0.8, 2000).round(1)}
    ref = ow.reference(rows, along="age")
    limits = ref.centiles([0.025, 0.975], AT).value
    assert_allclose(stats.norm.cdf(np.log(limits), 3, 0.8), [0.025, 0.975], atol=0.01)
    assert ref.score({"age": 50, "enzyme": 0}).level[0] > 0.999


def test_outer_contours_stay_positive():
    z = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.4], [0.4, 1]], 1500)
    sea = ow.reference(np.exp([0, 1.6] + z * [0.65, 0.25])).at()
    assert sea.contour(0.999).min() > 0
    assert sea.level([[-1, 5]]) > sea.level([[5, 7]])


def test_a_ceiling():
    rng = np.random.default_rng(1)
    age = rng.uniform(55, 90, 1200)
    rows = {"age": age, "score": 30 - rng.poisson(0.15 * np.exp((age - 55) / 10))}
    levels = ow.reference(rows, along="age").score({"age": [56] * 3, "score": [30, 29, 28]}).level
    assert_allclose(levels, [0, *stats.poisson.cdf([0, 1], 0.15 * np.exp(0.1))], atol=0.05)


def test_a_floor():
    rng = np.random.default_rng(2)
    age = rng.uniform(40, 85, 1500)
    has_some = rng.random(1500) < 1 / (1 + np.exp((62 - age) / 7))
    rows = {"age": age, "calcium": (has_some * rng.lognormal(0.05 * age, 1)).round()}
    levels = ow.reference(rows, along="age").score({"age": [60] * 3, "calcium": [0, 5, 9]}).level
    assert_allclose(levels, [0, 0.6, 0.66], atol=0.06)


def test_repeated_rows_are_no_more_evidence():
    rng = np.random.default_rng(0)
    rows, new = rng.normal(size=(60, 5)), rng.normal(size=(500, 5))
    once, often = ow.reference(rows), ow.reference(np.repeat(rows, 5, axis=0))
    assert_allclose(often.score(new).level, once.score(new).level, atol=1e-6)
    assert "repeated rows" in [note.kind for note in often.notes]


def test_rows_of_zeros_in_sparse_counts_are_no_copies(rng):
    counts = rng.poisson(rng.lognormal(2, 1, (200, 8))) * (rng.random((200, 1)) < 0.6)
    assert "It rests on 200 rows." in repr(ow.reference(counts))
