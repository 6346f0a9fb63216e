"""What the distributions of an exact matching share: the interpolating and the smoothed one."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from outward._base.arrays import Floats, floats, lengths, unit_vectors
from outward._base.caching import cached_property
from outward._base.validation import Columns
from outward.distributions._interface import Distribution
from outward.distributions._risk import maximal_correlation, ray_means
from outward.distributions.exact._matching import Matching
from outward.distributions.storage._archive import Record
from outward.ranks._grids import Grid
from outward.ranks._result import Ranks
from outward.robust._scales import robust_scales
from outward.robust._standardize import Standardizer
from outward.transport._coupling import Coupling
from outward.transport.maps._moreau import Interpolation


@dataclass(frozen=True, eq=False, repr=False)
class ExactDistribution(Distribution):
    _matching: Matching

    @property
    def ranks(self) -> Ranks:
        return self._matching.ranks

    @property
    def data(self) -> Floats:
        return self._matching.data

    @property
    def interpolation(self) -> Interpolation:
        return self._matching.interpolation

    @property
    def columns(self) -> Columns:
        return self.ranks.columns

    @property
    def _grid_center(self) -> Floats:
        return self._grid.center

    def _to_record(self) -> Record:
        return self._matching._to_record()

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_matching" not in state:  # 0.1.0 pickled the matching's fields among these
            names = "ranks", "data", "interpolation", "_pairs", "_standardizer", "_workers"
            state["_matching"] = Matching(*map(state.pop, names))
        super().__setstate__(state)

    @property
    def _standardizer(self) -> Standardizer | None:
        return self._matching.standardizer

    @property
    def _pairs(self) -> Coupling:
        return self._matching.pairs

    @property
    def _grid(self) -> Grid:
        return self.ranks.grid

    @property
    def _domain(self) -> str | None:
        return {"spherical": "ball", "cube": "cube"}.get(self._grid.kind)

    @property
    def _rays(self) -> Floats:
        return self._grid.directions

    @property
    def _middle_and_spreads(self) -> tuple[Floats, Floats]:
        return np.median(self.data, axis=0), robust_scales(self.data)

    def _describe(self, kind: str) -> str:
        names = "" if self.columns is None else f", columns={list(self.columns)}"
        return f"{kind}(n={len(self.data)}{names}, grid={self._grid})"

    def _ray_means(self, u: Floats, outwards: bool) -> Floats:
        # A mean needs no smoothing, and the smooth Q does not reach the rim.
        return ray_means(self._matching.quantile_map, self._grid, u, outwards)

    def _maximal_correlation(self) -> float:
        return maximal_correlation(self.data, self._grid, self._matching.workers)

    def _round_down(self, values: Floats) -> Floats:
        rings = self._grid._ring_table
        radii = rings.radii[np.floor(rings.rank_at(values) + 1e-9).astype(np.intp)]
        return floats(self._grid_center + radii[:, None] * unit_vectors(values - self._grid_center))

    def _outlyingness(self, points: Floats) -> Floats:
        lowest, typical = self._potential_range
        beyond = lengths(points - np.clip(points, *self._box))
        rise = np.maximum(self._centred_potential(points) - lowest, 0)
        return floats((rise + beyond) / typical)

    def _centred_potential(self, points: Floats) -> Floats:
        """The potential of F less the grid's center, which is lowest at the median."""
        tilt = ((points - self._pairs.x_units.centre) * self._grid.center).sum(axis=1)
        return floats(self._forward_potential(points) - tilt)

    @cached_property
    def _box(self) -> tuple[Floats, Floats]:
        return self._pairs.x.min(axis=0), self._pairs.x.max(axis=0)

    @cached_property
    def _potential_range(self) -> tuple[float, float]:
        """The rows' lowest potential, and their median rise above it."""
        values = self._centred_potential(self._pairs.x)
        rises = values - values.min()
        return float(values.min()), float(np.median(rises) or rises.mean() or 1)
