"""Pictures of a fitted distribution, in any dimension."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from outward._base.arrays import Floats
from outward._base.validation import check_count, check_level
from outward._base.words import warn
from outward.distributions._interface import DEFAULT_LEVELS, Distribution
from outward.plot import _style

MOST_COLUMNS = 12
_SIGN_CURVES = 24
Levels = float | Sequence[float]


def drawable_levels(dist: Distribution, levels: Levels) -> list[float]:
    chosen = sorted(map(check_level, [levels] if isinstance(levels, Real | float) else levels))
    if levels is DEFAULT_LEVELS and chosen[-1] > dist._top_level + 1e-12:
        warn(
            f"With {len(dist.data)} rows, levels end at {dist._top_level:.3g}. Higher are left out."
        )
        return [level for level in chosen if level <= dist._top_level + 1e-12]
    return chosen


def draw_distribution(dist: Distribution, levels: Levels, sign_curves: bool | int, ax: Any) -> Any:
    d = dist.data.shape[1]
    if isinstance(sign_curves, bool):
        curves = _SIGN_CURVES if sign_curves else 0
    else:
        curves = check_count("sign_curves", sign_curves, 0)
    if d > 3:
        return draw_pairs({"": dist}, levels, ax)
    chosen = drawable_levels(dist, levels)
    contours = {level: dist.contour(level, n_points=600 if d == 3 else None) for level in chosen}
    ax = _style.new_axes(ax, d)
    if d == 1:
        _draw_line(dist, contours, ax)
    elif d == 2:
        _draw_plane(dist, contours, curves, ax)
    else:
        _draw_space(dist, contours, ax)
    _style.label_axes(ax, dist.columns, d)
    _style.legend(ax)
    return ax


def _draw_line(dist: Distribution, contours: Mapping[float, Floats], ax: Any) -> None:
    rows = dist.data if len(dist.data) else dist.contour(0.99)
    knots = np.quantile(rows, np.linspace(0, 1, min(len(rows), 2000)))
    pad = 0.05 * np.ptp(knots) or 1.0
    knots = np.concatenate([[knots[0] - pad], knots, [knots[-1] + pad]])
    z = np.interp(np.linspace(0, 1, 8001), np.linspace(0, 1, len(knots)), knots)
    ax.plot(z, dist.cdf(z)[:, 0], color="black", linewidth=1.2)
    rug = knots[1:-1] if len(dist.data) else knots[:0]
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
        (left, right), (low, high) = ends[:, 0], dist.cdf(ends)[:, 0]
        box = [left, right, right, left, left], [low, low, high, high, low]
        ax.plot(*box, color=colour, linewidth=1.2, label=_style.percent(level))
    ax.plot(dist.median, dist._grid_center, linestyle="", label="median", **_style.MEDIAN)
    ax.set_ylabel("center-outward distribution function")
    _style.set_view(ax, dist.data, list(contours.values()))


def _draw_plane(dist: Distribution, contours: Mapping[float, Floats], curves: int, ax: Any) -> None:
    remark = _style.draw_points(ax, dist.data)
    colours = _style.level_colours(len(contours))
    for (level, line), colour in zip(contours.items(), colours, strict=True):
        ax.plot(*line.T, color=colour, linewidth=1.5, label=_style.percent(level), zorder=3)
    if curves:
        lines = list(dist.sign_curves(curves, level=max(contours, default=None)))
        style: dict[str, Any] = {"colors": "0.3", "linewidths": 0.4, "zorder": 2}
        ax.add_collection(LineCollection(lines, label="sign curves", **style))
    ax.plot(*dist.median, linestyle="", label="median", **_style.MEDIAN)
    _style.set_view(ax, dist.data, list(contours.values()), remark)


def _draw_space(dist: Distribution, contours: Mapping[float, Floats], ax: Any) -> None:
    remark = _style.draw_points(ax, dist.data)
    colours = _style.level_colours(len(contours))
    for depth, (level, points) in enumerate(contours.items()):
        _style.draw_surface(ax, points, colours[depth], _style.percent(level), depth)
    ax.plot(*dist.median[:, None], linestyle="", label="median", **_style.MEDIAN)
    _style.set_view(ax, dist.data, list(contours.values()), remark)


def _draw_groups(groups: Mapping[str, Distribution], levels: Levels, ax: Any) -> list[Line2D]:
    """A colour for the group and a dash for the level. Returns the legend's entries."""
    drawn = {name: drawable_levels(dist, levels) for name, dist in groups.items()}
    dashes = _style.level_dashes(level for chosen in drawn.values() for level in chosen)
    handles, outlines, remark = [], [], ""
    for i, (name, dist) in enumerate(groups.items()):
        colour, marker = _style.group_style(i)
        remark = _style.draw_points(ax, dist.data, colour, marker) or remark
        for level in drawn[name]:
            outlines.append(dist.contour(level))
            ax.plot(*outlines[-1].T, color=colour, linestyle=dashes[level], linewidth=1.4)
        ax.plot(*dist.median, **{**_style.MEDIAN, "color": colour, "marker": marker})
        handles.append(Line2D([], [], color=colour, marker=marker, label=_style.plain(name)))
    _style.set_view(ax, np.concatenate([dist.data for dist in groups.values()]), outlines, remark)
    return handles + [
        Line2D([], [], color="0.2", linestyle=dashes[v], label=_style.percent(v)) for v in dashes
    ]


