"""Pictures of a reference: fans of centiles, contours, and a check of the fit."""

import textwrap
from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np

from outward._base.arrays import Floats, floats
from outward._base.words import counted
from outward.plot import _style
from outward.plot.references._reference_panels import Check, Fan, Frame, Panel, Plane
from outward.plot.references._scales import set_axis

_CURVES = _style.GROUP_COLOURS[0]
_LABEL_HEIGHT = 0.042  # of a panel
_ROOM_FOR_LABELS = 0.11
_NEW = {"marker": "D", "color": "#E69F00", "markeredgecolor": "black", "markeredgewidth": 0.5}


def _draw_frame(ax: Any, frame: Frame, curves: Floats) -> None:
    """The rows, the axes and the title. The view holds the curves and the new rows."""
    remarks = []
    for k, own in enumerate(frame.rows):
        style = _style.group_style(k) if len(frame.rows) > 1 else ("0.5", "o")
        remarks.append(_style.draw_points(ax, own, *style))
    if count := len(frame.new_rows):
        size = float(np.clip(12 / count**0.25, 2, 6))
        ax.plot(*frame.new_rows.T, linestyle="", markersize=size, label="new rows", **_NEW)
    rows = np.concatenate([np.empty((0, 2)), *frame.rows])
    must_show = np.concatenate([curves, frame.new_rows])
    is_seen = set_axis(ax, "x", frame.across, must_show[:, 0], rows[:, 0])
    is_seen &= set_axis(ax, "y", frame.up, must_show[:, 1], rows[:, 1])
    if hidden := int((~is_seen).sum()):
        remarks.append(f"{counted(hidden, 'point')} beyond the view")
    if any(remarks):
        ax.text(
            0.01, 0.99, "; ".join(filter(None, remarks)), size=7, va="top", transform=ax.transAxes
        )
    ax.set_title(textwrap.fill(_style.plain(frame.title), 48), fontsize="medium")


def _label_curves(ax: Any, fan: Fan) -> None:
    """At their right ends, pushed apart where they would overlap."""
    scale = ax.xaxis.get_transform()
    left, right = scale.transform(floats(ax.get_xlim()))
    wider = floats([left, right + _ROOM_FOR_LABELS * (right - left)])
    ax.set_xlim(*scale.inverted().transform(wider))
    last = np.flatnonzero(~np.isnan(fan.along) & ~np.isnan(fan.centiles[0.5]))[-1]
    ends = floats([[fan.along[last], curve[last]] for curve in fan.centiles.values()])
    places = (ax.transScale + ax.transLimits).transform(ends)
    steps = _LABEL_HEIGHT * np.arange(len(ends))
    packed = places[:, 1] - steps
    heights = (np.maximum.accumulate(packed) + np.minimum.accumulate(packed[::-1])[::-1]) / 2
    heights = np.clip(heights, 0.03, max(0.03, 0.97 - steps[-1])) + steps
    for share, height in zip(fan.centiles, heights, strict=True):
        style = {"size": 7.5, "va": "center", "transform": ax.transAxes}
        ax.text(places[0, 0] + 0.012, height, _style.percent(share), **style)


