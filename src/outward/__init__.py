"""Center-outward ranks, signs, quantiles and distribution functions of multivariate data."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING
from typing import Any as _Any

from outward import _old_pickles, datasets
from outward._base import version as _version
from outward.distributions._fit import fit, soft_fit
from outward.distributions._interface import Distribution
from outward.distributions.exact._smooth import SmoothDistribution
from outward.distributions.regions._prediction import PredictionRegion, prediction_region
from outward.distributions.soft._distribution import SoftDistribution
from outward.ranks._grids import Grid, cube_grid, gaussian_grid, spherical_grid
from outward.ranks._mahalanobis import mahalanobis_rank
from outward.ranks._ranking import rank
from outward.ranks._result import Ranks
from outward.references._loading import load
from outward.transport._assignment import Assignment, assign
from outward.transport._plan import TransportPlan, transport_plan, wasserstein
from outward.transport.maps._interpolation import MonotoneMap, interpolate

if _TYPE_CHECKING:
    from outward.references._fit import reference
    from outward.references._reference import Reference
    from outward.reporting._report import Report, report
    from outward.screening._fit import unusual
    from outward.screening._unusual import Unusual
    from outward.tables._frames import read_table

__version__ = _version.VERSION

_old_pickles.keep_old_names()

__all__ = [
    "Assignment",
    "Distribution",
    "Grid",
    "MonotoneMap",
    "PredictionRegion",
    "Ranks",
    "Reference",
    "Report",
    "SmoothDistribution",
    "SoftDistribution",
    "TransportPlan",
    "Unusual",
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
    "read_table",
    "reference",
    "report",
    "soft_fit",
    "spherical_grid",
    "transport_plan",
    "unusual",
    "wasserstein",
]


# These load on first use: pandas and scikit-learn take seconds to import.
_LAZY = {
    "Reference": "references._reference",
    "Report": "reporting._report",
    "Unusual": "screening._unusual",
    "read_table": "tables._frames",
    "reference": "references._fit",
    "report": "reporting._report",
    "unusual": "screening._fit",
}


def __getattr__(name: str) -> _Any:
    if name in ("learn", "spheres", "stats"):
        return _import_module(f"outward.{name}")
    if name in _LAZY:
        return getattr(_import_module(f"outward.{_LAZY[name]}"), name)
    raise AttributeError(f"module 'outward' has no attribute {name!r}")
