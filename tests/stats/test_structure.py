"""Tables whose rows are not what a test assumes get the right answer, or a note that says so."""

import shlex

import numpy as np
import pandas as pd
import polars as pl
import pytest

import outward as ow
from outward import spheres, stats

QUICK = {"n_resamples": 199, "rng": 0}


@pytest.fixture
def repeated(rng):
    subject = np.repeat(np.arange(1, 17), 10)
    y = rng.normal(size=(17, 2))[subject] + 0.5 * rng.normal(size=(160, 2))
    return pd.DataFrame(y, columns=["u", "v"]).assign(subject=subject, arm=subject > 8)


def test_ids_dates_and_codes_of_the_group_are_no_outcomes(rng):
    frame = pd.DataFrame({"y": rng.normal(size=40), "g": np.repeat(["a", "b"], 20)})
    more = frame.assign(
        animal=range(101, 141), seen=20240301 + np.arange(40) // 2, k=frame.g == "a"
    )
    result = stats.compare(more, by="g", **QUICK)
    assert result.pvalue == stats.compare(frame, by="g", **QUICK).pvalue
    assert "animal (counts the rows), seen (dates), k (fixed by the group)" in repr(result)
    assert stats.anova("g", more, **QUICK).columns == ("y",)


def test_the_call_that_a_note_shows_works(repeated):
    note = stats.compare(repeated, by="arm", **QUICK).notes[-1]
    result = eval(note.split("Use ")[1], {"stats": stats, "data": repeated})
    assert "16 subjects" in repr(result)
    assert "subject='subject'" in stats.anova("u ~ arm", repeated, **QUICK).notes[0]
    assert stats.compare(repeated.groupby("subject").mean(), by="arm", **QUICK).notes == ()


@pytest.mark.parametrize("flags", [(), ("--paired", "subject"), ("--strata", "subject")])
def test_the_command_that_a_note_shows_works(flags, repeated, run):
    repeated.to_csv("my table.csv", index=False)
    done = run("compare", "my table.csv", "--by", "arm", "--n-resamples", 99, *flags)
    advice = (done.out or done.err).split("se outward ")[1].splitlines()[0]
    assert "of 16 subjects" in run(*shlex.split(advice)).out


def test_a_subject_that_contradicts_the_order_is_named(rng):
    frame = pd.DataFrame({"y": rng.normal(size=40), "visit": np.repeat(["t0", "t1"], 20)})
    for later, count in ((rng.permutation(20), 1), (np.arange(20), 0)):
        frame["who"] = [f"p{k}" for k in (*range(20), *later)]
        notes = stats.compare(frame, by="visit", paired=True, **QUICK).notes
        assert sum("paired='who'" in note for note in notes) == count


def test_weights_count_rows(run):
    table = pd.DataFrame(
        {"g": list("aaabbb"), "y": [1, 2, 3] * 2, "count": [50, 30, 9, 30, 40, 20]}
    )
    rows = table.loc[table.index.repeat(table["count"]), ["g", "y"]]
    weighted = stats.compare(table, by="g", weights="count", **QUICK)
    assert repr(weighted) == repr(stats.compare(rows, by="g", columns=["y"], **QUICK))
    table.to_csv("in.csv", index=False)
    assert (
        "a (89 rows) and b (90 rows)"
        in run("compare", "in.csv", "--by", "g", "--weights", "count").out
    )


def test_serial_dependence_is_noted_and_sorting_is_not(rng):
    x, y = rng.normal(size=(2, 200, 2))
    for test in (stats.relate, stats.independence, stats.compare):
        assert "serial dependence" in repr(test(x.cumsum(0), y.cumsum(0), **QUICK))
    rising = np.sort(x[:, 0])
    assert stats.relate(rising, rising + y[:, 0], **QUICK).notes == ()


def test_dates_order_a_series(rng):
    frame = pd.DataFrame(rng.normal(size=(200, 2)), pd.bdate_range("2020-01-01", periods=200))
    assert np.array_equal(stats.var(frame[::-1], 1).coefs, stats.var(frame, 1).coefs)
    with pytest.warns(UserWarning, match="dates have gaps"):
        stats.var(frame[rng.random(200) < 0.6], 1)
    for test in (stats.change_point, stats.white_noise):
        with pytest.raises(ValueError, match="not in order"):
            test(frame.sample(frac=1, random_state=0))


def test_a_tiny_alpha_gets_enough_draws_or_an_error(rng):
    x = rng.normal(size=60) + np.repeat([0, 10], 30)
    assert stats.change_points(x, alpha=5e-5, rng=0).indices == [30]
    with pytest.raises(ValueError, match="below the least p-value of 199 draws"):
        stats.change_points(x, alpha=1e-3, **QUICK)


def test_binned_directions_are_still_uniform(rng):
    angles = 45 * rng.integers(8, size=(20, 200))
    found = [
        spheres.uniformity(spheres.from_angles(a, degrees=True), n_resamples=39) for a in angles
    ]
    assert sum(result.pvalue <= 0.05 for result in found) <= 3
    lopsided = spheres.from_angles(np.r_[angles[0], [90] * 60], degrees=True)
    assert spheres.uniformity(lopsided, n_resamples=39).pvalue <= 0.05


def test_wild_rows_make_no_cliff(rng):
    x = rng.normal(size=(2, 100, 3)) + np.array([0, 1])[:, None, None]
    x[:, :20] = -999
    assert stats.compare(*x, **QUICK).pvalue <= 0.01
    x[0, :20] *= rng.normal(size=(20, 3))
    assert ow.soft_fit(x[0]).contains(np.zeros(3), 0.5)


def test_four_ratings_can_be_fitted(rng):
    ratings = np.clip(np.round(rng.normal(2, 1, (111, 1)) + 0.4 * rng.normal(size=(111, 4))), 1, 3)
    assert ow.soft_fit(ratings).outlyingness([1, 3, 1, 3]) > ow.soft_fit(ratings).outlyingness(
        [2] * 4
    )


def test_the_highest_value_is_never_called_low(rng):
    shares = pd.DataFrame(100 * rng.dirichlet([4, 3, 2, 1], 150), columns=list("abcd")).round(1)
    reasons = ow.soft_fit(shares).unusual_columns(shares.loc[shares.idxmax()])
    assert all(f"{name} high" in reason for name, reason in zip(shares, reasons, strict=True))


def test_verdicts_claim_no_more_than_was_found(rng):
    assert "Too few rows to tell" in repr(stats.compare([1, 2, 3], [101, 102, 103]))
    a, b = (rng.multivariate_normal([0, 0], [[1, r], [r, 1]], 150) for r in (0, 0.9))
    assert "correlation alone can show as spread" in repr(stats.compare(a, b, **QUICK))


def test_the_covariance_of_a_wide_shift_has_its_errors(rng):
    shift = stats.compare(*rng.normal(size=(2, 8, 40)), **QUICK).shift()
    assert np.diag(shift.covariance) == pytest.approx(shift.standard_errors**2)


def test_a_lazy_frame_is_told_to_collect(repeated):
    with pytest.raises(TypeError, match="collect"):
        stats.compare(pl.from_pandas(repeated).lazy(), by="arm")
