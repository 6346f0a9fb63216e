import numpy as np
import pytest

import outward as ow
from outward import stats


def test_one_column_has_the_classical_index_and_curve(rng):
    x, counts = rng.lognormal(size=40), rng.integers(1, 5, 40)
    people, found = np.sort(np.repeat(x, counts)), stats.lorenz(x, counts)
    assert found.gini == pytest.approx(np.abs(people - people[:, None]).mean() / 2 / people.mean())
    assert found.shares(10 / len(people)) == pytest.approx(people[:10].sum() / people.sum())


def test_several_columns_follow_the_formula(rng):
    x = rng.lognormal(size=(5000, 2)) * [1, 300]
    z, found = x / x.mean(axis=0), stats.lorenz(x)
    u = ow.rank(z, grid="cube").values
    assert found.gini == pytest.approx(1 - 2 * np.mean(z.sum(1) * (1 - u).prod(1)), abs=0.003)
    assert found.shares([0.4, 0.7]) == pytest.approx(
        (z * (u <= [0.4, 0.7]).all(1)[:, None]).mean(0)
    )
    assert len(found.plot().get_lines()) == 3


def test_equality_is_zero_and_being_rich_in_all_is_more(rng):
    assert stats.lorenz(np.ones((30, 3)), rng.random(30)).gini == pytest.approx(0, abs=1e-12)
    x = rng.lognormal(size=(200, 2))
    assert stats.lorenz(np.sort(x, axis=0)).gini > stats.lorenz(x).gini
    with pytest.raises(ValueError, match="column 1 has no positive mean"):
        stats.lorenz(x * [1, -1])