def _draw_groups_on_a_line(groups: Mapping[str, Distribution], levels: Levels, ax: Any) -> None:
    """Each group's central intervals as nested bars, under its rows."""
    for i, dist in enumerate(groups.values()):
        colour, marker = _style.group_style(i)
        _style.draw_points(ax, _style.band(dist.data, i), colour, marker)
        for depth, level in enumerate(drawable_levels(dist, levels)):
            label = _style.percent(level) if i == 0 else None
            bar = {"linewidth": 7 / 2**depth, "solid_capstyle": "butt", "color": "0.15"}
            ax.plot(dist.contour(level)[:, 0], [i + 0.35] * 2, label=label, **bar)
        ax.plot(dist.median, i + 0.35, linestyle="", **_style.MEDIAN)
    ax.set_yticks(range(len(groups)), list(map(_style.plain, groups)))
    _style.legend(ax)


def draw_groups(groups: Mapping[str, Distribution], levels: Levels, ax: Any = None) -> Any:
    """The contours of each group. Above the plane, for each pair of columns."""
    first = next(iter(groups.values()))
    if (d := first.data.shape[1]) > 2:
        return draw_pairs(groups, levels, ax)
    ax = _style.new_axes(ax)
    if d == 1:
        _draw_groups_on_a_line(groups, levels, ax)
    else:
        handles = _draw_groups(groups, levels, ax)
        _style.legend(ax, handles=handles, labels=[handle.get_label() for handle in handles])
    _style.label_axes(ax, first.columns, d)
    return ax


def draw_pairs(groups: Mapping[str, Distribution], levels: Levels, axes: Any = None) -> Any:
    """A panel for each pair of columns. A lone sample is the group named ""."""
    import matplotlib.pyplot as plt

    first = next(iter(groups.values()))
    if (d := first.data.shape[1]) > MOST_COLUMNS:
        raise ValueError(f"{d} columns make too many pairs to draw. Choose up to {MOST_COLUMNS}.")
    if axes is not None and np.shape(axes) != (d - 1, d - 1):
        raise ValueError(f"For {d} columns, ax must be an array of shape {(d - 1, d - 1)}.")
    fits = {
        (row, column): {name: dist._refit([column, row + 1]) for name, dist in groups.items()}
        for row in range(d - 1)
        for column in range(row + 1)
    }
    if axes is None:
        size = max(7.0, 2.2 * (d - 1))
        axes = plt.subplots(d - 1, d - 1, figsize=(size, size), layout="constrained")[1]
    axes, names, handles = np.asarray(axes), _style.axis_names(first.columns, d), []
    for (row, column), ax in np.ndenumerate(axes):
        if column > row:
            ax.set_axis_off()
            continue
        if pair := fits[row, column].get(""):
            _draw_plane(pair, {v: pair.contour(v) for v in drawable_levels(pair, levels)}, 0, ax)
            handles = ax.get_legend_handles_labels()[0]
        else:
            handles = _draw_groups(fits[row, column], levels, ax)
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
