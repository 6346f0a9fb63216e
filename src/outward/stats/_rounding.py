"""Rounded values, which a test of a continuous law would reject for their rounding alone."""

import numpy as np

from outward._base.arrays import Floats, floats
from outward._base.rows import equal_rows, inverse

ROUNDED = "The values are rounded, which alone could reject. They were spread over their steps."
_OWN_STREAM = 0xD17E


def step_of(column: Floats) -> float:
    """The step that the values were rounded to, or 0 if they show none."""
    levels = np.unique(column)
    if not 3 <= len(levels) <= 0.9 * len(column):
        return 0.0
    steps = np.diff(levels)
    multiples = steps / (least := np.quantile(steps, 0.25, method="lower"))
    return float(least) if np.mean(np.abs(multiples - multiples.round()) < 0.1) > 0.8 else 0.0


def spread_over_steps(x: Floats, steps: Floats) -> Floats:
    """Each value at a place of its own within its step. The order of the rows does not matter."""
    lots = np.random.default_rng(_OWN_STREAM).uniform(-0.5, 0.5, x.shape)
    return floats(x + steps * lots[inverse(np.argsort(equal_rows(x), kind="stable"))])
