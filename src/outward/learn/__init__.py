"""scikit-learn estimators built on center-outward ranks."""

from outward.learn._outliers import OutlierDetector
from outward.learn._quantile import QuantileRegressor
from outward.learn._rank_regressor import RankRegressor
from outward.learn._transformer import RankTransformer
from outward.learn.conformal._adaptive import AdaptiveConformalRegressor
from outward.learn.conformal._conformal import ConformalRegressor

__all__ = [
    "AdaptiveConformalRegressor",
    "ConformalRegressor",
    "OutlierDetector",
    "QuantileRegressor",
    "RankRegressor",
    "RankTransformer",
]
