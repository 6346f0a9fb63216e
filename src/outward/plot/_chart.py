"""Pictures of contours that move with a covariate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import matplotlib as mpl
import numpy as np

from outward._base.arrays import Booleans, Floats
from outward._base.validation import Columns
from outward.plot import _style
from outward.plot._sketch import Sketch

_BAND = _style.GROUP_COLOURS[0]


class Chart(Protocol):
    def interpolates(self, along: Floats) -> Booleans: ...
    def medians(self, along: Floats) -> Floats: ...
    def contours(self, along: Floats, level: float) -> Floats: ...
    def extents(self, along: Floats, level: float) -> tuple[Floats, Floats]: ...


@dataclass(frozen=True)
class Panel:
    """A chart with the rows that it was fitted to, and any new ones. The covariate comes first."""

    chart: Chart
    rows: Floats
    new_rows: Floats | None = None


def _draw_contours(
    ax: Any,
    contours: Sequence[Mapping[float, Floats]],
    medians: Floats,
    covariate: Floats,
    covariate_name: str,
) -> None:
    dashes = _style.level_dashes(level for some in contours for level in some)
    colours = mpl.colors.ListedColormap(mpl.colormaps["viridis"](np.linspace(0, 0.85, 256)))
    scale = mpl.cm.ScalarMappable(mpl.colors.Normalize(covariate.min(), covariate.max()), colours)
    for value, lines in zip(covariate, contours, strict=True):
        for level, line in lines.items():
            ax.plot(*line.T, color=scale.to_rgba(value), linestyle=dashes[level], linewidth=1.3)
    for level, dash in dashes.items():
        ax.plot([], [], color="0.2", linestyle=dash, label=_style.percent(level))
    ax.plot(*medians[covariate.argsort()].T, linewidth=1, label="medians", **_style.MEDIAN)
    ax.figure.colorbar(scale, ax=ax, label=_style.plain(covariate_name))


def draw_growth_chart(
    sketches: Sequence[Sketch],
    medians: Floats,
    covariate: Floats,
    covariate_name: str,
    columns: Columns,
    ax: Any,
) -> Any:
    """Each fit's contours in the colour of its covariate, and the path of the medians."""
    ax = _style.new_axes(ax)
    _draw_contours(ax, [s.contours for s in sketches], medians, covariate, covariate_name)
    _style.label_axes(ax, columns, 2)
    _style.legend(ax)
    return ax


def _draw_rows(ax: Any, panel: Panel, columns: list[int], outlines: list[Floats]) -> None:
    rows = panel.rows[:, columns]
    remark = _style.draw_points(ax, rows, "0.6")
    if panel.new_rows is not None:
        colour, marker = _style.group_style(1)
        _style.draw_points(ax, panel.new_rows[:, columns], colour, marker)
        ax.plot([], [], marker, color=colour, markersize=4, label="new rows")
        rows = np.concatenate([rows, panel.new_rows[:, columns]])
    _style.set_view(ax, rows, outlines, remark)


def _draw_plane(ax: Any, panel: Panel, names: Sequence[str], levels: Sequence[float]) -> None:
    along = np.unique(np.quantile(panel.rows[:, 0], [0.05, 0.35, 0.65, 0.95], method="nearest"))
    lines = {level: panel.chart.contours(along, level) for level in levels}
    contours = [{level: lines[level][k] for level in levels} for k in range(len(along))]
    _draw_contours(ax, contours, panel.chart.medians(along), along, names[0])
    _draw_rows(ax, panel, [1, 2], list(lines[max(levels)]))
    _style.label_axes(ax, tuple(names[1:]), 2)
    _style.legend(ax)


def _draw_sides(
    axes: Sequence[Any], panel: Panel, names: Sequence[str], levels: Sequence[float]
) -> None:
    """Each column along the covariate, with the shadows of the joint regions."""
    first, last = np.quantile(panel.rows[:, 0], [0.002, 0.998])
    along = np.linspace(first, last, 160)
    # A stretch with rows may be too short for the even steps to meet.
    own = np.quantile(panel.rows[:, 0], np.linspace(0.002, 0.998, 40), method="nearest")
    near = np.clip(np.add.outer(own, (last - first) * np.array([-0.004, 0, 0.004])), first, last)
    along = np.union1d(along, near)
    known = np.where(panel.chart.interpolates(along), np.nan, along)
    medians = panel.chart.medians(along)
    extents = {level: panel.chart.extents(along, level) for level in sorted(levels)}
    for k, ax in enumerate(axes):
        for (level, (low, high)), dash in zip(
            extents.items(), _style.level_dashes(levels).values(), strict=True
        ):
            colours = {"facecolor": (_BAND, 0.12), "edgecolor": _BAND, "linestyle": dash}
            label = f"reach of the joint {_style.percent(level)}"
            ax.fill_between(known, low[:, k], high[:, k], label=label, zorder=2, **colours)
        ax.plot(known, medians[:, k], color="black", linewidth=1.3, label="median")
        if np.isnan(known).any():
            ax.plot(along, medians[:, k], ":", color="0.5", label="no rows here: interpolated")
        outlines = [np.column_stack([along, side[:, k]]) for side in extents[max(levels)]]
        _draw_rows(ax, panel, [0, k + 1], outlines)
        _style.label_axes(ax, (names[0], names[k + 1]), 2)


def draw_charts(panels: Mapping[str, Panel], names: Sequence[str], levels: Sequence[float]) -> Any:
    """For each group, the contours if there are two columns, and each column from the side."""
    from matplotlib.figure import Figure

    d = len(names) - 1
    count = d + (d == 2)
    across = min(count, 3)
    down = -(-count // across)
    size = max(4.4 * across, 6.4), 4 * down * len(panels)
    figure = Figure(figsize=size, layout="constrained")
    parts = figure.subfigures(len(panels), squeeze=False).ravel()
    for part, (group, panel) in zip(parts, panels.items(), strict=True):
        axes = [part.add_subplot(down, across, k + 1) for k in range(count)]
        if group:
            part.suptitle(_style.plain(group))
        if d == 2:
            _draw_plane(axes[0], panel, names, levels)
        _draw_sides(axes[-d:], panel, names, levels)
        handles, labels = axes[-1].get_legend_handles_labels()
        part.legend(
            handles, labels, loc="outside lower center", ncols=4, frameon=False, fontsize="small"
        )
    return figure
