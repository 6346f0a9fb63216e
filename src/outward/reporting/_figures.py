"""The page's pictures that matplotlib draws, each as a PNG in base64."""

import base64
import io
import warnings
from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from outward._base.words import printable
from outward.reporting._picture import LEVELS
from outward.reporting._study import Study

if TYPE_CHECKING:
    from outward.references.charts._chart import GrowthChart

MOST_CHARTS = 6


def png(draw: Callable[[], Any]) -> str:
    """`draw` returns a figure, or some of its axes."""
    import matplotlib as mpl

    with mpl.rc_context({"text.usetex": False}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # the page's own text has the names too
        figure = np.ravel(draw())[0].figure.figure
        figure.savefig(file := io.BytesIO(), format="png", dpi=90, metadata={"Software": None})
    return base64.b64encode(file.getvalue()).decode()


def blank(width: float, height: float, *grid: int, **options: Any) -> Any:
    """Axes on a figure that pyplot does not know, and so never shows."""
    from matplotlib.figure import Figure

    figure = Figure((width, height), layout="constrained")
    return figure.subplots(*grid, squeeze=False, **options).ravel()


def chart_pictures(study: Study, charts: Mapping[str, "GrowthChart"]) -> dict[str, str]:
    if study.covariate is None:
        return {}
    from outward.plot._chart import Panel, draw_charts

    rows, pictures = np.column_stack([study.covariate, study.values[:, study.charted]]), {}
    names = [printable(study.along), *(study.names[k] for k in study.charted)]
    for name, chart in list(charts.items())[:MOST_CHARTS]:
        own = rows[study.members[name]]
        own = own[~np.isnan(own).any(axis=1)]
        panels = {name: Panel(chart, own[:: 1 + len(own) // 20_000])}
        pictures[name] = png(partial(draw_charts, panels, names, LEVELS))
    return pictures
