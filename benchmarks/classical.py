"""The classical tests that ours are measured against. Each returns a p-value."""

import numpy as np
import scipy.stats
from scipy.spatial.distance import cdist

DRAWS = 199


def pillai(*groups):
    """The p-value of Pillai's trace. For two groups it is that of Hotelling's T²."""
    pooled = np.concatenate(groups)
    (n, d), q, centred = pooled.shape, len(groups) - 1, pooled - pooled.mean(axis=0)
    offsets = np.array([np.sqrt(len(g)) * (g.mean(axis=0) - pooled.mean(axis=0)) for g in groups])
    trace, s = np.trace(np.linalg.solve(centred.T @ centred, offsets.T @ offsets)), min(d, q)
    above, below = s * max(d, q), s * (n - q - 1 - d + s)
    return scipy.stats.f.sf(trace / (s - trace) * below / above, above, below)


def _by_shuffling(kernel, m, rng):
    """The statistic is the quadratic form of a kernel in the centred indicator of m first rows."""
    n = len(kernel)
    labels = np.tile(np.where(np.arange(n) < m, 1 / m, -1 / (n - m)), (DRAWS + 1, 1))
    labels[1:] = rng.permuted(labels[1:], axis=1)
    values = ((labels @ kernel) * labels).sum(axis=1)
    return values[0], np.mean(values >= values[0] - 1e-12)


def _of_scores(scores, m, rng):
    basis = np.linalg.svd(scores - scores.mean(axis=0), full_matrices=False)[0]
    return _by_shuffling(basis @ basis.T, m, rng)[1]


def spatial_ranks(x, y, rng):
    """Möttönen and Oja's test, on rows that are whitened until their ranks are round."""
    z = np.concatenate([x, y])
    z = (z - np.median(z, axis=0)) / scipy.stats.iqr(z, axis=0)
    for _ in range(6):
        with np.errstate(divide="ignore"):
            nearness = np.nan_to_num(1 / cdist(z, z), posinf=0)
        ranks = z * nearness.sum(axis=1, keepdims=True) - nearness @ z
        variances, axes = np.linalg.eigh(ranks.T @ ranks)
        z = z @ axes / np.sqrt(variances / variances.mean())
    return _of_scores(ranks, len(x), rng)


def column_ranks(x, y, rng):
    """Puri and Sen's test, which ranks each column alone."""
    return _of_scores(scipy.stats.rankdata(np.concatenate([x, y]), axis=0), len(x), rng)


def permanova(x, y, rng):
    """On Euclidean distances between rows of standard scores."""
    z = scipy.stats.zscore(np.concatenate([x, y]))
    return _by_shuffling(z @ z.T, len(x), rng)[1]


def energy(x, y, rng, *, check=False):
    """On standard scores. dcor's own shuffling is too slow, so it checks the statistic."""
    z = scipy.stats.zscore(np.concatenate([x, y]))
    statistic, pvalue = _by_shuffling(-cdist(z, z), len(x), rng)
    if check:
        import dcor

        np.testing.assert_allclose(statistic, dcor.energy_distance(z[: len(x)], z[len(x) :]))
    return pvalue


def distance_covariance(x, y, rng):
    a, b = (cdist(z, z) for z in (scipy.stats.zscore(x), scipy.stats.zscore(y)))
    a -= a.mean(axis=0) + a.mean(axis=1, keepdims=True) - a.mean()
    orders = [np.arange(len(x)), *(rng.permutation(len(x)) for _ in range(DRAWS))]
    values = np.array([np.vdot(a, b[order][:, order]) for order in orders])
    return np.mean(values >= values[0])


def canonical_correlation(x, y):
    """Bartlett's test of Wilks' lambda."""
    (n, p), q = x.shape, y.shape[1]
    a, b = (np.linalg.qr(z - z.mean(axis=0))[0] for z in (x, y))
    squares = np.linalg.svd(a.T @ b, compute_uv=False) ** 2
    return scipy.stats.chi2.sf(-(n - (p + q + 3) / 2) * np.log1p(-squares).sum(), p * q)
