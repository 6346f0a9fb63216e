"""One column in robust z-scores: without its skew, and about the curve of each row's group."""

from dataclasses import dataclass
from statistics import median

import numpy as np

from outward._base.arrays import Booleans, Floats, Integers, floats
from outward.references.margins._knots import Places, bends, knots_of
from outward.references.margins._sinh_arcsinh import Curves, Rows
from outward.references.margins._sketches import fit_sketch
from outward.references.margins._support import rounding_step
from outward.screening.scoring._powers import (
    Power,
    SignedPower,
    candidates,
    fit_power,
    middle_and_scale,
    plainest_good,
)

_FEWEST_FOR_A_CURVE = 40
FEWEST_FOR_A_MIDDLE = 3
_MASS = 0.5  # the share of the rows that have one value
_POOLED_ROWS = 15  # a group's scale is drawn towards the common one, as if by so many rows
_MOST_ROWS = 5000
_FARTHEST = 1e6
_AS_IT_IS = SignedPower(0.0, 1.0, 1.0)


@dataclass(frozen=True)
class Setting:
    """Each row's group and covariate, which are -1 and NaN where it has none."""

    group: Integers
    along: Floats

    @property
    def is_plain(self) -> bool:
        return bool(self.group.max() <= 0 and np.isnan(self.along).all())

    def take(self, rows: Integers) -> "Setting":
        return Setting(self.group[rows], self.along[rows])


@dataclass(frozen=True)
class Standardized:
    """``z = (power.opened(value) - middle) / scale``. The arrays have a value for each row."""

    z: Floats
    power: Power
    middles: Floats
    scales: Floats
    step: float  # of the rounding, in the data's units
    is_at_mass: Booleans

    def values(self, rows: Integers, z: Floats) -> Floats:
        return self.power.closed(self.middles[rows] + self.scales[rows] * z)

    def steps(self, rows: Integers, z: Floats) -> Floats:
        """The rounding at these z-scores, in z-scores."""
        if not self.step:
            return np.zeros(len(rows))
        values = self.values(rows, z)
        return floats(self.z_of(rows, values + self.step) - self.z_of(rows, values)).round(6)

    def z_of(self, rows: Integers, values: Floats) -> Floats:
        z = (self.power.opened(values) - self.middles[rows]) / self.scales[rows]
        return floats(np.clip(z, -_FARTHEST, _FARTHEST))


def _few(is_fitted: Booleans) -> Integers:
    rows = np.flatnonzero(is_fitted)
    return rows[:: 1 + len(rows) // _MOST_ROWS]


def _curve(values: Floats, along: Floats, is_fitted: Booleans) -> tuple[Floats, Floats] | None:
    """A robust middle and scale at each row's covariate, if the fitted rows are enough."""
    rows = _few(is_fitted & ~np.isnan(along))
    if len(rows) < _FEWEST_FOR_A_CURVE or np.ptp(along[rows]) == 0 or np.ptp(values[rows]) == 0:
        return None
    knots = knots_of(along[rows])
    line = (knots - knots.mean()) / np.ptp(knots)
    curves = Curves(line[:, None], bends(len(knots), int(len(rows) ** 0.42)))
    fitted = Rows(values[rows], np.ones(len(rows)), Places.of(along[rows], knots))
    sketch = fit_sketch(fitted, _AS_IT_IS, curves)
    middles, log_scales = Places.of(np.nan_to_num(along), knots)(sketch.start).T
    scales = np.exp(log_scales)
    # Where most values are equal, the scale would shrink to nothing.
    least = 0.3 * middle_and_scale((values - sketch.middle - sketch.scale * middles)[rows])[1]
    return sketch.middle + sketch.scale * middles, np.maximum(sketch.scale * scales, least)


def _trend(values: Floats, setting: Setting, is_fitted: Booleans) -> tuple[Floats, Floats]:
    """Each row's middle and scale. A small group borrows the curve and the scale of all."""
    middles, scales = (
        np.full(len(values), own) for own in middle_and_scale(values[_few(is_fitted)])
    )
    has_along = ~np.isnan(setting.along)
    if curve := _curve(values, setting.along, is_fitted):
        middles[has_along], scales[has_along] = (own[has_along] for own in curve)
    if setting.group.max() <= 0:
        return middles, scales

    order = np.argsort(setting.group, kind="stable")
    groups = np.split(order, np.cumsum(np.bincount(setting.group + 1))[:-1])[1:]
    z, borrowing = (values - middles) / scales, []
    for rows in groups:
        is_large = len(rows) >= _FEWEST_FOR_A_CURVE
        if is_large and (curve := _curve(values[rows], setting.along[rows], is_fitted[rows])):
            own = has_along[rows]
            middles[rows[own]], scales[rows[own]] = curve[0][own], curve[1][own]
            rows = rows[~own]
        if len(fitted := rows[is_fitted[rows]]) >= FEWEST_FOR_A_MIDDLE:
            middle = np.median(z[fitted]) if is_large else median(z[fitted].tolist())
            middles[rows] += middle * scales[rows]
            borrowing.append((rows, z[fitted] - middle))
    if borrowing:
        common = middle_and_scale(np.concatenate([rest for _, rest in borrowing]))[1]
        for rows, rest in borrowing:
            share = len(rest) / (len(rest) + _POOLED_ROWS) if rest.any() else 0
            scales[rows] *= common ** (1 - share) * middle_and_scale(rest)[1] ** share
    return middles, scales


def _power_about_trend(values: Floats, setting: Setting) -> Power:
    """The one under which a Student law about the trend is likeliest."""
    powers, every, losses = candidates(values), np.ones(len(values), dtype=bool), []
    for power in powers:
        middles, scales = _trend(opened := power.opened(values), setting, every)
        logs = 4 * np.log1p(np.minimum(np.square((opened - middles) / scales), 25) / 7)
        losses.append((logs + np.log(scales) - power.log_slope(values)).sum())
    return plainest_good(powers, floats(losses), 3.0)


def standardized(
    values: Floats, setting: Setting, is_fitted: Booleans, *, keeps_skew: bool = False
) -> Standardized:
    is_fitted = is_fitted & ~np.isnan(values)
    rows = _few(is_fitted if is_fitted.any() else ~np.isnan(values))
    is_fitted[rows] = True
    if keeps_skew:
        power: Power = SignedPower(*middle_and_scale(values[rows]), 1.0)
    elif setting.is_plain:
        power = fit_power(values[rows])
    else:
        some = rows[:: 1 + len(rows) // 1500]
        power = _power_about_trend(values[some], setting.take(some))
    opened = power.opened(values)
    middles, scales = _trend(opened, setting, is_fitted)
    levels, counts = np.unique(values[rows], return_counts=True)
    step = rounding_step(levels, counts)
    if not step and 1 < len(levels) < min(10, len(rows) / 3):
        step = float(np.quantile(np.diff(levels), 0.5, method="lower"))
    is_at_mass = (values == levels[counts.argmax()]) & (counts.max() > _MASS * len(rows))
    # Rounded, so that a change of units changes no bit of what follows.
    z = np.clip((opened - middles) / scales, -_FARTHEST, _FARTHEST).round(6)
    return Standardized(z, power, middles, scales, step, is_at_mass)
