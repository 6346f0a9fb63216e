"""Cyclically monotone interpolation: the gradient of a Moreau envelope."""

import dataclasses
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from outward import _core
from outward._arrays import Floats, Frozen, Integers, floats, lengths
from outward._runtime import thread_count, warn
from outward._validation import Columns, Data, as_points, as_table, check_choice
from outward.transport._assignment import check_same_shape, match
from outward.transport._coupling import Coupling, Units, equal_rows, group_means

Interpolation: TypeAlias = Literal["sharp", "margin"]

# For pairs that leave no room: steep enough that the map stays close to each of them.
_EPSILON_WITHOUT_ROOM = 1e-9
_LONGEST_CYCLE_SHOWN = 20


@dataclass(frozen=True, eq=False, repr=False)
class MonotoneMap(Frozen):
    """The gradient of a convex function, as `interpolate` returns it. Call it on (m, d) points.

    Its values lie in the convex hull of the y.

    Attributes
    ----------
    method : {"sharp", "margin"}
    interpolates : bool
        False if the pairs are tied, so that no continuous monotone map passes through them all.
    """

    method: Interpolation
    interpolates: bool
    # The rest are in the units below. Prices are double-double: see cpp/priced_sites.hpp.
    _sites: Floats
    _slopes: Floats
    _prices: Floats
    _epsilon: float
    _x_units: Units
    _y_units: Units
    _columns: Columns = None
    _workers: int | None = None

    @property
    def epsilon(self) -> float:
        """The smoothing constant of the Moreau envelope. It is infinite for a constant map."""
        if len(self._sites) == 1:
            return math.inf
        return math.ldexp(self._epsilon, self._x_units.exponent - self._y_units.exponent)

    @property
    def lipschitz(self) -> float:
        """A Lipschitz constant of the map, ``1 / epsilon``. For "sharp" no smaller one exists."""
        return 1 / self.epsilon if self.epsilon else math.inf

    def __call__(self, z: Data) -> Floats:
        points, unbatch = as_points(z, self._sites.shape[1], self._columns)
        return unbatch(self._evaluate(points)[1])

    def potential(self, z: Data) -> Floats:
        """The convex function whose gradient the map is, at (m, d) points. Shape (m,)."""
        points, unbatch = as_points(z, self._sites.shape[1], self._columns)
        return unbatch(self._potential(points))

    @cached_property
    def _envelope(self) -> _core.Envelope:
        threads = thread_count(self._workers)
        return _core.Envelope(self._sites, self._slopes, self._prices, self._epsilon, threads)

    def _evaluate(self, points: Floats) -> tuple[Floats, Floats]:
        inner, stretch = self._x_units.pulled_in(points)
        values, gradients = self._envelope.moreau(inner, thread_count(self._workers))
        with np.errstate(over="ignore"):
            return values * stretch, self._y_units.outward(gradients)

    def _potential(self, points: Floats) -> Floats:
        return outer_potential(self._evaluate(points)[0], points, self._x_units, self._y_units)

    def __repr__(self) -> str:
        note = "" if self.interpolates else ", does not interpolate"
        d = self._sites.shape[1]
        return f"MonotoneMap(d={d}, method={self.method!r}, epsilon={self.epsilon:.3g}{note})"


def outer_potential(inner_values: Floats, points: Floats, x_units: Units, y_units: Units) -> Floats:
    """A potential in the user's units, from its values in the clouds' own."""
    tilt = ((points - x_units.centre) * y_units.centre).sum(axis=1)
    return floats(np.ldexp(inner_values, x_units.exponent + y_units.exponent) + tilt)


def build_map(
    pairs: Coupling,
    method: Interpolation,
    workers: int | None,
    *,
    columns: Columns = None,
    own_ball: bool = False,
) -> MonotoneMap:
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
        warn(
            "Several matchings of these points are equally good, up to rounding, so no continuous "
            "monotone map passes through every pair. "
            "This map is monotone but does not interpolate."
        )
    units = pairs.x_units, pairs.y_units
    return MonotoneMap(method, room > 0, sites, slopes, prices, epsilon, *units, columns, workers)


def _reject_violating_cycle(x: Floats, y: Floats, better: Integers) -> None:
    """Raise if some cycle of the optimal permutation `better` beats the pairs as given."""
    terms = x * (y[better] - y)
    gains, noise = terms.sum(axis=1), 2.0**-48 * np.abs(terms).sum(axis=1)
    successor = {int(i): int(better[i]) for i in np.flatnonzero(better != np.arange(len(x)))}
    violating = []
    while successor:
        start, row = successor.popitem()
        cycle = [start]
        while row != start:
            cycle.append(row)
            row = successor.pop(row)
        if math.fsum(gains[cycle]) > math.fsum(noise[cycle]):
            first = cycle.index(min(cycle))
            violating.append(cycle[first:] + cycle[:first])
    if violating:
        cycle = min(violating, key=len)
        shown = [str(row) for row in cycle[:_LONGEST_CYCLE_SHOWN]]
        shown += [f"({len(cycle) - len(shown)} more)"] * (len(cycle) > len(shown))
        raise ValueError(
            f"The pairs are not cyclically monotone: along the cycle {' -> '.join(shown)} -> "
            f"{cycle[0]}, giving each row's x the next row's y lowers the sum of squared "
            "distances. Pair them with y[assign(x, y).index]."
        )


def interpolate(
    x: Data, y: Data, *, method: Interpolation = "sharp", workers: int | None = None
) -> MonotoneMap:
    """A Lipschitz gradient of a convex function that sends each ``x[i]`` to ``y[i]``.

    It costs about two solves of `assign`, and memory linear in n. If the pairs are tied, as when
    equal x have different y, the map is still monotone, but warns that it does not interpolate.

    Parameters
    ----------
    x, y : array_like, shape (n, d) or (n,)
        Cyclically monotone pairs: no other pairing may have a smaller sum of squared distances.
    method : {"sharp", "margin"}
        "sharp" has the least Lipschitz constant that any such map can have. "margin" is the
        paper's: epsilon is half the least mean cost of a cycle, divided by ``max |y|²`` if that is
        above 1.
    workers : int, optional
        The most threads to use, now and whenever the map is called.

    Examples
    --------
    >>> import outward as ow
    >>> ramp = ow.interpolate([0, 4], [-1, 1])
    >>> ramp([-3, 1, 2, 9]).ravel().round(9) + 0
    array([-1. , -0.5,  0. ,  1. ])
    >>> round(ramp.lipschitz, 9)
    0.5
    """
    check_choice("method", method, ("sharp", "margin"))
    source, target = as_table(x, "x"), as_table(y, "y").values
    check_same_shape(source.values, target)
    best = match(source.values, target, workers=workers, progress=None, name_row=source.locate)
    x_units, y_units = best._units
    _reject_violating_cycle(x_units.inward(source.values), y_units.inward(target), best.index)
    # Optimal potentials prove every optimal matching, and so the given one too.
    pairs = Coupling(source.values, target, *best._inner_potentials, x_units, y_units)
    result = build_map(pairs, method, workers, columns=source.columns)
    group = equal_rows(source.values)
    if result.interpolates and not np.array_equal(group_means(target, group)[group], target):
        warn(
            "Equal rows of x have different y. The map goes to their mean: it does not interpolate."
        )
        return dataclasses.replace(result, interpolates=False)
    return result
