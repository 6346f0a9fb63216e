"""The rule that flags a share of the rows."""

import numpy as np

from outward._base.arrays import Floats


def threshold_of(scores: Floats, share: float) -> float:
    """The score that this share of the rows exceed. A tie is never split.

    If even the highest score is no higher, its whole tie is flagged, unless that is most rows.
    """
    threshold, highest = float(np.quantile(scores, 1 - share)), scores.max()
    if threshold < highest or np.mean(scores == highest) > 0.5:
        return threshold
    return float(highest / 2 + scores[scores < highest].max() / 2)
