"""From distributions to the sketches that `plot` draws. Matplotlib loads on first use."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any, Protocol, TypeAlias

import numpy as np

from outward._base.arrays import Floats
from outward._base.notes import Note, warn
from outward._base.validation import Columns, check_count, check_level
from outward.plot._sketch import Graph, Sketch

DEFAULT_LEVELS = (0.5, 0.75, 0.9)
MOST_COLUMNS = 12
_SIGN_CURVES = 24
Levels: TypeAlias = float | Sequence[float]


class Drawable(Protocol):
    """What is asked of a `Distribution`, whose module imports this one."""

    @property
    def data(self) -> Floats: ...
    @property
    def columns(self) -> Columns: ...
    @property
    def median(self) -> Floats: ...
    @property
    def _grid_center(self) -> Floats: ...
    @property
    def _top_level(self) -> float: ...
    @property
    def _has_pairs(self) -> bool: ...
    def cdf(self, z: Any) -> Floats: ...
    def contour(self, level: float, *, n_points: int | None = None) -> Floats: ...
    def sign_curves(self, n_curves: int, *, level: float | None) -> Floats: ...
    def _refit(self, positions: Sequence[int]) -> "Drawable": ...


def sketch_of(dist: Drawable, levels: Levels) -> Sketch:
    chosen = sorted(map(check_level, [levels] if isinstance(levels, Real | float) else levels))
    if levels is DEFAULT_LEVELS and chosen[-1] > dist._top_level + 1e-12:
        words = (
            f"With {len(dist.data)} rows, levels end at {dist._top_level:.3g}. Higher are left out."
        )
        warn(Note("levels left out", words))
        chosen = [level for level in chosen if level <= dist._top_level + 1e-12]
    n_points = 600 if dist.data.shape[1] == 3 else None
    contours = {level: dist.contour(level, n_points=n_points) for level in chosen}
    return Sketch(dist.data, dist.columns, dist.median, contours)


def _graph(dist: Drawable, contours: Mapping[float, Floats]) -> Graph:
    rows = dist.data if len(dist.data) else dist.contour(0.99)
    inner = np.quantile(rows, np.linspace(0, 1, min(len(rows), 2000)))
    pad = 0.05 * np.ptp(inner) or 1.0
    knots = np.concatenate([[inner[0] - pad], inner, [inner[-1] + pad]])
    z = np.interp(np.linspace(0, 1, 8001), np.linspace(0, 1, len(knots)), knots)
    heights = {level: dist.cdf(ends)[:, 0] for level, ends in contours.items()}
    rug = inner if len(dist.data) else inner[:0]
    return Graph(np.column_stack([z, dist.cdf(z)]), heights, dist._grid_center, rug)


def draw_alone(dist: Drawable, levels: Levels, sign_curves: bool | int, ax: Any) -> Any:
    from outward.plot._distribution import draw_distribution

    if isinstance(sign_curves, bool):
        curves = _SIGN_CURVES if sign_curves else 0
    else:
        curves = check_count("sign_curves", sign_curves, 0)
    if dist.data.shape == (0, 3) and ax is None and not dist._has_pairs:
        from outward.plot._style import new_axes

        ax = new_axes(None, 3)
    if (d := dist.data.shape[1]) > (3 if hasattr(ax, "plot_trisurf") else 2):
        return draw_together({"": dist}, levels, ax)
    sketch = sketch_of(dist, levels)
    if d == 1:
        sketch = replace(sketch, graph=_graph(dist, sketch.contours))
    elif d == 2 and curves:
        lines = dist.sign_curves(curves, level=max(sketch.contours, default=None))
        sketch = replace(sketch, sign_curves=list(lines))
    return draw_distribution(sketch, ax)


def draw_together(groups: Mapping[str, Drawable], levels: Levels, ax: Any = None) -> Any:
    """The contours of each group. Above the plane, each pair of columns is fitted alone."""
    from outward.plot._distribution import draw_groups, draw_pairs

    first = next(iter(groups.values()))
    if (d := first.data.shape[1]) <= 2:
        return draw_groups({name: sketch_of(dist, levels) for name, dist in groups.items()}, ax)
    if d > MOST_COLUMNS:
        raise ValueError(f"{d} columns make too many pairs to draw. Choose up to {MOST_COLUMNS}.")
    if ax is not None and np.shape(ax) != (d - 1, d - 1):
        other = ", or 3-D axes: figure.add_subplot(projection='3d')" * (d == 3 and "" in groups)
        error = TypeError if other else ValueError
        raise error(f"For {d} columns, ax must be an array of shape {(d - 1, d - 1)}{other}.")
    panels = {
        (row, column): {
            name: sketch_of(dist._refit([column, row + 1]), levels) for name, dist in groups.items()
        }
        for row in range(d - 1)
        for column in range(row + 1)
    }
    return draw_pairs(panels, first.columns, ax)
