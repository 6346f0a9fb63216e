import numpy as np
import pandas as pd
import pytest
from scipy.stats import kstest

import outward as ow
from outward import datasets, learn


def test_the_transformer_gives_the_ranks_ties_included(rng):
    x = rng.normal(size=(300, 2)).round(1)
    for output, score in (("ball", "wilcoxon"), ("normal", "normal")):
        transformer = learn.RankTransformer(output)
        images = transformer.fit_transform(x)
        assert images == pytest.approx(ow.rank(x).scores(score), abs=1e-6)
        assert np.array_equal(images, [transformer.transform([row])[0] for row in x])


@pytest.mark.parametrize("output", ["ball", "normal"])
def test_inverse_transform_undoes_transform(output):
    x, z = datasets.banana(800, rng=0) * [1, 100], datasets.banana(200, rng=1) * [0.5, 50]
    plain = learn.RankTransformer(output, standardize="scale").fit(x)
    assert plain.inverse_transform(plain.transform(x)) == pytest.approx(x, abs=1e-5)
    smooth = learn.RankTransformer(output, smooth=True, standardize="scale").fit(x)
    assert smooth.inverse_transform(smooth.transform(z)) == pytest.approx(z, abs=1e-4)
    assert np.isfinite(smooth.inverse_transform(smooth.transform(1e9 * z))).all()


def test_new_heavy_tailed_rows_become_normal():
    transformer = learn.RankTransformer("normal").fit(datasets.cauchy(5000, rng=0))
    for column in transformer.transform(datasets.cauchy(2000, rng=1)).T:
        assert kstest(column, "norm").statistic < 0.04


def test_the_inverse_matches_names_and_refuses_points_outside_the_ball(rng):
    frame = pd.DataFrame(rng.normal(size=(50, 2)), columns=["a", "b"])
    transformer = learn.RankTransformer().set_output(transform="pandas").fit(frame)
    images = transformer.transform(frame)
    assert transformer.inverse_transform(images[["b", "a"]]) == pytest.approx(frame.to_numpy())
    with pytest.raises(ValueError, match="outside the unit ball"):
        transformer.inverse_transform([[1, 1]])


@pytest.mark.parametrize("law", ["ball", "normal"])
def test_the_soft_option_is_undone_beyond_the_data_too(law, rng):
    x = rng.lognormal(size=(200, 3)) * [1, 10, 1000]
    transformer, z = learn.RankTransformer(law, soft=True).fit(x), np.vstack([x, -3 * x])
    np.testing.assert_allclose(
        transformer.inverse_transform(transformer.transform(z)), z, rtol=1e-5
    )
