"""Series drawn from level, slope, cycle, rounding, gaps and order, whose cuts are known."""

import numpy as np
import pandas as pd

from outward import stats

STEPS = {7: "D", 12: "MS", 24: "h", 52: "W", 5: "B", 9.4: "min", 31: "D"}


def drawn(seed):
    """A table, the time of its step if it has one, and what went into it."""
    rng = np.random.default_rng(seed)
    period = list(STEPS)[rng.integers(len(STEPS))]
    n = max(100, int(period * rng.uniform(5, 9)))
    parts = {
        part for part in ("step", "slope", "cycle", "rounding", "gaps", "run") if rng.random() < 0.5
    }
    rows, at = np.arange(n), rng.integers(n // 4, 3 * n // 4)
    y = rng.normal(size=n) + ("step" in parts) * rng.choice([-6, 6]) * (rows >= at)
    y += ("slope" in parts) * rng.uniform(-15, 15) * rows / n
    if "cycle" in parts:
        wave = np.sin(2 * np.pi * (rows / period + rng.random()))
        y += rng.uniform(2, 12) * np.tanh(rng.choice([0.5, 3]) * wave)
    if "rounding" in parts:
        grain = rng.choice([0.5, 2, 3])
        y = (y / grain + rng.random()).round() * grain
    is_gap = ("gaps" in parts) & (rng.random(n) < 0.1) | ("run" in parts) & (rows // (n // 10) == 1)
    y = 10.0 ** rng.integers(-6, 7) * (np.where(is_gap, np.nan, y) + rng.choice([0, 1000]))
    times = pd.date_range("2001-01-01", periods=n, freq=STEPS[period])
    table = pd.DataFrame({"date": times, "y": y})
    if rng.random() < 0.5:
        table["other"] = rng.normal(size=n)
    order = [rows, rows[::-1], rng.permutation(n)][rng.integers(3)]
    near = times[at - 3 : at + 4] if "step" in parts else None
    return table.iloc[order], near, parts


def faults_of(seed):
    table, near, parts = drawn(seed)
    found = stats.segment(table)
    assert table.date.iloc[found.indices].tolist() == found.labels
    assert np.isfinite(found.changes()[["before", "after"]].to_numpy(float)).all()
    faults = {
        "missed step": near is not None and not near.isin(found.labels).any(),
        "false cut": len(found.labels) > (near is not None),
        "wrong on the cycle": any(note.kind == "cycle" for note in found.notes)
        != ("cycle" in parts),
    }
    return [fault for fault, is_there in faults.items() if is_there]


def test_steps_and_cycles_are_found_and_little_else():
    faults = [fault for seed in range(40) for fault in faults_of(seed)]
    assert faults.count("missed step") <= 1
    assert faults.count("wrong on the cycle") <= 1
    assert faults.count("false cut") <= 4
