"""The one-to-one map got by replacing a potential's maximum with log-sum-exp."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from outward._base import _core
from outward._base.arrays import Floats, floats, lengths
from outward._base.rows import equal_rows, group_means
from outward._base.threads import thread_count
from outward.transport._coupling import Coupling, priced_sites
from outward.transport._moreau import outer_potential

_NEIGHBOURS = 9
_POINTS_FOR_BANDWIDTH = 2000
_NEWTON_STEPS = 300
_CELLS_PER_BATCH = 1 << 22


class OutsideRange(ValueError):
    """The map does not take this value. The argument is the row."""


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


class SoftMap:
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
        size = max(1, _CELLS_PER_BATCH // targets.shape[1] ** 2)
        batches = [self._newton(targets[i : i + size], i) for i in range(0, len(targets), size)]
        return self._pairs.x_units.outward(np.concatenate(batches))

    @cached_property
    def _nearest_y(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(self._pairs.y)

    def _derivatives(self, points: Floats, goals: Floats) -> tuple[Floats, Floats, Floats]:
        values, gradients, hessians = self._envelope.soft(
            points, self._temperature, True, self._threads
        )
        d = points.shape[1]
        return values - (points * goals).sum(axis=1), gradients - goals, hessians.reshape(-1, d, d)

    def _newton(self, targets: Floats, first_row: int) -> Floats:
        """Minimise the convex ``potential(z) - <z, target>``, within a trust region.

        In heavy tails the map is almost a step function, and a plain Newton step would fly off.
        """
        goals = self._pairs.y_units.inward(targets)
        points = self._pairs.x_units.inward(self._pairs.x[self._nearest_y.query(targets)[1]])
        values, errors, hessians = self._derivatives(points, goals)
        reach = np.maximum(1.0, lengths(points)) / 4
        stalled = np.zeros(len(points), dtype=bool)
        for _ in range(_NEWTON_STEPS):
            rows = np.flatnonzero((lengths(errors) > 1e-13) & ~stalled)
            if len(rows) == 0:
                break
            error = lengths(errors[rows])
            damping = error / reach[rows] + 1e-15 * np.trace(hessians[rows], axis1=1, axis2=2)
            damped = hessians[rows] + damping[:, None, None] * np.eye(points.shape[1])
            steps = floats(np.linalg.solve(damped, -errors[rows, :, None])[..., 0])
            trial = self._derivatives(points[rows] + steps, goals[rows])
            hoped = -(steps * errors[rows]).sum(axis=1)
            # Near the end the values agree to rounding, and only the gradient can tell.
            too_fine = hoped < 1e-12 * (1 + lengths(points[rows]))
            better = np.where(
                too_fine, lengths(trial[1]) < error, values[rows] - trial[0] > hoped / 8
            )
            taken = rows[better]
            points[taken] += steps[better]
            values[taken], errors[taken], hessians[taken] = (part[better] for part in trial)
            reach[rows] = np.where(better, 3 * reach[rows], lengths(steps) / 3)
            size = 1e-3 + lengths(points[rows])
            stalled[rows] = (reach[rows] < 1e-16 * size) | (size > 1e30)
        if (missed := np.flatnonzero(lengths(errors) > 1e-7)).size:
            raise OutsideRange(first_row + int(missed[0]))
        return points
