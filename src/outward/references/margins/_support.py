"""Where a column's values can lie: its bounds, the masses at them, and its rounding."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from outward._base.arrays import Floats, Integers, floats

_NEAR_ZERO = 1.5  # in ranges of the values: a least value further from 0 says nothing of a bound
_LEAST_MASS = 0.01
_ROWS_AT_A_WALL = 8  # a tail thins out: it does not stop dead after so many equal rows
_SMALLEST = 1e-300


def rounding_step(levels: Floats, counts: Integers) -> float:
    """The step that the values were rounded to, or 0 if they show none."""
    if not 2 <= len(levels) <= 0.9 * counts.sum():
        return 0.0
    steps = np.diff(levels)
    least = np.quantile(steps, 0.25, method="lower")
    multiples = steps / least
    is_on_grid = (np.abs(multiples - multiples.round()) < 0.1) & (multiples > 0.5)
    return float(least) if is_on_grid.mean() > 0.8 else 0.0


def _is_mass(levels: Floats, counts: Integers, step: float) -> bool:
    """Whether the first of the levels holds more rows than a tail's rounding would put there."""
    if levels[0] == 0:
        return True
    if counts[0] < max(3, _LEAST_MASS * counts.sum()):
        return False
    is_few_valued = step > 0 and np.ptp(levels) < 10.5 * step
    is_heaped = counts[0] >= 1.5 * counts[1:4].max(initial=0) + 2
    is_wall = counts[0] >= max(_ROWS_AT_A_WALL, 2 * _LEAST_MASS * counts.sum())
    return bool(is_few_valued or is_heaped or is_wall)


@dataclass(frozen=True)
class Support:
    """The values lie between `low` and `high`, or else at the `floor` or the `ceiling`.

    What a column lacks is infinite. The open scale sends that interval to the whole line.
    """

    low: float
    high: float
    floor: float
    ceiling: float
    step: float = 0.0
    offset: float = 0.0  # a rounded value is this, and a multiple of the step

    @classmethod
    def of(cls, values: Floats) -> Self:
        levels, counts = np.unique(values, return_counts=True)
        step = rounding_step(levels, counts)
        low = floor = -np.inf
        high = ceiling = np.inf
        reach = _NEAR_ZERO * np.ptp(np.quantile(values, [0.01, 0.99]))
        if len(levels) == 2 or _is_mass(levels, counts, step):
            floor = levels[0]
            low = floor + min(step, levels[1] - floor) / 2
        elif 0 < levels[0] < reach:
            low = 0.0
        if len(levels) > 2 and _is_mass(-levels[::-1], counts[::-1], step):
            ceiling = levels[-1]
            high = ceiling - min(step, ceiling - levels[-2]) / 2
        elif 0 < -levels[-1] < reach:
            high = 0.0
        common = levels[counts.argmax()]
        offset = common - step * np.rint(common / step) if step else 0.0
        return cls(float(low), float(high), float(floor), float(ceiling), step, float(offset))

    @property
    def has_masses(self) -> bool:
        return bool(np.isfinite(self.floor) or np.isfinite(self.ceiling))

    def opened(self, values: Floats) -> Floats:
        """On the open scale. A value at a bound or beyond it is very far out."""
        if np.isinf(self.low) and np.isinf(self.high):
            return values
        above, below = (
            np.log(np.maximum(distance, _SMALLEST)) if np.isfinite(bound) else 0.0
            for bound, distance in ((self.low, values - self.low), (self.high, self.high - values))
        )
        return floats(above - below)

    def closed(self, opened: Floats) -> Floats:
        """The inverse of `opened`."""
        if np.isinf(self.low) and np.isinf(self.high):
            return opened
        opened = np.clip(opened, -700, 700)
        if np.isinf(self.high):
            return self.low + np.exp(opened)
        if np.isinf(self.low):
            return self.high - np.exp(-opened)
        return floats(self.low + (self.high - self.low) / (1 + np.exp(-opened)))

    def log_slope(self, values: Floats) -> Floats:
        """Of `opened`."""
        if np.isinf(self.low) and np.isinf(self.high):
            return np.zeros(values.shape)
        distances = np.maximum([values - self.low, self.high - values], _SMALLEST)
        return floats(np.log((1 / distances).sum(axis=0)))
