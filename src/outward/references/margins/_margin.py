"""A fitted margin: tables of quantiles at the covariate's knots. It holds no row."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import ndtr, ndtri

from outward._base.arrays import Floats, Frozen, Integers, floats
from outward.references.margins._knots import Places
from outward.references.margins._support import Support

FARTHEST = 20.0  # of a z-score


@dataclass(frozen=True, eq=False)
class Margin(Frozen):
    """`quantiles` are those of the values between the masses, on the support's open scale.

    They go on as straight lines beyond the last of `z_knots`. Values have shape (m,), as `places`.
    """

    support: Support
    z_knots: Floats
    quantiles: Floats  # (knots, z_knots), rising along each row
    z_errors: Floats  # (knots, z_knots): the standard errors of the z-scores
    masses: Floats  # (knots, 2): the shares at the floor and at the ceiling
    limits: tuple[float, float]  # that no centile passes
    is_coarse: bool  # whether its rounding matters

    @property
    def has_ties(self) -> bool:
        return self.is_coarse or self.support.has_masses

    def at(self, places: Places) -> Self:
        """With these places as its knots."""
        tables = {name: places(getattr(self, name)) for name in ("quantiles", "z_errors", "masses")}
        return replace(self, **tables)  # type: ignore[arg-type]

    def extrapolated(self, places: Places, mirrors: Places) -> Self:
        """With knots at these places. The first and the last lie as far outside as the `mirrors`
        lie inside, and their quantiles move on as the median did from there."""
        wider, middle = self.at(places), len(self.z_knots) // 2
        quantiles = wider.quantiles.copy()
        moves = self.quantiles[[0, -1], middle] - mirrors(self.quantiles[:, middle])
        quantiles[[0, -1]] += moves[:, None]
        return replace(wider, quantiles=quantiles)

    def rounded(self, values: Floats) -> Floats:
        """As they would be recorded, if rounding matters."""
        if not self.is_coarse:
            return values
        step, support = self.support.step, self.support
        on_grid = support.offset + step * np.rint((values - support.offset) / step)
        on_grid = np.where(on_grid < support.floor + step / 2, support.floor, on_grid)
        return np.where(on_grid > support.ceiling - step / 2, support.ceiling, on_grid)

    def _quantile_at(self, places: Places, k: Integers) -> Floats:
        start = self.quantiles[places.left, k]
        return floats(start + places.share * (self.quantiles[places.right, k] - start))

    def inner_z(self, places: Places, values: Floats) -> tuple[Floats, Floats]:
        """Among the values between the masses; and its slope on the open scale."""
        opened = self.support.opened(values)
        low = np.zeros(len(values), np.intp)
        high = np.full(len(values), len(self.z_knots) - 1)
        for _ in range(len(self.z_knots).bit_length()):
            middle = (low + high) // 2
            is_above = (opened >= self._quantile_at(places, middle)) | (middle == low)
            low, high = np.where(is_above, middle, low), np.where(is_above, high, middle)
        start = self._quantile_at(places, low)
        slopes = np.diff(self.z_knots)[low] / (self._quantile_at(places, low + 1) - start)
        with np.errstate(over="ignore"):
            z = self.z_knots[low] + (opened - start) * slopes
        return np.clip(z, -FARTHEST, FARTHEST), slopes

    def among_all(self, places: Places, inner: Floats) -> Floats:
        """The z-scores among all values, of those among the values between the masses."""
        if not self.support.has_masses:
            return inner
        floor, ceiling = places(self.masses).T
        between = 1 - floor - ceiling
        below, above = floor + between * ndtr(inner), ceiling + between * ndtr(-inner)
        return floats(np.where(below < above, ndtri(below), -ndtri(above)))

    def z_ranges(self, places: Places, values: Floats) -> tuple[Floats, Floats]:
        """The lowest and the highest z-score that each value stands for. They differ for ties."""
        support = self.support
        half = support.step / 2 if self.is_coarse else 0.0
        lowest = self.among_all(places, self.inner_z(places, values - half)[0])
        highest = lowest.copy()
        if half:
            highest = self.among_all(places, self.inner_z(places, values + half)[0])
        if support.has_masses:
            floor, ceiling = places(self.masses).T
            lowest[values <= support.floor], highest[values >= support.ceiling] = (
                -FARTHEST,
                FARTHEST,
            )
            highest = np.where(values == support.floor, ndtri(floor), highest)
            lowest = np.where(values == support.ceiling, -ndtri(ceiling), lowest)
            highest[values < support.floor], lowest[values > support.ceiling] = -FARTHEST, FARTHEST
        return lowest, highest

    def values(self, places: Places, z: Floats) -> Floats:
        """The centiles of these z-scores. They are not rounded."""
        inner = z
        if self.support.has_masses:
            floor, ceiling = places(self.masses).T
            below, above = ndtr(z) - floor, ndtr(-z) - ceiling
            nearer = np.clip(np.minimum(below, above) / (1 - floor - ceiling), 1e-300, 0.5)
            inner = np.where(below < above, 1, -1) * ndtri(nearer)
        k = np.clip(np.searchsorted(self.z_knots, inner) - 1, 0, len(self.z_knots) - 2)
        start, end = self._quantile_at(places, k), self._quantile_at(places, k + 1)
        share = (inner - self.z_knots[k]) / np.diff(self.z_knots)[k]
        values = self.support.closed(start + share * (end - start))
        if self.support.has_masses:
            values = np.where((below <= 0) & (floor > 0), self.support.floor, values)
            values = np.where((above <= 0) & (ceiling > 0), self.support.ceiling, values)
        return floats(np.clip(values, *self.limits))

    def intervals(self, places: Places, z: Floats, reach: float) -> tuple[Floats, Floats]:
        """Of the centiles, so many standard errors each way."""
        errors = places.in_table(self.z_errors, Places.of(z, self.z_knots))
        return self.values(places, z - reach * errors), self.values(places, z + reach * errors)

    def log_slopes(self, places: Places, values: Floats) -> Floats:
        """Of the z-scores of values that lie between the masses."""
        inner, slopes = self.inner_z(places, values)
        between = 1 - places(self.masses).sum(axis=1)
        stretch = np.log(between) + (np.square(self.among_all(places, inner)) - inner**2) / 2
        return floats(np.log(slopes) + self.support.log_slope(values) + stretch)


def mid_z(lowest: Floats, highest: Floats) -> Floats:
    """The z-score of the mid-rank of a range."""
    if np.array_equal(lowest, highest, equal_nan=True):
        return lowest
    sign = np.where(lowest + highest > 0, -1.0, 1.0)  # the lower tail keeps its digits
    middle = sign * ndtri((ndtr(sign * lowest) + ndtr(sign * highest)) / 2)
    return floats(np.where(lowest == highest, lowest, middle))
