"""scikit-learn's own checks. No estimator needs an exception."""

import pytest
from sklearn.utils import estimator_checks as checks

from outward import learn

ESTIMATORS = [
    learn.RankTransformer(),
    learn.RankTransformer("normal", smooth=True, standardize="scale"),
    learn.RankTransformer(soft=True),
    learn.OutlierDetector(),
    learn.OutlierDetector(method="density"),
    learn.OutlierDetector(novelty=True),
    learn.ConformalRegressor(),
    learn.AdaptiveConformalRegressor(),
    learn.RankRegressor(),
    learn.QuantileRegressor(),
    learn.QuantileRegressor(weights="kernel"),
]
# The checks' samples are tiny or degenerate, and the estimators rightly say so.
pytestmark = pytest.mark.filterwarnings(
    "ignore:.*(region is unbounded|too few to standardize|does not interpolate|no p-value reaches"
    "|too few for standard errors|spread of the residuals changes)"
)


@pytest.mark.slow
@checks.parametrize_with_checks(ESTIMATORS)
def test_estimator_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("estimator", ESTIMATORS, ids=repr)
def test_column_names(estimator):
    checks.check_dataframe_column_names_consistency(type(estimator).__name__, estimator)


@pytest.mark.filterwarnings("ignore:X (has|does not have valid) feature names")
@pytest.mark.parametrize(
    "check",
    [
        checks.check_set_output_transform,
        checks.check_set_output_transform_pandas,
        checks.check_set_output_transform_polars,
        checks.check_global_output_transform_pandas,
        checks.check_get_feature_names_out_error,
        checks.check_transformer_get_feature_names_out,
        checks.check_transformer_get_feature_names_out_pandas,
    ],
)
def test_output_checks(check):
    check("RankTransformer", learn.RankTransformer())
