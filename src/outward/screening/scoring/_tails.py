"""Positive values that lie many times further out than their column's own tail reaches.

A power that suits the bulk can leave such a value only a few standard deviations out: a weight of
2.6 among grams is no further below the mean than 0 is.
"""

import numpy as np

from outward._base.arrays import Floats

_TAIL_SHARE = 0.1
_FEWEST_IN_A_TAIL = 8
_MOST_TIED = 0.5  # of a tail's values, beside the next one


def tail_chances(values: Floats) -> Floats:
    """The chance of a value so far out, if each tail falls as a power. It is negative below.

    The power is Hill's estimate, from the median, and the chance allows for its error. A value in
    neither tail gets 1.
    """
    chances, rows = np.ones(len(values)), np.flatnonzero(values > 0)
    count = max(_FEWEST_IN_A_TAIL, int(_TAIL_SHARE * len(rows)))
    if len(rows) < 4 * count or len(rows) < 0.9 * np.count_nonzero(~np.isnan(values)):
        return chances
    for way in (1, -1):
        logs = way * np.log(values[rows])
        start, *tail = np.sort(logs)[-count - 1 :]
        scale = (np.median(tail) - start) / np.log(2)
        if scale <= 0 or len(np.unique(tail)) < min(_MOST_TIED * count, 6):
            continue
        is_in_tail, worth = logs > start, count / 2
        beyond = (1 + (logs[is_in_tail] - start) / scale / worth) ** -worth
        chances[rows[is_in_tail]] = way * np.maximum(2 * count / len(rows) * beyond, 1e-300)
    return chances
