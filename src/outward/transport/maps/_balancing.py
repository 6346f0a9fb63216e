"""Entropic transport from weighted points to a few weighted sites.

The unknowns are the sites' prices, and they minimise a smooth convex function whose gradient is the
lack of mass at each site. Sinkhorn's steps find them slowly at a narrow bandwidth. So those only
come near, and a quasi-Newton method finishes, from a Hessian of some of the points.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from outward._base import _core
from outward._base.arrays import Floats, floats, lengths
from outward._base.caching import cached_property
from outward._base.rows import thinned

TOLERANCE = 1e-5  # of each site's mass

_MOST_STEPS = 400
_ROWS_FOR_HESSIAN = 4096
_ROWS_PER_BLOCK = 512
_THINNING = 24
_CELLS_ACROSS = 2000
_NEAR = 0.7  # an error in the logarithm of a mass, from which Newton's steps do well


class Unbalanced(ValueError):
    """The bandwidth is too narrow for these points."""


@dataclass(frozen=True)
class Problem:
    points: Floats
    weights: Floats  # they add up to 1
    sites: Floats
    masses: Floats  # and so do these
    bandwidth: float
    threads: int

    def weigh(self, prices: Floats) -> tuple[float, Floats]:
        """The objective, and each site's load over its mass."""
        softmax = _core.Softmax(self.sites, prices, self.bandwidth)
        value, shares = softmax.loads(self.points, self.weights, self.threads)
        return value + float(prices @ self.masses), shares / self.masses

    def thinned(self, count: int) -> "Problem":
        """A like problem with at most so many points."""
        if len(self.points) <= count:
            return self
        if self.points.shape[1] <= 2:
            return self._merged(count)
        # The light sites at the rim are fed by the few far points, so those are favoured.
        favour = 1 + np.minimum(np.square(self.points).mean(axis=1), 8) ** 2
        rows, weights = thinned(self.weights * favour, count)
        weights = weights / favour[rows]
        return replace(self, points=self.points[rows], weights=weights / weights.sum())

    @cached_property
    def _few(self) -> "Problem":
        return self.thinned(_ROWS_FOR_HESSIAN)

    def _merged(self, count: int) -> "Problem":
        """The mean of the points in each small cell, which is far closer than a sample of them."""
        offsets = [axis - axis.min() for axis in self.points.T]
        side = max(7 * count ** (-1 / len(offsets)), max(map(np.max, offsets)) / _CELLS_ACROSS)
        while True:
            places = [(axis / side).astype(np.intp) for axis in offsets]
            cell = np.ravel_multi_index(places, [place.max() + 1 for place in places])
            weights = floats(np.bincount(cell, self.weights))
            if len(filled := np.flatnonzero(weights)) <= count:
                break
            side *= 1.1 * (len(filled) / count) ** 0.7
        sums = [np.bincount(cell, self.weights * axis)[filled] for axis in self.points.T]
        means = np.column_stack(sums) / weights[filled, None]
        return replace(self, points=means, weights=weights[filled])

    def inverse_hessian(self, prices: Floats, loads: Floats, damping: float) -> Floats:
        """The sites are linked by the points that they share, as in a graph's Laplacian."""
        some, m = self._few, len(prices)
        softmax, links = _core.Softmax(self.sites, prices, self.bandwidth), np.zeros((m, m))
        for first in range(0, len(some.points), _ROWS_PER_BLOCK):
            block = slice(first, first + _ROWS_PER_BLOCK)
            shares = softmax.shares(some.points[block], self.threads)
            shares *= np.sqrt(some.weights[block, None])
            # Single precision will do for a search direction, and is twice as fast.
            single = np.maximum(shares, 1e-12).astype(np.float32)
            links += single.T @ single
        # Some of the points load a light site too much or too little.
        correction = np.sqrt(loads * self.masses / links.sum(axis=1))
        links *= np.outer(correction, correction)
        hessian = np.diag(links.sum(axis=1) + damping * self.masses) - links
        hessian += np.outer(self.masses, self.masses)  # a common price changes nothing
        return floats(np.linalg.inv(hessian))


@dataclass(frozen=True)
class Balance:
    """Prices, and the curvature that was learnt on the way: a start for a like problem."""

    prices: Floats
    inverse_hessian: Floats | None = None


def _error(loads: Floats) -> float:
    return float(np.abs(loads - 1).max())


