import numpy as np
import pytest

import outward as ow


@pytest.mark.parametrize("method", ["scale", "whiten"])
def test_units_of_columns_do_not_matter(method, rng):
    x = ow.datasets.banana(300, rng=rng)
    other_units = ow.rank(x * [1e-90, 1e4] + [0, 50], standardize=method)
    assert np.array_equal(other_units.values, ow.rank(x, standardize=method).values)


def test_whitening_removes_correlation_despite_outliers(rng):
    sphere = ow.datasets.cauchy(3000, rng=rng)
    sphere[:30] = [1e9, -1e9] * rng.random((30, 2))
    x = sphere @ [[1, 0.9], [0.9, 1]]
    truth = ow.rank(sphere).values
    assert np.abs(ow.rank(x, standardize="whiten").values - truth).mean() < 0.02
    assert np.abs(ow.rank(x, standardize="scale").values - truth).mean() > 0.05


@pytest.mark.parametrize("method", ["scale", "whiten"])
def test_columns_that_are_mostly_or_wholly_constant(method, rng):
    x = np.c_[rng.normal(size=400), rng.random(400) < 0.1, np.ones(400)]
    values = ow.rank(x, standardize=method).values
    assert values[x[:, 1] == 1, 1].min() > 0
    assert np.array_equal(values, ow.rank(x * [1, 64, 1], standardize=method).values)


def test_collinear_columns_cannot_be_whitened(rng):
    with pytest.raises(ValueError, match="column 1 is a linear combination"):
        ow.rank(rng.normal(size=(50, 1)) * [1, 2], standardize="whiten")


@pytest.mark.parametrize("method", ["scale", "whiten"])
def test_points_that_overflow_when_standardized_keep_their_direction(method, rng):
    x, directions = 1e-180 * rng.normal(size=(200, 2)), np.array([[1, 0], [-1, 0.5], [0.3, 1]])
    near, far = 1e-150 * directions, 1e300 * directions
    dist = ow.fit(x, standardize=method)
    for model in (dist, dist.smooth()):
        assert model.cdf(far) == pytest.approx(model.cdf(near))
    assert (dist.outlyingness(far) > dist.outlyingness(near)).all()
    assert not ow.prediction_region(x, standardize=method).contains(far).any()
    with pytest.raises(ValueError, match="row 200 of x"):
        ow.rank(np.vstack([x, far[:1]]), standardize=method)
