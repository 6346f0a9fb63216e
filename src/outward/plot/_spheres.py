"""Pictures of directions and their contours."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from outward._base.arrays import Floats, floats, unit_vectors
from outward.plot import _style

_STEPS_PER_EDGE = 12


def _on_map(z: Floats) -> Floats:
    longitudes, latitudes = np.arctan2(z[:, 1], z[:, 0]), np.arcsin(z[:, 2].clip(-1, 1))
    return floats(np.degrees(np.column_stack([longitudes, latitudes])))


def _line_on_map(ring: Floats) -> Floats:
    """Great circles from row to row, broken where they leave the map."""
    shares = np.linspace(0, 1, _STEPS_PER_EDGE)[:, None]
    arcs = (1 - shares) * ring[:, None] + shares * np.roll(ring, -1, axis=0)[:, None]
    line = _on_map(unit_vectors(arcs.reshape(-1, 3)))
    return np.insert(line, 1 + np.flatnonzero(np.abs(np.diff(line[:, 0])) > 180), np.nan, axis=0)


def _arc(ends: Floats, radius: float) -> Floats:
    """From the row on one side of the pole to that on the other, anticlockwise."""
    first, last = np.arctan2(ends[:, 1], ends[:, 0])
    angles = first + np.linspace(0, (last - first) % (2 * np.pi), 200)
    return floats(radius * np.column_stack([np.cos(angles), np.sin(angles)]))


def draw_directions(rows: Floats, contours: Mapping[float, Floats], pole: Floats, ax: Any) -> Any:
    if (d := rows.shape[1]) > 3:
        raise ValueError(f"Directions can be drawn for 2 or 3 columns, not {d}.")
    ax, dashes = _style.new_axes(ax), _style.level_dashes(contours)
    if d == 2:
        points = rows * np.random.default_rng(0).uniform(1, 1.2, (len(rows), 1))
        radii = np.linspace(0.65, 0.92, len(contours))
        lines = [_arc(ends, r) for ends, r in zip(contours.values(), radii, strict=True)]
        ax.set(xlabel="cosine", ylabel="sine", xlim=(-1.3, 1.3), ylim=(-1.3, 1.3))
    else:
        points, lines = _on_map(rows), list(map(_line_on_map, contours.values()))
        ax.set(xlabel="longitude", ylabel="latitude")
    if remark := _style.draw_points(ax, points):
        _style.note(ax, remark)
    for level, line, colour in zip(contours, lines, _style.level_colours(len(lines)), strict=True):
        ax.plot(*line.T, color=colour, linestyle=dashes[level], label=_style.percent(level))
    ax.plot(
        *(0.5 * pole if d == 2 else _on_map(pole[None])[0]),
        linestyle="",
        label="pole",
        **_style.MEDIAN,
    )
    ax.set_aspect("equal")
    _style.legend(ax)
    return ax