def _sinkhorn(problem: Problem, prices: Floats, loads: Floats) -> Floats:
    return floats(prices + problem.bandwidth * np.log(loads))


def prices_at_bandwidth(prices: Floats, masses: Floats, old: float, new: float) -> Floats:
    """A part of each price only makes up for the site's mass, in proportion to the bandwidth."""
    return floats(prices + (old - new) * np.log(masses))


def _updated(inverse: Floats, step: Floats, change: Floats) -> Floats:
    """Broyden, Fletcher, Goldfarb and Shanno's update of an inverse Hessian."""
    if (curvature := step @ change) <= 1e-300:
        return inverse
    image = inverse @ change
    half = (step * (1 + change @ image / curvature) / 2 - image) / curvature
    both = np.array([half, step])
    return floats(inverse + both.T @ both[::-1])


def rebalance(
    problem: Problem,
    start: Balance,
    tolerance: float,
    report: Callable[[float], None] | None = None,
) -> Balance:
    """Balance from prices that are nearly right. `report` gets the error after each step."""
    prices, inverse, bandwidth = start.prices, start.inverse_hessian, problem.bandwidth
    value, loads = problem.weigh(prices)
    reach = 4.0  # the longest step, in units of the bandwidth
    measured_at, poor_steps = prices, 0
    for number in range(_MOST_STEPS):
        if (error := _error(loads)) <= tolerance:
            return Balance(prices, inverse)
        if report:
            report(error)
        if np.abs(np.log(loads)).max() > _NEAR and number % 8 < 7:
            prices = _sinkhorn(problem, prices, loads)
            value, loads = problem.weigh(prices)
            continue
        is_stale = poor_steps >= 4 and np.ptp(prices - measured_at) > 2 * bandwidth
        if inverse is None or is_stale:
            inverse = problem.inverse_hessian(prices, loads, 1e-5 + min(error, 1) / reach / 20)
            measured_at, poor_steps = prices, 0
        step = inverse @ ((loads - 1) * problem.masses)
        longest = float(np.abs(step).max())
        step *= min(1, reach / longest)
        new_value, new_loads = problem.weigh(prices + bandwidth * step)
        if _error(new_loads) <= tolerance:
            return Balance(prices + bandwidth * step, inverse)
        inverse = _updated(inverse, step, (loads - new_loads) * problem.masses)
        is_lower = new_value <= value + 1e-12 * (1 + abs(value))
        poor_steps += _error(new_loads) > 0.6 * error
        if is_lower:
            prices, value, loads = prices + bandwidth * step, new_value, new_loads
        reach = max(reach, 2 * min(reach, longest)) if is_lower else min(reach, longest) / 3
    raise Unbalanced(
        f"The masses did not balance: one is off by {_error(loads):.2g}, and the tolerance is "
        f"{tolerance:g}. Give a larger bandwidth."
    )


def balance(
    problem: Problem, tolerance: float = TOLERANCE, report: Callable[[float], None] | None = None
) -> Balance:
    """Prices at which every site's mass is right within this share of it, or else an error.

    It starts from fewer points, and those from a wider bandwidth.
    """
    if len(problem.points) > 2 * _ROWS_FOR_HESSIAN:
        fewer = problem.thinned(max(_ROWS_FOR_HESSIAN, len(problem.points) // _THINNING))
        return rebalance(problem, balance(fewer, max(tolerance, 1e-4)), tolerance, report)
    bandwidth = max(problem.bandwidth, float(lengths(problem.points).max()) / 8)
    prices = (
        (np.hypot(bandwidth, 2) - bandwidth) / 4 * np.square(problem.sites).sum(axis=1)
    )  # if Gaussian
    prices = prices_at_bandwidth(prices, problem.masses, 0, bandwidth)
    while bandwidth > 1.5 * problem.bandwidth:
        prices = rebalance(replace(problem, bandwidth=bandwidth), Balance(prices), 0.5).prices
        narrower = max(bandwidth / 2.5, problem.bandwidth)
        prices, bandwidth = (
            prices_at_bandwidth(prices, problem.masses, bandwidth, narrower),
            narrower,
        )
    return rebalance(
        problem,
        Balance(prices_at_bandwidth(prices, problem.masses, bandwidth, problem.bandwidth)),
        tolerance,
        report,
    )
