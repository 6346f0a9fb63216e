"""What all figures share: colours, labels, the points, and the view."""

import itertools
import textwrap
from collections.abc import Hashable, Iterable, Sequence
from functools import partial
from typing import Any

import matplotlib as mpl
import numpy as np

from outward._base.arrays import Floats
from outward._base.validation import Columns
from outward._base.words import counted, printable
from outward._base.words import percent as percent
from outward.plot._colours import GROUP_COLOURS as GROUP_COLOURS
from outward.ranks._directions import regular_directions

MOST_POINTS = 100_000
_LEGEND_WIDTH = 96  # in characters
GROUP_MARKERS = "os^DvPX"
_DASHES: tuple[Any, ...] = ("-", (0, (5, 1.5)), (0, (1, 1)), (0, (5, 1.5, 1, 1.5)))


MEDIAN = {"marker": "P", "markersize": 8, "color": "black", "markeredgecolor": "white", "zorder": 4}


def new_axes(ax: Any, d: int = 2) -> Any:
    if ax is None:
        import matplotlib.pyplot as plt

        figure = plt.figure(figsize=(6.4, 5.2), layout="constrained")
        ax = figure.add_subplot(projection="3d" if d == 3 else None)
    if d == 3:
        if not hasattr(ax, "plot_trisurf"):
            raise TypeError("Three columns need 3-D axes: figure.add_subplot(projection='3d').")
        ax.computed_zorder = False
        ax.set_box_aspect(None, zoom=0.9)
    return ax


def level_colours(count: int) -> list[Any]:
    """Dark inside to light outside, so that the order survives greyscale."""
    return list(mpl.colormaps["plasma"](np.linspace(0.03, 0.7, max(count, 2))[:count]))


def group_style(number: int) -> tuple[str, str]:
    """A colour and a marker. When the colours run out, they return with other markers."""
    lap, place = divmod(number, len(GROUP_COLOURS))
    return GROUP_COLOURS[place], GROUP_MARKERS[(place - lap) % len(GROUP_MARKERS)]


def level_dashes(levels: Iterable[float]) -> dict[float, Any]:
    return dict(zip(sorted(set(levels)), itertools.cycle(_DASHES), strict=False))


def plain(text: Hashable) -> str:
    """Text that matplotlib will not read as mathematics."""
    return printable(text).replace("$", r"\$")


def axis_names(columns: Columns, d: int) -> list[str]:
    return [f"$x_{{{k + 1}}}$" for k in range(d)] if columns is None else list(map(plain, columns))


def label_axes(ax: Any, columns: Columns, d: int) -> None:
    for axis, name in zip("xyz", axis_names(columns, d), strict=False):
        getattr(ax, f"set_{axis}label")(name)


def note(ax: Any, text: str) -> None:
    ax.annotate(text, (0.99, 0.01), xycoords="axes fraction", ha="right", va="bottom", size=7)


def draw_points(ax: Any, points: Floats, colour: str = "0.45", marker: str = "o") -> str:
    """Scatter the points, or a fixed random share of very many. Returns a remark if the latter."""
    if (n := len(points)) == 0:
        return ""
    if n > MOST_POINTS:
        points = points[np.random.default_rng(0).choice(n, MOST_POINTS, replace=False)]
    ax.plot(
        *points.T,
        linestyle="",
        marker=marker,
        markersize=float(np.clip(16 / len(points) ** 0.25, 0.9, 4)),
        markeredgewidth=0,
        color=colour,
        alpha=float(np.clip(4 / len(points) ** 0.25, 0.2, 0.6)),
        rasterized=n > 5000,
        zorder=1,
    )
    return f"{MOST_POINTS:,} of {n:,} points drawn" if n > MOST_POINTS else ""


def band(values: Floats, height: int) -> Floats:
    """One column as a band of points at this height."""
    jitter = np.random.default_rng(0).uniform(-0.25, 0.25, len(values))
    return np.column_stack([values[:, 0], height + jitter])


def draw_surface(ax: Any, points: Floats, colour: Any, label: str, depth: int = 0) -> None:
    """A surface with one point for each regular direction. Outer ones are fainter."""
    from scipy.spatial import ConvexHull

    triangles = ConvexHull(regular_directions(len(points), 3)).simplices
    style = {"color": colour, "alpha": 0.6 / (1 + depth) ** 1.1, "linewidth": 0}
    ax.plot_trisurf(*points.T, triangles=triangles, zorder=3 - depth / 100, **style)
    ax.plot([], [], [], color=colour, linewidth=6, label=label)


def set_view(ax: Any, data: Floats, outlines: Sequence[Floats], remark: str = "") -> None:
    """Show all the data, unless far points would shrink the contours to a dot."""
    if len(data) == 0:
        return
    bulk = np.concatenate([np.quantile(data, [0.05, 0.95], axis=0), *outlines])
    low, high = bulk.min(axis=0), bulk.max(axis=0)
    reach = np.where(high > low, 1.25 * (high - low), np.inf)
    seen = ((data >= low - reach) & (data <= high + reach)).all(axis=1)
    if not seen.all():
        shown = np.concatenate([data[seen], bulk])
        for axis, start, end in zip("xyz", shown.min(axis=0), shown.max(axis=0), strict=False):
            pad = 0.04 * (end - start) or 1.0
            getattr(ax, f"set_{axis}lim")(start - pad, end + pad)
        hidden = int((~seen).sum())
        remark = f"{remark}; {counted(hidden, 'point')} beyond the view".lstrip("; ")
    if remark:
        note(ax, remark)


def legend_label(label: str) -> str:
    """Wrapped if long. Before 3.10, matplotlib hides one that starts with an underscore."""
    is_hidden = label.startswith("_") and mpl.__version_info__ < (3, 10)
    return textwrap.fill(label, 40, initial_indent=" " if is_hidden else "")


def _place_of_legend(ax: Any, _room: Any, renderer: Any) -> Any:
    box = (ax.get_legend() or ax).get_window_extent(renderer)
    return box.transformed(ax.figure.transSubfigure.inverted())


def _lift_title(ax: Any) -> None:
    """A title keeps clear of inset axes, but not of a legend. So unseen ones follow the legend."""
    if not any(isinstance(own.get_axes_locator(), partial) for own in ax.child_axes):
        room = ax.inset_axes((0, 1, 1, 0.1), visible=False, in_layout=False)
        room.set_axes_locator(partial(_place_of_legend, ax))


def legend(ax: Any, **options: Any) -> None:
    """A legend above the axes, where it hides no data, and below any title."""
    handles, labels = ax.get_legend_handles_labels()
    options.setdefault("handles", handles)
    labels = options["labels"] = list(map(legend_label, options.get("labels", labels)))
    longest = max((len(line) for label in labels for line in label.split("\n")), default=0)
    if len(labels) <= 5 and sum(len(label) + 8 for label in labels) <= _LEGEND_WIDTH:
        columns = len(labels)
    else:
        columns = max(1, min(4, _LEGEND_WIDTH // (longest + 8)))
    ax.legend(
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=columns,
        frameon=False,
        fontsize="small",
        columnspacing=1.2,
        **options,
    )
    _lift_title(ax)
