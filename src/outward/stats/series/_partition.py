"""The cuts that leave the least squared error, less a price for each, in linear time."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from outward._base.arrays import Floats, Integers, floats

_EVEN_PLACES = 400
_MOST_PEAKS = 1000
_PLACES_PER_LOOK = 200
_NUMBERS_AT_ONCE = 16_000


def _running(values: Floats) -> Floats:
    sums = np.zeros((len(values) + 1, *values.shape[1:]))
    np.cumsum(values, axis=0, out=sums[1:])
    return sums


class Pieces:
    """Fits to any stretch of `z`, whose noise has variance 1, from running sums.

    A piece is flat, or with `time` it may pay `slope_price` for a straight line.
    """

    def __init__(
        self, z: Floats, shortest: int, time: Floats | None = None, slope_price: float = 0.0
    ) -> None:
        self.n, self.shortest, self._z, self._time = len(z), shortest, z, time
        self._slope_price, self._sums = slope_price, _running(z)
        if time is not None:
            self._timed = _running(time), _running(time**2), _running(time[:, None] * z)
        self._is_lone = z.shape[1] == 1
        if self._is_lone:  # flat arrays are indexed several times faster
            self._sums = self._sums.ravel()
            if time is not None:
                self._timed = *self._timed[:2], self._timed[2].ravel()

    def _squared(self, sums: Floats) -> Floats:
        return sums * sums if self._is_lone else floats(np.einsum("...k,...k->...", sums, sums))

    def _parts(self, start: Integers | int, end: Integers | int) -> tuple[Floats, Floats]:
        """The squares that the mean explains, and those that a slope adds."""
        count, sums = np.subtract(end, start), self._sums[end] - self._sums[start]
        flat = self._squared(sums) / count
        if self._time is None:
            return flat, 0 * flat
        times, squares, products = (own[end] - own[start] for own in self._timed)
        middle = times / count
        leaning = products - (middle if self._is_lone else middle[..., None]) * sums
        spread = np.maximum(squares - times**2 / count, 1e-15 * self.n)
        return flat, self._squared(leaning) / spread

    def merit(self, start: Integers | int, end: Integers | int) -> Floats:
        flat, sloped = self._parts(start, end)
        # Short pieces are many, so chance favours some of them more.
        shortness = np.log(self.n / np.subtract(end, start))
        return floats(flat + np.maximum(sloped - self._slope_price, 0) - shortness)

    def gain(self, start: Integers | int, cut: Integers | int, end: Integers | int) -> Floats:
        return self.merit(start, cut) + self.merit(cut, end) - self.merit(start, end)

    def are_sloped(self, cuts: Sequence[int]) -> list[bool]:
        ends = np.array([0, *cuts, self.n])
        return [bool(own > self._slope_price) for own in self._parts(ends[:-1], ends[1:])[1]]

    def fitted(self, cuts: Sequence[int], values: Floats) -> Floats:
        """Of any values, with slopes in the pieces where `z` has them."""
        return np.vstack([self.line(*own, values) for own in pairwise([0, *cuts, self.n])])

    def line(self, start: int, end: int, values: Floats) -> Floats:
        fit = np.tile(values[start:end].mean(axis=0), (end - start, 1))
        if self._time is not None and self._parts(start, end)[1] > self._slope_price:
            time = self._time[start:end] - self._time[start:end].mean()
            fit += np.outer(time, time @ values[start:end] / (time @ time))
        return floats(fit)

    def best_cut(self, start: int, end: int) -> tuple[float, int]:
        """Its gain and place. In a long stretch it looks ever closer around the best so far."""
        low, high = start + self.shortest, end - self.shortest
        while low <= high:
            places = np.arange(low, high + 1, step := 1 + (high - low) // _PLACES_PER_LOOK)
            best = int((gains := self.gain(start, places, end)).argmax())
            if step == 1:
                return float(gains[best]), int(places[best])
            low, high = max(low, places[best] - 3 * step), min(high, places[best] + 3 * step)
        return -np.inf, start

    def _best_near(self, middles: Integers, width: int) -> list[int]:
        """The best cut within this width of each. Narrow windows are searched all at once."""
        offsets = np.arange(self.shortest - width, width - self.shortest + 1)
        count = len(middles) * len(offsets) * self._z.shape[1]
        if len(offsets) > _PLACES_PER_LOOK or count > 20 * _NUMBERS_AT_ONCE:
            return [self.best_cut(at - width, at + width)[1] for at in middles.tolist()]
        at = middles[:, None]
        best = self.gain(at - width, at + offsets, at + width).argmax(axis=1)
        return list((middles + offsets[best]).tolist())

    def _candidates(self, price: float) -> Integers:
        """Every row of a short series. In a long one, also where windows of any width see most."""
        even = np.arange(0, self.n, 1 + self.n // _EVEN_PLACES)
        peaks, width = list[tuple[float, int, int]](), max(self.shortest, 4)
        while self.n > _EVEN_PLACES and 2 * width < self.n:
            places = np.arange(width, self.n - width + 1, width // 2)
            gains = np.pad(self.gain(places - width, places, places + width), 1)
            is_peak = (gains[1:-1] > np.maximum(gains[2:], price / 2)) & (gains[1:-1] >= gains[:-2])
            sizes = gains[1:-1][is_peak].tolist()
            peaks += zip(sizes, places[is_peak].tolist(), [width] * len(sizes), strict=True)
            width *= 2
        strongest = sorted(peaks, reverse=True)[:_MOST_PEAKS]
        found = []
        for width in {own for _, _, own in strongest}:
            found += self._best_near(
                np.array([k for _, k, own in strongest if own == width]), width
            )
        return np.union1d(even, np.array(found, np.intp))

    def cuts(self, price: float, free: Sequence[int] = ()) -> list[int]:
        """The best among the candidates, each moved to its best row. `free` ones cost nothing."""
        places = np.union1d(self._candidates(price), np.array([*free, self.n]))
        prices = np.where(np.isin(places, free), 0, price)
        best, last = np.r_[0, np.full(len(places) - 1, -np.inf)], np.zeros(len(places), np.intp)
        reach = places.searchsorted(places - self.shortest, side="right")
        size = max(1, _NUMBERS_AT_ONCE // (len(places) * self._z.shape[1]))
        for first in range(int(np.count_nonzero(reach == 0)), len(places), size):
            block = slice(first, first + size)
            with np.errstate(divide="ignore", invalid="ignore"):  # starts beyond reach are unused
                merits = self.merit(places[: reach[block][-1]], places[block, None])
            for k, own in enumerate(merits, first):
                totals = best[: reach[k]] + own[: reach[k]]
                last[k] = totals.argmax()
                best[k] = totals[last[k]] - prices[k]
        ends, place = [self.n], len(places) - 1
        while place:
            ends.insert(0, int(places[place := int(last[place])]))
        k = 1
        while k < len(ends) - 1:
            gain, place = self.best_cut(ends[k - 1], ends[k + 1])
            if ends[k] not in free and gain < price:
                del ends[k]
                continue
            if ends[k] not in free and gain > self.gain(*ends[k - 1 : k + 2]):
                ends[k] = place
            k += 1
        return ends[1:-1]
