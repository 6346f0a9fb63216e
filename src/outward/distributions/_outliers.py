"""The rule that flags a share of the rows."""

import math

import numpy as np

from outward._base.arrays import Floats


def threshold_of(scores: Floats, share: float) -> float:
    """The score that this share of the rows exceed.

    A tie at the threshold is never split. It is flagged if it would otherwise cost half of the
    flags or more, unless it holds most of the rows.
    """
    threshold, n = float(np.quantile(scores, 1 - share)), len(scores)
    wanted, lower = n - 1 - math.floor((1 - share) * (n - 1)), scores[scores < threshold]
    if 2 * np.count_nonzero(scores > threshold) > wanted or 2 * len(lower) < n:
        return threshold
    return float(threshold / 2 + lower.max() / 2)
