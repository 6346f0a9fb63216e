"""The periods that are worth fitting, from one periodogram."""

import math

import numpy as np

from outward._base.arrays import Floats, floats
from outward.robust._scales import wide_scales
from outward.stats.series.cycles._clock import Clock
from outward.stats.series.cycles._wave import alikeness

USUAL = (4.0, 5.0, 7.0, 12.0, 24.0, 52.0, 168.0, 365.0)
FEWEST_REPEATS = 3.6  # of a period that no calendar suggests
_MOST_TICKS_PER_ROW = 30
_TOWERING = 30
_BESIDE = 2.0  # turns over the whole series
_NEIGHBOURS = np.r_[-10:-1, 2:11]


def innovations(values: Floats) -> Floats:
    """What each row adds to those before it, for noise that is white, red or smooth."""
    for _ in range(2):
        alike = alikeness(values)
        values = np.r_[values[0] * math.sqrt(1 - alike**2), values[1:] - alike * values[:-1]]
    return values


class _Periodogram:
    """For white noise, each power is chi-squared with 2 degrees of freedom."""

    def __init__(self, values: Floats, ticks: Floats, span: float) -> None:
        from scipy.fft import next_fast_len, rfft

        self.span, self.size = span, next_fast_len(int(span * (8 if span < 50_000 else 2)), True)
        reach = 4 * max(wide_scales(values[:, None])[0], values.std() / 2)
        values = np.clip(values, -reach, reach)
        values = values - values.mean()
        on_grid = np.bincount((ticks - ticks[0]).round().astype(np.intp), values)
        self.powers = 2 * np.abs(rfft(on_grid, self.size)) ** 2 / (values @ values + 1e-300)

    def at(self, frequencies: Floats) -> Floats:
        places = np.abs(frequencies * self.size).round().astype(np.intp) % self.size
        return floats(self.powers[np.minimum(places, self.size - places)])

    def prominence(self, frequencies: Floats) -> Floats:
        """The powers in units of those around them."""
        around = np.median(self.at(frequencies[:, None] + _NEIGHBOURS / self.span), axis=1)
        return floats(1.39 * self.at(frequencies) / (around + 1e-12))

    def peak(self) -> float | None:
        """The frequency of the highest one, if chance would seldom make it."""
        first = math.ceil(FEWEST_REPEATS * self.size / self.span)
        powers = np.r_[self.powers[first - 1 :], 0]
        heights = powers[1:-1] * (powers[1:-1] >= np.maximum(powers[:-2], powers[2:]))
        if len(heights) == 0 or heights.max() < min(2 * math.log(self.span) + 3, self.span / 3):
            return None
        frequency = (first + int(heights.argmax())) / self.size
        return frequency if self.prominence(floats([frequency]))[0] > 7 else None

    def fundamental(self, frequency: float) -> float:
        """The highest peak of a sharp cycle may be any of its harmonics."""

        def evidence(order: int) -> float:
            orders = np.arange(1, min(3 * order + 2, int(order / frequency / 2)) + 1)
            gains = np.minimum(self.prominence(orders * frequency / order), 25) - 6
            return float(gains.cumsum()[order - 1 :].max(initial=-np.inf))

        most = int(min(60, max(1, frequency * self.span / FEWEST_REPEATS)))
        return frequency / max(range(1, most + 1), key=evidence)

    def shows(self, period: float, least: float) -> bool:
        harmonics = np.arange(1, min(period // 2, 200) + 1) / period
        return bool((self.at(harmonics) - 3).cumsum().max() > least)


def likely_periods(values: Floats, ticks: Floats, clock: Clock) -> list[float]:
    """Of values about their trend. Noise seldom has any."""
    span = float(ticks[-1] - ticks[0] + 1)
    suggested = [period for period in clock.suggested if 2 * period <= span]
    if span > _MOST_TICKS_PER_ROW * len(ticks):
        return suggested
    plain, white = (_Periodogram(own, ticks, span) for own in (values, innovations(values)))

    def stands_out(period: float) -> bool:
        first = floats([1 / period])
        return bool(plain.at(first)[0] > 7 and plain.prominence(first)[0] > 7)

    periods = [own for own in suggested if white.shows(own, 2) or stands_out(own)]
    if not clock.suggested:
        usual = [own for own in USUAL if FEWEST_REPEATS * own <= span]
        periods += [own for own in usual if white.shows(own, 6) or stands_out(own)]
    for periodogram in (plain, white):
        if (peak := periodogram.peak()) is None:
            continue
        for frequency in (peak, white.fundamental(peak)):
            whole = round(1 / frequency)
            if abs(1 / whole - frequency) * span < 0.2 and whole not in periods:
                periods.append(float(whole))
            if all(abs(1 / own - frequency) * span > 0.1 for own in periods):
                periods.append(1 / frequency)
    return periods


def is_sharp(
    values: Floats, ticks: Floats, period: float, harmonics: int, known: list[float]
) -> bool:
    """Whether a period's harmonics tower over their neighbours, as no wandering makes them.

    Those beside the harmonics of a `known` period only show that its shape changes slowly.
    """
    span = float(ticks[-1] - ticks[0] + 1)
    periodogram = _Periodogram(innovations(values), ticks, span)
    frequencies = np.arange(1, max(harmonics, 1) + 1) / period
    heights = periodogram.prominence(frequencies)
    for own in known:
        nearest = np.maximum((frequencies * own).round(), 1) / own
        heights[np.abs(frequencies - nearest) * span < _BESIDE] = 0
    return bool((heights - 5).cumsum().max() > _TOWERING)
