"""Cyclically monotone interpolation of any pairs, as users ask for it."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from outward._base.arrays import Floats, Frozen, Integers
from outward._base.notes import Note, warn
from outward._base.rows import equal_rows, group_means
from outward._base.validation import Columns, Data, check_choice
from outward.columns._matrix import as_table
from outward.columns._points import as_points
from outward.transport._assignment import check_same_shape
from outward.transport._coupling import Coupling
from outward.transport._solver import match
from outward.transport.maps._moreau import Interpolation, MoreauMap, build_map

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
    _map: MoreauMap
    _columns: Columns = None

    @property
    def epsilon(self) -> float:
        """The smoothing constant of the Moreau envelope. It is infinite for a constant map."""
        return self._map.epsilon

    @property
    def lipschitz(self) -> float:
        """A Lipschitz constant of the map, ``1 / epsilon``. For "sharp" no smaller one exists."""
        return 1 / self.epsilon if self.epsilon else math.inf

    def __call__(self, z: Data) -> Floats:
        points, unbatch = as_points(z, self._map.sites.shape[1], self._columns)
        return unbatch(self._map(points))

    def potential(self, z: Data) -> Floats:
        """The convex function whose gradient the map is, at (m, d) points. Shape (m,)."""
        points, unbatch = as_points(z, self._map.sites.shape[1], self._columns)
        return unbatch(self._map.potential(points))

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_map" not in state:  # 0.1.0 pickled the map's fields among these
            names = "_sites", "_slopes", "_prices", "_epsilon", "_x_units", "_y_units", "_workers"
            state["_map"] = MoreauMap(state["interpolates"], *map(state.pop, names))
        super().__setstate__(state)

    def __repr__(self) -> str:
        note = "" if self.interpolates else ", does not interpolate"
        d = self._map.sites.shape[1]
        return f"MonotoneMap(d={d}, method={self.method!r}, epsilon={self.epsilon:.3g}{note})"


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
        if len(cycle) > len(shown):
            shown.append(f"({len(cycle) - len(shown)} more)")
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
    x_units, y_units = best.units
    _reject_violating_cycle(x_units.inward(source.values), y_units.inward(target), best.index)
    # Optimal potentials prove every optimal matching, and so the given one too.
    pairs = Coupling(source.values, target, *best.potentials, x_units, y_units)
    moreau = build_map(pairs, method, workers)
    result = MonotoneMap(method, moreau.interpolates, moreau, source.columns)
    group = equal_rows(source.values)
    if result.interpolates and not np.array_equal(group_means(target, group)[group], target):
        words = (
            "Equal rows of x have different y. The map goes to their mean: it does not interpolate."
        )
        warn(Note("not interpolating", words))
        return dataclasses.replace(result, interpolates=False)
    return result
