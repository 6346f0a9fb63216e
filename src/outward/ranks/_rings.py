"""The rings of a grid, which turn a distance from its center into a rank and a level."""

from dataclasses import dataclass

import numpy as np

from outward._base.arrays import Floats, Frozen, floats, lengths, read_only
from outward._base.caching import cached_property

_ROUNDING = 2.0**-46
_SAME_RING = 1e-12


@dataclass(frozen=True, eq=False)
class Rings(Frozen):
    """Rising radii and their levels, from 0 for the center."""

    radii: Floats
    levels: Floats
    _points: Floats
    _center: Floats
    _are_even: bool

    @cached_property
    def ranks_of_points(self) -> Floats:
        """The ring of each of the grid's own points."""
        return read_only(self.rank_at(self._points))

    def rank_at(self, values: Floats) -> Floats:
        """The rank of any (m, d) points: linear between rings, and whole on them."""
        distance = lengths(values - self._center)
        ranks = np.interp(distance, self.radii, np.arange(len(self.radii)))
        nearest = np.rint(ranks)
        slack = _ROUNDING if self._are_even else 2 * _SAME_RING * distance
        on_ring = np.abs(distance - self.radii[nearest.astype(np.intp)]) <= slack
        return np.where(on_ring, nearest, ranks)

    def level_of_rank(self, ranks: Floats) -> Floats:
        if self._are_even:
            return ranks / len(self.radii)
        levels = np.interp(ranks, np.arange(len(self.radii)), self.levels)
        return np.where(np.isnan(ranks), np.nan, levels)

    def rank_of_level(self, levels: Floats) -> Floats:
        return floats(np.interp(levels, self.levels, np.arange(len(self.levels))))

    def radius_of_level(self, levels: Floats) -> Floats:
        return floats(np.interp(levels, self.levels, self.radii))


def distinct_radii(offsets: Floats) -> tuple[Floats, Floats]:
    """The distances above zero that occur, up to rounding, and how often each does."""
    distances = np.sort(lengths(offsets))
    distances = distances[distances > 0]
    starts = np.flatnonzero(np.diff(distances, prepend=0.0) > _SAME_RING * distances)
    return distances[starts], np.diff(starts, append=len(distances)).astype(np.float64)


def even_rings(points: Floats, center: Floats, count: int) -> Rings:
    """The paper's rings: the radius of each is its level."""
    radii = np.arange(count + 1) / (count + 1)
    return Rings(radii, radii, points, center, True)


def rings_of_points(points: Floats, center: Floats) -> Rings:
    """One ring for each distance that occurs. Its level follows the share of points inside it."""
    radii, counts = distinct_radii(points - center)
    levels = np.cumsum(counts) / (counts.sum() or 1) * len(radii) / (len(radii) + 1)
    return Rings(np.r_[0.0, radii], np.r_[0.0, levels], points, center, False)
