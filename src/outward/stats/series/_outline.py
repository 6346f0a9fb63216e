"""A quick fit of straight pieces to one column, for the steps that come before the cutting."""

import math
from dataclasses import dataclass

import numpy as np

from outward._base.arrays import Floats, floats
from outward.stats.series._levels import autocorrelations_of, cut_penalty, variance_inflation
from outward.stats.series._partition import Pieces

_SLOPE_PRICE = 4.2


@dataclass(frozen=True)
class Outline:
    cuts: list[int]
    time: Floats
    is_sloped: list[bool]  # of each piece

    @classmethod
    def straight(cls, time: Floats) -> "Outline":
        return cls([], time, [True])

    def fitted(self, values: Floats, at: Floats | None = None) -> Floats:
        """At other times, a piece goes on until the next one starts."""
        starts = np.array([0, *self.cuts])
        counts = np.diff(starts, append=len(values))
        means, middles = (np.add.reduceat(own, starts) / counts for own in (values, self.time))
        offsets = self.time - middles.repeat(counts)
        slopes = np.add.reduceat(offsets * values, starts) * self.is_sloped
        slopes /= np.add.reduceat(offsets**2, starts) + 1e-300
        if at is None:
            return floats(means.repeat(counts) + slopes.repeat(counts) * offsets)
        piece = self.time[self.cuts].searchsorted(at, side="right")
        return floats(means[piece] + slopes[piece] * (at - middles[piece]))


def outline_of(values: Floats, time: Floats) -> Outline:
    """Of values with no gaps and no wild rows."""
    n, shortest = len(values), int(np.clip(len(values) // 6, 3, 8))
    noise = np.diff(values).std() / math.sqrt(2) + 1e-4 * values.std() + 1e-12
    for _ in range(3):
        pieces = Pieces((values - values.mean())[:, None] / noise, shortest, time, _SLOPE_PRICE)
        cuts = pieces.cuts(cut_penalty(n, 1))
        outline = Outline(cuts, time, pieces.are_sloped(cuts))
        rest = (values - outline.fitted(values))[:, None]
        alike = autocorrelations_of(rest) + 3 * len(cuts) / n - n**-0.5
        wider = rest.std() * math.sqrt(variance_inflation(alike)[0])
        if not cuts or wider < 1.15 * noise:
            break
        noise = wider
    return outline
