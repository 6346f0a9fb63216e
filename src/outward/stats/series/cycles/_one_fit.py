"""A short series' cycle and its one cut, judged in a single least-squares fit.

Fitted in turn, a cycle takes up part of a step, and part of the noise. With few rows that matters.
"""

import math

import numpy as np

from outward._base.arrays import Floats, floats
from outward.robust._scales import wide_scales
from outward.stats.series._levels import about_running_median, cut_penalty
from outward.stats.series.cycles._wave import Wave, alikeness

MOST_ROWS = 60
_FEWEST_SPARE = 8  # degrees of freedom
_SHORTEST = 3
_ALIKE = 0.3
# Prices on the scale of chi-squared.
_STEP = 2.0  # beyond that of any cut
# These two depend on the rows. In the fewest, a dearer step would too often lose to a line.
_STEP_OVER_LINE = (20, 28), (2.0, 3.5)
_TWO_SLOPES = (28, 48), (19.0, 9.0)


def _without(values: Floats, design: Floats) -> Floats:
    return floats(values - design @ np.linalg.lstsq(design, values, rcond=None)[0])


def _tamed(values: Floats) -> Floats:
    """A running median of so few rows draws in ordinary ones too, so those are let out again."""
    winsorized = about_running_median(values[:, None])[:, 0]
    moves = np.diff(values)
    reach = 1.5 * wide_scales((moves - np.median(moves))[:, None])[0]
    return floats(winsorized + np.clip(values - winsorized, -reach, reach))


def judged_with_cycle(
    values: Floats, time: Floats, waves: list[Wave], cuts: list[int]
) -> list[int]:
    """The cuts of what pays best: a constant, a line, a step, or two lines at the given cut."""
    n, rows = len(values), np.arange(len(values))
    cycle = np.column_stack([np.ones(n), *(wave.design() for wave in waves)])
    spare = n - cycle.shape[1] - 1
    if len(cuts) > 1 or spare < _FEWEST_SPARE:
        return cuts
    values = _tamed(values)
    floor = 1e-8 * n * values.var() + 1e-20

    def rest(*columns: Floats) -> Floats:
        return _without(values, np.column_stack([cycle, *columns]))

    def loss(*columns: Floats) -> float:
        return float(spare * math.log(np.square(rest(*columns)).sum() + floor))

    def step(place: int) -> Floats:
        return floats(rows >= place)

    price = cut_penalty(n, 1) + _STEP
    over_line, two_slopes = (float(np.interp(n, *own)) for own in (_STEP_OVER_LINE, _TWO_SLOPES))
    place = min(range(_SHORTEST, n - _SHORTEST + 1), key=lambda own: loss(step(own)))
    offers = [(loss(), list[int]()), (loss(time) + price - over_line, [])]
    if cuts or alikeness(rest(step(place))) < _ALIKE:  # wandering looks like a step
        offers.append((loss(step(place)) + price, [place]))
    for cut in cuts:
        offers.append((loss(step(cut), time, step(cut) * time) + price + two_slopes, cuts))
    return min(offers)[1]
