"""Hodges and Lehmann's estimates for one column, exactly and without listing the pairs."""

from collections.abc import Callable

import numpy as np

from outward._base.arrays import Floats


def _median(at_most: Callable[[float], int], count: int, low: float, high: float) -> float:
    """The median of `count` values from low to high, given how many are at most any value."""

    def order_statistic(place: int) -> float:
        if at_most(low) >= place:
            return low
        below, above = low, high
        while below < (middle := below / 2 + above / 2) < above:
            middle = (
                0.0 if below < 0 < above else middle
            )  # zero is a common answer, and slow to near
            below, above = (below, middle) if at_most(middle) >= place else (middle, above)
            if above == 0 and at_most(-1e-300) < place:
                break
        return above

    return order_statistic((count + 1) // 2) / 2 + order_statistic(count // 2 + 1) / 2


def median_difference(x: Floats, y: Floats) -> float:
    """The median of all ``y[j] - x[i]``."""
    x, y = np.sort(x), np.sort(y)

    def at_most(value: float) -> int:
        return int(y.searchsorted(x + value, side="right").sum())

    return _median(at_most, len(x) * len(y), y[0] - x[-1], y[-1] - x[0])


def median_midpoint(x: Floats) -> float:
    """The median of all ``(x[i] + x[j]) / 2`` with i ≤ j."""
    x = np.sort(x)

    def at_most(value: float) -> int:
        ordered_pairs = int(x.searchsorted(2 * value - x[::-1], side="right").sum())
        return (ordered_pairs + int(x.searchsorted(value, side="right"))) // 2

    return _median(at_most, len(x) * (len(x) + 1) // 2, x[0], x[-1])
