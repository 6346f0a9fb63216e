import numpy as np
import pytest
from scipy import linalg, stats

import outward as ow


def test_equals_the_definition(rng):
    x = rng.normal(size=(60, 3)) @ rng.normal(size=(3, 3)) * [1, 30, 0.1]
    z = (x - x.mean(axis=0)) @ linalg.inv(linalg.sqrtm(np.cov(x.T)))
    norms = np.linalg.norm(z, axis=1)
    ranks = ow.mahalanobis_rank(x)
    assert np.array_equal(ranks.ranks, stats.rankdata(norms))
    np.testing.assert_allclose(ranks.signs, z / norms[:, None], atol=1e-8)
    np.testing.assert_allclose(ranks.values, ranks.signs * ranks.ranks[:, None] / 61)
    assert np.array_equal(ow.mahalanobis_rank(1e180 * x).ranks, ranks.ranks)


def test_bad_location_and_scatter(rng):
    x = rng.normal(size=(9, 2))
    with pytest.raises(ValueError, match="location must have 2 numbers"):
        ow.mahalanobis_rank(x, location=[0, 0, 0])
    with pytest.raises(ValueError, match="not positive definite"):
        ow.mahalanobis_rank(x, scatter=[[1, 2], [2, 1]])
    with pytest.raises(ValueError, match="column 1 is constant"):
        ow.mahalanobis_rank(x * [1, 0])
