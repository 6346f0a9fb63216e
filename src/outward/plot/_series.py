"""The picture of a series and its changes."""

import textwrap
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from outward._base.arrays import Floats, floats
from outward.columns._matrix import Table
from outward.plot import _style
from outward.robust._scales import robust_scales

_MOST_COLUMNS = 8
_MOST_DRAWN = 20_000
_REACH = 0.47  # of a lane, whose width is 1


def draw_changes(series: Table, cuts: Sequence[int], ax: Any) -> Any:
    """A lane for each column, in its own scale, with its median between the cuts."""
    ax, (n, d) = _style.new_axes(ax), series.values.shape
    rows = np.flatnonzero(~np.isnan(series.values).any(axis=1))
    x, names = series.values[rows, :_MOST_COLUMNS], _style.axis_names(series.columns, d)
    low, high = np.quantile(x, [0.01, 0.99], axis=0)
    widths = np.minimum(high - low, 12 * robust_scales(x))
    middles = np.clip((low + high) / 2, np.median(x, 0) - widths / 2, np.median(x, 0) + widths / 2)
    lanes = 0.8 * (x - middles) / np.where(widths > 0, widths, 1)
    for k, lane in enumerate(np.clip(lanes, -_REACH, _REACH).T):
        _style.draw_points(ax, np.column_stack([rows, lane - k]), _style.group_style(k)[0])
        for start, end in pairwise([0, *cuts, n]):
            middle = np.median(lane[(start <= rows) & (rows < end)])
            ax.plot([start - 0.5, end - 0.5], [middle - k] * 2, color="black", linewidth=1.3)
    for cut in cuts:
        ax.axvline(cut - 0.5, color="0.3", linestyle="--", linewidth=0.8)
    ax.set_yticks(-np.arange(x.shape[1]), names[:_MOST_COLUMNS])
    ax.set_xlabel("row")
    shown = f"the first {_MOST_COLUMNS} of {d} columns; " if d > _MOST_COLUMNS else ""
    _style.note(ax, f"{shown}far values are drawn at the edge of their lane")
    return ax


def _along_lines(along: Any, cuts: Sequence[int], lines: Floats) -> Floats:
    """The pieces' values at each row."""
    shares = np.asarray((along - along[0]) / (along[-1] - along[0]), float)
    ends = [row for start, end in pairwise([0, *cuts, len(along)]) for row in (start, end - 1)]
    return floats(np.interp(shares, shares[ends], lines.ravel()))


def new_panels(count: int) -> Any:
    import matplotlib.pyplot as plt

    size = 8, 0.8 + (2.6 if count == 1 else 1.5 * count)
    figure = plt.figure(figsize=size, layout="constrained")
    return figure.subplots(count, sharex=True, squeeze=False)[:, 0]


def name_panels(axes: Any, titles: Sequence[str]) -> None:
    """Each of several series, which share the label of their times."""
    for ax, title in zip(axes, titles, strict=True):
        ax.set_title(_style.plain(title), loc="left", size=9)
    for ax in axes[:-1]:
        ax.set_xlabel("")


def draw_pieces(
    along: Any,
    x: Floats,
    cuts: Sequence[int],
    lines: Floats,
    names: Sequence[str],
    d: int,
    axes: Any,
    seasons: Floats | None = None,
) -> Any:
    """A panel for each column of x, which has some of d. `names` starts with that of `along`."""
    n, count = x.shape
    axes = new_panels(count) if axes is None else axes
    some = slice(None, None, 1 + n // _MOST_DRAWN)
    for k, own in enumerate(axes):
        own.plot(along[some], x[some, k], color="0.6", linewidth=0.7, marker="." if n < 150 else "")
        for (start, end), ends in zip(pairwise([0, *cuts, n]), lines[:, :, k], strict=True):
            own.plot([along[start], along[end - 1]], ends, color=_style.GROUP_COLOURS[0], lw=2)
        if seasons is not None and np.nan_to_num(seasons[:, k]).any():
            fit = seasons[:, k] + _along_lines(along, cuts, lines[:, :, k])
            own.plot(
                along[some],
                fit[some],
                color=_style.GROUP_COLOURS[2],
                lw=0.7,
                zorder=1.9 + (n < 2000) / 10,
            )
            _style.note(own, "thin line: the pieces with the cycle")
        for cut in cuts:
            own.axvline(along[cut], color=_style.GROUP_COLOURS[1], linestyle="--", linewidth=1)
        own.set_ylabel(textwrap.fill(_style.plain(names[k + 1]), 20))
        known = x[some, k][~np.isnan(x[some, k])]
        bulk = np.r_[np.quantile(known, [0.03, 0.97]) if len(known) else [], lines[:, :, k].ravel()]
        if seasons is not None and np.nan_to_num(seasons[:, k]).any():
            bulk = np.r_[bulk, np.nanmin(fit), np.nanmax(fit)]
        if len(known) and np.ptp(known) > 4 * np.ptp(bulk) > 0:
            own.set_ylim(bulk.min() - np.ptp(bulk) / 2, bulk.max() + np.ptp(bulk) / 2)
            _style.note(own, "far values lie beyond the view")
    shown = f" ({count} of {d} columns are drawn)" if count < d else ""
    axes[-1].set_xlabel(_style.plain(names[0] + shown))
    return axes[0] if len(axes) == 1 else axes
