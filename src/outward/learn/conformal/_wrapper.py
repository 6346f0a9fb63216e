"""What the two conformal regressors share: their input, their tags and their routing."""

from typing import Any

from sklearn.base import BaseEstimator, MetaEstimatorMixin, RegressorMixin
from sklearn.utils import get_tags
from sklearn.utils.metadata_routing import MetadataRouter, MethodMapping
from sklearn.utils.validation import check_consistent_length, check_is_fitted, validate_data

from outward._base.arrays import Floats, Integers
from outward._base.validation import Data
from outward.learn._input import as_rows
from outward.learn._support import Support
from outward.learn.conformal._bounds import NO_BOUNDS, Bounds
from outward.learn.conformal._subjects import numbered_subjects, warn_of_unnamed_subjects
from outward.learn.conformal._time_order import Series


class RegionWrapper(MetaEstimatorMixin, RegressorMixin, BaseEstimator):  # type: ignore[misc]
    estimator: Any
    _default_estimator: type[Any]

    # For pickles from before these existed.
    time_ordered: bool = False
    bounds: Any = None
    _series: Series | None = None
    _bounds: Bounds = NO_BOUNDS
    _support: Support = Support((), ())

    def predict(self, X: Data) -> Any:
        """The estimator's own predictions."""
        check_is_fitted(self)
        return self.estimator_.predict(self._covariates(X))

    def get_metadata_routing(self) -> Any:
        """Fit parameters go to the estimator, under the names that it asked for."""
        router = MetadataRouter(owner=type(self).__name__).add_self_request(self)
        if self.estimator is None:
            return router
        fit_to_fit = MethodMapping().add(caller="fit", callee="fit")
        return router.add(estimator=self.estimator, method_mapping=fit_to_fit)

    def _covariates(self, X: Data) -> Data:
        return as_rows(X)

    def _checked_subjects(self, X: Data, y: Floats, groups: Any) -> Integers | None:
        """Check the rows of `fit`, and number their subjects if those are given."""
        validate_data(self, X, skip_check_array=True)
        check_consistent_length(X, y)
        if groups is None:
            warn_of_unnamed_subjects(X)
            return None
        return numbered_subjects(groups, X, len(y))

    def __sklearn_tags__(self) -> Any:
        """It takes whatever X the estimator takes."""
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = True
        inner = self._default_estimator() if self.estimator is None else self.estimator
        if hasattr(inner, "__sklearn_tags__"):
            tags.input_tags.sparse = get_tags(inner).input_tags.sparse
            tags.input_tags.allow_nan = get_tags(inner).input_tags.allow_nan
        return tags
