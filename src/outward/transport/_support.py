"""Whether a good share of a cloud lies on lines or planes. Only speed depends on it."""

import numpy as np

from outward._base.arrays import Floats, floats

FULL, PLANES, LINES = range(3)  # as the core numbers them

_FEWEST_POINTS = 1000
_MOST_COLUMNS = 6
_MOST_POINTS = 40_000
_PROBES_PER_BATCH = 16
_FLAT = 2e-3  # a local variance, over the largest
_SHARE = 0.015


def _local_scatters(points: Floats, probes: int) -> Floats:
    """Around some of the points, at two scales: shape (2, probes, d, d)."""
    sizes = [count * (points.shape[1] + 1) for count in (4, 32)]
    squares, scatters = np.square(points).sum(axis=1) / 2, []
    centers = points[:: len(points) // probes][:probes]
    for first in range(0, probes, _PROBES_PER_BATCH):
        batch = centers[first : first + _PROBES_PER_BATCH]
        distances = squares - np.einsum("ik,kj->ij", batch, np.ascontiguousarray(points.T))
        near = distances.argpartition(sizes[1])[:, : sizes[1]]
        near = np.take_along_axis(near, np.take_along_axis(distances, near, 1).argsort(), 1)
        around = [points[near[:, 1:size]] for size in sizes]
        offsets = [some - some.mean(axis=1, keepdims=True) for some in around]
        scatters.append([np.einsum("pij,pik->pjk", some, some) for some in offsets])
    return floats(np.concatenate(scatters, axis=1))


def _stretch(spreads: Floats, local_shares: Floats) -> Floats:
    """Evens out the columns' units between the two clouds. A wide gap between lines is no unit."""
    logs, is_along = np.log2(spreads), local_shares > 0.1 * local_shares.max()
    usual = logs[is_along].mean()
    logs = np.where(is_along, logs - usual, np.minimum(logs - usual, 0))
    return floats(np.exp2(np.clip(np.rint(logs / 2), -20, 20)))


def find_support(points: Floats, scatter: Floats, is_turned: bool) -> tuple[int, Floats]:
    """The kind of support of centred points, and unless it is full, a stretch of each column."""
    (n, d), plain = points.shape, np.empty(0)
    if n < _FEWEST_POINTS or d > _MOST_COLUMNS:
        return FULL, plain
    # A cloud that is flat or stretched as a whole is no trouble, so whitening takes that out.
    spreads = np.sqrt(np.maximum(np.diag(scatter), 1e-200))
    variances, turn = np.linalg.eigh(scatter / spreads / spreads[:, None])
    turn, variances = turn[:, variances > 1e-12], variances[variances > 1e-12]
    if len(variances) < 2:
        return FULL, plain
    sample = (
        points[np.random.default_rng(0).integers(n, size=_MOST_POINTS)]
        if n > 2 * _MOST_POINTS
        else points
    )
    sample = np.clip(sample / spreads, -1e50, 1e50) @ (turn / np.sqrt(variances))
    probes = min(max(n // 1000, 32), 256)
    local = _local_scatters(sample, probes)
    spectra = np.linalg.eigvalsh(local)
    dimensions = (spectra > _FLAT * spectra[..., -1:]).sum(axis=-1).min(axis=0)
    enough = max(2, _SHARE * probes)
    if (dimensions < len(variances)).sum() < enough:
        return FULL, plain
    support = LINES if (dimensions <= 1).sum() >= enough else PLANES
    if is_turned:
        return support, plain
    sizes = np.maximum(np.trace(local[0], axis1=1, axis2=2), 1e-300)[:, None, None]
    back = turn * np.sqrt(variances)
    return support, _stretch(spreads, np.diag(back @ (local[0] / sizes).mean(axis=0) @ back.T))
