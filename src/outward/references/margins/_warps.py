"""Rising maps that may make a column's values symmetric. The data choose among them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from outward._base.arrays import Floats, floats
from outward.references.margins._support import Support
from outward.robust._scales import robust_scales

_POWERS = (1.0, 0.5)


class Warp(Protocol):
    def opened(self, values: Floats) -> Floats: ...
    def closed(self, opened: Floats) -> Floats: ...
    def log_slope(self, values: Floats) -> Floats: ...


@dataclass(frozen=True)
class SoftPower:
    """A power of the distance from a bound, which turns into a logarithm within `bend` of it."""

    bound: float
    bend: float  # negative for an upper bound
    power: float

    def _powers(self, values: Floats) -> Floats:
        return floats(np.maximum((values - self.bound) / self.bend, 1e-100) ** self.power)

    def opened(self, values: Floats) -> Floats:
        powers = self._powers(values)
        return floats(np.sign(self.bend) * (powers + np.log(-np.expm1(-powers))))

    def closed(self, opened: Floats) -> Floats:
        powers = np.logaddexp(0, np.sign(self.bend) * opened)
        return floats(self.bound + self.bend * powers ** (1 / self.power))

    def log_slope(self, values: Floats) -> Floats:
        powers = self._powers(values)
        of_power = np.log(self.power / abs(self.bend)) + (1 - 1 / self.power) * np.log(powers)
        return floats(of_power - np.log(-np.expm1(-powers)))


@dataclass(frozen=True)
class Arcsinh:
    """It draws in both tails."""

    middle: float
    scale: float

    def opened(self, values: Floats) -> Floats:
        return floats(np.arcsinh((values - self.middle) / self.scale))

    def closed(self, opened: Floats) -> Floats:
        return floats(self.middle + self.scale * np.sinh(np.clip(opened, -300, 300)))

    def log_slope(self, values: Floats) -> Floats:
        return floats(-np.log(np.hypot(values - self.middle, self.scale)))


def _between(low: float, high: float) -> Support:
    return Support(low, high, -np.inf, np.inf)


def candidates(values: Floats, support: Support) -> Iterator[Warp]:
    """The values lie within the support, and are sorted."""
    yield support
    middle, scale = float(np.median(values)), float(robust_scales(values[:, None])[0])
    if np.isfinite(support.low) and np.isinf(support.high):
        for power in _POWERS:
            for share in (0.1, 0.6):
                yield SoftPower(support.low, share * (middle - support.low), power)
    elif np.isfinite(support.high):
        for share in (0.1, 0.6):
            if np.isinf(support.low):
                yield SoftPower(support.high, share * (middle - support.high), 1.0)
    else:
        yield Arcsinh(middle, scale)
    # A short tail may end at a bound that nobody declared: near the last value, or further off.
    count = min(5, len(values) - 1)
    gaps_below = [values[count] - values[0] + 1e-3 * scale, scale]
    gaps_above = [values[-1] - values[-1 - count] + 1e-3 * scale, scale]
    for below, above in zip(gaps_below, gaps_above, strict=True):
        low, high = values[0] - below, values[-1] + above
        if low > support.low:
            yield _between(low, support.high)
        if high < support.high:
            yield _between(support.low, high)
        if low > support.low and high < support.high:
            yield _between(low, high)
