"""Which cycles a series has. One is kept only if it explains more than chance or cuts would."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from outward._base.arrays import Floats, floats
from outward.stats.series._levels import about_running_median, cut_penalty, variance_inflation
from outward.stats.series._outline import outline_of
from outward.stats.series.cycles._clock import Clock
from outward.stats.series.cycles._model import Column, Model, misfit
from outward.stats.series.cycles._periods import FEWEST_REPEATS, USUAL, is_sharp, likely_periods
from outward.stats.series.cycles._wave import MOST_HARMONICS, Wave, alikeness

_MOST_CYCLES = 3
_FEWEST_ROWS = 12
_FEW_ROWS = 30
# Further prices in few rows, on the scale of chi-squared.
_WANDERING = 22.0  # times the correlation of neighbours
_FURTHER = 10.0  # of each cycle after the first


@dataclass(frozen=True)
class Cycles:
    """`adjusted` is the series without its `seasons`, and with noise of one size in all of them."""

    adjusted: Floats
    seasons: Floats
    periods: list[tuple[float, ...]]  # of each column
    is_growing: list[bool]


class _Search:
    """In one of `count` columns."""

    def __init__(self, column: Column, clock: Clock, count: int) -> None:
        self.column, self.clock, self.count, self.n = column, clock, count, len(column.values)

    def _price(self, model: Model) -> float:
        """Of its last cycle. A period that had to be searched for costs more."""
        from scipy.special import chdtri

        period = model.waves[-1].period
        # Few of the usual periods fit into a short series, so chance has few tries.
        usual = max(
            5e-4, 4e-3 / max(1, sum(FEWEST_REPEATS * own <= self.n for own in USUAL)) ** 1.3
        )
        chance = usual if period in USUAL and not self.clock.suggested else 3e-3 / self.n
        chance = 5e-3 if period in self.clock.suggested else chance
        return float(chdtri(max(model.sizes[-1], 1), chance / self.count)) + model.sizes[-1] / 3

    def _merit(self, model: Model) -> float:
        """What the last cycle saves beside the same cuts, less its price."""
        without = model.clean - model.season + model.swing * model.shapes[-1]
        saved = misfit(without - model.outline.fitted(without)) - misfit(model.rest)
        rows = self.n - 2 - len(model.outline.cuts) - sum(model.sizes) + model.sizes[-1] / 2
        return rows * saved - self._price(model)

    def _is_clear(self, model: Model) -> bool:
        """In few rows, cuts and a cycle together fit wandering noise too, so they pay more."""
        without = model.clean - model.season + model.swing * model.shapes[-1]
        alike = alikeness(without - self.column.line.fitted(without))
        doubt = _WANDERING * alike + _FURTHER * (len(model.waves) > 1)
        return self._merit(model) > doubt * math.sqrt(min(1, _FEW_ROWS / self.n))

    def _beats_cuts(self, model: Model) -> bool:
        """A few steps up and down are no cycle."""
        without = model.clean - model.season + model.swing * model.shapes[-1]
        outline = outline_of(without, self.column.time)
        saved = self.n * (misfit(without - outline.fitted(without)) - misfit(model.rest))
        spared = len(outline.cuts) - len(model.outline.cuts)
        return saved + spared * (cut_penalty(self.n, 1) + 4) > 1.2 * model.sizes[-1] + 4

    def _recurs(self, model: Model) -> bool:
        """Whether each quarter of the rows shows the last cycle, and no wandering mimics it."""
        column, period = self.column, model.waves[-1].period
        if len(model.waves) > 1 and model.shapes[-1].var() < 0.2 * model.rest.var():
            return False
        if len(model.outline.cuts) > 1 or alikeness(model.rest) > 0.2 + self.n**-0.5:
            without = model.clean - model.season + model.swing * model.shapes[-1]
            harmonics = min((model.sizes[-1] + 1) // 2, 200)
            values = without - column.line.fitted(without)
            known = [wave.period for wave in model.waves[:-1]]
            if not is_sharp(values, column.ticks, period, harmonics, known):
                return False
        shapes = np.array_split(model.swing * model.shapes[-1], 4)
        parts = zip(shapes, np.array_split(model.rest - model.drift, 4), strict=True)
        return all(shape @ rest >= -0.7 * (shape @ shape) for shape, rest in parts)

    def _tuned(self, model: Model) -> Model:
        """With the last period moved to where it fits best, if that is clearly better."""
        from scipy.optimize import minimize_scalar

        ticks, period = self.column.ticks, model.waves[-1].period
        values, span = model.rest - model.drift + model.swing * model.shapes[-1], np.ptp(ticks)
        harmonics = min((model.sizes[-1] + 1) // 2, MOST_HARMONICS)

        def moved(turns: float) -> float:
            return max(2.0, float(1 / (1 / period + turns / span)))

        def loss(own: float) -> float:
            return -Wave(ticks, own, harmonics).explained(values)

        best = minimize_scalar(
            lambda turns: loss(moved(turns)), bounds=(-0.3, 0.3), options={"xatol": 1e-3}
        )
        rest, found = model.rest, moved(best.x)
        noise = rest.var() * variance_inflation(floats(alikeness(rest)))
        plain = [own for own in (*self.clock.suggested, *USUAL) if abs(own / found - 1) < 0.05]
        for own in (*sorted(plain, key=lambda own: abs(own - found)), float(round(found))):
            # The phase of a real season wobbles, which must not turn 12 into 11.99.
            turns = abs(1 / own - 1 / found) * span if own in plain else np.inf
            slack = max(9 * noise, (turns < 0.12) * float(rest @ rest))
            if turns < 0.06 or loss(own) < best.fun + slack:
                found = own
                break
        if found == period:
            return model
        waves = [*model.waves[:-1], Wave(ticks, found)]
        return self.column.fit_with_cuts(self.column.fit(waves, model.outline))

    def _trials(self, known: Model | None) -> list[Model]:
        """With one more cycle and no cuts, the best first."""
        column, waves = self.column, known.waves if known else []
        values = column.winsorized
        if known:
            values = about_running_median((column.values - known.season)[:, None])[:, 0]
        values = values - column.line.fitted(values)
        if values.std() < 1e-6:
            return []
        periods = [
            period
            for period in likely_periods(values, column.ticks, self.clock)
            if all(abs(1 / period - 1 / wave.period) * self.clock.span > 1 for wave in waves)
        ]
        trials = [column.fit([*waves, Wave(column.ticks, own)], column.line, 3) for own in periods]
        trials.sort(key=self._merit, reverse=True)
        # The days' cycle is named apart from the week's, which could hold both.
        for k, trial in enumerate(trials[1:], 1):
            period, best = trial.waves[-1].period, trials[0]
            is_part = (
                period in (self.clock.suggested or (24,)) and best.waves[-1].period % period == 0
            )
            if is_part and trial.shapes[-1].var() > 0.2 * best.shapes[-1].var():
                trials.insert(0, trials.pop(k))
                break
        return trials

    def _with_one_more(self, known: Model | None) -> Model | None:
        for trial in self._trials(known)[:3]:
            is_suggested = trial.waves[-1].period in self.clock.suggested
            if self._merit(trial) < -(0.8 if is_suggested or self.n < 100 else 0.4) * self._price(
                trial
            ):
                continue
            model = self.column.fit_with_cuts(trial)
            if is_suggested:
                if self._is_clear(model) and self._beats_cuts(model):
                    return model
            elif self._merit(model) > -0.3 * self._price(model):
                model = self._tuned(model)
                if self._is_clear(model) and self._recurs(model) and self._beats_cuts(model):
                    return model
        return None

    def best(self) -> Model | None:
        model = None
        for _ in range(_MOST_CYCLES):
            if (richer := self._with_one_more(model)) is None:
                break
            model = richer
        return model


def _named_periods(model: Model) -> tuple[float, ...]:
    """Without those that are too slight to see, as when a later one made them idle."""
    periods = {
        wave.period: shape.var() for wave, shape in zip(model.waves, model.shapes, strict=True)
    }
    least = min(max(periods.values()), 0.02 * model.rest.var() + 1e-4 * max(periods.values()))
    return tuple(sorted(own for own in periods if periods[own] >= least))


def find_cycles(x: Floats, time: Floats, clock: Clock, periods: Sequence[float] | None) -> Cycles:
    """Each column has its own, unless `periods` are given for all. Gaps stay gaps."""
    d = x.shape[1]
    found = Cycles(x.copy(), np.zeros_like(x), [()] * d, [False] * d)
    for k in range(d if periods is None or periods else 0):
        rows = np.flatnonzero(~np.isnan(x[:, k]))
        if len(rows) < (4 if periods else _FEWEST_ROWS) or np.ptp(x[rows, k]) == 0:
            continue
        column = Column(x[rows, k], clock.ticks[rows], time[rows])
        model: Model | None
        if periods:
            waves = [Wave(column.ticks, period) for period in sorted(periods)]
            model = column.fit_with_cuts(column.fit(waves, column.line))
        else:
            model = _Search(column, clock, d).best()
        if model is None:
            continue
        center = model.level + model.drift
        rest = column.values - model.season - center
        found.adjusted[rows, k] = center + rest / model.noise_sizes()
        found.seasons[:, k] = np.nan
        found.seasons[rows, k] = model.season
        found.periods[k] = tuple(periods) if periods else _named_periods(model)
        found.is_growing[k] = bool(
            np.ptp(model.swing) > 0.1 and model.swing @ (center - center.mean()) > 0
        )
    return found
