import numpy as np
import pytest

import outward as ow


@pytest.mark.parametrize("grid", ["spherical", "cube", "gaussian"])
def test_outlyingness_rises_from_the_median_without_end(grid, rng):
    x = rng.normal(size=(500, 2))
    dist = ow.fit(x, grid=grid)
    scores = dist.outlyingness(x)
    assert (scores.min(), np.median(scores)) == (0, pytest.approx(1, abs=0.01))
    assert dist.outlyingness(dist.median) < 0.01
    for direction in rng.normal(size=(10, 2)):
        assert (np.diff(dist.outlyingness(np.outer([1, 3, 9, 1e3, 1e200], direction))) > 0).all()


@pytest.mark.parametrize(("n", "d"), [(3, 2), (30, 20)])
def test_no_direction_hides_a_far_point(n, d, rng):
    x = rng.normal(size=(n, d))
    dist = ow.fit(x)
    blind = -np.linalg.pinv(dist.ranks.grid.directions) @ np.ones(dist.ranks.grid.n_directions)
    far = 1e3 * np.vstack([blind + 1e-2, rng.normal(size=(200, d))])
    assert dist.outlyingness(far).min() > dist.outlyingness(x).max()
