import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import outward as ow
from outward import stats


@pytest.fixture
def frame():
    values = np.random.default_rng(0).uniform(5, 9, size=(60, 2))
    yield pd.DataFrame(values, columns=["_income", "wealth"])
    plt.close("all")


@pytest.mark.parametrize(
    "result",
    [
        lambda frame: stats.compare(frame[:30], frame[30:], n_resamples=99),
        lambda frame: stats.anova("wealth ~ g", frame.assign(g=["a", "b"] * 30), n_resamples=99),
        ow.soft_fit,
        stats.lorenz,
    ],
)
def test_a_title_stands_above_the_legend_and_in_the_figure(frame, result):
    ax = np.ravel(result(frame).plot())[0]
    title, figure = ax.set_title("A title"), ax.figure.figure
    figure.canvas.draw()
    assert title.get_window_extent().y0 >= ax.get_legend().get_window_extent().y1 - 0.01
    assert title.get_window_extent().y1 <= figure.bbox.y1


def test_the_lorenz_legend_has_every_column(frame):
    texts = stats.lorenz(frame).plot().get_legend().get_texts()
    assert [text.get_text().strip() for text in texts] == ["_income", "wealth", "equality"]


def test_a_level_has_one_colour_in_the_forest_and_in_the_profiles(rng):
    data = pd.DataFrame({"diet": np.repeat(list("abc"), 40), "time": [*range(8)] * 15})
    data["y"] = data["time"] * np.repeat([1, 2, 3], 40) + rng.normal(size=120)
    diet, time, profile = stats.anova("y ~ diet * time", data, rng=0, n_resamples=199).plot()
    plt.close("all")
    colours = [line.get_color() for line in profile.get_lines()]
    assert [line.get_color() for line in diet.get_legend().get_lines()] == colours[1:]
    assert time.get_legend().get_lines()[0].get_color() not in colours
