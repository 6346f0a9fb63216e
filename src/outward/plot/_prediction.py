"""Pictures of prediction regions."""

import math
from typing import Any

import numpy as np
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from outward._base.arrays import Floats
from outward._base.validation import Columns
from outward.plot import _style

_COLOUR = _style.GROUP_COLOURS[0]


def region_label(coverage: float) -> str:
    return f"{_style.percent(math.floor(1e4 * coverage + 1e-6) / 1e4)} prediction region"


def _pieces(border: Floats) -> list[Floats]:
    parts = np.split(border, np.flatnonzero(np.isnan(border[:, 0])))
    return [part[~np.isnan(part[:, 0])] for part in parts]


def _draw_borders(ax: Any, borders: Floats, label: str) -> None:
    d, opacity = borders.shape[2], 0.18 / len(borders) ** 0.3
    colours = {"facecolor": (_COLOUR, opacity), "edgecolor": _COLOUR}
    for border in borders:
        if d == 1:
            ax.axvspan(*border[:, 0], color=_COLOUR, alpha=opacity, label=label)
        elif d == 2 and not np.isnan(border).any():
            ax.fill(*border.T, label=label, **colours)
        elif d == 2:  # as one path, so that holes stay empty
            path = Path.make_compound_path(*(Path(line) for line in _pieces(border)))
            ax.add_patch(PathPatch(path, label=label, **colours))
            ax.autoscale_view()
        else:
            _style.draw_surface(ax, border, _COLOUR, label)
        label = "_nolegend_"


def _axes_for(borders: Floats, columns: Columns, ax: Any) -> Any:
    if (d := borders.shape[2]) > 3:
        raise ValueError(f"A region can be drawn for up to 3 columns, not {d}.")
    ax = _style.new_axes(ax, d)
    _style.label_axes(ax, columns, d)
    return ax


def draw_region(border: Floats, data: Floats, coverage: float, columns: Columns, ax: Any) -> Any:
    ax, borders, remark = _axes_for(border[None], columns, ax), _pieces(border), ""
    _draw_borders(ax, border[None], region_label(coverage))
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
    borders: Floats,
    label: str,
    columns: Columns,
    predictions: Floats,
    outcomes: Floats | None,
    ax: Any,
) -> Any:
    """The region around each prediction, with a line to its outcome."""
    ax = _axes_for(borders, columns, ax)
    if predictions.shape[1] == 1:
        rows, ends = (
            np.arange(len(predictions))[:, None],
            borders[~np.isnan(borders)].reshape(-1, 2),
        )
        heights = np.repeat(rows, len(ends) // len(rows))
        ax.hlines(heights, *ends.T, color=_COLOUR, alpha=0.4, linewidth=5, label=label)
        ax.set_ylabel("row of X")
        ax.yaxis.get_major_locator().set_params(integer=True)
        predictions = np.hstack([predictions, rows])
        outcomes = None if outcomes is None else np.hstack([outcomes, rows])
    else:
        _draw_borders(ax, borders, label)
    ax.plot(*predictions.T, linestyle="", label="prediction", **_style.MEDIAN)
    if outcomes is not None:
        links = np.stack([predictions, outcomes, np.full_like(outcomes, np.nan)], axis=1)
        ax.plot(*np.concatenate(links).T, color="0.2", linewidth=0.6)
        ax.plot(*outcomes.T, "o", color=_style.GROUP_COLOURS[1], markersize=5, label="outcome")
    _style.legend(ax)
    return ax
