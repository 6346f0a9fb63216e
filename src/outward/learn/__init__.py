"""scikit-learn estimators built on center-outward ranks."""

from outward.learn._adaptive import AdaptiveConformalRegressor
from outward.learn._conformal import ConformalRegressor
from outward.learn._outliers import OutlierDetector
from outward.learn._quantile import QuantileRegressor
from outward.learn._rank_regressor import RankRegressor
from outward.learn._transformer import RankTransformer

__all__ = [
    "AdaptiveConformalRegressor",
    "ConformalRegressor",
    "OutlierDetector",
    "QuantileRegressor",
    "RankRegressor",
    "RankTransformer",
]
