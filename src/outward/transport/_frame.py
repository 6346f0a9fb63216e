"""The axes along which the solver cuts both clouds into cells. Only speed depends on them."""

import functools

import numpy as np

from outward._base import _core
from outward._base.arrays import Floats, floats
from outward.transport._support import FULL, find_support

_SMALLEST_WORTH_TURNING = 257
_WIDEST_WORTH_TURNING = 64
_SAMPLE_SIZE = 2048


def _scatter(centred: Floats) -> Floats:
    """The scatter matrix of some points, with far ones pulled in along their own directions."""
    sample = centred[:: 1 + len(centred) // _SAMPLE_SIZE]
    sample = sample / np.maximum(1.0, np.abs(sample).max(axis=1, keepdims=True) / 4)
    sample -= sample.mean(axis=0)
    return floats(np.einsum("ij,ik->jk", sample, sample))


def _thinness(scatter: Floats) -> float:
    """The least eigenvalue of the correlation matrix."""
    spread = np.sqrt(np.diag(scatter))
    spread[spread == 0] = 1.0
    correlation = scatter / spread / spread[:, None]
    np.fill_diagonal(correlation, 1.0)
    return float(np.linalg.eigvalsh(correlation)[0])


@functools.lru_cache(maxsize=16)
def _plain_frame(d: int) -> _core.Frame:
    return _core.Frame(np.empty((0, d)), FULL, np.empty(0))


def choose_frame(rows: _core.Cloud, sites: _core.Cloud, n: int, d: int) -> _core.Frame:
    """The principal axes of a cloud whose columns are strongly correlated, or else the columns.

    Turning without need is harmful: it tilts the flat layers that a discrete column makes.
    """
    if n < _SMALLEST_WORTH_TURNING or d > _WIDEST_WORTH_TURNING:
        return _plain_frame(d)
    points = sites.centred()
    scatter = _scatter(points)
    thinner = min(scatter, _scatter(rows.centred()), key=_thinness)
    axes = np.empty((0, d)) if _thinness(thinner) > 0.3 else np.linalg.eigh(thinner)[1].T.copy()
    return _core.Frame(axes, *find_support(points, scatter, len(axes) > 0))
