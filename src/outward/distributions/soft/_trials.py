"""Trying a bandwidth of the soft map on rows that it was not fitted to."""

import math
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from outward._base.arrays import Floats, floats, lengths
from outward._base.rows import places_by_lot, thinned
from outward._base.threads import thread_count
from outward._base.weights import effective_size, quantiles
from outward.robust._sphering import fit_sphering, normal_median_square
from outward.robust._standardize import Standardize, Standardizer
from outward.transport.maps._balancing import Balance, Problem, rebalance
from outward.transport.maps._soft_map import SoftMap

Sites: TypeAlias = tuple[Floats, Floats]  # points and their masses

SLOPE = 0.05
FARTHEST = 1e100
ROWS_FOR_FOLDS = 2000
_ROWS_FOR_UNITS = 100_000
FOLD_TOLERANCE = 0.03
_LEAST_BANDWIDTH = 0.04
_SITES_PER_COLUMN = 6
_WILD_RADIUS = 20.0  # in robust standard deviations
_MOST_COLUMNS = 300  # for few rows: the time grows as the cube
_GAIN_NEEDED = 0.03  # in the mean held-out log density


@dataclass(frozen=True, kw_only=True)
class SoftOptions:
    bandwidth: float | None = None
    standardize: Standardize = "whiten"
    workers: int | None = None


def check_width(n: int, d: int) -> None:
    if d > _MOST_COLUMNS and n < 2 * d:
        raise ValueError(
            f"A soft fit of {d:,} columns is very slow, and {n:,} rows cannot show their shape. "
            f"Above {_MOST_COLUMNS} columns it takes twice as many rows as columns. Use fewer "
            "columns, such as the first principal components."
        )


def within_reach(points: Floats, reach: float = FARTHEST) -> Floats:
    """The points, with those beyond this length moved in along their rays."""
    return floats(points * (reach / np.maximum(lengths(points), reach))[:, None])


def log_density(
    images: Floats, log_jacobian: Floats, median_radius: float, units: Standardizer
) -> Floats:
    """Of the law that the map sends to a round normal one, with the images' own median radius."""
    d = images.shape[1]
    variance = max(median_radius**2 / normal_median_square(d), SLOPE**2)
    normal = -(np.square(lengths(images)) / variance + d * math.log(2 * math.pi * variance)) / 2
    return floats(normal + log_jacobian + units.log_jacobian)


@dataclass(frozen=True)
class Sample:
    """Rows in the data's units, and the same as the balancing sees them."""

    units: Standardizer
    problem: Problem

    @classmethod
    def of(cls, x: Floats, weights: Floats, sites: Sites, options: SoftOptions) -> "Sample":
        some, their_weights = thinned(weights, _ROWS_FOR_UNITS)
        units = fit_sphering(x[some], their_weights, options.standardize)
        points = units.apply(x)
        # Moving a far row further out could only drag the contours with it.
        radii = quantiles(lengths(points[some]), their_weights, floats([0.9, 0.7, 0.5]))
        tame = [radius for radius in radii.tolist() if radius < _WILD_RADIUS * x.shape[1] ** 0.5]
        reach = max(3 + math.sqrt(x.shape[1]), 1.5 * max(tame, default=0))
        threads = thread_count(options.workers)
        return cls(
            units,
            Problem(within_reach(points, reach), weights / weights.sum(), *sites, 1.0, threads),
        )

    def transport(self, bandwidth: float, found: Balance, workers: int | None) -> SoftMap:
        return SoftMap(self.problem.sites, found.prices, bandwidth, SLOPE, workers)


@dataclass(frozen=True)
class Trial:
    """How one bandwidth does on rows that it was not fitted to."""

    bandwidth: float
    balance: Balance
    fitted_radii: Floats
    held_out_radii: Floats
    log_densities: Floats


class Folds:
    """The rows split several ways. Each has its own units, so nothing sees a held-out row."""

    def __init__(self, x: Floats, weights: Floats, sites: Sites, options: SoftOptions) -> None:
        n, d = x.shape
        self.count = min(n, 5 if effective_size(weights) > 20 * d else 10)
        self._x, self._weights, self._workers = x, weights, options.workers
        self._fold = places_by_lot(n) % self.count
        self.whole = Sample.of(x, weights, sites, options)
        self._parts = [
            Sample.of(x[self._fold != k], weights[self._fold != k], sites, options)
            for k in range(self.count)
        ]

    def trial(self, bandwidth: float, found: Balance, rival: Trial | None = None) -> Trial | None:
        """From the whole sample's balance. None as soon as it is clear that the rival is better."""
        transport = self.whole.transport(bandwidth, found, self._workers)
        fitted = lengths(transport(within_reach(self.whole.units.apply(self._x))))
        typical = float(quantiles(fitted, self._weights, floats(0.5)))
        radii, log_densities, gain = np.empty(len(fitted)), np.empty(len(fitted)), 0.0
        for k, part in enumerate(self._parts):
            own, rows = (
                rebalance(replace(part.problem, bandwidth=bandwidth), found, FOLD_TOLERANCE),
                self._fold == k,
            )
            held_out = within_reach(part.units.apply(self._x[rows]))
            images, logs = part.transport(bandwidth, own, self._workers).with_log_jacobian(held_out)
            radii[rows] = lengths(images)
            log_densities[rows] = log_density(images, logs, typical, part.units)
            if rival is not None:
                lead = np.clip(log_densities[rows] - rival.log_densities[rows], -5, 5)
                gain += self._weights[rows] @ (lead - _GAIN_NEEDED)
                if gain < 0 and k + 1 >= 0.4 * self.count:
                    return None
        return Trial(bandwidth, found, fitted, radii, log_densities)


def bandwidths(n: float, d: int, sites: int) -> tuple[float, float]:
    """The usual bandwidth, and one to try against it: narrower if the sites allow, or else wider.

    A row must be shared among several sites for each column, or the map is ragged. For normal rows,
    it reaches about the share ``(t c)^(d / 2)`` of them, where t is the bandwidth and t c = 1 - c².
    """
    reached = min((_SITES_PER_COLUMN * d / sites) ** (2 / d), 0.99)
    least = max(reached / math.sqrt(1 - reached), _LEAST_BANDWIDTH)
    usual = max(0.35 * d * n**-0.25, least)
    return usual, max(0.4 * usual, least) if usual > 1.3 * least else 2 * usual


def site_count(n: float, d: int) -> int:
    """In one or two dimensions, the wide bandwidth of a small sample needs few."""
    if d == 1 or (d == 2 and n <= 400):
        return 128
    return 256 if d == 2 and n <= 2000 else max(512, 32 * math.ceil(d / 4))
