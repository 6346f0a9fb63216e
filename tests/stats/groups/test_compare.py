"""What compare takes, what it returns, and what its result does not depend on."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest

from outward import stats


def pvalues(result):
    return result.to_frame()["pvalue"].tolist()


@pytest.fixture
def trees(rng):
    frame = pd.DataFrame(rng.normal(size=(60, 3)).round(2), columns=["girth", "height", "mass"])
    frame["kind"] = ["oak", "ash", "elm"] * 20
    frame.loc[frame.kind == "oak", "girth"] += 3
    return frame.assign(plot=[f"p{k // 3}" for k in range(60)])


def test_far_apart_groups_of_five_get_the_least_possible_pvalue(rng):
    result = stats.compare(rng.normal(size=(5, 2)), rng.normal(size=(5, 2)) + 100)
    assert (result.method, result.n_resamples) == ("exact", 252)
    assert result.pvalue == result.center.pvalue == pytest.approx(2 / 252)
    assert "The groups differ" in repr(result)
    assert "No outcome could have reached 5%" in stats.compare([1, 2, 3], [7, 8, 9]).notes[0]


def test_every_form_of_input_gives_one_answer(trees):
    names = ["girth", "height", "mass"]
    expected = stats.compare(trees, by="kind", rng=0)
    assert (expected.groups, expected.columns) == (("ash", "elm", "oak"), tuple(names))
    samples = {kind: rows[names] for kind, rows in trees.groupby("kind")}
    for result in (
        stats.compare(samples, rng=0),
        stats.compare(samples["ash"], samples["elm"][names[::-1]], samples["oak"], rng=0),
        stats.compare(trees[names].to_numpy(), by=trees.kind.tolist(), rng=0),
        stats.compare(pl.DataFrame(trees.to_dict("list")), by="kind", rng=0),
        stats.compare(trees.assign(id=range(60)), by="kind", rng=0),
        pickle.loads(pickle.dumps(expected)),
    ):
        assert pvalues(result) == pvalues(expected)


@pytest.mark.parametrize("design", [{}, {"paired": "plot"}, {"strata": "half"}])
def test_row_order_and_units_change_nothing_and_column_order_little(design, trees):
    trees["half"] = ["north"] * 30 + ["south"] * 30
    trees.loc[trees.kind == "oak", "girth"] -= 2.5
    result = stats.compare(trees, by="kind", rng=0, **design)
    other = trees.sample(frac=1, random_state=0).assign(mass=lambda t: 1e6 * t.mass + 5)
    again = stats.compare(other, by="kind", rng=0, **design)
    assert pvalues(again) == pvalues(result)
    expected = result.shift("ash", "oak").estimate * [1, 1, 1e6]
    assert again.shift("ash", "oak").estimate == pytest.approx(expected)
    turned = stats.compare(
        trees.iloc[:, ::-1].assign(girth=-trees.girth), by="kind", rng=0, **design
    )
    assert turned.center.statistic == pytest.approx(result.center.statistic, rel=1e-6)
    assert pvalues(turned) == pytest.approx(pvalues(result), abs=0.025)


def test_pairs_are_compared_alone_and_adjusted(trees):
    result = stats.compare(trees, by="kind", rng=0)
    pairs = result.pairs.set_index(["first", "second"])
    alone = stats.compare(trees[trees.kind != "oak"], by="kind", rng=0).pvalue
    assert pairs.loc[("ash", "elm")].tolist() == [alone, alone]
    assert pairs.loc[("ash", "oak")].tolist() == pytest.approx([1e-4, 3e-4])
    assert np.array_equal(result.shift("oak", "elm").estimate, -result.shift("elm", "oak").estimate)
    with pytest.raises(ValueError, match=r"shift\('ash', 'elm'\)"):
        result.shift()


def test_pairing_finds_what_the_subjects_hide(rng):
    before = 50 * rng.normal(size=(20, 2))
    after = before + rng.normal(size=(20, 2)) + [1.5, 0]
    assert stats.compare(before, after, rng=0).pvalue > 0.05
    result = stats.compare(before, after, paired=True, rng=0)
    assert result.pvalue < 0.01
    assert result.shift().estimate == pytest.approx([1.5, 0], abs=0.6)


def test_strata_remove_simpsons_paradox(rng):
    site, arm = np.repeat([0, 1], 100), np.repeat([0, 1, 0, 1], [80, 20, 20, 80])
    x = rng.normal(size=(200, 2)) + 10 * site[:, None] - arm[:, None]
    assert (stats.compare(x, by=arm, rng=0).shift().estimate > 2).all()
    result = stats.compare(x, by=arm, strata=site, rng=0)
    assert result.shift().estimate == pytest.approx([-1, -1], abs=0.45)
    assert result.center.pvalue < 0.001


def test_what_is_left_out_is_noted(trees):
    trees.loc[0, "mass"], trees.loc[1, "kind"] = np.nan, None
    result = stats.compare(trees, by="kind", paired="plot", rng=0)
    assert result.sizes == (19, 19, 19)
    assert result.notes == (
        "Left out, for a missing value: 2 rows.",
        "Left out, with no partner: 1 row.",
    )
    assert "plot" in stats.compare(trees, by="kind", n_resamples=99).notes[0]


HARD = {
    "ties": lambda x: (x > 1).astype(float),
    "constant column": lambda x: np.c_[x, np.ones(len(x))],
    "collinear": lambda x: np.c_[x, x.sum(axis=1), x[:, 0]],
    "more columns than rows": lambda x: np.c_[
        x[:, :1] + np.random.default_rng(0).normal(size=(40, 300))
    ],
    "fill values": lambda x: np.vstack([[[9.97e36, 1], [9.97e36, 2]], x[2:]]),
    "huge": lambda x: x * 1e290,
    "tiny": lambda x: x * 1e-290,
    "one column": lambda x: x[:, 0],
}


@pytest.mark.parametrize("name", HARD)
def test_hard_data_still_show_a_shift(name, rng):
    x = HARD[name](rng.normal(size=(40, 2)) + np.repeat([0, 3], 20)[:, None])
    result = stats.compare(x[:20], x[20:], n_resamples=499, rng=0)
    assert max(result.pvalue, result.center.pvalue) <= 0.01
    assert all(0 < p <= 1 for p in pvalues(result))
    low, high = result.shift().confidence_interval()
    assert 0 < low[0] <= high[0] < np.inf


@pytest.mark.parametrize(("m", "n"), [(1, 1), (1, 60), (2, 2), (2, 30), (2, 3000)])
def test_tiny_groups(m, n, rng):
    result = stats.compare(rng.normal(size=(m, 3)) + 30, rng.normal(size=(n, 3)), rng=0)
    assert (result.pvalue <= 0.05) == (n >= 30)
    assert result.shift().estimate == pytest.approx([-30] * 3, abs=5)
    assert np.isnan(result.shift().standard_errors).all() == (m == 1)
    assert "Shift" in repr(result)


def test_equal_rows_do_not_differ():
    result = stats.compare(np.ones((30, 2)), np.ones((20, 2)), rng=0)
    assert pvalues(result) == [1, 1, 1, 1]
    assert not result.shift().estimate.any()


def test_names_cannot_command_a_terminal(trees):
    trees = (
        trees[trees.kind != "elm"].replace("oak", "\x1b[2Joak").rename(columns={"mass": "m\x07"})
    )
    result = stats.compare(trees, by="kind", rng=0)
    assert not {"\x1b", "\x07"} & set(repr(result) + repr(result.shift()))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda t: stats.compare(t), "by='group'"),
        (lambda t: stats.compare(t, by="species"), "no column 'species'.*girth"),
        (lambda t: stats.compare(t, t, by="kind"), "one table"),
        (lambda t: stats.compare(t, by=[1, 2]), "each of the 60 rows"),
        (lambda t: stats.compare(t[t.kind == "oak"], by="kind"), "two groups or more"),
        (lambda t: stats.compare(t[["kind", "plot"]], by="kind"), "no column of measurements"),
        (lambda t: stats.compare(t[1:], by="kind", paired=True), "same number of rows"),
        (lambda t: stats.compare(t, by="kind", paired=[0, 1] * 30), "as strata"),
        (lambda t: stats.compare(t, by="kind", strata="kind"), "No stratum"),
        (lambda t: stats.compare(t, by="kind", strata="plot", paired=True), "not both"),
        (lambda t: stats.compare(t, by=t.kind[::-1]), "different orders"),
        (lambda t: stats.compare(*t.groupby("kind")), r"compare\(frame, by="),
        (lambda t: stats.compare([1, np.nan], [2, 3]), "nan_policy='omit'"),
        (lambda t: stats.compare(t, by="kind", n_resamples=0), "at least 1"),
    ],
)
def test_bad_input_names_its_cause(call, message, trees):
    with pytest.raises((ValueError, TypeError), match=message):
        call(trees)


@pytest.mark.parametrize("columns", [["girth"], ["girth", "mass"], None])
def test_the_plot_marks_each_shift(columns, trees):
    result = stats.compare(trees, by="kind", columns=columns, n_resamples=99)
    ax = result.plot()
    assert ax.get_xlabel() == "girth"
    ends = [bars.lines[0].get_xdata()[0] for bars in ax.containers]
    start = trees.girth[trees.kind == "ash"].median()
    assert ends == pytest.approx(
        [start + result.shift("ash", g).estimate[0] for g in ("elm", "oak")]
    )
