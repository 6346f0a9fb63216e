"""The volume of a region, from its border and its membership test."""

import math
from collections.abc import Callable

import numpy as np

from outward._base.arrays import Booleans, Floats, unit_vectors
from outward.ranks._directions import halton_points
from outward.transport.maps._outline import signed_area

_PROBES = 1 << 16
_DEGREES = 4


def volume_within(border: Floats, contains: Callable[[Floats], Booleans]) -> float:
    """`border` is two ends, a closed line, or above the plane some points on the surface."""
    if border.shape[1] == 1 or (border == border[0]).all():
        return float(np.ptp(border[:, 0]))
    return abs(signed_area(border)) if border.shape[1] == 2 else _estimate(contains, border)


def student_probes(count: int, d: int) -> tuple[Floats, Floats]:
    """Evenly spread points of a Student law, and minus its log density at each."""
    from scipy.special import fdtri, gammaln, ndtri

    uniform = halton_points(count, d + 1)
    squares = d * fdtri(d, _DEGREES, uniform[:, 0])
    log_peak = (
        gammaln((_DEGREES + d) / 2) - gammaln(_DEGREES / 2) - d / 2 * math.log(_DEGREES * np.pi)
    )
    return (
        np.sqrt(squares)[:, None] * unit_vectors(ndtri(uniform[:, 1:])),
        (_DEGREES + d) / 2 * np.log1p(squares / _DEGREES) - log_peak,
    )


def _estimate(contains: Callable[[Floats], Booleans], border: Floats) -> float:
    """Importance sampling at fixed points of a Student law, which is fitted to the border."""
    d, centre = border.shape[1], border.mean(axis=0)
    scales = np.abs(border - centre).max(axis=0)
    scales[scales == 0] = scales.max()
    scaled = (border - centre) / scales
    # The ridge keeps the probes from lying flat when the region does.
    root = np.linalg.cholesky(scaled.T @ scaled / len(border) + 1e-6 * np.eye(d))
    probes, log_weights = student_probes(_PROBES, d)
    inside = contains(centre + probes @ root.T * scales)
    with np.errstate(over="ignore"):
        return float(
            np.exp(log_weights[inside] + np.log(root.diagonal() * scales).sum()).sum() / _PROBES
        )
