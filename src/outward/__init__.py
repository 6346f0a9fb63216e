"""Center-outward ranks, signs, quantiles and distribution functions of multivariate data."""

from outward import datasets
from outward._grids import Grid, cube_grid, gaussian_grid, spherical_grid
from outward._mahalanobis import mahalanobis_rank
from outward._ranks import Ranks, rank
from outward.transport._assignment import Assignment, assign

__version__ = "0.1.0"

__all__ = [
    "Assignment",
    "Grid",
    "Ranks",
    "assign",
    "cube_grid",
    "datasets",
    "gaussian_grid",
    "mahalanobis_rank",
    "rank",
    "spherical_grid",
]
