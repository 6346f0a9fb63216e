"""The reference of one group: a margin for each column, and their joint region. It holds no row."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import betaincinv, ndtr

from outward._base.arrays import Floats, Frozen, Integers, floats
from outward.distributions.soft._levels import HIGHEST
from outward.references.margins._knots import Places
from outward.references.margins._margin import Margin, mid_z
from outward.references.model._joint import Joint

# Where a level's corrections are tabulated: closely in the tail.
LEVEL_KNOTS = floats(np.r_[np.linspace(0, 0.9, 37), 1 - np.geomspace(0.09, 1e-6, 45), 1])


def assured_levels(rows: float, confidence: float | None) -> Floats:
    """What the regions of the `LEVEL_KNOTS` hold at least, with that confidence.

    The region through the k-th of n rows holds a share that has the law Beta(k, n + 1 - k).
    """
    if confidence is None:
        return LEVEL_KNOTS
    places = LEVEL_KNOTS[1:-1] * (rows + 1)
    bounds = betaincinv(places, rows + 1 - places, 1 - confidence)
    return floats(np.r_[0, np.minimum(bounds, LEVEL_KNOTS[1:-1]), 1])


@dataclass(frozen=True, eq=False)
class GroupModel(Frozen):
    """Its margins are in an order that the data fix, and `positions` says which outcome each is.

    Rows have shape (m, d) in that order, with NaN for gaps. Without a covariate there is one knot.
    With one, the first and the last knots lie a little beyond the `span` of the fitted rows.
    """

    positions: tuple[int, ...]
    knots: Floats
    margins: tuple[Margin, ...]
    joint: Joint | None  # None for one column
    tie_levels: Floats | None  # (knots, LEVEL_KNOTS): what each level is, once ties are counted
    assured: Floats  # see `assured_levels`
    counts: Floats  # the rows that each margin is worth
    joint_count: float
    span: tuple[float, float]
    stretches_without_rows: Floats  # (k, 2)

    def places(self, along: Floats) -> Places:
        return Places.of(along, self.knots)

    def at(self, along: float) -> Self:
        """The model at one value of the covariate."""
        place = self.places(floats([along]))
        return replace(
            self,
            knots=np.zeros(1),
            margins=tuple(margin.at(place) for margin in self.margins),
            joint=self.joint and self.joint.at(place),
            tie_levels=None if self.tie_levels is None else place(self.tie_levels),
            span=(0.0, 0.0),
            stretches_without_rows=np.empty((0, 2)),
        )

    def of_columns(self, columns: Integers) -> Self:
        """Of these margins, which become the outcomes 0, 1 and so on, as for rows with gaps."""
        if len(columns) == len(self.margins):
            return replace(self, positions=tuple(np.argsort(columns).tolist()))
        return replace(
            self,
            positions=tuple(range(len(columns))),
            margins=tuple(self.margins[k] for k in columns),
            joint=self.joint.of_columns(columns) if self.joint and len(columns) > 1 else None,
            tie_levels=None,
            counts=self.counts[columns],
        )

    def z_scores(self, places: Places, x: Floats) -> tuple[Floats, Floats]:
        """Those of the values' mid-ranks; and for a tied value, the most central of its range."""
        middles, central = np.full((2, *x.shape), np.nan)
        for k, margin in enumerate(self.margins):
            rows = np.flatnonzero(~np.isnan(x[:, k]))
            lowest, highest = margin.z_ranges(places.take(rows), x[rows, k])
            middles[rows, k], central[rows, k] = mid_z(lowest, highest), np.clip(0, lowest, highest)
        return middles, central

    def values(self, places: Places, z: Floats) -> Floats:
        return np.column_stack([m.values(places, z[:, k]) for k, m in enumerate(self.margins)])

    def levels(self, places: Places, x: Floats, central: Floats) -> Floats:
        """The share of rows that are more central, by the columns that each row has."""
        counts, levels = (~np.isnan(x)).sum(axis=1), np.full(len(x), np.nan)
        for k, margin in enumerate(self.margins):
            rows = np.flatnonzero((counts == 1) & ~np.isnan(x[:, k]))
            levels[rows] = level_alone(margin, places.take(rows), central[rows, k])
        if self.joint and len(rows := np.flatnonzero(counts == x.shape[1])):
            own = places.take(rows)
            levels[rows] = self._with_ties(own, self.joint.complete_levels(own, central[rows]))
        if self.joint and len(rows := np.flatnonzero((counts > 1) & (counts < x.shape[1]))):
            levels[rows] = self.joint.levels_with_gaps(places.take(rows), central[rows])
        return floats(np.minimum(np.interp(levels, LEVEL_KNOTS, self.assured), HIGHEST))

    def _with_ties(self, places: Places, levels: Floats) -> Floats:
        if self.tie_levels is None:
            return levels
        return places.in_table(self.tie_levels, Places.of(levels, LEVEL_KNOTS))

    def top_level(self, count: float) -> float:
        """The highest level that so many rows can tell from 1."""
        return float(np.interp(count / (count + 1), LEVEL_KNOTS, self.assured))


def level_alone(margin: Margin, places: Places, central: Floats) -> Floats:
    """The share of a column's values that are strictly more central than these z-scores."""
    if not margin.has_ties:
        return floats(1 - 2 * ndtr(-np.abs(central)))
    # On the other side, the tie that reaches as far is still more central, and counts whole.
    mirrored = margin.rounded(margin.values(places, -central * (1 - 1e-9)))
    lowest, highest = margin.z_ranges(places, mirrored)
    other_side = np.maximum(np.where(central > 0, -lowest, highest), np.abs(central))
    return floats(np.where(central == 0, 0, 1 - ndtr(-np.abs(central)) - ndtr(-other_side)))
