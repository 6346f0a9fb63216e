"""How far each row lies from the others, by the distance to the nearest of a few.

So few rows are seldom in a wild row's own cluster, which cannot then hide it.
"""

import numpy as np
from scipy.special import chdtri

from outward._base.arrays import Booleans, Floats, Integers, floats

_FEW = 24
_MOST_DRAWS = 48
_MOST_POOLED = 10_000
_ROWS_PER_BATCH = 2048
_FARTHEST = 1e5
_LARGEST_CLUSTER = 0.3  # of the rows: more are a population of their own
_SMALLEST_CLUSTER = 15
_VALLEY = 1.2  # the ratio of the distances between which few rows lie


def _to_the_nearest(points: Floats, pool: Integers, few: int, draws: int) -> Floats:
    """The mean over the draws from the pool, over its upper quartile."""
    rng, few = np.random.default_rng(few), max(2, min(few, len(pool) // 3))
    each = len(pool) // few * few
    rounds = [rng.permutation(pool)[:each] for _ in range(1 + draws * few // each)]
    drawn = np.concatenate(rounds)[: draws * few].reshape(draws, few).T.ravel()
    single = np.clip(points - np.median(points[drawn], axis=0), -_FARTHEST, _FARTHEST)
    single = single.astype(np.float32)
    squares, means = np.square(single).sum(axis=1), np.empty(len(points))
    anchors = np.column_stack([-2 * single[drawn], squares[drawn]])
    single = np.column_stack([single, np.ones(len(single), np.float32)])
    for first in range(0, len(points), _ROWS_PER_BATCH):
        rows = slice(first, first + _ROWS_PER_BATCH)
        cells = anchors @ single[rows].T
        is_own = (first <= drawn) & (drawn < first + _ROWS_PER_BATCH)
        cells[is_own, drawn[is_own] - first] = np.inf
        nearest = cells.reshape(few, draws, -1).min(axis=0) + squares[rows]
        means[rows] = np.sqrt(np.maximum(nearest, 0)).mean(axis=0)
    return floats(means / max(np.quantile(means, 0.75), 0.1 * means.mean(), 1e-6))


def _whitened(points: Floats, covariance: Floats, ridge: float) -> Floats:
    sizes, axes = np.linalg.eigh(covariance)
    return floats(points @ (axes / np.sqrt(np.maximum(sizes, 0) + ridge * sizes.mean() + 1e-12)))


def distances(plain: Floats, unskewed: Floats, covariance: Floats, is_ordinary: Booleans) -> Floats:
    """From the most ordinary half of the rows, and in units of their scatter. 1 is usual.

    Both tables are z-scores with their gaps filled, and `covariance` is that of the second.
    """
    n, d = plain.shape
    draws, pool = (
        int(np.clip(2.4e6 / n, 24, _MOST_DRAWS)),
        np.flatnonzero(is_ordinary)[:_MOST_POOLED],
    )
    bulk = np.clip(plain[pool], *np.quantile(plain[pool], [0.005, 0.995], axis=0))
    tamed = 2 * np.arcsinh(plain / np.maximum(bulk.std(axis=0), 0.3) / 2)
    white = _whitened(unskewed[pool], covariance, float(np.clip((d / 30) ** 3, 1e-4, 3)))
    rough = sum(_to_the_nearest(own, np.arange(len(pool)), 8, 24) for own in (tamed[pool], white))
    inner = pool[rough <= np.median(rough)]
    of_inner = np.atleast_2d(np.cov(tamed[inner].T)) + 1e-3 * np.eye(d)
    return _to_the_nearest(_whitened(tamed, of_inner, 0.003 * d), inner, _FEW, draws)


def far_cluster(z: Floats) -> Booleans:
    """Many rows beyond an empty shell about the bulk. No tail, however heavy, leaves one."""
    n, d = z.shape
    none, counts = np.zeros(n, dtype=bool), (~np.isnan(z)).sum(axis=1)
    # With few rows for each column, those outside the core lie beyond a shell by chance.
    if not 0 < d <= n / 5 or n * _LARGEST_CLUSTER < _SMALLEST_CLUSTER:
        return none
    z = np.clip(np.nan_to_num(z), -_FARTHEST, _FARTHEST)
    squares = np.square(z).sum(axis=1)
    for _ in range(3):
        core = z[:_MOST_POOLED][
            squares[:_MOST_POOLED] <= np.quantile(squares, 1 - _LARGEST_CLUSTER)
        ]
        center, covariance = core.mean(axis=0), np.atleast_2d(np.cov(core.T))
        # A wide ridge: a gap in a thin direction, or one that filling made, is no cluster.
        squares = np.square(_whitened(z - center, covariance, 0.2)).sum(axis=1)
        squares *= d / np.maximum(counts, d / 2)
    radii = np.sqrt(squares / max(np.median(squares) / chdtri(d, 0.5), 0.25))
    rising = np.sort(radii)
    beyond = n - np.arange(n)
    in_shell = np.arange(n) - np.searchsorted(rising, rising / _VALLEY)
    is_edge = (beyond >= _SMALLEST_CLUSTER) & (beyond <= _LARGEST_CLUSTER * n)
    is_edge &= (in_shell <= 0.05 * beyond) & (rising > np.sqrt(chdtri(d, 0.002)))
    is_edge &= np.diff(rising, prepend=0) > 0
    return radii >= rising[is_edge.argmax()] if is_edge.any() else none
