"""A map of cells: rows down the side, columns across, and colour by signed score."""

from dataclasses import dataclass
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.collections import PatchCollection
from matplotlib.colors import ListedColormap
from matplotlib.patches import Rectangle

from outward._base.arrays import Booleans, Floats
from outward.plot._style import plain

_REACH = 6.0  # the score with the deepest colour
_SIGNED = 2.0  # from this score on, a sign tells high from low where colour cannot
_DARK = 5.0
_LONGEST_ROW_NAME, _LONGEST_COLUMN_NAME = 44, 24
_ROW_HEIGHT, _LETTER_WIDTH = 0.27, 0.07  # in inches


@dataclass(frozen=True)
class CellMap:
    """`values` has the text of each flagged cell, by its row and column on the map."""

    title: str
    rows: list[str]
    columns: list[str]
    scores: Floats
    is_gap: Booleans
    row_is_flagged: Booleans
    values: dict[tuple[int, int], str]


def _short(name: str, most: int) -> str:
    """The end stays, since a row's number or a column's unit stands there."""
    return plain(name if len(name) <= most else f"{name[: most - 14]}…{name[-13:]}")


def _new_axes(cells: CellMap, rows: list[str], columns: list[str]) -> Any:
    import matplotlib.pyplot as plt

    cell_width = _LETTER_WIDTH * max([5, *map(len, cells.values.values())]) + 0.1
    width = _LETTER_WIDTH * max(map(len, rows)) + max(cell_width * len(columns), 4.2) + 1.6
    height = _ROW_HEIGHT * max(len(rows), 5) + 0.05 * max(map(len, columns)) + 1.3
    return plt.figure(figsize=(width, height), layout="constrained").add_subplot()


def _boxes(ax: Any, places: Any, side: float, **style: Any) -> None:
    boxes = [Rectangle((k - side / 2, row - side / 2), side, side) for row, k in places]
    ax.add_collection(PatchCollection(boxes, **style), autolim=False)


def _mark(ax: Any, cells: CellMap) -> None:
    _boxes(ax, np.argwhere(cells.is_gap), 1, facecolor="white", edgecolor="0.7", hatch="////", lw=0)
    _boxes(ax, cells.values, 0.92, facecolor="none", edgecolor="black", lw=1.4, zorder=3)
    far = np.argwhere(np.abs(cells.scores) >= _SIGNED).tolist()
    signs = {(row, k): "+" if cells.scores[row, k] > 0 else "\N{MINUS SIGN}" for row, k in far}
    for (row, k), text in (signs | cells.values).items():
        score = cells.scores[row, k]
        if (row, k) in cells.values:
            text = f"{plain(text)}{'↑' if score > 0 else '↓'}"
        colour = "white" if abs(score) > _DARK else "black"
        ax.text(k, row, text, ha="center", va="center", size=7.5, color=colour, in_layout=False)


def draw_cell_map(cells: CellMap, ax: Any) -> Any:
    rows = [_short(name, _LONGEST_ROW_NAME) for name in cells.rows]
    columns = [_short(name, _LONGEST_COLUMN_NAME) for name in cells.columns]
    ax = _new_axes(cells, rows, columns) if ax is None else ax
    edges = np.arange(len(columns) + 1) - 0.5, np.arange(len(rows) + 1) - 0.5
    # Purple and orange stay apart under each kind of colour blindness.
    mesh = ax.pcolormesh(
        *edges,
        np.ma.masked_invalid(cells.scores),
        cmap=ListedColormap(mpl.colormaps["PuOr_r"](np.linspace(0.13, 0.87, 255))),
        vmin=-_REACH,
        vmax=_REACH,
        edgecolors="white",
        linewidth=0.5,
    )
    _mark(ax, cells)
    slant = {"rotation": 45, "ha": "left", "rotation_mode": "anchor"} if len(columns) > 1 else {}
    ax.xaxis.tick_top()
    ax.set_xticks(range(len(columns)), columns, size=8, **slant)
    ax.set_yticks(range(len(rows)), rows, size=8)
    for label, is_flagged in zip(ax.get_yticklabels(), cells.row_is_flagged, strict=True):
        label.set_fontweight("bold" if is_flagged else "normal")
    ax.set_ylim(len(rows) - 0.5, -0.5)
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    ax.set_title(cells.title, size=10)
    keys = ["Boxed: a flagged value."] * bool(cells.values)
    keys += ["Hatched: a gap."] * bool(cells.is_gap.any())
    ax.set_xlabel(" ".join([*keys, "+ and \N{MINUS SIGN}: a score beyond 2."]), size=8)
    bar = ax.figure.colorbar(mesh, ax=ax, extend="both", fraction=0.04, pad=0.02, aspect=30)
    bar.set_label("low   ←  cell's score  →   high", size=8)
    bar.ax.tick_params(labelsize=8)
    return ax
