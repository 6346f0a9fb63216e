"""What a row's categories say of its numbers."""

import numpy as np

from outward._base.arrays import Booleans, Floats, Integers, floats
from outward._base.rows import equal_rows

FEWEST_IN_A_LEVEL = 5
_MOST_FLAGS = 60
_SHARE_FIXED = 0.95  # of a column's cells
_FAR = 3.0  # a z-score


def category_flags(categories: Integers) -> Floats:
    """One for each common level but a column's commonest, with a standard deviation of 1.

    A level that gets no flag is a gap in those of its column, or it would pass for the commonest.
    """
    flags, is_known = [], []
    for j, codes in enumerate(categories.T):
        # Ties go by the levels' first rows, which no label can change.
        levels, first_rows, counts = np.unique(codes, return_index=True, return_counts=True)
        commonest, *rarer = np.lexsort((first_rows, -counts))[: 1 + _MOST_FLAGS]
        flags += [(codes == levels[k], j) for k in rarer if counts[k] >= FEWEST_IN_A_LEVEL]
        is_known.append(codes == levels[commonest])
    flags.sort(key=lambda own: (-own[0].sum(), own[0].argmax()))
    flags = flags[: min(_MOST_FLAGS, len(categories) // 8)]
    for flag, j in flags:
        is_known[j] |= flag
    scaled = [np.where(is_known[j], flag / flag.std(), np.nan) for flag, j in flags]
    return floats(scaled).reshape(-1, len(categories)).T


def fixed_by_categories(z: Floats, categories: Integers) -> Booleans:
    """The cells that all rows of their categories share, in columns that are so throughout.

    A price list is such a column. A far value is left out: it may be a slip that was copied.
    """
    combination = equal_rows(floats(categories))
    is_fixed = np.zeros(z.shape, dtype=bool)
    for k, values in enumerate(z.T if combination.any() else ()):
        rows = np.flatnonzero(~np.isnan(values))
        _, first, own, sizes = np.unique(
            combination[rows], return_index=True, return_inverse=True, return_counts=True
        )
        is_shared = np.bincount(own, values[rows] != values[rows[first]][own])[own] == 0
        if is_shared.mean() >= _SHARE_FIXED:
            is_fixed[rows, k] = is_shared & (sizes[own] >= FEWEST_IN_A_LEVEL)
    return is_fixed & (np.abs(z) < _FAR)
