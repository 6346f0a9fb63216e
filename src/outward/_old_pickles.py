"""Pickles name the modules that defined their classes. These are the ones that 0.1.0 had."""

import sys
from types import ModuleType

from outward.distributions._interpolating import InterpolatingDistribution
from outward.distributions._prediction import PredictionRegion
from outward.distributions._smooth import SmoothDistribution
from outward.ranks._grids import Grid
from outward.ranks._result import Ranks
from outward.ranks._standardize import Standardizer

_MOVED: dict[str, dict[str, object]] = {
    "outward._distribution": {"Distribution": InterpolatingDistribution},
    "outward._grids": {"Grid": Grid},
    "outward._prediction": {"PredictionRegion": PredictionRegion},
    "outward._ranks": {"Ranks": Ranks},
    "outward._smoothing": {"SmoothDistribution": SmoothDistribution},
    "outward._standardize": {"Standardizer": Standardizer},
}


def keep_old_names() -> None:
    for name, classes in _MOVED.items():
        sys.modules[name] = ModuleType(name)
        vars(sys.modules[name]).update(classes)
