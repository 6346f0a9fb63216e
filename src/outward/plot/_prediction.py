"""Pictures of prediction regions, and of contours that move with a covariate."""

import math
from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np

from outward._base.arrays import Floats
from outward._base.validation import Columns
from outward.distributions._interface import Distribution
from outward.distributions._prediction import PredictionRegion
from outward.plot import _style
from outward.plot._distribution import Levels, drawable_levels

_COLOUR = _style.GROUP_COLOURS[0]


def _label(region: PredictionRegion) -> str:
    return f"{_style.percent(math.floor(1e4 * region.coverage + 1e-6) / 1e4)} prediction region"


def _draw_borders(ax: Any, region: PredictionRegion, shifts: Floats) -> list[Floats]:
    """Draws the region moved by each shift, and returns the points of each border."""
    d, label = shifts.shape[1], _label(region)
    border, opacity = region.boundary(n_points=600), 0.18 / len(shifts) ** 0.3
    for shift in shifts:
        moved = border + shift
        if d == 1:
            ax.axvspan(*moved[:, 0], color=_COLOUR, alpha=opacity, label=label)
        elif d == 2:
            ax.fill(*moved.T, facecolor=(_COLOUR, opacity), edgecolor=_COLOUR, label=label)
        else:
            _style.draw_surface(ax, moved, _COLOUR, label)
        label = "_nolegend_"
    return [border[~np.isnan(border[:, 0])] + shift for shift in shifts]


def _axes_for(region: PredictionRegion, ax: Any) -> Any:
    if (d := region.data.shape[1]) > 3:
        raise ValueError(f"A region can be drawn for up to 3 columns, not {d}.")
    region.boundary(n_points=3)  # fails before a figure is opened
    ax = _style.new_axes(ax, d)
    _style.label_axes(ax, region.columns, d)
    return ax


def draw_region(region: PredictionRegion, ax: Any) -> Any:
    ax, data, remark = _axes_for(region, ax), region.data, ""
    borders = _draw_borders(ax, region, np.zeros((1, data.shape[1])))
    if data.shape[1] == 1:
        low, high = borders[0][:, 0]
        shown = max(data.min(), 2 * low - high), min(data.max(), 2 * high - low)
        ax.hist(data[:, 0], bins=40, range=shown, color="0.45")
        ax.set_ylabel("rows")
    else:
        remark = _style.draw_points(ax, data)
    _style.set_view(ax, data, borders, remark)
    _style.legend(ax)
    return ax


def draw_predictions(
    region: PredictionRegion, predictions: Floats, outcomes: Floats | None, ax: Any
) -> Any:
    """The region of the residuals around each prediction, with a line to its outcome."""
    ax = _axes_for(region, ax)
    if predictions.shape[1] == 1:
        rows, ends = np.arange(len(predictions))[:, None], predictions + region.boundary()[:, 0]
        ax.hlines(rows, *ends.T, color=_COLOUR, alpha=0.4, linewidth=5, label=_label(region))
        ax.set_ylabel("row of X")
        ax.yaxis.get_major_locator().set_params(integer=True)
        predictions = np.hstack([predictions, rows])
        outcomes = None if outcomes is None else np.hstack([outcomes, rows])
    else:
        _draw_borders(ax, region, predictions)
    ax.plot(*predictions.T, linestyle="", label="prediction", **_style.MEDIAN)
    if outcomes is not None:
        links = np.stack([predictions, outcomes, np.full_like(outcomes, np.nan)], axis=1)
        ax.plot(*np.concatenate(links).T, color="0.2", linewidth=0.6)
        ax.plot(*outcomes.T, "o", color=_style.GROUP_COLOURS[1], markersize=5, label="outcome")
    _style.legend(ax)
    return ax


def draw_growth_chart(
    fits: Sequence[Distribution],
    medians: Floats,
    covariate: Floats,
    covariate_name: str,
    columns: Columns,
    levels: Levels,
    ax: Any,
) -> Any:
    """Each fit's contours in the colour of its covariate, and the path of the medians."""
    drawn = [drawable_levels(dist, levels) for dist in fits]
    contours = [{v: dist.contour(v) for v in some} for dist, some in zip(fits, drawn, strict=True)]
    dashes = _style.level_dashes(level for some in drawn for level in some)
    ax = _style.new_axes(ax)
    colours = mpl.colors.ListedColormap(mpl.colormaps["viridis"](np.linspace(0, 0.85, 256)))
    scale = mpl.cm.ScalarMappable(mpl.colors.Normalize(covariate.min(), covariate.max()), colours)
    for value, lines in zip(covariate, contours, strict=True):
        for level, line in lines.items():
            ax.plot(*line.T, color=scale.to_rgba(value), linestyle=dashes[level], linewidth=1.3)
    for level, dash in dashes.items():
        ax.plot([], [], color="0.2", linestyle=dash, label=_style.percent(level))
    ax.plot(*medians[covariate.argsort()].T, linewidth=1, label="medians", **_style.MEDIAN)
    ax.figure.colorbar(scale, ax=ax, label=_style.plain(covariate_name))
    _style.label_axes(ax, columns, 2)
    _style.legend(ax)
    return ax
