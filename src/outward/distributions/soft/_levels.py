"""The levels of a soft distribution: the share of new points whose image is within each radius."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from outward._base.arrays import Floats, Frozen, floats

_MOST_KNOTS = 255
_TAIL_KNOTS = 5
HIGHEST = 1 - 2.0**-52


def knots(n: float) -> tuple[Floats, Floats]:
    """The levels that n rows can tell, and the quantile of the rows that shows each.

    The k-th smallest of n values has on average the share k / (n + 1) of new ones below it.
    """
    if n <= _MOST_KNOTS:
        places = np.linspace(1, n, max(2, round(n)))
    else:
        places = 1 + (n - 1) * (1 - np.cos(np.linspace(0, np.pi, _MOST_KNOTS))) / 2
    return places / (n + 1), (places - 0.5) / n


@dataclass(frozen=True, eq=False)
class Levels(Frozen):
    """Strictly rising radii and levels, from 0. Between them the level is linear in the radius.

    Beyond the last, the share that is left falls as the inverse square of the distance. That is
    slow for most laws, so the regions there err on the large side.
    """

    radii: Floats
    levels: Floats

    @classmethod
    def through(cls, radii: Floats, levels: Floats) -> Self:
        """Knots that have one radius, as tied rows do, share the mean of their levels."""
        radii = np.maximum(np.sort(radii), 1e-9)
        step = np.cumsum(np.diff(radii, prepend=-1) > 1e-9 * radii) - 1
        means = (np.bincount(step, values) / np.bincount(step) for values in (radii, levels))
        return cls(*(np.r_[0.0, values] for values in means))

    def of_radii(self, radii: Floats) -> Floats:
        beyond = np.minimum(np.maximum(radii - self.radii[-1], 0) / self._tail_scale, 1e100)
        tail = np.minimum(1 - (1 - self.levels[-1]) / (1 + beyond) ** 2, HIGHEST)
        return floats(np.where(beyond > 0, tail, np.interp(radii, self.radii, self.levels)))

    def radii_of(self, levels: Floats) -> Floats:
        odds = (1 - self.levels[-1]) / (1 - np.clip(levels, self.levels[-1], HIGHEST))
        return floats(
            np.interp(levels, self.levels, self.radii) + self._tail_scale * (np.sqrt(odds) - 1)
        )

    @property
    def _tail_scale(self) -> float:
        """Twice the distance over which the last knots' share falls by a factor of e."""
        first = max(0, len(self.radii) - 1 - _TAIL_KNOTS)
        fall = np.log((1 - self.levels[first]) / (1 - self.levels[-1]))
        return float(2 * (self.radii[-1] - self.radii[first]) / fall)
