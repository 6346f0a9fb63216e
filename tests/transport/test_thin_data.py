"""The solver's ways for data on lines and planes, and for many columns, need thousands of rows."""

import numpy as np
import pytest
from oracles import ON_LINES, ON_PLANES, dense_index, hard_sample, worst_envy

import outward as ow
from outward._base import _core
from outward.transport import _frame, _support


def support_of(x):
    points = _core.Cloud(x, 1).centred()
    return _support.find_support(points, _frame._scatter(points), False)[0]


@pytest.mark.parametrize(
    ("shapes", "support"),
    [
        (ON_LINES, _support.LINES),
        (ON_PLANES, _support.PLANES),
        (["cauchy", "stretched", "constant column", "counts"], _support.FULL),
    ],
)
def test_the_support_is_recognized(shapes, support):
    assert {s: support_of(hard_sample(s, 5000)) for s in shapes} == dict.fromkeys(shapes, support)


@pytest.mark.parametrize("shape", ON_LINES | ON_PLANES)
@pytest.mark.parametrize("n", [2500, pytest.param(17_000, marks=pytest.mark.slow)])
def test_no_row_envies_any_of_all_sites(shape, n):
    x = hard_sample(shape, n)
    y = ow.spherical_grid(*x.shape).points
    matching = ow.assign(x, y, workers=2)
    assert matching.verify()
    assert worst_envy(x, y, matching.index, matching.potentials) <= 1e-13 * np.abs(x).max()
    assert np.array_equal(ow.assign(x, y, workers=1).index, matching.index)


@pytest.mark.slow
@pytest.mark.parametrize("shape", ["turned rating", "parabola", "rating, d = 3"])
def test_thin_data_equal_scipy(shape, rng):
    x = hard_sample(shape, 1200)
    y = rng.normal(size=x.shape)
    assert np.array_equal(ow.assign(x, y).index, dense_index(x, y))


@pytest.mark.parametrize("shape", ["rating", "zeros", "parabola"])
def test_thin_data_against_tied_partners_and_refined(shape, rng):
    x = hard_sample(shape, 3000)
    y = rng.normal(size=x.shape).round(2)
    matching = ow.assign(x, y)
    assert worst_envy(x, y, matching.index, matching.potentials) < 1e-11
    grid = rng.normal(size=(12_000, 2))
    copied = ow.rank(np.repeat(x, 4, axis=0), grid=grid).values[::4]
    assert ow.rank(x, grid=grid, refine=4).values == pytest.approx(copied)


@pytest.mark.parametrize("d", [4, 10, 20])
@pytest.mark.parametrize("outlier", [1, 1e9, 1e20])
def test_single_precision_loses_no_site(d, outlier, rng):
    x, y = rng.normal(size=(2, 1100, d))
    x[:500] = x[0] + 1e-8 * rng.normal(size=(500, d))  # one point, to a float
    x[-1] *= outlier
    index = ow.assign(x, y).index
    near = y[index[:500]]
    assert np.array_equal(dense_index(x[:500] - x[0], near), np.arange(500))
    assert np.array_equal(dense_index(x[500:-1], y[index[500:-1]]), np.arange(599))
