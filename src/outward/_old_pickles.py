"""Pickles name each class by its module. This is where the classes of earlier releases went."""

import sys
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Any, Self

from outward._base.notes import Either, Note

# Both sides are below `outward`.
MOVED = {
    "_base.words.Advice": "_old_pickles.OldAdvice",
    "_base.validation.Table": "columns._matrix.Table",
    "_distribution.Distribution": "distributions.exact._interpolating.InterpolatingDistribution",
    "_grids.Grid": "ranks._grids.Grid",
    "_prediction.PredictionRegion": "distributions.regions._prediction.PredictionRegion",
    "_ranks.Ranks": "ranks._result.Ranks",
    "_smoothing.SmoothDistribution": "distributions.exact._smooth.SmoothDistribution",
    "_standardize.Standardizer": "robust._standardize.Standardizer",
    "distributions._interpolating.InterpolatingDistribution": (
        "distributions.exact._interpolating.InterpolatingDistribution"
    ),
    "distributions._level_set.LevelSet": "distributions.regions._level_set.LevelSet",
    "distributions._levels.Levels": "distributions.soft._levels.Levels",
    "distributions._matching.Matching": "distributions.exact._matching.Matching",
    "distributions._prediction.PredictionRegion": (
        "distributions.regions._prediction.PredictionRegion"
    ),
    "distributions._smooth.SmoothDistribution": "distributions.exact._smooth.SmoothDistribution",
    "distributions._soft.SoftDistribution": "distributions.soft._distribution.SoftDistribution",
    "distributions._soft_model.SoftModel": "distributions.soft._model.SoftModel",
    "distributions._soft_score.SoftScore": "distributions.soft._score.SoftScore",
    "distributions._soft_trials.SoftOptions": "distributions.soft._trials.SoftOptions",
    "learn._adaptive.AdaptiveConformalRegressor": (
        "learn.conformal._adaptive.AdaptiveConformalRegressor"
    ),
    "learn._calibration.Promise": "learn.conformal._calibration.Promise",
    "learn._conformal.ConformalRegressor": "learn.conformal._conformal.ConformalRegressor",
    "learn._curves.Curves": "references._curves.Curves",
    "learn._curves._Basis": "references._curves._Basis",
    "learn._default_regressor.CurvesAndForest": (
        "learn.conformal._default_regressor.CurvesAndForest"
    ),
    "learn._local_regions.LocalRegions": "learn.conformal._local_regions.LocalRegions",
    "learn._scatter.LocalScatter": "references._scatter.LocalScatter",
    "ranks._standardize.Standardizer": "robust._standardize.Standardizer",
    "stats._autoregression.Autoregression": "stats.series._autoregression.Autoregression",
    "stats._change_points.ChangePoint": "stats.series._change_points.ChangePoint",
    "stats._change_points.ChangePoints": "stats.series._change_points.ChangePoints",
    "stats._compare.Comparison": "stats.groups._compare.Comparison",
    "stats._evidence.Part": "stats.inference._evidence.Part",
    "stats._evidence.Verdict": "stats.inference._evidence.Verdict",
    "stats._grouped.Grouped": "stats.groups._input.GroupedRows",
    "stats._layout.Layout": "stats.groups._membership.Membership",
    "stats._limits.ChiSquare": "stats.inference._limit_laws.ChiSquare",
    "stats._limits.ChiSquareMixture": "stats.inference._limit_laws.ChiSquareMixture",
    "stats._pairings.Effort": "stats.inference._draws.RunOptions",
    "stats._relate.Relation": "stats.dependence._relate.Relation",
    "stats._result.RankTestResult": "stats.inference._result.RankTestResult",
    "stats._shift.Shift": "stats.groups._shift.Shift",
    "transport._interpolation.MonotoneMap": "transport.maps._interpolation.MonotoneMap",
    "transport._moreau.MoreauMap": "transport.maps._moreau.MoreauMap",
    "transport._soft_map.SoftMap": "transport.maps._soft_map.SoftMap",
}


class OldAdvice(Note):
    """0.3.0 kept a message for Python with its twin for the command. It opens as a plain `Note`."""

    def __new__(cls, words: str) -> Self:
        return super().__new__(cls, "advice", words)

    def __setstate__(self, state: dict[str, str]) -> None:
        note = Note("advice", Either(str(self), state["for_command"]))
        vars(self).update(vars(note))
        self.__class__ = Note  # type: ignore[assignment]


def _moved_class(old_module: str, name: str) -> Any:
    if (new := MOVED.get(f"{old_module}.{name}")) is None:
        raise AttributeError(f"module 'outward.{old_module}' has no attribute {name!r}")
    module, _, name = new.rpartition(".")
    return getattr(import_module(f"outward.{module}"), name)


def keep_old_names() -> None:
    """A class is imported only when a pickle asks for it.

    A module that is gone gets a stand-in. One that lives on must have been imported by now.
    """
    for old in {path.rpartition(".")[0] for path in MOVED}:
        module = sys.modules.setdefault(f"outward.{old}", ModuleType(f"outward.{old}"))
        vars(module)["__getattr__"] = partial(_moved_class, old)
