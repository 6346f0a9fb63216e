"""The shape of one cycle: as many harmonics as pay, and sharp edges if those do not suffice."""

import numpy as np

from outward._base.arrays import Floats, Integers, floats

MOST_HARMONICS = 30
_MOST_PHASES = 2048
_PRICE = 2.5  # of a coefficient, in variances of the noise


def alikeness(values: Floats) -> float:
    """The correlation of neighbours about 0, or 0 if it is negative."""
    return float(np.clip(values[1:] @ values[:-1] / (values @ values + 1e-300), 0, 0.999))


def _numbered(keys: Floats) -> tuple[Integers, Floats]:
    """Each row's place among the whole numbers that occur, and how often each does."""
    whole = keys.astype(np.intp)
    counts = np.bincount(whole)
    return (np.cumsum(counts > 0) - 1)[whole], floats(counts[counts > 0])


class Wave:
    """Rows of one phase are pooled, so that the work is linear in their number."""

    def __init__(self, ticks: Floats, period: float, harmonics: int = MOST_HARMONICS) -> None:
        self.period, shares = period, ticks / period % 1
        is_whole = period % 1 == 0 and period <= _MOST_PHASES and not (ticks % 1).any()
        count = int(period) if is_whole else _MOST_PHASES
        self._phase, self._counts = _numbered((shares * count).round() % count)
        self.slot, self._slot_counts = _numbered((shares * round(period)).round() % round(period))
        shares = np.where(shares > 1 - 0.5 / count, shares - 1, shares)
        angles = 2 * np.pi * np.bincount(self._phase, shares) / self._counts
        if period % 1:  # higher ones would pass for slow changes
            harmonics = min(harmonics, max(1, int(0.75 * period)))
        size = max(1, min(2 * harmonics, len(angles) - 1, len(ticks) // (2 if is_whole else 4)))
        orders = (np.arange(size + 1) + 1) // 2
        columns = np.cos(np.outer(angles, orders) - np.pi / 2 * (np.arange(size + 1) % 2 == 0))
        columns[:, 0] = 1
        roots = np.sqrt(self._counts)[:, None]
        self._basis = (np.linalg.qr(columns * roots)[0] / roots)[:, 1:]
        self._orders = orders[1 : 1 + self._basis.shape[1]]
        self._spare = len(self._slot_counts) - 1 - size if 2 * period <= len(ticks) else 0

    def _coefficients(self, values: Floats) -> Floats:
        return floats(np.bincount(self._phase, values) @ self._basis)

    def design(self) -> Floats:
        """Its harmonics at each row."""
        return floats(self._basis[self._phase])

    def explained(self, values: Floats) -> float:
        """The squares that all its harmonics explain."""
        return float(np.square(self._coefficients(values)).sum())

    def _noise_at(self, orders: Floats | Integers, rest: Floats, used: int) -> Floats:
        """Noise whose neighbours are alike is stronger in slow harmonics."""
        alike, variance = alikeness(rest), rest @ rest / max(len(rest) - used - 2, 1) + 1e-20
        turns = np.cos(2 * np.pi * orders / self.period)
        return floats(variance * (1 - alike**2) / (1 + alike**2 - 2 * alike * turns))

    def fit(self, values: Floats) -> tuple[Floats, int]:
        """The cycle at each row, about 0, and how many numbers it took."""
        coefficients, size = self._coefficients(values), len(self._orders)
        if size == 0:
            return np.zeros(len(values)), 0
        smooth = (self._basis @ coefficients)[self._phase]
        rest = values - values.mean() - smooth
        if self._spare > 0:
            edges = (np.bincount(self.slot, rest) / self._slot_counts)[self.slot]
            orders = floats(size + 1 + np.arange(self._spare)) / 2
            chance = self._noise_at(orders, rest - edges, size + self._spare)
            if edges @ edges > 1.15 * chance.sum() + 6 * np.linalg.norm(chance):
                return smooth + edges, size + self._spare
        gains = np.cumsum(coefficients**2 / self._noise_at(self._orders, rest, size) - _PRICE)
        gains[:-1:2] = -np.inf  # a cosine comes with its sine
        kept = int(gains.argmax()) + 1
        return (self._basis[:, :kept] @ coefficients[:kept])[self._phase], kept
