"""How one column is written and how it behaves, which its reasons must respect."""

import numpy as np
import pandas as pd

from outward._base.arrays import Booleans, Floats, Integers, floats
from outward._base.caching import cached_property

_MOST_DECIMALS = 6
_MOST_RATINGS = 12
_FEWEST_IN_A_LEVEL = 5
_SHIFTED = 0.3  # a level's median, as a z-score
_FAR = 3.5  # a cell's score
_NO_DECIMAL_SLIP = 5  # a ratio to the expected value that falls short of 10


class Habits:
    """Of a column's values, their flags, scores and z-scores, and what was expected of them."""

    def __init__(
        self, values: Floats, is_flagged: Booleans, scores: Floats, z: Floats, expected: Floats
    ) -> None:
        self._values, self._scores, self._z, self._expected = values, scores, z, expected
        is_known = ~np.isnan(values)
        is_usual = is_known & ~is_flagged
        self._levels = np.unique(values[is_usual if is_usual.any() else is_known])
        self._by_level: dict[int, tuple[Floats, Floats]] = {}

    @cached_property
    def decimals(self) -> int | None:
        """How many most values are written with, if they are rounded."""
        values = self._values[np.abs(self._values) > 0]
        for decimals in range(_MOST_DECIMALS + 1) if np.abs(values).max() < 1e15 else ():
            if np.isclose(values.round(decimals), values, rtol=1e-12, atol=0).mean() >= 0.9:
                return decimals
        return None

    @property
    def is_two_valued(self) -> bool:
        return len(self._levels) == 2

    @cached_property
    def zero_is_apart(self) -> bool:
        """Whether 0 is no measurement: the others stay well above it, and are no small counts."""
        others = self._values[np.abs(self._values) > 0]
        low, middle = np.quantile(others, [0.01, 0.5])
        is_count = self.decimals == 0 and low <= 5
        return bool(low > 0.2 * middle > 0 and not is_count and np.mean(self._values == 0) < 0.2)

    @cached_property
    def zero_is_common(self) -> bool:
        return bool(np.count_nonzero(self._values == 0) >= max(5, 0.02 * len(self._values)))

    def as_written(self, expected: float, low: float, high: float) -> tuple[float, float, float]:
        """As values that the column could hold. Rounding inward leaves the same cells in range."""
        least, most = 0 if self._levels[0] >= 0 else -np.inf, np.inf
        if self.decimals == 0 and self._is_a_scale:
            least, most = self._levels[[0, -1]]
        expected, low, high = np.clip([expected, low, high], least, most).tolist()
        if self.decimals is None:
            return expected, low, high
        unit = 10**self.decimals
        middle = float(np.rint(expected * unit))
        first = min(float(np.ceil(low * unit - 1e-6)), middle)
        last = max(float(np.floor(high * unit + 1e-6)), middle)
        return middle / unit + 0, first / unit + 0, last / unit + 0

    @cached_property
    def _is_a_scale(self) -> bool:
        """A few values that repeat, so that their ends are known."""
        return len(self._levels) <= min(_MOST_RATINGS, (~np.isnan(self._z)).sum() / 5)

    def is_in_a_tail(self, row: int) -> bool:
        """Whether other cells are nearly as far on its side, and no decimal point explains them."""
        score = self._scores[row]
        sizes, tenfold = self._far_cells[int(score > 0)]
        count = len(sizes) - np.searchsorted(sizes, abs(score) / 2)
        return bool(count >= max(2, tenfold / 2))

    @cached_property
    def _far_cells(self) -> list[tuple[Floats, int]]:
        """Below and above: the sorted sizes of those that are not tenfold, and how many are."""
        values, expected = np.abs(self._values), np.abs(self._expected)
        is_tenfold = np.maximum(values, expected) / _NO_DECIMAL_SLIP > np.minimum(values, expected)
        sides = [way * self._scores > _FAR for way in (-1, 1)]
        return [
            (np.sort(np.abs(self._scores[is_far & ~is_tenfold])), int(is_tenfold[is_far].sum()))
            for is_far in sides
        ]

    def z_in_level(self, row: int, category: int, codes: Integers) -> float:
        """A robust z-score among the rows that share its level; 0 if they are too few.

        It is 0 too unless the level lies on the other side of the column's middle.
        """
        if codes[row] < 0:
            return 0.0
        if category not in self._by_level:
            groups = pd.Series(self._z[codes >= 0]).groupby(codes[codes >= 0])
            low, middle, high = (floats(groups.quantile(share)) for share in (0.16, 0.5, 0.84))
            is_common = groups.count().to_numpy() >= _FEWEST_IN_A_LEVEL
            scales = np.where(is_common, np.maximum((high - low) / 2, 0.1), np.inf)
            self._by_level[category] = middle, scales
        middles, scales = self._by_level[category]
        middle, scale = middles[codes[row]], scales[codes[row]]
        is_opposite = -middle * np.sign(self._scores[row]) >= _SHIFTED
        return float((self._z[row] - middle) / scale) if is_opposite else 0.0
