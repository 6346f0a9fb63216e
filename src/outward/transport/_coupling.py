"""Cyclically monotone pairs, with potentials that prove them so."""

from dataclasses import dataclass

import numpy as np

from outward._base import _core
from outward._base.arrays import Floats, Frozen, floats, lengths

_FARTHEST = 1e100


@dataclass(frozen=True, eq=False)
class Units(Frozen):
    """A centre and a power of two that bring a cloud near the unit ball."""

    centre: Floats
    exponent: int

    def inward(self, points: Floats) -> Floats:
        return floats(np.ldexp(points - self.centre, -self.exponent))

    def outward(self, points: Floats) -> Floats:
        return floats(np.ldexp(points, self.exponent) + self.centre)

    def pulled_in(self, points: Floats) -> tuple[Floats, Floats]:
        """`inward`, with points that could overflow moved in along rays, and by what factor."""
        with np.errstate(over="ignore"):
            inner = self.inward(points)
            stretch = np.ones(len(points))
            if max(inner.max(), -inner.min()) > _FARTHEST:
                far = np.abs(inner).max(axis=1) > _FARTHEST
                offsets = points[far] / 4 - self.centre / 4
                stretch[far] = lengths(inner[far]) / _FARTHEST
                inner[far] = offsets / np.abs(offsets).max(axis=1, keepdims=True)
                inner[far] *= _FARTHEST / lengths(inner[far])[:, None]
        return inner, stretch


@dataclass(frozen=True, eq=False)
class Coupling(Frozen):
    """Pairs (x[i], y[i]), with ``phi[i] + psi[j] >= <x[i], y[j]>`` and equality for i = j.

    The inequality holds for the points in their `Units`.
    """

    x: Floats
    y: Floats
    phi: Floats
    psi: Floats
    x_units: Units
    y_units: Units

    def swapped(self) -> "Coupling":
        return Coupling(self.y, self.x, self.psi, self.phi, self.y_units, self.x_units)


def priced_sites(sites: Floats, slopes: Floats, psi: Floats, threads: int) -> _core.Envelope:
    """The search for the largest ``<z, sites[j]> - psi[j]``. Site j is best near ``slopes[j]``."""
    return _core.Envelope(sites, slopes, np.column_stack([psi, np.zeros(len(psi))]), 0.0, threads)
