"""The one-to-one map got by replacing a potential's maximum with log-sum-exp."""

import math
from typing import Any

import numpy as np

from outward._base import _core
from outward._base.arrays import Floats
from outward._base.caching import cached_property
from outward._base.rows import equal_rows, group_means
from outward._base.threads import thread_count
from outward.transport._coupling import Coupling, priced_sites
from outward.transport.maps._inversion import invert
from outward.transport.maps._moreau import outer_potential

_NEIGHBOURS = 9
_POINTS_FOR_BANDWIDTH = 2000


def plain_envelope(pairs: Coupling, threads: int) -> _core.Envelope:
    sites, slopes = pairs.y_units.inward(pairs.y), pairs.x_units.inward(pairs.x)
    return priced_sites(sites, slopes, pairs.psi, threads)


def default_bandwidth(pairs: Coupling, workers: int | None) -> float:
    """The median gap between a point's best and ninth-best value, counting its copies as one."""
    threads, x = thread_count(workers), pairs.x_units.inward(pairs.x)
    group = equal_rows(x, threads)
    some = slice(None, None, 1 + int(group.max()) // _POINTS_FOR_BANDWIDTH)
    points = np.ascontiguousarray(group_means(x, group)[some])
    places = np.minimum(_NEIGHBOURS * np.bincount(group)[some], len(x)) - 1
    gaps = plain_envelope(pairs, threads).lead(points, places.astype(np.int32), threads)
    if not (gaps > 1e-12).any():
        raise ValueError("These data have no spread to take a bandwidth from. Give one.")
    return math.ldexp(
        np.median(gaps[gaps > 1e-12]), pairs.x_units.exponent + pairs.y_units.exponent
    )


class SmoothMap:
    """``z -> softmax((Y z - psi) / bandwidth) @ Y``, whose range is the inside of the y's hull."""

    def __init__(self, pairs: Coupling, bandwidth: float, workers: int | None) -> None:
        self._pairs, self._threads = pairs, thread_count(workers)
        self._temperature = math.ldexp(bandwidth, -pairs.x_units.exponent - pairs.y_units.exponent)
        self._envelope = plain_envelope(pairs, self._threads)

    def __call__(self, points: Floats) -> Floats:
        inner = self._pairs.x_units.pulled_in(points)[0]
        gradients = self._envelope.soft(inner, self._temperature, False, self._threads)[1]
        return self._pairs.y_units.outward(gradients)

    def potential(self, points: Floats) -> Floats:
        inner, stretch = self._pairs.x_units.pulled_in(points)
        values = self._envelope.soft(inner, self._temperature, False, self._threads)[0]
        return outer_potential(values * stretch, points, self._pairs.x_units, self._pairs.y_units)

    def invert(self, targets: Floats) -> Floats:
        """The points that the map sends to the (m, d) targets."""
        pairs = self._pairs
        starts = pairs.x_units.inward(pairs.x[self._nearest_y.query(targets)[1]])
        found = invert(
            lambda points: self._envelope.soft(points, self._temperature, True, self._threads),
            pairs.y_units.inward(targets),
            starts,
        )
        return pairs.x_units.outward(found)

    @cached_property
    def _nearest_y(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(self._pairs.y)
