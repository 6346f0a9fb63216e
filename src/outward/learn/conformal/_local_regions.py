"""One shape, stretched to the scatter at each row: its volumes, borders and boxes."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from outward._base.arrays import Floats, floats
from outward._base.caching import cached_property
from outward.distributions.regions._level_set import LevelSet, furthest
from outward.references._scatter import LocalScatter


@dataclass(frozen=True, eq=False)
class LocalRegions:
    """All results are residuals. The sides of boxes are sought at the covariates in `examples`."""

    scatter: LocalScatter
    shape: LevelSet
    examples: Floats

    def volumes(self, covariates: Floats) -> Floats:
        with np.errstate(over="ignore"):
            stretch = np.exp(np.linalg.slogdet(self._frames(covariates)[1])[1])
        return floats(self.shape.volume * stretch)

    def judge(self, covariates: Floats) -> Callable[[int, Floats], bool]:
        """Whether a row's region holds a residual, for rows that must be judged one at a time."""
        origins, matrices = self._frames(covariates)
        inverses = np.linalg.inv(matrices)

        def holds(row: int, residual: Floats) -> bool:
            point = (residual - origins[row]) @ inverses[row]
            return bool(self.shape.contains(point[None])[0])

        return holds

    def shares_within(self, covariates: Floats, low: Floats, high: Floats) -> Floats:
        """An estimate of the share of each region's volume between these residuals, (m, d) each."""
        points, weights = self.shape.sample
        origins, matrices = self._frames(covariates)
        shares = np.empty(len(origins))
        for row, (origin, matrix) in enumerate(zip(origins, matrices, strict=True)):
            own = origin + points @ matrix
            shares[row] = weights @ ((low[row] <= own) & (own <= high[row])).all(axis=1)
        return shares

    def borders(self, covariates: Floats) -> Floats:
        origins, matrices = self._frames(covariates)
        gap = np.full((1, origins.shape[1]), np.nan)
        border = np.concatenate([part for line in self.shape.pieces for part in (gap, line)][1:])
        return floats(origins[:, None] + border @ matrices)

    def boxes(self, covariates: Floats) -> Floats:
        origins, matrices = self._frames(covariates)
        directions = matrices.swapaxes(1, 2).reshape(-1, origins.shape[1])
        sides = [sign * furthest(self._extremes, sign * directions) for sign in (-1, 1)]
        return floats(origins[..., None] + np.stack(sides, axis=1).reshape(*origins.shape, 2))

    @cached_property
    def _extremes(self) -> Floats:
        matrices = self._frames(self.examples)[1]
        directions = np.unique(matrices.swapaxes(1, 2).reshape(-1, matrices.shape[1]), axis=0)
        return self.shape.extremes(np.concatenate([directions, -directions]))

    def _frames(self, covariates: Floats) -> tuple[Floats, Floats]:
        """As for the scatter, from points in the units of the shape."""
        origins, matrices = self.scatter.frames(covariates)
        units = self.shape.score.units
        axes = units.undo(np.eye(origins.shape[1])) - units.location
        return origins + units.location @ matrices, axes @ matrices
