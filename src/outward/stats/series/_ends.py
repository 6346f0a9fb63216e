"""A step so near an end of the series that it leaves too few rows for an ordinary piece."""

from dataclasses import dataclass

import numpy as np

from outward._base.arrays import Floats, floats
from outward.robust._scales import thinned, wide_scales
from outward.stats.series._levels import autocorrelations_of, fewest_rows

_FEWEST = 3  # two wild rows in a row are common
_BEFORE = 60
_FAR = 3.5  # in deviations of the noise


@dataclass(frozen=True)
class EndStep:
    rows: int
    shifts: Floats  # of each column, most of them 0
    gain: float


def _step_of(
    x: Floats, winsorized: Floats, time: Floats, rows: int, floors: Floats, ranges: Floats
) -> EndStep:
    before, times = winsorized[-rows - _BEFORE : -rows], time[-rows - _BEFORE : -rows]
    offsets = times - times.mean()
    slopes = offsets @ before / (offsets @ offsets)
    rest = before - before.mean(axis=0) - np.outer(offsets, slopes)
    late = x[-rows:] - before.mean(axis=0) - np.outer(time[-rows:] - times.mean(), slopes)
    noise = np.maximum(rest.std(axis=0) * (1 + 4 / len(rest)), floors)
    shifts = floats(np.nan_to_num(np.median(late, axis=0)))
    least = np.nan_to_num(late * np.sign(shifts)).min(axis=0)
    is_step = (least > _FAR * noise) & (least > np.abs(shifts) / 2)
    is_step &= (late[0] - rest[-1]) * np.sign(shifts) > np.abs(shifts) / 2
    # In a series that wanders, only what is large beside its range counts.
    is_step &= (autocorrelations_of(rest) < 0.5) | (np.abs(shifts) > 3 * ranges)
    return EndStep(rows, shifts * is_step, float(rows * np.sum((is_step * shifts / noise) ** 2)))


def step_at_end(x: Floats, winsorized: Floats, time: Floats, grains: Floats) -> EndStep | None:
    """All its rows lie far on one side of the line through those before."""
    if len(x) < 20:
        return None
    some, times = thinned(winsorized), thinned(time)
    some = some - np.outer(times, np.polyfit(times, some, 1)[0])
    ranges = wide_scales(some - np.median(some, axis=0))
    floors = np.maximum(grains / 2, 1e-6)
    counts = range(_FEWEST, fewest_rows(len(x)))
    steps = [_step_of(x, winsorized, time, rows, floors, ranges) for rows in counts]
    best = max(steps, key=lambda step: step.gain, default=None)
    return best if best and best.gain > 0 else None
