"""One column as straight pieces, cycles and noise, which are fitted in turn."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from outward._base.arrays import Floats, floats
from outward.robust._scales import wide_scales
from outward.stats.series._levels import about_running_median, grains_of, variance_inflation
from outward.stats.series._outline import Outline, outline_of
from outward.stats.series.cycles._periods import innovations
from outward.stats.series.cycles._wave import Wave, alikeness

_CLEAR = 12.0  # a squared z-score
_DRIFTING = 0.3
_FEW_ROWS = 25


def misfit(residuals: Floats) -> float:
    """For each row, on the scale of chi-squared. It allows for alike neighbours."""
    return math.log(np.mean(innovations(residuals) ** 2) + 1e-16)


def _moving_mean(values: Floats, width: float) -> Floats:
    from scipy.ndimage import uniform_filter1d

    return floats(uniform_filter1d(values, max(3, round(width)), mode="reflect"))


def _clear_slope(cause: Floats, effect: Floats) -> float:
    """Through the origin, or 0 if chance could have made it."""
    slope = float(cause @ effect / (cause @ cause + 1e-12))
    pulls = cause * (effect - slope * cause)
    variance = pulls @ pulls * variance_inflation(floats(alikeness(pulls)))
    variance *= 1 + (_FEW_ROWS / len(cause)) ** 2  # few rows often show too little of it
    return slope if (cause @ effect) ** 2 > _CLEAR * variance + 1e-12 else 0.0


@dataclass(frozen=True)
class Model:
    """`clean` is the column with its wild rows drawn in, and `drift` is what wanders in `rest`."""

    waves: Sequence[Wave]
    shapes: list[Floats]
    sizes: list[int]  # the numbers that each shape took
    swing: Floats  # about 1, and larger where the level is, if the cycles grow with it
    outline: Outline
    clean: Floats
    level: Floats
    drift: Floats

    @property
    def season(self) -> Floats:
        return floats(self.swing * sum(self.shapes))

    @property
    def rest(self) -> Floats:
        return self.clean - self.level - self.season

    def noise_sizes(self) -> Floats:
        """About 1. Counts, for example, scatter more in their high season."""
        sizes, shape = np.abs(self.rest - self.drift), floats(sum(self.shapes))
        sizes = sizes / (sizes.mean() + 1e-12)
        squares = 1 + _clear_slope(shape, sizes**2 / np.mean(sizes**2 + 1e-12) - 1) * shape
        if (squares == 1).all() or sizes.mean() < 0.5:
            return np.ones(len(shape))
        bend = np.polynomial.Polynomial.fit(shape, sizes, min(2, len(np.unique(shape)) - 1))
        return floats(np.maximum(bend(shape), 0.2))


class Column:
    """The known values of one column, with their `ticks`, and their `time` within -1 to 1."""

    def __init__(self, values: Floats, ticks: Floats, time: Floats) -> None:
        self.values, self.ticks, self.time = values, ticks, time
        self.winsorized = about_running_median(values[:, None])[:, 0]
        self.line = Outline.straight(time)
        self._grain = grains_of(values[:, None])[0]

    def _start(self, waves: Sequence[Wave]) -> Floats:
        """A row is not wild if most rows of its phase are so too."""
        clean = self.winsorized
        for wave in waves:
            excess, counts = self.values - clean, np.bincount(wave.slot)
            if (2 * np.bincount(wave.slot, np.abs(excess) > 1e-9) > counts).any():
                rising, starts = excess[np.lexsort((excess, wave.slot))], counts.cumsum() - counts
                low, high = rising[starts + (counts - 1) // 2], rising[starts + counts // 2]
                clean = clean + np.clip(0, low, high)[wave.slot]
        return clean

    def fit(self, waves: Sequence[Wave], outline: Outline, turns: int = 4) -> Model:
        """With the cuts of this outline."""
        n, clean = len(self.values), self._start(waves)
        shapes, sizes = [np.zeros(n) for _ in waves], [0] * len(waves)
        swing, drift, season, growth = np.ones(n), np.zeros(n), np.zeros(n), 0.0
        width = max(wave.period for wave in waves) * n / (np.ptp(self.ticks) + 1)
        level = self.line.fitted(clean)
        for turn in range(turns):
            rest = clean - level - drift - season
            for k, wave in enumerate(waves):
                shape, sizes[k] = wave.fit(shapes[k] + swing * rest / np.mean(swing**2))
                rest, shapes[k] = rest - swing * (shape - shapes[k]), shape
            shape = floats(sum(shapes))
            level = outline.fitted(clean - swing * shape)
            rest = clean - level - swing * shape
            drift = _moving_mean(rest, width) * (alikeness(rest) > _DRIFTING)
            if turn > 0:
                height = level + drift - level.mean()
                growth = _clear_slope(height * shape, rest - drift + (swing - 1) * shape)
                swing = np.maximum(1 + growth * height, 0)
            season = swing * shape
            fit = level + drift + season
            reach = max(4 * wide_scales((self.values - fit)[:, None])[0], 2 * self._grain)
            clean = fit + np.clip(self.values - fit, -reach, reach)
        level = outline.fitted(clean - season)
        return Model(waves, shapes, sizes, swing, outline, clean, level, drift)

    def fit_with_cuts(self, model: Model) -> Model:
        """The cuts and the cycles in turn, until the cuts stay."""
        for _ in range(3):
            adjusted = about_running_median((self.values - model.season)[:, None])[:, 0]
            outline = outline_of(adjusted, self.time)
            is_settled = outline.cuts == model.outline.cuts
            model = self.fit(model.waves, outline, 6)
            if is_settled:
                break
        return model
