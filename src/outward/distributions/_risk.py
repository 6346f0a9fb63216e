"""Risk measures: averages of the quantile function."""

import numpy as np

from outward._base.arrays import Floats, floats, lengths, unit_vectors
from outward.ranks._grids import Grid, cloud_of
from outward.transport._solver import match
from outward.transport.maps._moreau import MoreauMap

_NODES = 500
_RAYS_PER_BATCH = 400


def check_off_center(offsets: Floats) -> None:
    if not offsets.any(axis=1).all():
        raise ValueError(
            f"Row {offsets.any(axis=1).argmin()} of u is the center, which has no direction. "
            "Give a level above 0."
        )


def _check_within_rings(radii: Floats, grid: Grid) -> None:
    """Beyond the outer ring Q is flat, so the mean would be that of a lower level."""
    if radii.max() > (last := grid._ring_table.radii[-1]) + 1e-9:
        raise ValueError(
            f"Row {radii.argmax()} of u lies {radii.max():.6g} from the center, where this fit "
            f"knows no tail: its levels end at {grid._ring_table.levels[-1]:.4g}, at a distance "
            f"of {last:.4g}. Use a lower level, a grid with more rings, or `reference`."
        )


def ray_means(quantile: MoreauMap, grid: Grid, u: Floats, outwards: bool) -> Floats:
    """The mean of Q over the levels above or below each u, on its ray, by the midpoint rule."""
    directions, radii, levels = (
        unit_vectors(u - grid.center),
        grid._ring_table.radii,
        grid._ring_table.levels,
    )
    if outwards:
        check_off_center(u - grid.center)
        _check_within_rings(lengths(u - grid.center), grid)
    own = lengths(u - grid.center)[:, None]
    if grid.kind != "spherical":
        own = floats(np.interp(own, radii, levels))
    nodes, means = (np.arange(_NODES) + 0.5) / _NODES, np.empty_like(u)
    for first in range(0, len(u), _RAYS_PER_BATCH):
        some = slice(first, first + _RAYS_PER_BATCH)
        along = own[some] + (1 - own[some]) * nodes if outwards else own[some] * nodes
        # Each ring gets its true share of the rows, 1 / n_radii, centred on it.
        rings = along * grid.n_radii
        along = (rings + np.minimum(rings, 0.5)) / (grid.n_radii + 1)
        points = grid.center + np.interp(along, levels, radii)[..., None] * directions[some, None]
        values = quantile(points.reshape(-1, u.shape[1]))
        means[some] = values.reshape(points.shape).mean(axis=1)
    return means


def maximal_correlation(data: Floats, grid: Grid, workers: int | None) -> float:
    # Matched afresh: the ranks of standardized data are not the best coupling in the data's units.
    index = match(data, grid.points, workers=workers, progress=None, y_cloud=cloud_of(grid)).index
    partners = floats(grid.points[index] - grid.points.mean(axis=0))
    return float(np.vdot(data - np.median(data, axis=0), partners)) / len(data)
