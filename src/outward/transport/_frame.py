"""The axes along which the solver cuts both clouds into cells."""

import functools

import numpy as np

from outward import _core
from outward._arrays import Floats, floats

_SMALLEST_WORTH_TURNING = 257
_WIDEST_WORTH_TURNING = 64
_SAMPLE_SIZE = 2048


def _tamed_sample(cloud: _core.Cloud) -> Floats:
    """Some points, with far ones pulled in along their own directions, centred and of norm 1."""
    centred = cloud.centred()
    sample = centred[:: 1 + len(centred) // _SAMPLE_SIZE]
    sample = sample / np.maximum(1.0, np.abs(sample).max(axis=1, keepdims=True) / 4)
    sample -= sample.mean(axis=0)
    sample /= np.sqrt(np.square(sample).sum()) or 1.0
    return floats(sample)


@functools.lru_cache(maxsize=16)
def _plain_frame(d: int) -> _core.Frame:
    return _core.Frame(np.empty((0, d)))


def choose_frame(rows: _core.Cloud, sites: _core.Cloud, n: int, d: int) -> _core.Frame:
    """The principal axes: tight cells for correlated columns. Only speed depends on them."""
    if n < _SMALLEST_WORTH_TURNING or d > _WIDEST_WORTH_TURNING:
        return _plain_frame(d)
    samples = _tamed_sample(rows), _tamed_sample(sites)
    scatter = sum(np.einsum("ij,ik->jk", sample, sample) for sample in samples)
    return _core.Frame(np.linalg.eigh(scatter)[1].T.copy())
