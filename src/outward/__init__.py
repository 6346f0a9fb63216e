"""Center-outward ranks, signs, quantiles and distribution functions of multivariate data."""

from importlib import import_module as _import_module
from typing import Any as _Any

from outward import datasets
from outward._distribution import Distribution
from outward._fit import fit
from outward._grids import Grid, cube_grid, gaussian_grid, spherical_grid
from outward._mahalanobis import mahalanobis_rank
from outward._prediction import PredictionRegion, prediction_region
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
    "PredictionRegion",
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
    "prediction_region",
    "rank",
    "spherical_grid",
]


def __getattr__(name: str) -> _Any:
    # These load on first use: scikit-learn alone takes seconds to import.
    if name in ("learn", "stats"):
        return _import_module(f"outward.{name}")
    raise AttributeError(f"module 'outward' has no attribute {name!r}")
