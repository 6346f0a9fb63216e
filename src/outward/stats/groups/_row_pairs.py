"""The pairs of rows that a shift is estimated from, and how far each row's errors are shared."""

from dataclasses import dataclass

import numpy as np

from outward._base.arrays import Floats, Integers, floats
from outward._base.rows import lots

_MOST_PARTNERS, _FEWEST_PARTNERS = 40, 8
_CELLS_WANTED = 2_000_000


@dataclass(frozen=True)
class RowPairs:
    """Pairs of rows, and the weight of each."""

    first: Integers
    second: Integers
    weights: Floats
    n: int

    def row_sums(self, of_pairs: Floats) -> Floats:
        """For each of the n rows, the sum of a value over the pairs that it is in."""
        return floats(
            np.bincount(self.first, of_pairs, self.n) + np.bincount(self.second, of_pairs, self.n)
        )

    def variance_factors(self) -> Floats:
        """What makes each row's squared sum of residuals unbiased for its share of the variance.

        That sum holds the noise of the row's partners, and lacks what the estimate has absorbed.
        For all pairs of two groups, the factor is Bessel's. It is NaN for a row alone in its group.
        """
        own, total = self.row_sums(self.weights), self.weights.sum()
        shared = np.bincount(self.first, self.weights * own[self.second], self.n)
        shared += np.bincount(self.second, self.weights * own[self.first], self.n)
        expected = own**2 + self.row_sums(self.weights**2)
        expected += (own / total) ** 2 * (own @ own) - 2 * own / total * (own**2 + shared)
        factors = own**2 / np.where(expected > 1e-9 * own**2, expected, np.nan)
        return floats(np.where(own > 0, factors, 0))


def _partner_count(n: int, d: int) -> int:
    """More partners would lower the variance by less than a few percent."""
    return int(np.clip(_CELLS_WANTED // (n * d), _FEWEST_PARTNERS, _MOST_PARTNERS))


def _counting(counts: Integers) -> tuple[Integers, Integers]:
    """Each k `counts[k]` times, and the numbers from 0 beside them."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def across_groups(is_second: Integers, stratum: Integers, d: int) -> RowPairs:
    """Within each stratum, every row of the larger group with some or all rows of the other."""
    n, cell = len(stratum), 2 * stratum + is_second
    rows = np.lexsort((lots(n), cell))
    sizes = np.bincount(cell, minlength=2 * stratum.max() + 2).reshape(-1, 2)
    starts = (np.cumsum(sizes) - sizes.ravel()).reshape(-1, 2)
    large, small = sizes.max(axis=1), sizes.min(axis=1)
    partners = np.minimum(small, _partner_count(n, d))
    own, number = _counting(large * partners)
    turn, place = np.divmod(number, large[own])
    first, second = (
        rows[
            starts[own, side]
            + (place + turn * (side == sizes.argmin(axis=1)[own])) % sizes[own, side]
        ]
        for side in (0, 1)
    )
    # A stratum counts as much as it would for a difference of means.
    weights = small / np.maximum(partners, 1) / sizes.sum(axis=1)
    return RowPairs(first, second, weights[own], n)


def within_sample(n: int, d: int) -> RowPairs:
    """Every row with some or all of the others, each pair once."""
    rows, turns = np.argsort(lots(n)), min(n // 2, _partner_count(n, d))
    turn, place = np.divmod(np.arange(n * turns), n)
    once = (2 * (turn + 1) < n) | (2 * place < n)
    return RowPairs(rows[place[once]], rows[(place + turn + 1)[once] % n], np.ones(once.sum()), n)
