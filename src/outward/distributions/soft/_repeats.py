"""Rows that were written again, as by a sampler that stays put. They are no new evidence."""

import numpy as np

from outward._base.arrays import Floats, Integers, floats
from outward._base.rows import equal_rows

_MOST_COMPARED = 5000
_MOST_SHIFTED = 8  # columns


def _share_with_neighbours(codes: Floats, step: Floats) -> float:
    numbers = equal_rows(np.concatenate([codes, codes + step]))
    return float(np.isin(numbers[len(codes) :], numbers[: len(codes)]).mean())


def are_repeated(rows: Floats, numbers: Integers) -> bool:
    """Whether whole rows recur far more often than rounding would make them.

    `numbers` are those of `equal_rows`. The rows may have gaps.
    """
    # Counts are often 0 in every column at once, and each such row is a case of its own.
    is_compared = (numbers < _MOST_COMPARED) & np.nan_to_num(rows).any(axis=1)
    rows = rows[is_compared]
    distinct, d = len(np.unique(numbers[is_compared])), rows.shape[1]
    if len(rows) == 0 or distinct > 0.8 * len(rows):
        return False
    codes = np.column_stack([floats(np.unique(own, return_inverse=True)[1]) for own in rows.T])
    shuffled = np.random.default_rng(0).permuted(codes, axis=0)
    if equal_rows(shuffled).max() + 1 <= max(0.8 * len(rows), distinct / 0.8):
        return False
    # Close correlation makes rounded rows tie too, but then the cells beside them are filled.
    steps = np.concatenate([np.eye(d)[:_MOST_SHIFTED], np.ones((1, d))])
    beside = max(_share_with_neighbours(codes, step) for step in steps)
    return bool(beside < 0.5 * (1 - distinct / len(rows)))
