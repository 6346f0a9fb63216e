"""Patterns that a design leaves in a column, and that measurements show only by rare chance."""

import math
from dataclasses import dataclass

import numpy as np

from outward._base.arrays import Floats, Integers, are_whole
from outward._base.caching import cached_property

_RARE = -6.0  # the logarithm of a chance
_MANY_LEVELS = 50


@dataclass(frozen=True)
class Patterns:
    """Of a column's values in the order of the table, without gaps. `groups` has their groups."""

    values: Floats
    groups: Integers | None

    @cached_property
    def _distinct(self) -> tuple[Floats, Integers, Integers]:
        return np.unique(self.values, return_inverse=True, return_counts=True)

    @property
    def levels(self) -> Floats:
        return self._distinct[0]

    @cached_property
    def is_whole(self) -> bool:
        return are_whole(self.values)

    @property
    def repeats(self) -> bool:
        return 2 * len(self.levels) <= len(self.values)

    @cached_property
    def _runs(self) -> Integers:
        """The level of each run of equal values."""
        codes = self._distinct[1]
        return codes[np.r_[True, codes[1:] != codes[:-1]]]

    @property
    def is_dense(self) -> bool:
        """Nearly every whole number from the least, which is positive, to the greatest."""
        low, high = self.levels[[0, -1]]
        return bool(self.is_whole and low >= 1 and len(self.levels) >= 0.8 * (high - low + 1))

    @property
    def is_unique(self) -> bool:
        return len(self.levels) == len(self.values) >= 8

    @property
    def climbs(self) -> bool:
        """It rises through many values and seldom falls, as the numbers on a register do."""
        return len(self.levels) >= _MANY_LEVELS and bool(np.mean(np.diff(self._runs) > 0) >= 0.85)

    @property
    def is_evenly_spaced(self) -> bool:
        if not self.is_unique:
            return False
        steps = np.diff(self.values / 2)
        return bool(np.ptp(steps) <= 0.02 * abs(steps[0]))

    @property
    def is_in_runs(self) -> bool:
        """Each value stands in one run of rows."""
        return len(self.values) >= 12 and self.repeats and len(self._runs) == len(self.levels) > 1

    @property
    def has_few_runs(self) -> bool:
        """A few values change far less often than in a random order."""
        n = len(self.values)
        by_chance = n - np.square(self._distinct[2]).sum() / n
        return bool(len(self.levels) <= 6 and by_chance > 15 and len(self._runs) < by_chance / 3)

    @property
    def is_balanced(self) -> bool:
        """Every value is there equally often, which chance would hardly do."""
        counts, n = self._distinct[2], len(self.values)
        if not self.repeats or len(counts) < 2 or np.ptp(counts):
            return False
        ways = math.lgamma(n + 1) - len(counts) * math.lgamma(counts[0] + 1)
        has_even_runs = n >= 12 and len(self._runs) >= 4 and self._has_even_runs
        return has_even_runs or ways - n * math.log(len(counts)) < _RARE

    @property
    def _has_even_runs(self) -> bool:
        starts = np.flatnonzero(np.r_[True, np.diff(self._distinct[1]) != 0, True])
        return not np.ptp(np.diff(starts))

    @property
    def restarts(self) -> bool:
        """It climbs through its values and starts again, as visits do."""
        runs, count = self._runs, len(self.levels)
        if count < 3 or len(runs) < 1.5 * count:
            return False
        is_next = np.diff(runs) == 1
        share, chance = float(np.mean(is_next | (runs[1:] == 0))), min(2 / (count - 1), 0.7)
        log_chance = (len(runs) - 1) * share * math.log(chance / max(share, chance))
        return share >= 0.85 and is_next.mean() >= 0.5 and log_chance < 1.5 * _RARE

    @cached_property
    def _cells(self) -> tuple[int, int]:
        """How many groups there are, and how many pairs of a group and a value."""
        if self.groups is None:
            return 1, len(self.levels)
        pairs = self.groups * len(self.levels) + self._distinct[1]
        return len(np.unique(self.groups)), len(np.unique(pairs))

    @property
    def is_fixed_by_groups(self) -> bool:
        if not self.repeats:
            return False
        groups, cells = self._cells
        return len(self.levels) > 1 and cells == groups <= len(self.values) / 3

    @property
    def is_nested(self) -> bool:
        """Each value lies in one group, and a group has several."""
        return self.repeats and 4 <= 2 * self._cells[0] <= self._cells[1] == len(self.levels)

    @property
    def are_years(self) -> bool:
        return bool(self.levels[0] >= 1500 and self.levels[-1] <= 2100)

    @property
    def are_dates(self) -> bool:
        """Written as 20240301 or 202403."""
        if not self.is_whole or len(self.levels) < 5:
            return False
        has_days = self.levels[0] >= 1e7
        months, days = np.divmod(self.levels, 100) if has_days else (self.levels, np.ones(1))
        years, months = np.divmod(months, 100)
        parts = (years, 1900, 2100), (months, 1, 12), (days, 1, 31)
        return all(low <= part.min() and part.max() <= high for part, low, high in parts)
