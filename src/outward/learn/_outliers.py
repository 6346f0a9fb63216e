"""Outlier detection."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, OutlierMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from outward._base.arrays import Floats, Integers
from outward._base.validation import Data, check_level
from outward.distributions._fit import fit
from outward.ranks._grids import GridLike
from outward.ranks._standardize import Standardize


class OutlierDetector(OutlierMixin, BaseEstimator):  # type: ignore[misc]
    """Flag the rows that lie furthest from the center outwards, by `Distribution.outlyingness`.

    It assumes no shape and no moments, and its score keeps falling however far out a point is.
    It does not see points in a gap between clusters, or in the hollow of a ring: they are central.

    `grid` and `workers` are as in `outward.rank`.

    Parameters
    ----------
    contamination : float
        The share of the training rows to flag, up to 0.5. Equal rows are flagged alike.
    standardize : {"scale", "whiten", None}
        As in `outward.rank`, but on by default: the score is a distance.

    Attributes
    ----------
    distribution_ : Distribution
    offset_ : float
        The score below which a point is an outlier.

    Examples
    --------
    >>> from outward import datasets, learn
    >>> detector = learn.OutlierDetector(contamination=0.05).fit(datasets.banana(500, rng=0))
    >>> detector.predict([[0, -2], [0, 30]])
    array([ 1, -1])
    """

    def __init__(
        self,
        *,
        contamination: float = 0.1,
        standardize: Standardize = "scale",
        grid: GridLike = None,
        workers: int | None = None,
    ) -> None:
        self.contamination = contamination
        self.standardize = standardize
        self.grid = grid
        self.workers = workers

    def fit(self, X: Data, y: Any = None) -> Self:
        """Rank the rows of X, shape (n, d). y is ignored."""
        if not 0 < check_level(self.contamination, "contamination") <= 0.5:
            raise ValueError(f"contamination must be in (0, 0.5], not {self.contamination}.")
        X = validate_data(self, X, ensure_min_samples=2)
        self.distribution_ = fit(
            X, grid=self.grid, standardize=self.standardize, workers=self.workers
        )
        self.offset_ = float(np.quantile(-self.distribution_.outlyingness(X), self.contamination))
        return self

    def score_samples(self, X: Data) -> Floats:
        """Minus the outlyingness, shape (m,): the lower, the more unusual."""
        check_is_fitted(self)
        return -self.distribution_.outlyingness(validate_data(self, X, reset=False))

    def decision_function(self, X: Data) -> Floats:
        """The score less `offset_`, shape (m,): negative for an outlier."""
        return self.score_samples(X) - self.offset_

    def predict(self, X: Data) -> Integers:
        """-1 for an outlier and 1 for any other point, shape (m,)."""
        return np.where(self.decision_function(X) < 0, -1, 1)