def _draw_fan(ax: Any, fan: Fan) -> None:
    known, curves = np.where(fan.is_known, fan.along, np.nan), list(fan.centiles.values())
    for low, high in zip(curves[: len(curves) // 2], curves[::-1], strict=False):
        ax.fill_between(known, low, high, color=_CURVES, alpha=0.09, linewidth=0)
    for share, curve in fan.centiles.items():
        colour, width = ("black", 1.6) if share == 0.5 else (_CURVES, 1.0)
        ax.plot(known, curve, color=colour, linewidth=width, zorder=3)
        if not fan.is_known.all():
            style = {"linestyle": ":", "linewidth": 0.8, "label": "no rows here: interpolated"}
            ax.plot(fan.along, curve, color="0.6", **style)
    outer = [np.column_stack([fan.along, curve]) for curve in (curves[0], curves[-1])]
    _draw_frame(ax, fan.frame, np.concatenate(outer))
    _label_curves(ax, fan)


def _draw_plane(ax: Any, plane: Plane) -> None:
    levels = sorted(plane.outlines[0].contours)
    dashes = dict(zip(levels[::-1], _style.level_dashes(levels).values(), strict=True))
    shades = mpl.colormaps["viridis"](np.linspace(0, 0.8, plane.shades))
    for outline in plane.outlines:
        colour = shades[outline.number] if plane.shades else _style.group_style(outline.number)[0]
        for level, line in outline.contours.items():
            ax.plot(*line.T, color=colour, linestyle=dashes[level], linewidth=1.4, zorder=3)
        if outline.label:
            ax.plot([], [], color=colour, label=_style.plain(outline.label))
    for level in levels:
        label = f"joint {_style.percent(level)}"
        ax.plot([], [], color="0.2", linestyle=dashes[level], label=label)
    lines = [line for outline in plane.outlines for line in outline.contours.values()]
    _draw_frame(ax, plane.frame, np.concatenate(lines))


def _draw_check(ax: Any, check: Check) -> None:
    low, high = 100 * check.allowed.T
    style = {"color": "0.85", "linewidth": 10, "label": "what chance allows, 19 times in 20"}
    ax.vlines(check.along, low, high, **style)
    ax.axhline(100 * check.tail, color="0.3", linewidth=0.8)
    labels = f"below {_style.percent(check.tail)}", f"above {_style.percent(1 - check.tail)}"
    for k, shares in enumerate(100 * check.shares.T):
        ax.plot(check.along, shares, "v^"[k], color=_style.GROUP_COLOURS[k], label=labels[k])
    top = max(high.max(), 100 * check.shares.max())
    pad = 0.5 if check.frame.across.labels else 0.03 * np.ptp(check.along)
    corners = [[check.along.min() - pad, 0], [check.along.max() + pad, top]]
    _draw_frame(ax, check.frame, floats(corners))


def _draw(ax: Any, panel: Panel) -> None:
    if isinstance(panel, Fan):
        _draw_fan(ax, panel)
    elif isinstance(panel, Plane):
        _draw_plane(ax, panel)
    else:
        _draw_check(ax, panel)


def _legend_entries(axes: Sequence[Any]) -> tuple[list[Any], list[str]]:
    pairs = (zip(*ax.get_legend_handles_labels(), strict=True) for ax in axes)
    entries = {label: handle for own in pairs for handle, label in own}
    return list(entries.values()), list(map(_style.legend_label, entries))


def draw_panels(panels: Sequence[Panel], across: int, caption: str, ax: Any) -> Any:
    """The caption goes above the panels, and one legend below them."""
    if ax is not None:
        _draw(ax, panels[0])
        if (entries := _legend_entries([ax]))[0]:
            ax.legend(*entries, fontsize="x-small")
        return ax
    import matplotlib.pyplot as plt

    down, width = -(-len(panels) // across), max(4.4 * across, 7)
    figure = plt.figure(figsize=(width, 3.7 * down + 1.2), layout="constrained")
    axes = [figure.add_subplot(down, across, k + 1) for k in range(len(panels))]
    for own, panel in zip(axes, panels, strict=True):
        _draw(own, panel)
    figure.suptitle(textwrap.fill(_style.plain(caption), int(11 * width)), fontsize="medium")
    if (entries := _legend_entries(axes))[0]:
        columns = max(1, int(14 * width) // (8 + min(40, max(map(len, entries[1])))))
        style: dict[str, Any] = {"frameon": False, "fontsize": "small", "ncols": columns}
        figure.legend(*entries, loc="outside lower center", **style)
    return axes[0] if len(axes) == 1 else np.fromiter(axes, object)
