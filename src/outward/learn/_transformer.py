"""Ranks as features."""

from typing import Any, Literal, Self

import numpy as np
from scipy.special import gammainc
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from outward._base.arrays import Floats, floats, lengths, unit_vectors
from outward._base.validation import Data, check_choice
from outward.columns._points import as_points
from outward.distributions._fit import fit, soft_fit
from outward.distributions._interface import Distribution
from outward.learn._input import as_numbers
from outward.ranks._grids import GridLike
from outward.ranks._scores import score_lengths
from outward.robust._standardize import Standardize


class RankTransformer(OneToOneFeatureMixin, TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Send features, jointly, to the unit ball or to a standard normal law.

    It is the multivariate counterpart of scikit-learn's `QuantileTransformer`. Each row goes to its
    sign, times its level or that level's normal score. Points beyond the data go to the outer ring.

    `grid`, `standardize` and `workers` are as in `outward.rank`.

    Parameters
    ----------
    output_distribution : {"ball", "normal"}
    smooth : bool
        Use `Distribution.smooth`. Then `inverse_transform` undoes `transform` for new points too,
        within the data's range. Otherwise it does so for the distinct training rows.
    soft : bool
        Use `outward.soft_fit`, which whitens unless `standardize` is "scale". Then new rows get
        levels that hold for them, and `inverse_transform` undoes `transform` beyond the data too.

    Attributes
    ----------
    distribution_ : Distribution

    Examples
    --------
    >>> from outward import datasets, learn
    >>> x = datasets.cauchy(1000, rng=0)
    >>> learn.RankTransformer("normal").fit_transform(x).std(axis=0).round(1)
    array([1., 1.])
    """

    soft = False  # an estimator that 0.1.0 pickled does not have it

    def __init__(
        self,
        output_distribution: Literal["ball", "normal"] = "ball",
        *,
        smooth: bool = False,
        soft: bool = False,
        grid: GridLike = None,
        standardize: Standardize = None,
        workers: int | None = None,
    ) -> None:
        self.output_distribution = output_distribution
        self.smooth = smooth
        self.soft = soft
        self.grid = grid
        self.standardize = standardize
        self.workers = workers

    def fit(self, X: Data, y: Any = None) -> Self:
        """Rank the rows of X, shape (n, d). y is ignored."""
        check_choice("output_distribution", self.output_distribution, ("ball", "normal"))
        if self.soft and (self.smooth or self.grid is not None):
            raise ValueError(
                "soft=True takes neither smooth nor grid, which belong to the exact fit."
            )
        X = validate_data(self, as_numbers(X), ensure_min_samples=3 if self.soft else 2)
        self.distribution_: Distribution
        if self.soft:
            self.distribution_ = soft_fit(
                X, standardize=self.standardize or "whiten", workers=self.workers
            )
            return self
        dist = fit(X, grid=self.grid, standardize=self.standardize, workers=self.workers)
        self.distribution_ = dist.smooth() if self.smooth else dist
        return self

    def transform(self, X: Data) -> Floats:
        """The rows' images, shape (m, d)."""
        check_is_fitted(self)
        dist = self.distribution_
        values = dist.cdf(validate_data(self, as_numbers(X), reset=False))
        sizes = dist._level_of_cdf(values)
        if self.output_distribution == "normal":
            sizes = score_lengths("normal", sizes, values.shape[1])
        return sizes[:, None] * unit_vectors(values - dist._grid_center)

    def inverse_transform(self, X: Data) -> Floats:
        """The points with these images, shape (m, d). Levels stop at the fit's highest."""
        check_is_fitted(self)
        dist, names = self.distribution_, getattr(self, "feature_names_in_", None)
        images = as_points(X, self.n_features_in_, None if names is None else tuple(names), "X")[0]
        levels = lengths(images)
        if self.output_distribution == "normal":
            levels = gammainc(images.shape[1] / 2, np.minimum(levels, 1e6) ** 2 / 2)
        elif levels.max() > 1 + 1e-9:
            raise ValueError(
                f"Row {levels.argmax()} of X lies outside the unit ball, so it is no image."
            )
        radii = dist._radius_of_level(np.minimum(levels, min(dist._top_level, 1 - 1e-15)))
        return floats(dist.quantile(dist._grid_center + radii[:, None] * unit_vectors(images)))
