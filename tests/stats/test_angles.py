import numpy as np
import pandas as pd
import pytest

from outward import stats
from outward.columns.roles._angles import wrapping_angle


@pytest.mark.parametrize(
    ("middle", "start", "turn"), [(0, 0, 360), (0.5, -0.5, 360), (0, 0, 2 * np.pi)]
)
def test_a_turn_across_the_seam_is_a_small_one(middle, start, turn, rng):
    shares = middle + rng.normal(np.repeat([-10, 10], 100), 10) / 360
    frame = pd.DataFrame({"wind_direction": turn * (start + (shares - start) % 1)})
    found = stats.compare(frame, by=np.repeat(["a", "b"], 100), n_resamples=99)
    assert found.shift().estimate * 360 / turn == pytest.approx([20], abs=4)
    pieces = stats.segment(frame)
    (change,) = pieces.changes().itertuples()
    assert (change.after - change.before) * 360 / turn == pytest.approx(20, abs=4)
    assert all("spheres" in " ".join(own.notes) for own in (found, pieces))


def test_directions_all_round_keep_their_numbers_and_get_a_caution(rng):
    values, by = rng.uniform(0, 360, 200), np.repeat(["a", "b"], 100)
    named, plain = (stats.compare(pd.DataFrame({k: values}), by=by) for k in ("bearing", "y"))
    assert (named.pvalue, plain.notes) == (plain.pvalue, ())
    assert [(note.kind, note.is_caution) for note in named.notes] == [("angle", True)]


def test_other_columns_are_no_angles(rng):
    columns = {
        "heading": rng.normal(180, 30, 200),
        "theta": np.linspace(-1, 1, 200) ** 5 * 2.5,
        "day": np.arange(1.0, 361),
        "rad": rng.uniform(0, 350, 200),
        "income": 360 * rng.beta(1, 3, 200),
    }
    assert [name for name, values in columns.items() if wrapping_angle(name, values)] == []
