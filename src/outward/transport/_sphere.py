"""The matching of unit vectors with the least sum of squared angles."""

import bisect

import numpy as np

from outward._base import _core
from outward._base.arrays import Floats, Integers, floats, lengths
from outward._base.rows import equal_rows
from outward._base.threads import thread_count


def angles_between(a: Floats, b: Floats) -> Floats:
    """Row by row, with all their digits near 0 and near π."""
    return floats(2 * np.arctan2(lengths(a - b), lengths(a + b)))


def _match_on_circle(x: Floats, y: Floats) -> Integers:
    """Both go in order, and the cost is convex in how far one order is turned."""
    n, (a, b) = len(x), (np.arctan2(points[:, 1], points[:, 0]) for points in (x, y))
    x_order, y_order = np.argsort(a, kind="stable"), np.argsort(b, kind="stable")
    a, laps = a[x_order], np.concatenate([b[y_order] + 2 * np.pi * lap for lap in (-1, 0, 1)])

    def is_past_best(turn: int) -> bool:
        here, next_ = laps[turn : turn + n], laps[turn + 1 : turn + 1 + n]
        return bool((next_ - here) @ (next_ + here - 2 * a) >= 0)

    index = np.empty(n, dtype=np.intp)
    index[x_order] = np.roll(y_order, -bisect.bisect_left(range(2 * n), True, key=is_past_best))
    return index


def match_on_sphere(x: Floats, y: Floats, workers: int | None) -> Integers:
    """``x[i]`` goes to ``y[index[i]]``. The order of the rows changes nothing, but among equals."""
    threads = thread_count(workers)
    if x.shape[1] == 2:
        return _match_on_circle(x, y)
    x_order, y_order = (np.argsort(equal_rows(points), kind="stable") for points in (x, y))
    index = np.empty(len(x), dtype=np.intp)
    index[x_order[_core.assign_on_sphere(y[y_order], x[x_order], threads)[0]]] = y_order
    return index
