"""Cyclically monotone interpolation: the gradient of a Moreau envelope."""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from outward._base import _core
from outward._base.arrays import Floats, Frozen, floats, lengths
from outward._base.caching import cached_property
from outward._base.notes import Note, warn
from outward._base.rows import equal_rows, group_means
from outward._base.threads import thread_count
from outward.transport._coupling import Coupling, Units

Interpolation: TypeAlias = Literal["sharp", "margin"]

# For pairs that leave no room: steep enough that the map stays close to each of them.
_EPSILON_WITHOUT_ROOM = 1e-9


@dataclass(frozen=True, eq=False)
class MoreauMap(Frozen):
    """The gradient of the Moreau envelope of ``max_j <z, sites[j]> - prices[j]``.

    The arrays and `inner_epsilon` are in the two `Units`. Points are checked, and in the user's.
    """

    interpolates: bool
    sites: Floats
    slopes: Floats
    prices: Floats  # double-double: see cpp/search/priced_sites.hpp
    inner_epsilon: float
    x_units: Units
    y_units: Units
    workers: int | None = None

    @property
    def epsilon(self) -> float:
        if len(self.sites) == 1:
            return math.inf
        return math.ldexp(self.inner_epsilon, self.x_units.exponent - self.y_units.exponent)

    def __call__(self, points: Floats) -> Floats:
        return self._evaluate(points)[1]

    def potential(self, points: Floats) -> Floats:
        return outer_potential(self._evaluate(points)[0], points, self.x_units, self.y_units)

    @cached_property
    def _envelope(self) -> _core.Envelope:
        threads = thread_count(self.workers)
        return _core.Envelope(self.sites, self.slopes, self.prices, self.inner_epsilon, threads)

    def _evaluate(self, points: Floats) -> tuple[Floats, Floats]:
        inner, stretch = self.x_units.pulled_in(points)
        values, gradients = self._envelope.moreau(inner, thread_count(self.workers))
        with np.errstate(over="ignore"):
            return values * stretch, self.y_units.outward(gradients)


def outer_potential(inner_values: Floats, points: Floats, x_units: Units, y_units: Units) -> Floats:
    """A potential in the user's units, from its values in the clouds' own."""
    tilt = ((points - x_units.centre) * y_units.centre).sum(axis=1)
    return floats(np.ldexp(inner_values, x_units.exponent + y_units.exponent) + tilt)


def build_map(
    pairs: Coupling, method: Interpolation, workers: int | None, *, own_ball: bool = False
) -> MoreauMap:
    """The map through each distinct x and the mean of its y.

    The paper's constant supposes that the y lie in the unit ball. With `own_ball`, that is the
    least ball about their centre, which makes the map independent of their units.
    """
    threads = thread_count(workers)
    x, y = pairs.x_units.inward(pairs.x), pairs.y_units.inward(pairs.y)
    point_of_pair = equal_rows(x, threads)
    points, targets = group_means(x, point_of_pair), group_means(y, point_of_pair)
    home = equal_rows(targets, threads)
    sites, slopes = group_means(targets, home), group_means(points, home)
    psi = group_means(pairs.psi[:, None], home[point_of_pair])
    room, prices = _core.widest_room(
        points,
        home.astype(np.int32),
        sites,
        slopes,
        np.column_stack([psi, np.zeros(len(psi))]),
        method == "sharp",
        threads,
    )
    epsilon = room if 0 < room < math.inf else _EPSILON_WITHOUT_ROOM
    if method == "margin" and 0 < room < math.inf:
        unit = math.ldexp(1, -pairs.y_units.exponent)
        placed = sites if own_ball else sites + pairs.y_units.centre * unit
        radius = max(float(lengths(placed).max()), 0 if own_ball else unit)
        epsilon = max(room / 2 / radius / radius, 1e-290)
        prices[:, 1] += epsilon / 2 * np.square(placed).sum(axis=1)
    if room == 0:
        words = (
            "Several matchings of these points are equally good, up to rounding, so no continuous "
            "monotone map passes through every pair. "
            "This map is monotone but does not interpolate."
        )
        warn(Note("not interpolating", words))
    units = pairs.x_units, pairs.y_units
    return MoreauMap(room > 0, sites, slopes, prices, epsilon, *units, workers)
