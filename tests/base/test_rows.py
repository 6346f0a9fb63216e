import numpy as np
import pytest
from scipy.stats import rankdata

from outward._base.rows import midranks


@pytest.mark.parametrize("shape", [(1,), (40,), (1, 3), (40, 1), (40, 3)])
def test_midranks_are_those_of_scipy(shape):
    x = np.random.default_rng(0).choice([-np.inf, -0.0, 0.0, 1.5, 2, 7, np.inf], size=shape)
    np.testing.assert_array_equal(midranks(x), rankdata(x, axis=0))
