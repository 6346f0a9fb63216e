"""What distributions share whose levels fill the whole unit ball, with no grid of rings."""

from abc import abstractmethod
from typing import NoReturn

import numpy as np

from outward._base.arrays import Floats, floats, lengths, unit_vectors
from outward._base.caching import cached_property
from outward.distributions._interface import Distribution
from outward.distributions._risk import check_off_center
from outward.distributions.soft._levels import HIGHEST
from outward.ranks._directions import halton_points, regular_directions

_NODES = 200
_PROBES = 8192


def _lacking(what: str, error: type[Exception] = TypeError) -> NoReturn:
    raise error(f"A soft distribution has no {what}: that takes the exact matching of `fit`.")


class WithoutGrid(Distribution):
    @property
    @abstractmethod
    def _last_level(self) -> float:
        """That of the outermost fitted rows."""

    @property
    def _grid_center(self) -> Floats:
        return np.zeros(self.data.shape[1])

    @property
    def _is_conditional(self) -> bool:
        return True

    @property
    def ranks(self) -> NoReturn:
        _lacking("ranks", AttributeError)

    @property
    def interpolation(self) -> NoReturn:
        _lacking("interpolation", AttributeError)

    @property
    def epsilon(self) -> NoReturn:
        _lacking("epsilon", AttributeError)

    def _level_of_cdf(self, values: Floats) -> Floats:
        return floats(np.minimum(lengths(values), HIGHEST))

    def _radius_of_level(self, levels: Floats) -> Floats:
        return levels

    def sign_curves(self, n_curves: int | None = None, *, level: float | None = None) -> Floats:
        """As for `Distribution`. By default there are 24, out to the level of the last rows."""
        last = self._last_level
        return super().sign_curves(n_curves, level=min(last, 0.99) if level is None else level)

    @cached_property
    def _potential_range(self) -> tuple[float, float]:
        """The lowest potential, and the mean rise from there to the contour of level one half."""
        u = np.vstack([self._grid_center, regular_directions(64, len(self._grid_center)) / 2])
        values = self._forward_potential(self._backward(u))
        return float(values[0]), float(values[1:].mean() - values[0]) or 1.0

    def _outlyingness(self, points: Floats) -> Floats:
        lowest, typical = self._potential_range
        return floats(np.maximum(self._forward_potential(points) - lowest, 0) / typical)

    def _ray_means(self, u: Floats, outwards: bool) -> Floats:
        own, nodes = lengths(u)[:, None], (np.arange(_NODES) + 0.5) / _NODES
        if outwards:
            check_off_center(u)
        levels = own + (1 - own) * nodes if outwards else own * nodes
        along = levels[..., None] * unit_vectors(u)[:, None]
        return floats(
            self._backward(along.reshape(-1, u.shape[1])).reshape(along.shape).mean(axis=1)
        )

    def _maximal_correlation(self) -> float:
        directions = np.resize(
            regular_directions(_PROBES, self.data.shape[1]), (_PROBES, self.data.shape[1])
        )
        u = halton_points(_PROBES, 2)[:, 1:] * directions
        return float(np.vdot(u, self.quantile(u) - self.median)) / _PROBES

    def _draw(self, count: int, rng: np.random.Generator) -> Floats:
        return rng.random((count, 1)) * unit_vectors(
            rng.standard_normal((count, self.data.shape[1]))
        )

    def _round_down(self, values: Floats) -> NoReturn:
        _lacking("step function")

    def _smoothed(self, bandwidth: float | None) -> NoReturn:
        _lacking("smoothed version")
