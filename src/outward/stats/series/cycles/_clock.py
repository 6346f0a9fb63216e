"""The times of a series as counts of its usual step, and the periods that this step suggests."""

from dataclasses import dataclass

import numpy as np

from outward._base.arrays import Floats, floats

_YEAR = 365.25
_STEPS = {
    "second": 1 / 86400,
    "minute": 1 / 1440,
    "hour": 1 / 24,
    "day": 1.0,
    "week": 7.0,
    "month": _YEAR / 12,
    "quarter": _YEAR / 4,
    "year": _YEAR,
}


@dataclass(frozen=True)
class Clock:
    """`ticks` rise from 0, and are whole numbers if the rows lie on a grid."""

    ticks: Floats
    unit: str
    suggested: tuple[float, ...] = ()

    @property
    def span(self) -> float:
        return float(self.ticks[-1] - self.ticks[0] + 1)

    def in_words(self, period: float) -> str:
        return f"{period:.{5 if period in self.suggested or period % 1 == 0 else 4}g} {self.unit}s"


def _ticks(times: Floats, step: float) -> Floats:
    """Months differ in length, and stamps are a little late, but each is one tick."""
    steps = np.diff(times) / step
    if steps.min() > 0.5 and np.mean(np.abs(steps - steps.round()) < 0.15) > 0.98:
        return floats(np.r_[0, steps.round().cumsum()])
    return floats((times - times[0]) / step)


def _of_working_days(ticks: Floats) -> Clock | None:
    weekdays, place = np.unique(ticks % 7, return_inverse=True)
    if len(weekdays) not in (5, 6) or len(ticks) < 15 or (ticks % 1).any():
        return None
    week = float(len(weekdays))
    return Clock(ticks // 7 * week + place, "business day", (week, round(_YEAR * week / 7, 1)))


def clock_of(times: Floats, step_name: str) -> Clock:
    """`step_name` is "day" for dates, "row" for no times, and else the name of the times."""
    steps = np.diff(times)
    step = float(np.quantile(steps, 0.5, method="lower"))
    if np.mean(np.abs(steps / steps.min() - 1) < 0.01) > 0.15:  # many rows may be missing
        step = float(steps.min())
    step = float(steps[np.abs(steps / step - 1) < 0.15].mean())
    if step_name != "day":
        return Clock(_ticks(times, step), "row" if step_name == "row" else "step")
    unit = next((name for name, own in _STEPS.items() if abs(step / own - 1) < 0.03), "step")
    step = _STEPS.get(unit, step)
    ticks = _ticks(times, step)
    if unit == "day" and (working := _of_working_days(ticks)):
        return working
    periods = [round(span / step, 2) for span in (1 / 24, 1, 7, _YEAR)]
    periods += [float(round(periods[-1]))] * (unit in ("day", "week"))
    return Clock(ticks, unit, tuple(period for period in periods if period >= 2))
