import io

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import outward as ow


def legend_of(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_plane_draws_the_contours_on_the_given_axes(rng):
    dist = ow.fit(pd.DataFrame(rng.normal(size=(300, 2)), columns=["cost $a_$", "b"]))
    ax = plt.subplot()
    assert dist.plot(ax=ax, sign_curves=7) is ax
    assert legend_of(ax) == ["50%", "75%", "90%", "sign curves", "median"]
    assert np.array_equal(ax.lines[1].get_xydata(), dist.contour(0.5))
    assert len(ax.collections[0].get_segments()) == 7
    ax.figure.savefig(io.BytesIO())  # the label would not parse as mathematics
    assert ax.get_ylabel() == "b"


def test_other_dimensions(rng):
    assert "distribution function" in ow.fit(rng.normal(size=50)).plot().get_ylabel()
    space = plt.figure().add_subplot(projection="3d")
    assert len(ow.fit(rng.normal(size=(300, 3))).plot([0.3, 0.6], ax=space).collections) == 2
    axes = ow.fit(rng.normal(size=(200, 4))).plot()
    assert axes.shape == (3, 3)
    assert "Pairwise fits" in axes[0, -1].get_legend().get_title().get_text()


def test_small_samples_drop_default_levels_but_refuse_chosen_ones(rng):
    dist = ow.fit(rng.normal(size=(50, 2)))
    with pytest.warns(UserWarning, match="left out"):
        assert legend_of(dist.plot(sign_curves=False)) == ["50%", "75%", "median"]
    with pytest.raises(ValueError, match="whole space"):
        dist.plot([0.9])


def test_far_points_do_not_shrink_the_picture(rng):
    x = rng.normal(size=(500, 2))
    x[0] = 1e9
    ax = ow.fit(x).plot()
    assert ax.get_xlim()[1] < 10
    assert ax.texts[0].get_text() == "1 point beyond the view"
