"""Center-outward ranks, signs, quantiles and distribution functions of multivariate data."""

from outward import datasets
from outward._distribution import Distribution, fit
from outward._grids import Grid, cube_grid, gaussian_grid, spherical_grid
from outward._mahalanobis import mahalanobis_rank
from outward._ranks import Ranks, rank
from outward._smoothing import SmoothDistribution
from outward._storage import load
from outward.transport._assignment import Assignment, assign
from outward.transport._interpolation import MonotoneMap, interpolate

__version__ = "0.1.0"

__all__ = [
    "Assignment",
    "Distribution",
    "Grid",
    "MonotoneMap",
    "Ranks",
    "SmoothDistribution",
    "assign",
    "cube_grid",
    "datasets",
    "fit",
    "gaussian_grid",
    "interpolate",
    "load",
    "mahalanobis_rank",
    "rank",
    "spherical_grid",
]
