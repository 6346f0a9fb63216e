import itertools
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from outward import stats
from outward.stats.series._partition import Pieces


@pytest.fixture
def river(rng):
    """The flow falls by 6 on 2020-07-19, and the heat starts to rise on 2020-10-27."""
    days, frame = np.arange(400), pd.DataFrame(rng.normal(size=(400, 2)), columns=["flow", "heat"])
    frame += np.column_stack([50 - 6 * (days >= 200), 0.1 * np.maximum(days - 300, 0)])
    return frame.set_axis(pd.date_range("2020-01-01", periods=400, name="day"))


def test_the_cuts_are_those_of_brute_force(rng):
    z = rng.normal(size=(24, 2)) + np.repeat(2 * rng.normal(size=(3, 2)), 8, axis=0)
    every = (c for k in range(5) for c in itertools.combinations(range(3, 22), k))
    allowed = [list(c) for c in every if np.diff([0, *c, 24]).min() >= 3]

    def cost(cuts):
        parts = np.split(z, cuts)
        return 6 * len(cuts) + sum(
            len(p) * p.var(axis=0).sum() + np.log(24 / len(p)) for p in parts
        )

    assert Pieces(z, 3).cuts(6) == min(allowed, key=cost) != []


def test_it_says_what_changed_where_and_by_how_much(river):
    found = stats.segment(river)
    step, bend = (row for _, row in found.changes().groupby("index").first().iterrows())
    assert (step.label, step.what, step.column) == (pd.Timestamp("2020-07-19"), "level", "flow")
    assert (step.before, step.after) == pytest.approx((50, 44), abs=0.5)
    assert (bend.what, bend.column, abs(bend.name - 300) < 15) == ("slope", "heat", True)
    assert bend.after == pytest.approx(0.1, abs=0.02)
    assert "From 2020-07-19: level of flow from" in repr(pickle.loads(pickle.dumps(found)))
    assert "no test" in repr(found)
    assert found.to_frame().rows.sum() == 400
    assert [ax.get_ylabel() for ax in found.plot()] == ["flow", "heat"]


def test_order_units_gaps_and_wild_rows_hardly_matter(river, rng):
    river.iloc[::17, 0], river.iloc[5::23, 1] = np.nan, -999
    uneven = river[(rng.random(400) < 0.7) | (river.index == "2020-07-19")]
    shuffled = (1e9 + 1e-3 * uneven).sample(frac=1, random_state=0).reset_index()
    found = stats.segment(shuffled)
    assert len(found.indices) == 2
    assert shuffled.day[found.indices[0]] == found.labels[0] == pd.Timestamp("2020-07-19")


@pytest.mark.parametrize("what", ["spread", "correlation"])
def test_a_change_of_scatter_alone(what, rng):
    x = rng.normal(size=(600, 5))
    x[350:, 1] = 2 * x[350:, 1] if what == "spread" else 0.7 * (x[350:, 0] + x[350:, 1])
    found = stats.segment(x)
    assert found.indices == [pytest.approx(350, abs=20)]
    assert found.changes().what[0] == what


@pytest.mark.parametrize("noise", ["normal", "standard_cauchy", "poisson", "autocorrelated"])
def test_noise_about_a_line_is_seldom_cut(noise, rng):
    def series():
        x = getattr(rng, noise, rng.normal)(size=(200, 2))
        x = lfilter([1], [1, -0.6], x, axis=0) if noise == "autocorrelated" else x
        return x + np.linspace(0, 8, 200)[:, None]

    assert sum(bool(stats.segment(series()).indices) for _ in range(20)) <= 3


def test_a_walk_is_said_to_wander(rng):
    assert "wandering" in repr(stats.segment(rng.normal(size=500).cumsum()))


def test_short_pieces_in_a_long_series(rng):
    cuts = [7_003, 7_101, 30_000, 30_777]
    x = rng.normal(size=50_000) + 5 * (np.searchsorted(cuts, np.arange(50_000), "right") % 2)
    assert stats.segment(x).indices == pytest.approx(cuts, abs=1)


@pytest.mark.parametrize(
    ("x", "cuts"),
    [(np.ones(50), []), (np.arange(50.0), []), (np.repeat([1.0, 4, 2], 30), [30, 60])],
)
def test_series_with_no_noise(x, cuts):
    assert stats.segment(x).indices == cuts


def test_the_number_of_cuts_can_be_given(river):
    assert [len(stats.segment(river, n_cuts=k).indices) for k in range(5)] == [0, 1, 2, 3, 4]
    with pytest.raises(ValueError, match="no room for 300 cuts"):
        stats.segment(river, n_cuts=300)


def test_a_repeated_date_is_named(river):
    with pytest.raises(ValueError, match="2020-01-04 stands in several rows"):
        stats.segment(pd.concat([river, river.iloc[[3]]]))


def test_the_command(river, run):
    river[::-1].to_csv("in.csv")
    assert "From 2020-07-19: level of flow" in run("segment", "in.csv", "-o", "cuts.svg").out
    done = run("segment", "in.csv", "--along", "day", "--json")
    assert done.status == 0, done.err
    found = json.loads(done.out)
    assert (found["indices"][0], found["changes"][0]["column"]) == (199, "flow")


def test_a_stormy_stretch_gets_no_further_cuts():
    for seed in range(25):
        x = np.random.default_rng(seed).normal(size=(600, 5))
        x[300:] *= 2
        assert stats.segment(x).indices == pytest.approx([300], abs=20)


def with_a_run_of_gaps(rng):
    x = rng.normal(size=(300, 3)) + rng.normal(size=(300, 1))
    x[100:200, 0] = np.nan
    return x


@pytest.mark.parametrize(
    "make",
    [
        lambda rng: rng.poisson(0.05, 300),
        lambda rng: rng.normal(20, 0.25, 300).round(),
        with_a_run_of_gaps,
    ],
)
def test_rare_counts_coarse_values_and_runs_of_gaps_are_seldom_cut(make, rng):
    assert sum(bool(stats.segment(make(rng)).indices) for _ in range(15)) <= 2


def test_rare_counts_that_become_common(rng):
    found = stats.segment(rng.poisson(np.repeat([0.05, 0.8], 150)))
    assert found.indices == pytest.approx([150], abs=10)


@pytest.mark.parametrize("rows", [3, 4, 6])
def test_a_step_at_either_end(rows, rng):
    y = rng.normal(8.0 * (np.arange(200) >= 200 - rows))
    (change,) = stats.segment(y).changes().itertuples()
    assert (change.index, change.what) == (200 - rows, "level")
    assert change.after == pytest.approx(y[-rows:].mean(), abs=1)
    assert stats.segment(y[::-1]).indices == stats.segment(y[::-1], n_cuts=1).indices == [rows]


def test_a_constant_piece_has_a_spread_of_zero(rng):
    changes = stats.segment(np.r_[np.zeros(60), 20 + rng.normal(size=60)]).changes()
    assert set(changes["index"]) == {60}
    assert changes.query("what == 'spread'")["before"].tolist() == [0]


def test_windows_searched_at_once_give_the_cuts_of_least_squares(rng):
    z, time = rng.normal(size=(500, 1)), np.linspace(-1, 1, 500)
    z[100:300] += 8
    assert Pieces(z, 8, time, 4.2)._best_near(np.array([96, 310]), 32) == [100, 300]
    padded = Pieces(np.hstack([z, 0 * z]), 8, time, 4.2)
    assert Pieces(z, 8, time, 4.2).gain(5, 90, 400) == pytest.approx(padded.gain(5, 90, 400))
