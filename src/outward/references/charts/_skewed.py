"""A group's reference as a chart, or as the contours of a plot."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from outward._base.arrays import Floats, Integers, floats, unit_vectors
from outward.distributions._reasons import reasons
from outward.references.charts._chart import GrowthChart
from outward.references.model._group_fit import fit_group
from outward.references.model._group_model import GroupModel
from outward.references.model._section import ReferenceDistribution

_SECTIONS_FOR_TIES = 5


def fit_section(x: Floats, weights: Floats, columns: tuple[Any, ...]) -> ReferenceDistribution:
    """The reference of rows without a covariate, all of whose columns are `usable_columns`."""
    return ReferenceDistribution(fit_group(np.zeros(len(x)), x, weights, None)[0], columns, x)


@dataclass(frozen=True, eq=False)
class ReferenceChart(GrowthChart):
    """Its z-scores are in the order of the user's columns."""

    model: GroupModel

    def levels(self, along: Floats, points: Floats) -> Floats:
        places, x = self.model.places(along), points[:, self._order]
        return self.model.levels(places, x, self.model.z_scores(places, x)[1])

    def own_levels(self, along: Floats, points: Floats) -> Floats:
        """Ranking would move a mass of tied rows from the center to its mid-rank."""
        return self.levels(along, points) if self._has_ties else super().own_levels(along, points)

    def outlyingness(self, along: Floats, points: Floats) -> Floats:
        return self._outlyingness_of_z(along, self._z_scores(along, points))

    def signs(self, along: Floats, points: Floats) -> Floats:
        return unit_vectors(self._z_scores(along, points))

    def unusual_columns(self, along: Floats, points: Floats) -> list[str]:
        z, ones = self._z_scores(along, points), np.ones(points.shape[1])
        return reasons(lambda z: self._outlyingness_of_z(along, z), z, 0 * ones, ones, self.columns)

    def medians(self, along: Floats) -> Floats:
        return self._values(along, np.zeros((len(along), len(self._order))))

    def contours(self, along: Floats, level: float) -> Floats:
        return floats([self._section(own).contour(level) for own in along.tolist()])

    def extents(self, along: Floats, level: float) -> tuple[Floats, Floats]:
        # In z-scores a region's reach hardly changes, unless ties do.
        count = _SECTIONS_FOR_TIES if self.model.joint else len(along)
        some = (
            np.linspace(along.min(), along.max(), count) if self._has_ties else along.mean()[None]
        )
        reaches = floats([self._reach(own, level) for own in some.tolist()])
        z = np.column_stack([np.interp(along, some, own) for own in reaches.T])
        low, high = (self._values(along, side) for side in np.hsplit(z, 2))
        return low, high

    @property
    def _order(self) -> Integers:
        return np.array(self.model.positions)

    @property
    def _has_ties(self) -> bool:
        return any(margin.has_ties for margin in self.model.margins)

    def _section(self, along: float) -> ReferenceDistribution:
        d = len(self._order)
        return ReferenceDistribution(self.model.at(along), tuple(range(d)), np.empty((0, d)))

    def _reach(self, along: float, level: float) -> Floats:
        """The region's lowest z-score in each margin, and then its highest."""
        radius = float(self._section(along)._radii_of(floats(level)))
        if (joint := self.model.at(along).joint) is None:
            return floats([-radius, radius])
        axes = np.eye(len(self._order))
        low, high = np.split(joint.furthest(np.concatenate([-axes, axes]), radius), 2)
        return floats(np.r_[low.diagonal(), high.diagonal()])

    def _values(self, along: Floats, z: Floats) -> Floats:
        return self.model.values(self.model.places(along), z)[:, np.argsort(self._order)]

    def _z_scores(self, along: Floats, points: Floats) -> Floats:
        central = self.model.z_scores(self.model.places(along), points[:, self._order])[1]
        return central[:, np.argsort(self._order)]

    def _outlyingness_of_z(self, along: Floats, z: Floats) -> Floats:
        joint, z = self.model.joint, z[:, self._order]
        if joint is None:
            return floats(np.square(z[:, 0] / 0.6744897501960817))  # a normal law's quartile
        lowest, typical = self._section(sum(self.span) / 2)._potential_range
        potentials = joint.transport.potential(joint.points(self.model.places(along), z))
        return floats(np.maximum(potentials - lowest, 0) / typical)
