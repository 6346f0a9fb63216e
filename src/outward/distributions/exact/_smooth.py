"""The smoothed distribution, whose cdf and quantile function are true inverses."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from outward._base.arrays import Floats, floats, lengths, unit_vectors
from outward._base.caching import cached_property
from outward._base.validation import check_bandwidth
from outward.distributions._interface import Distribution
from outward.distributions.exact._distribution import ExactDistribution
from outward.distributions.exact._matching import Matching
from outward.distributions.storage._archive import Record
from outward.ranks._directions import regular_directions
from outward.transport.maps._inversion import OutsideRange
from outward.transport.maps._smooth_map import SmoothMap, default_bandwidth


@dataclass(frozen=True, eq=False, repr=False)
class SmoothDistribution(ExactDistribution):
    """What `Distribution.smooth` returns. It has the same members.

    F is ``softmax((Y z - psi) / bandwidth) @ Y`` over the grid Y: the gradient of a strictly convex
    function, which `quantile` inverts for any point inside the grid's hull. Smoothing shortens F
    near the rim, so `level` is not its length, but the share of the sample whose F is shorter.
    A contour is exactly the border of `contains`.

    Attributes
    ----------
    bandwidth : float
    """

    bandwidth: float

    def contour(self, level: float, *, n_points: int | None = None) -> Floats:
        """As for `Distribution`. By default a planar line gets more points where it bends."""
        if n_points is not None or self.data.shape[1] != 2:
            return super().contour(level, n_points=n_points)
        radius, angles = floats([self._radius(level)]), floats(np.linspace(0, 2 * np.pi, 721))

        def points_at(turns: Floats) -> Floats:
            return self._along(np.column_stack([np.cos(turns), np.sin(turns)]), radius)[:, 0]

        line = points_at(angles[:-1])
        line = np.concatenate([line, line[:1]])
        for _ in range(4):
            astray = np.abs(self.level((line[1:] + line[:-1]) / 2) - level) > 0.003
            if not (gaps := np.flatnonzero(astray)).size:
                break
            between = (angles[gaps] + angles[gaps + 1]) / 2
            angles = np.insert(angles, gaps + 1, between)
            line = np.insert(line, gaps + 1, points_at(between), axis=0)
        return line

    @property
    def epsilon(self) -> float:
        """A bound: the Lipschitz constant of F is at most its reciprocal."""
        return (
            self.bandwidth / float(lengths(self._grid.points - self._grid_center).max() or 1) ** 2
        )

    def _level_of_cdf(self, values: Floats) -> Floats:
        return floats(np.interp(lengths(values - self._grid_center), *self._calibration))

    def _radius_of_level(self, levels: Floats) -> Floats:
        return floats(np.interp(levels, *self._calibration[::-1]))

    @cached_property
    def _top_level(self) -> float:
        """The highest level whose sphere lies inside the grid's hull."""
        radii, levels = self._calibration
        return float(
            np.interp(_inradius(self._grid.points - self._grid_center) * (1 - 1e-6), radii, levels)
        )

    def _refit(self, positions: Sequence[int]) -> Distribution:
        return smoothed(self._matching.of_columns(positions), None)

    def _to_record(self) -> Record:
        record = super()._to_record()
        record.header["bandwidth"] = self.bandwidth
        return record

    def __repr__(self) -> str:
        return self._describe("SmoothDistribution")

    def _smoothed(self, bandwidth: float | None) -> Distribution:
        return smoothed(self._matching, bandwidth)

    def _draw(self, count: int, rng: np.random.Generator) -> Floats:
        """From the levels whose regions are bounded."""
        if self._grid.kind not in ("spherical", "gaussian"):
            raise ValueError("Smooth sampling needs a round grid: 'spherical' or 'gaussian'.")
        radii = self._radius_of_level(self._top_level * rng.random((count, 1)))
        return radii * unit_vectors(rng.standard_normal((count, self.data.shape[1])))

    @cached_property
    def _smooth_map(self) -> SmoothMap:
        return SmoothMap(self._pairs, self.bandwidth, self._matching.workers)

    @cached_property
    def _calibration(self) -> tuple[Floats, Floats]:
        """Rising lengths of F, and the share of the sample below each."""
        reached = lengths(self._forward(self._pairs.x) - self._grid_center)
        radii, counts = np.unique(reached.round(12), return_counts=True)
        levels = (np.cumsum(counts) - (counts - 1) / 2) / (len(reached) + 1)
        return np.append(0.0, radii[radii > 0]), np.append(0.0, levels[radii > 0])

    def _forward(self, points: Floats) -> Floats:
        return self._smooth_map(points)

    def _backward(self, u: Floats) -> Floats:
        try:
            return self._smooth_map.invert(u)
        except OutsideRange as error:
            raise ValueError(
                f"The smooth F does not reach {u[error.args[0]].round(6).tolist()}: its values lie "
                "strictly inside the grid's hull. Use a lower level, or a grid with more points."
            ) from None

    def _forward_potential(self, points: Floats) -> Floats:
        return self._smooth_map.potential(points)

    def _backward_potential(self, u: Floats) -> Floats:
        points = self._backward(u)
        return floats((points * u).sum(axis=1) - self._forward_potential(points))

    def _remedy(self, level: float) -> str:
        return "Use a lower level, more rows, or a larger bandwidth."


def _inradius(offsets: Floats) -> float:
    """The radius of the largest ball about the origin in the points' hull.

    Above d = 3 a hull costs too much, and this is an upper bound from some directions.
    """
    from scipy.spatial import ConvexHull, QhullError

    d = offsets.shape[1]
    if d not in (2, 3):
        return max(0.0, min(float((offsets @ ray).max()) for ray in regular_directions(500, d)))
    try:
        return max(0.0, -float(ConvexHull(offsets).equations[:, -1].max()))
    except QhullError:
        return 0.0


def smoothed(matching: Matching, bandwidth: float | None) -> SmoothDistribution:
    if bandwidth is None:
        bandwidth = default_bandwidth(matching.pairs, matching.workers)
    return SmoothDistribution(matching, bandwidth=check_bandwidth(bandwidth))
