"""The one-to-one map of entropic transport to a few sites."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from outward._base import _core
from outward._base.arrays import Floats, Frozen, floats, lengths
from outward._base.caching import cached_property
from outward._base.threads import thread_count
from outward.transport.maps._inversion import invert

_CELLS_PER_BATCH = 1 << 22


@dataclass(frozen=True, eq=False)
class SoftMap(Frozen):
    """``z -> (1 - slope) softmax((sites z - prices) / bandwidth) @ sites + slope z``.

    The last term makes its potential strongly convex, so it maps the whole space onto itself.
    """

    sites: Floats
    prices: Floats
    bandwidth: float
    slope: float
    workers: int | None

    _renamed_fields: ClassVar = {"heat": "bandwidth"}

    def __call__(self, points: Floats) -> Floats:
        means = self._softmax.moments(points, False, thread_count(self.workers))[1]
        return (1 - self.slope) * means + self.slope * points

    def potential(self, points: Floats) -> Floats:
        return self._derivatives(points, with_hessian=False)[0]

    def with_log_jacobian(self, points: Floats) -> tuple[Floats, Floats]:
        """The images, and the logarithm of the factor by which the map enlarges volumes there."""
        n, d = points.shape
        images, logs, size = np.empty((n, d)), np.empty(n), max(1, _CELLS_PER_BATCH // d**2)
        for some in (slice(first, first + size) for first in range(0, n, size)):
            _, images[some], hessians = self._derivatives(points[some])
            logs[some] = np.linalg.slogdet(hessians.reshape(-1, d, d))[1]
        return images, logs

    def jacobians(self, points: Floats) -> Floats:
        return self._derivatives(points)[2].reshape(*points.shape, -1)

    def invert(self, images: Floats) -> Floats:
        # Beyond the sites, only the slope is left to reach an image with.
        reach = lengths(self.sites).max()
        stretch = 1 + (1 - reach / np.maximum(lengths(images), reach)) / self.slope
        return invert(self._derivatives, images, images * stretch[:, None])

    @cached_property
    def _softmax(self) -> _core.Softmax:
        return _core.Softmax(self.sites, self.prices, self.bandwidth)

    def _derivatives(
        self, points: Floats, with_hessian: bool = True
    ) -> tuple[Floats, Floats, Floats]:
        values, means, hessians = self._softmax.moments(
            points, with_hessian, thread_count(self.workers)
        )
        rest, d = 1 - self.slope, points.shape[1]
        values = rest * values + self.slope / 2 * np.einsum("ij,ij->i", points, points)
        return (
            floats(values),
            rest * means + self.slope * points,
            rest * hessians + self.slope * np.eye(d).ravel(),
        )
