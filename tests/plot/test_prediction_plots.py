import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import outward as ow
from outward import learn


def labels(ax):
    ax.figure.canvas.draw()
    return [text.get_text() for text in ax.get_legend().get_texts()]


@pytest.mark.slow
@pytest.mark.parametrize("d", [1, 2, 3])
def test_regions_are_drawn_with_their_coverage_and_names(d, rng):
    y = pd.DataFrame(rng.normal(size=(199, d)), columns=["cost $", "b", "c"][:d])
    ax = ow.prediction_region(y, 0.9).plot()
    assert (labels(ax), ax.get_xlabel()) == (["90% prediction region"], r"cost \$")
    X = rng.normal(size=(199, 1))
    ax = learn.ConformalRegressor(coverage=0.8, random_state=0).fit(X, y).plot(X[:3], y[:3])
    assert labels(ax)[1:] == ["prediction", "outcome"]
    drawn = ax.lines[-1].get_data_3d()[0] if d == 3 else ax.lines[-1].get_xdata()
    assert drawn == pytest.approx(y["cost $"][:3].to_numpy())


def test_the_drawn_polygon_is_the_boundary(rng):
    region = ow.prediction_region(rng.normal(size=(300, 2)))
    assert np.array_equal(region.plot().patches[0].get_xy(), region.boundary())


def test_what_cannot_be_drawn_opens_no_figure(rng):
    with pytest.raises(ValueError, match="up to 3 columns"):
        ow.prediction_region(rng.normal(size=(99, 4))).plot()
    with pytest.raises(ValueError, match="give the rows"):
        learn.QuantileRegressor().fit(*rng.normal(size=(2, 99, 2))).plot()
    assert not plt.get_fignums()


def test_the_growth_chart_follows_the_column_that_varies(rng):
    X = pd.DataFrame(rng.uniform(0, 9, (2000, 2)), columns=["dose", "age"])
    model = learn.QuantileRegressor(300).fit(X, X[["age"]].to_numpy() + rng.normal(size=(2000, 2)))
    asked = pd.DataFrame({"dose": 4, "age": [7, 2, 5]})
    ax = model.plot(asked)
    assert labels(ax) == ["50%", "90%", "medians"]
    assert ax.figure.axes[-1].get_ylabel() == "age"
    assert np.array_equal(ax.lines[-1].get_xydata(), model.predict(asked)[[1, 2, 0]])
