"""The exact border, in the plane, between the cells of two sets of sites."""

import numpy as np

from outward._base.arrays import Floats, floats
from outward.transport._vacancy import Offers


def signed_area(line: Floats) -> float:
    """The area inside a closed line that runs anticlockwise."""
    spans = np.ptp(line, axis=0)
    x, y = ((line - line[0]) / np.where(spans > 0, spans, 1)).T
    return float(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2 * float(spans[0]) * float(spans[1])


def outlines(offers: Offers, n_inner: int) -> list[Floats]:
    """Closed lines around the cells of the first sites, which must be bounded. Largest first.

    The planes ``<z, y> - psi`` become points by polar duality, about a point above them all. Each
    face of their hull is then a corner of three cells. Far planes land near the origin, where they
    cost the others no digits.
    """
    from scipy.spatial import ConvexHull

    psi = offers.psi
    floor = psi.min() - 1
    duals = np.column_stack([offers.sites, np.ones(len(psi))]) / (psi - floor)[:, None]
    hull = ConvexHull(np.concatenate([duals, np.zeros((1, 3))]), qhull_options="Qt Q12")
    faces, neighbours, planes = hull.simplices, hull.neighbors, hull.equations
    is_inner = faces < n_inner
    unvisited = set(np.flatnonzero(is_inner.any(axis=1) & ~is_inner.all(axis=1)).tolist())
    lines = []
    while unvisited:
        loop = [unvisited.pop()]
        while True:
            # The two edges that join an inner to an outer site lie opposite the two alike corners.
            alike = is_inner[loop[-1]] == (is_inner[loop[-1]].sum() == 2)
            onward = [face for face in neighbours[loop[-1], alike].tolist() if face in unvisited]
            if not onward:
                break
            unvisited.remove(onward[0])
            loop.append(onward[0])
        corners = planes[[*loop, loop[0]]]
        lines.append(floats(-corners[:, :2] / corners[:, 3:]))
    if not lines:  # ties have shrunk every inner cell to one point
        return [offers.anchors[[0, 0]]]
    lines = [line if signed_area(line) > 0 else line[::-1] for line in lines]
    lines.sort(key=signed_area, reverse=True)
    least = 1e-9 * signed_area(lines[0])
    return [lines[0], *(line for line in lines[1:] if signed_area(line) > least)]
