"""Pictures of fitted distributions, in any dimension."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from outward._base.validation import Columns
from outward.plot import _style
from outward.plot._sketch import Sketch


def draw_distribution(sketch: Sketch, ax: Any) -> Any:
    """For up to three columns."""
    d = len(sketch.median)
    ax = _style.new_axes(ax, d)
    (_draw_line, _draw_plane, _draw_space)[d - 1](sketch, ax)
    _style.label_axes(ax, sketch.columns, d)
    _style.legend(ax)
    return ax


def _draw_line(sketch: Sketch, ax: Any) -> None:
    assert sketch.graph is not None
    contours, rug = sketch.contours, sketch.graph.rug
    ax.plot(*sketch.graph.curve.T, color="black", linewidth=1.2)
    ax.plot(
        rug,
        np.full(len(rug), 0.02),
        "|",
        color="0.45",
        alpha=0.5,
        transform=ax.get_xaxis_transform(),
    )
    for (level, ends), colour in zip(
        contours.items(), _style.level_colours(len(contours)), strict=True
    ):
        (left, right), (low, high) = ends[:, 0], sketch.graph.heights[level]
        box = [left, right, right, left, left], [low, low, high, high, low]
        ax.plot(*box, color=colour, linewidth=1.2, label=_style.percent(level))
    ax.plot(sketch.median, sketch.graph.center, linestyle="", label="median", **_style.MEDIAN)
    ax.set_ylabel("center-outward distribution function")
    _style.set_view(ax, sketch.data, list(contours.values()))


def _draw_plane(sketch: Sketch, ax: Any) -> None:
    contours, remark = sketch.contours, _style.draw_points(ax, sketch.data)
    colours = _style.level_colours(len(contours))
    for (level, line), colour in zip(contours.items(), colours, strict=True):
        ax.plot(*line.T, color=colour, linewidth=1.5, label=_style.percent(level), zorder=3)
    if sketch.sign_curves:
        style: dict[str, Any] = {"colors": "0.3", "linewidths": 0.4, "zorder": 2}
        ax.add_collection(LineCollection(sketch.sign_curves, label="sign curves", **style))
    ax.plot(*sketch.median, linestyle="", label="median", **_style.MEDIAN)
    _style.set_view(ax, sketch.data, list(contours.values()), remark)


def _draw_space(sketch: Sketch, ax: Any) -> None:
    contours, remark = sketch.contours, _style.draw_points(ax, sketch.data)
    colours = _style.level_colours(len(contours))
    for depth, (level, points) in enumerate(contours.items()):
        _style.draw_surface(ax, points, colours[depth], _style.percent(level), depth)
    ax.plot(*sketch.median[:, None], linestyle="", label="median", **_style.MEDIAN)
    _style.set_view(ax, sketch.data, list(contours.values()), remark)


def _draw_groups(groups: Mapping[str, Sketch], ax: Any) -> list[Line2D]:
    """A colour for the group and a dash for the level. Returns the legend's entries."""
    dashes = _style.level_dashes(level for sketch in groups.values() for level in sketch.contours)
    handles, outlines, remark = [], [], ""
    for i, (name, sketch) in enumerate(groups.items()):
        colour, marker = _style.group_style(i)
        remark = _style.draw_points(ax, sketch.data, colour, marker) or remark
        for level, line in sketch.contours.items():
            outlines.append(line)
            ax.plot(*line.T, color=colour, linestyle=dashes[level], linewidth=1.4)
        ax.plot(*sketch.median, **{**_style.MEDIAN, "color": colour, "marker": marker})
        handles.append(Line2D([], [], color=colour, marker=marker, label=_style.plain(name)))
    _style.set_view(
        ax, np.concatenate([sketch.data for sketch in groups.values()]), outlines, remark
    )
    return handles + [
        Line2D([], [], color="0.2", linestyle=dashes[v], label=_style.percent(v)) for v in dashes
    ]


def _draw_groups_on_a_line(groups: Mapping[str, Sketch], ax: Any) -> None:
    """Each group's central intervals as nested bars, under its rows."""
    for i, sketch in enumerate(groups.values()):
        colour, marker = _style.group_style(i)
        _style.draw_points(ax, _style.band(sketch.data, i), colour, marker)
        for depth, (level, ends) in enumerate(sketch.contours.items()):
            label = _style.percent(level) if i == 0 else None
            bar = {"linewidth": 7 / 2**depth, "solid_capstyle": "butt", "color": "0.15"}
            ax.plot(ends[:, 0], [i + 0.35] * 2, label=label, **bar)
        ax.plot(sketch.median, i + 0.35, linestyle="", **_style.MEDIAN)
    ax.set_yticks(range(len(groups)), list(map(_style.plain, groups)))
    _style.legend(ax)


def draw_groups(groups: Mapping[str, Sketch], ax: Any = None) -> Any:
    """The contours of each group, in one column or two."""
    first = next(iter(groups.values()))
    d = len(first.median)
    ax = _style.new_axes(ax)
    if d == 1:
        _draw_groups_on_a_line(groups, ax)
    else:
        handles = _draw_groups(groups, ax)
        _style.legend(ax, handles=handles, labels=[handle.get_label() for handle in handles])
    _style.label_axes(ax, first.columns, d)
    return ax


def draw_pairs(
    panels: Mapping[tuple[int, int], Mapping[str, Sketch]], columns: Columns, axes: Any = None
) -> Any:
    """A panel at each (row, column) of a triangle. A lone sample is the group named ""."""
    import matplotlib.pyplot as plt

    d = max(panels)[0] + 2
    if axes is None:
        size = max(7.0, 2.2 * (d - 1))
        axes = plt.subplots(d - 1, d - 1, figsize=(size, size), layout="constrained")[1]
    axes, names, handles = np.asarray(axes), _style.axis_names(columns, d), []
    for (row, column), ax in np.ndenumerate(axes):
        if column > row:
            ax.set_axis_off()
            continue
        if pair := panels[row, column].get(""):
            _draw_plane(pair, ax)
            handles = ax.get_legend_handles_labels()[0]
        else:
            handles = _draw_groups(panels[row, column], ax)
        ax.locator_params(nbins=3 if d > 4 else 5)
        if row == d - 2:
            ax.set_xlabel(names[column])
        if column == 0:
            ax.set_ylabel(names[row + 1])
    title = (
        "Pairwise fits: each panel ranks two\ncolumns alone, and is no projection\n"
        f"of the {d}-dimensional contours"
    )
    labels, style = (
        [_style.legend_label(str(handle.get_label())) for handle in handles],
        {"frameon": False, "title_fontsize": "small"},
    )
    legend = axes[0, -1].legend(handles, labels, title=title, loc="upper right", **style)
    legend.set_in_layout(False)  # it may reach over the empty panels
    return axes
