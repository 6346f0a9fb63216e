"""A rising map that takes the skew out of a column's bulk, and leaves its wild values wild."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from outward._base.arrays import Floats, floats

_FEWEST_VALUES = 10
_SHARES = np.linspace(0.03, 0.97, 48)
_POWERS = (1.0, 0.0, 0.5, 0.25, 0.75, 1.5)  # the plainest first
_GAIN_NEEDED = 1.2  # over the number of rows, in the correlation of the probability plot
_NEAR_ZERO = 1.5  # in ranges of the values
_SHARES_FOR_SCALES = np.array([0.6, 0.9, 0.98])


def middle_and_scale(values: Floats) -> tuple[float, float]:
    """Of values with no gap. A column that is mostly one value gets a scale from the others."""
    # Each of hundreds of groups comes here, and NumPy's quantiles cost far more than a short sort.
    rising, n = np.sort(values), len(values)
    middle = float(rising[(n - 1) // 2] / 2 + rising[n // 2] / 2)
    sizes = np.sort(np.abs(rising - middle))
    usual, wide, widest = np.interp(_SHARES_FOR_SCALES * (n - 1), np.arange(n), sizes)
    # Ties can make the usual size tiny. Without them, a wide tenth of the rows may all be wild.
    run = int(0.1 * n + 1)
    is_tied = (rising[run:] == rising[: n - run]).any()
    scale = max(usual / 0.84, wide / 5 if is_tied else min(wide / 5, 4 * usual))
    return middle, float(scale or widest / 3 or 2 * sizes.std() or 1)


def _box_cox(logs: Floats, power: Floats | float) -> Floats:
    power = np.maximum(power, 1e-9)
    return floats(np.expm1(np.minimum(power * logs, 200)) / power)


def _logs_of(opened: Floats, power: Floats | float) -> Floats:
    power = np.maximum(power, 1e-9)
    return floats(np.clip(np.log1p(np.maximum(power * opened, 1e-15 - 1)) / power, -600, 600))


@dataclass(frozen=True)
class PositivePower:
    """Box and Cox's, of the values plus a little. Below 0 it goes on straight."""

    unit: float
    shift: float  # in that unit
    power: float

    def opened(self, values: Floats) -> Floats:
        ratios = values / self.unit
        below = np.minimum(ratios, 0) * self.shift ** (self.power - 1)
        return floats(_box_cox(np.log(np.maximum(ratios, 0) + self.shift), self.power) + below)

    def closed(self, opened: Floats) -> Floats:
        return floats(self.unit * np.maximum(np.exp(_logs_of(opened, self.power)) - self.shift, 0))

    def log_slope(self, values: Floats) -> Floats:
        logs = np.log(np.maximum(values / self.unit, 0) + self.shift)
        return floats((self.power - 1) * logs - np.log(self.unit))


@dataclass(frozen=True)
class SignedPower:
    """Yeo and Johnson's, about the median."""

    middle: float
    scale: float
    power: float

    def _powers(self, signs: Floats) -> Floats:
        return np.where(signs > 0, self.power, 2 - self.power)

    def opened(self, values: Floats) -> Floats:
        z = (values - self.middle) / self.scale
        return floats(np.sign(z) * _box_cox(np.log1p(np.abs(z)), self._powers(z)))

    def closed(self, opened: Floats) -> Floats:
        sizes = np.expm1(_logs_of(np.abs(opened), self._powers(opened)))
        return floats(self.middle + self.scale * np.sign(opened) * sizes)

    def log_slope(self, values: Floats) -> Floats:
        z = (values - self.middle) / self.scale
        return floats((self._powers(z) - 1) * np.log1p(np.abs(z)) - np.log(self.scale))


Power = PositivePower | SignedPower


def candidates(values: Floats) -> list[Power]:
    """The plainest first. A column of a few values has only that."""
    middle, scale = middle_and_scale(values)
    if len(np.unique(values)) < _FEWEST_VALUES:
        return [SignedPower(middle, scale, 1.0)]
    lowest, low, high = np.quantile(values, [0.01, 0.05, 0.95])
    if lowest < 0 or high <= 0 or low > 2 * _NEAR_ZERO * (high - low):
        return [SignedPower(middle, scale, power) for power in _POWERS]
    positive = values[values > 0]
    unit = float(np.median(positive))
    shift = 0.02 + (float(np.quantile(positive, 0.05)) / unit if lowest == 0 else 0)
    return [PositivePower(unit, shift, power) for power in _POWERS]


def plainest_good(powers: list[Power], losses: Floats, margin: float) -> Power:
    """Columns that go together then mostly get one power, and keep their straight line."""
    return powers[int(np.argmax(losses <= losses.min() + margin))]


def fit_power(values: Floats) -> Power:
    """By how straight the normal probability plot of the middle 94% is."""
    powers, quantiles = candidates(values), np.quantile(values, _SHARES)
    is_inner = (values.min() < quantiles) & (quantiles < values.max())
    if len(np.unique(quantiles[is_inner])) < 4:
        return powers[min(2, len(powers) - 1)]
    z = ndtri(_SHARES[is_inner])
    losses = floats([1 - np.corrcoef(own.opened(quantiles[is_inner]), z)[0, 1] for own in powers])
    return plainest_good(powers, losses, _GAIN_NEEDED / len(values) + 2e-4)
