"""Linear regression of several responses by ranks."""

from typing import TYPE_CHECKING, Any, Self, get_args

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_consistent_length, check_is_fitted, validate_data

from outward._base.arrays import ConfidenceInterval, Floats, floats
from outward._base.threads import thread_count
from outward._base.validation import Data, check_choice, check_level
from outward._base.words import counted
from outward.columns._matrix import check_no_categories
from outward.learn._assumptions import warn_of_broken_assumptions
from outward.learn._input import as_numbers, checked_targets
from outward.ranks._dispersion import SlopeScore
from outward.ranks._slopes import estimate_slopes

if TYPE_CHECKING:
    import pandas as pd


class RankRegressor(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """Linear regression of one or more responses, with standard errors, by center-outward ranks.

    It is nearly as precise as least squares for Gaussian errors, and far more so for heavy tails.
    **It resists wild responses, and not wild covariates.** The standard errors take the errors to
    be independent, with one law for all rows, and `fit` warns where they seem not to be.

    The slopes minimise Jaeckel's dispersion, with the refined ranks of the robustly whitened
    residuals. A coarsely rounded response is spread over its rounding step. One that is mostly
    one value has a median that no slope moves, so it gets least squares, with a warning.
    Newton's steps start from least absolute deviations.

    Parameters
    ----------
    scores : {"auto", "wilcoxon", "normal"}
        "auto" is Wilcoxon's for one or two responses, and normal for more.
    workers : int, optional

    Attributes
    ----------
    coef_, standard_errors_ : ndarray, shape (d, m), or (m,) if y has shape (n,)
    intercept_ : ndarray, shape (d,), or float
        The residuals' median, so that predictions are medians.
    pvalues_ : ndarray, shape (m,)
        For each covariate, of the hypothesis that it has no slope in any response.
    converged_ : bool
        If not, `fit` has warned.

    Examples
    --------
    >>> import numpy as np
    >>> from outward import datasets, learn
    >>> X = np.random.default_rng(0).normal(size=(400, 1))
    >>> y = X * [2, -1] + datasets.cauchy(400, rng=1)
    >>> learn.RankRegressor().fit(X, y).coef_.round()
    array([[ 2.],
           [-1.]])
    """

    def __init__(self, *, scores: SlopeScore = "auto", workers: int | None = None) -> None:
        self.scores = scores
        self.workers = workers

    def fit(self, X: Data, y: Data) -> Self:
        """X is (n, m), without a constant column, and y is (n, d) or (n,)."""
        check_choice("scores", self.scores, get_args(SlopeScore))
        thread_count(self.workers)
        check_no_categories(given := X)
        X = validate_data(self, as_numbers(X), dtype=np.float64)
        y, self._columns = checked_targets(y, self, given)
        check_consistent_length(X, y)
        if len(X) <= X.shape[1]:
            raise ValueError(
                f"n_samples={len(X)} is too few rows for {counted(X.shape[1], 'covariate')} and an "
                "intercept. Leave some covariates out."
            )
        names = [f"The covariate {name!r}" for name in self._covariates()]
        found = estimate_slopes(X, y.reshape(len(y), -1), names, self.scores, self.workers)
        warn_of_broken_assumptions(
            X, y.reshape(len(y), -1), found, self._covariates(), self._columns
        )
        responses: Any = 0 if y.ndim == 1 else slice(None)
        self.coef_, self.intercept_ = found.estimate.T[responses].copy(), found.intercept[responses]
        self.standard_errors_ = found.standard_errors.T[responses]
        self.pvalues_, self.converged_, self._slopes = found.pvalues(), found.converged, found
        return self

    def predict(self, X: Data) -> Floats:
        """The median response for each row of X."""
        check_is_fitted(self)
        X = validate_data(self, as_numbers(X), reset=False, dtype=np.float64)
        return floats(X @ self.coef_.T + self.intercept_)

    def confidence_interval(self, confidence_level: float = 0.95) -> ConfidenceInterval:
        """`low` and `high`, each of the shape of `coef_`. The level holds for each slope alone."""
        check_is_fitted(self)
        level = check_level(confidence_level, "confidence_level")
        reach = self._slopes.half_widths(level).T.reshape(self.coef_.shape)
        return ConfidenceInterval(self.coef_ - reach, self.coef_ + reach)

    def summary(self, confidence_level: float = 0.95) -> "pd.DataFrame":
        """A row for each covariate and response. `pvalue` is the covariate's, for all responses."""
        import pandas as pd

        low, high = self.confidence_interval(confidence_level)
        d = len(self._slopes.intercept)
        index = pd.MultiIndex.from_product(
            [self._covariates(), list(self._columns or (f"y{k}" for k in range(d)))],
            names=["covariate", "response"],
        )
        parts = {"estimate": self.coef_, "standard_error": self.standard_errors_}
        parts |= {"low": low, "high": high}
        table = pd.DataFrame({name: values.T.ravel() for name, values in parts.items()}, index)
        return table.assign(pvalue=np.repeat(self.pvalues_, d))

    def _covariates(self) -> list[str]:
        unnamed = (f"x{k}" for k in range(self.n_features_in_))
        return list(getattr(self, "feature_names_in_", unnamed))

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = True
        return tags
