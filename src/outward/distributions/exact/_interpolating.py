"""The paper's distribution, whose F and Q pass through the rows and their grid points."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from outward._base.arrays import Floats, floats, unit_vectors
from outward.distributions._interface import ROUNDING, Distribution
from outward.distributions.exact._distribution import ExactDistribution
from outward.distributions.exact._smooth import smoothed
from outward.distributions.storage._archive import Record
from outward.ranks._grids import radii_reaching


@dataclass(frozen=True, eq=False, repr=False)
class InterpolatingDistribution(ExactDistribution):
    """What `fit` returns."""

    @property
    def _top_level(self) -> float:
        return float(self._grid._ring_table.levels[-1])

    @property
    def epsilon(self) -> float:
        return self._matching.cdf_map.epsilon

    def _level_of_cdf(self, values: Floats) -> Floats:
        return self._grid._ring_table.level_of_rank(self._grid._ring_table.rank_at(values))

    def _radius_of_level(self, levels: Floats) -> Floats:
        return self._grid._ring_table.radius_of_level(levels)

    def _refit(self, positions: Sequence[int]) -> Distribution:
        return InterpolatingDistribution(self._matching.of_columns(positions))

    def _to_record(self) -> Record:
        record = super()._to_record()
        # Optimal weights are not unique, so a later solver might find others. Keep these.
        for name, moreau in {
            "cdf": self._matching.cdf_map,
            "quantile": self._matching.quantile_map,
        }.items():
            about = {"epsilon": moreau.inner_epsilon, "interpolates": moreau.interpolates}
            record.header["maps"][name] = about
            record.arrays[f"{name}_sites"] = moreau.sites
            record.arrays[f"{name}_slopes"] = moreau.slopes
            record.arrays[f"{name}_prices"] = moreau.prices
        return record

    def __repr__(self) -> str:
        return self._describe("Distribution")

    def _forward(self, points: Floats) -> Floats:
        return self._matching.cdf_map(points)

    def _backward(self, u: Floats) -> Floats:
        return self._matching.quantile_map(u)

    def _forward_potential(self, points: Floats) -> Floats:
        return self._matching.cdf_map.potential(points)

    def _backward_potential(self, u: Floats) -> Floats:
        # The constant makes the two potentials of a matched pair add up to its inner product.
        constant = self._pairs.x_units.centre @ self._pairs.y_units.centre
        return floats(self._matching.quantile_map.potential(u) + constant)

    def _smoothed(self, bandwidth: float | None) -> Distribution:
        return smoothed(self._matching, bandwidth)

    def _draw(self, count: int, rng: np.random.Generator) -> Floats:
        kind, shape = self._grid.kind, (count, self.data.shape[1])
        if kind == "spherical":
            return rng.random((count, 1)) * unit_vectors(rng.standard_normal(shape))
        if kind == "cube":
            return rng.random(shape)
        if kind == "gaussian":
            return rng.standard_normal(shape)
        return rng.choice(self._grid.points, count)

    def _curve_radii(self, top: float) -> Floats:
        rings = self._grid._ring_table.radii
        if self._grid.kind != "spherical":
            return floats(np.linspace(0, top, 100))
        return np.append(rings[rings < top - ROUNDING], top)

    def _remedy(self, level: float) -> str:
        return radii_reaching(level, self._grid)
