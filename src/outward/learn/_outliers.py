"""Outlier detection."""

import math
from typing import Any, Literal, Self

import numpy as np
from sklearn.base import BaseEstimator, OutlierMixin
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted, validate_data

from outward._base.arrays import Booleans, Floats, Integers, floats
from outward._base.notes import Note, warn
from outward._base.rows import places_by_lot
from outward._base.validation import Data, check_choice, check_level
from outward.distributions._fit import fit, soft_fit
from outward.distributions._outliers import threshold_of
from outward.learn._input import as_numbers
from outward.ranks._grids import GridLike
from outward.robust._standardize import Standardize, check_standardize

_FEWEST_TO_FIT = 3


def _calibration_rows(n: int, contamination: float) -> Booleans:
    """Up to half of the rows: as many as put the rate of false flags nearest the stated one."""
    flagged = math.floor(contamination * (n // 2 + 1) + 1e-9)
    count = math.ceil(max(flagged, 1) / contamination - 1e-9) - 1
    if count > n - _FEWEST_TO_FIT:
        words = (
            f"With {n} rows no p-value reaches {contamination:g}, so no new row is flagged. "
            f"That takes {count + _FEWEST_TO_FIT} rows."
        )
        warn(Note("few rows", words))
        count = min(n // 2, n - _FEWEST_TO_FIT)
    return places_by_lot(n) < count


def _has_novelty(detector: "OutlierDetector") -> bool:
    if not detector.novelty:
        raise AttributeError("pvalues needs novelty=True.")
    return True


def _lacks_novelty(detector: "OutlierDetector") -> bool:
    if detector.novelty:
        raise AttributeError("With novelty=True, fit on some rows and predict on others.")
    return True


class OutlierDetector(OutlierMixin, BaseEstimator):  # type: ignore[misc]
    """Flag the rows that lie furthest from the center outwards, or where the density is lowest.

    It assumes no shape and no moments, and its score keeps falling however far out a point is.
    It flags a fixed share of the rows, and its scores can change with the order of the columns.
    To find slips in a table with gaps, text or categories, use `outward.unusual`.

    `grid` and `workers` are as in `outward.rank`. `grid` serves only the exact fit.

    Parameters
    ----------
    method : {"rank", "density"}
        Score by `Distribution.outlyingness`, or by `SoftDistribution.logpdf`. Only the density
        sees points in a gap between clusters, or in the hollow of a ring.
    novelty : bool
        Whether it is for new rows. Then about half of the rows are kept from a soft fit, and give
        conformal `pvalues`. A clean new row is flagged with probability at most `contamination`.
    contamination : float
        The share to flag, up to 0.5: of the training rows, or with `novelty` of clean new ones.
        Equal rows are flagged alike.
    standardize : {"scale", "whiten", None}
        As in `outward.rank`, but on by default: the score is a distance. A soft fit whitens unless
        it is None.

    Attributes
    ----------
    distribution_ : Distribution
        The exact one for "rank" without `novelty`, and otherwise a soft one.
    offset_ : float
        The score below which a point is an outlier.

    Examples
    --------
    >>> from outward import datasets, learn
    >>> detector = learn.OutlierDetector(contamination=0.05).fit(datasets.banana(500, rng=0))
    >>> detector.predict([[0, -2], [0, 30]])
    array([ 1, -1])
    """

    # An estimator that 0.1.0 pickled has neither.
    method: Literal["rank", "density"] = "rank"
    novelty = False

    def __init__(
        self,
        *,
        method: Literal["rank", "density"] = "rank",
        novelty: bool = False,
        contamination: float = 0.1,
        standardize: Standardize = "scale",
        grid: GridLike = None,
        workers: int | None = None,
    ) -> None:
        self.method = method
        self.novelty = novelty
        self.contamination = contamination
        self.standardize = standardize
        self.grid = grid
        self.workers = workers

    def fit(self, X: Data, y: Any = None) -> Self:
        """Fit the rows of X, shape (n, d). y is ignored."""
        check_choice("method", self.method, ("rank", "density"))
        check_standardize(self.standardize)
        if not 0 < check_level(self.contamination, "contamination") <= 0.5:
            raise ValueError(f"contamination must be in (0, 0.5], not {self.contamination}.")
        is_exact = self.method == "rank" and not self.novelty
        X = validate_data(
            self, as_numbers(X), ensure_min_samples=2 if is_exact else _FEWEST_TO_FIT + 1
        )
        aside = (
            _calibration_rows(len(X), self.contamination)
            if self.novelty
            else np.zeros(len(X), bool)
        )
        self.distribution_: Any
        if is_exact:
            self.distribution_ = fit(
                X, grid=self.grid, standardize=self.standardize, workers=self.workers
            )
        else:
            standardize: Standardize = None if self.standardize is None else "whiten"
            self.distribution_ = soft_fit(X[~aside], standardize=standardize, workers=self.workers)
        if self.novelty:
            self._calibration = np.sort(self._scores(X[aside]))
            flagged = math.floor(self.contamination * (aside.sum() + 1) + 1e-9)
            self.offset_ = float(self._calibration[flagged - 1]) if flagged else -math.inf
        else:
            self.offset_ = -threshold_of(-self._scores(X), self.contamination)
        return self

    def score_samples(self, X: Data) -> Floats:
        """Minus the outlyingness, or the log density, shape (m,): the lower, the more unusual."""
        check_is_fitted(self)
        return self._scores(validate_data(self, as_numbers(X), reset=False))

    @available_if(_has_novelty)  # type: ignore[untyped-decorator]
    def pvalues(self, X: Data) -> Floats:
        """For each new row, the share of clean rows that would be as unusual, shape (m,).

        They are valid for any law, if a clean row is exchangeable with the fitted ones.
        """
        scores = self.score_samples(X)
        return floats(
            (1 + self._calibration.searchsorted(scores, "right")) / (len(self._calibration) + 1)
        )

    def decision_function(self, X: Data) -> Floats:
        """The score less `offset_`, shape (m,): negative for an outlier."""
        return self.score_samples(X) - self.offset_

    def predict(self, X: Data) -> Integers:
        """-1 for an outlier and 1 for any other point, shape (m,)."""
        return np.where(self.decision_function(X) < 0, -1, 1)

    @available_if(_lacks_novelty)  # type: ignore[untyped-decorator]
    def fit_predict(self, X: Data, y: Any = None, **kwargs: Any) -> Integers:
        """`fit` and then `predict`, on the same rows."""
        return np.asarray(super().fit_predict(X, y, **kwargs))

    def _scores(self, X: Floats) -> Floats:
        dist = self.distribution_
        return floats(dist.logpdf(X) if self.method == "density" else -dist.outlyingness(X))
