"""Conditional medians and contours, from the training rows near each point."""

import math
from collections.abc import Callable, Sequence
from operator import attrgetter, methodcaller
from typing import Any, Literal, Self, get_args

import numpy as np
from joblib import Parallel, delayed
from scipy.spatial import KDTree
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_consistent_length, check_is_fitted, validate_data

from outward._base.arrays import Booleans, Floats, Integers
from outward._base.rows import equal_rows
from outward._base.validation import Data, check_choice, check_count, check_level
from outward.columns._matrix import Table
from outward.distributions._drawing import sketch_of
from outward.distributions._fit import fit, soft_fit
from outward.distributions._interface import Distribution
from outward.learn._input import as_numbers, checked_targets, outcomes
from outward.learn._local_weights import ForestWeights, KernelWeights, without_trend
from outward.learn._support import Support
from outward.robust._standardize import Standardize, check_standardize

_MOST_DEFAULT_NEIGHBOURS = 1600
_FEWEST_TO_WEIGH = 10
Weighting = Literal["neighbors", "kernel", "forest"]
Reader = Callable[[Distribution], Any]


def _read_off(
    read: Reader | None,
    responses: Table,
    weights: Floats | None,
    smooth: bool,
    standardize: Standardize,
    workers: int | None,
) -> Any:
    options: dict[str, Any] = {"workers": workers, "progress": False}
    if weights is None:
        dist = fit(responses, standardize=standardize, **options)
        dist = dist.smooth() if smooth else dist
    elif (responses.values == responses.values[0]).all():
        dist = fit(responses, **options)  # a single point, which no soft fit describes
    else:
        dist = soft_fit(responses, weights=weights, standardize=standardize or "whiten", **options)
    return dist if read is None else read(dist)


class QuantileRegressor(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """The center-outward median and contours of several responses, given covariates.

    For each distinct x that it is asked about, it fits the responses of the nearest training rows,
    after del Barrio, González-Sanz and Hallin. The regions change in size and shape with x, and
    hold about their level, with no guarantee. A warning names a covariate that lies far beyond its
    range in `fit`, or has a category that `fit` never saw.

    Parameters
    ----------
    n_neighbors : int, optional
        By default ``n^0.8 / 2``, up to 1,600. Rows as near as the last one are included too.
        With other `weights`, about how many rows they are worth.
    weights : {"neighbors", "kernel", "forest"}
        "neighbors" is the paper's exact fit. Its distance is Euclidean, so scale the covariates
        first, and a steep trend widens its contours. The other two take a weighted `soft_fit`,
        need no scaling, and remove the local trend. A kernel suits one or two covariates, and a
        forest finds those that matter among many.
    smooth : bool
        Take contours and levels from `Distribution.smooth`. The paper's polygons hold more than
        their level: about 93% for 90%, with 400 to 1,600 neighbours. `predict` never smooths.
        A soft fit is always smooth.
    standardize : {None, "scale", "whiten"}
        As in `outward.rank`, for the responses. For a soft fit, None means "whiten".
    n_jobs : int, optional
        How many fits joblib runs at once.
    workers : int, optional
        The most threads for one fit.
    random_state : int or numpy.random.RandomState, optional
        For the forest.

    Attributes
    ----------
    n_neighbors_ : int

    Examples
    --------
    >>> import numpy as np
    >>> from outward import datasets, learn
    >>> age = np.linspace(0, 10, 5000)[:, None]
    >>> y = age * [1, 2] + datasets.gaussian(5000, rng=0)
    >>> learn.QuantileRegressor().fit(age, y).predict([[3], [7]]).round()
    array([[ 3.,  6.],
           [ 7., 14.]])
    """

    # For pickles from before these existed.
    weights: Weighting = "neighbors"
    random_state: Any = None
    _weigh: KernelWeights | ForestWeights | None = None
    _support: Support = Support((), ())

    def __init__(
        self,
        n_neighbors: int | None = None,
        *,
        weights: Weighting = "neighbors",
        smooth: bool = True,
        standardize: Standardize = None,
        n_jobs: int | None = None,
        workers: int | None = None,
        random_state: Any = None,
    ) -> None:
        self.n_neighbors = n_neighbors
        self.weights = weights
        self.smooth = smooth
        self.standardize = standardize
        self.n_jobs = n_jobs
        self.workers = workers
        self.random_state = random_state

    def fit(self, X: Data, y: Data) -> Self:
        """Store the rows. X is (n, m), and y is (n, d) or (n,)."""
        check_standardize(self.standardize)
        check_choice("weights", self.weights, get_args(Weighting))
        given = X
        X = validate_data(self, as_numbers(X), dtype=np.float64, copy=True)
        y, columns = checked_targets(y, self, given)
        check_consistent_length(X, y)
        if self.n_neighbors is None:
            count = min(math.ceil(len(X) ** 0.8 / 2), _MOST_DEFAULT_NEIGHBOURS)
        elif (count := check_count("n_neighbors", self.n_neighbors)) > len(X):
            raise ValueError(f"n_neighbors={count} is more than the n_samples={len(X)} rows.")
        self.n_neighbors_, self._tree, self._columns = count, KDTree(X), columns
        self._responses, self._is_flat = y.reshape(len(y), -1), y.ndim == 1
        self._support = Support.of(as_numbers(given))
        if self.weights != "neighbors" and len(X) < _FEWEST_TO_WEIGH:
            raise ValueError(
                f"n_samples={len(X)} is too few: weights take {_FEWEST_TO_WEIGH} rows."
            )
        if self.weights == "forest":
            self._weigh = ForestWeights(X, self._responses, count, self.random_state)
        else:
            self._weigh = KernelWeights(X, count) if self.weights == "kernel" else None
        return self

    def predict(self, X: Data) -> Floats:
        """The conditional medians, shape (m, d), or (m,) if y was flat."""
        medians = np.array(self._for_each_row(X, attrgetter("median"), smooth=False))
        return medians[:, 0] if self._is_flat else medians

    def contour(self, X: Data, level: float, *, n_points: int = 360) -> Floats:
        """The conditional contour for each row of X, shape (m, k, d), as `Distribution.contour`."""
        read = methodcaller("contour", check_level(level), n_points=n_points)
        return np.array(self._for_each_row(X, read, self.smooth))

    def level(self, X: Data, y: Data) -> Floats:
        """The content of the smallest region for each row of X that holds its y, shape (m,)."""
        return self._for_each_pair(X, y, "level").astype(np.float64)

    def contains(self, X: Data, y: Data, level: float) -> Booleans:
        """Whether each row of y lies in the region of this level for its row of X, shape (m,)."""
        return self._for_each_pair(X, y, "contains", check_level(level)).astype(np.bool_)

    def distributions(self, X: Data) -> list[Distribution]:
        """The whole conditional `Distribution` for each row of X."""
        return self._for_each_row(X, None, self.smooth)

    def plot(
        self,
        X: Data | None = None,
        levels: float | Sequence[float] = (0.5, 0.9),
        *,
        ax: Any = None,
    ) -> Any:
        """Draw the contours of two responses along a covariate, and return the axes.

        The colour follows the column of X that varies. With one covariate, X defaults to five of
        its quantiles.
        """
        from outward.plot._chart import draw_growth_chart

        check_is_fitted(self)
        if (d := self._responses.shape[1]) != 2:
            raise ValueError(f"The chart takes two responses, not {d}. Use contour.")
        if X is None and self.n_features_in_ == 1:
            points = np.quantile(self._tree.data, np.linspace(0.1, 0.9, 5), axis=0)
        elif X is None:
            raise ValueError("With several covariates, give the rows of X to draw.")
        else:
            points = self._points(X)
        varying = np.flatnonzero(np.ptp(points, axis=0))
        names = getattr(self, "feature_names_in_", ["covariate"] * points.shape[1])
        if len(varying) == 1:
            covariate, name = points[:, varying[0]], names[varying[0]]
        else:
            covariate, name = np.arange(float(len(points))), "row of X"
        fits = self._fit_around(points, [None] * len(points), smooth=False)
        medians = np.array([dist.median for dist in fits])
        fits = [dist.smooth() for dist in fits] if self.smooth and not self._weigh else fits
        sketches = [sketch_of(dist, levels) for dist in fits]
        return draw_growth_chart(sketches, medians, covariate, name, self._columns, ax)

    def _points(self, X: Data) -> Floats:
        check_is_fitted(self)
        X = as_numbers(X)
        points = np.asarray(validate_data(self, X, reset=False, dtype=np.float64))
        self._support.warn_of_strangers(X)
        return points

    def _neighbours(self, point: Floats) -> tuple[Table, Floats | None]:
        weights = None
        if self._weigh is None:
            reach = np.ravel(self._tree.query(point, [self.n_neighbors_])[0])[0]
            near = self._tree.query_ball_point(point, reach * (1 + 1e-12), return_sorted=True)
            responses = self._responses[near]
        else:
            rows, weights = self._weigh(point)
            responses = without_trend(self._tree.data[rows] - point, self._responses[rows], weights)
        return Table(responses, self._columns, name="the neighbours' y"), weights

    def _fit_around(
        self, points: Floats, readers: Sequence[Reader | None], smooth: bool
    ) -> list[Any]:
        options = smooth, self.standardize, self.workers
        return list(
            Parallel(n_jobs=self.n_jobs)(
                delayed(_read_off)(read, *self._neighbours(point), *options)
                for point, read in zip(points, readers, strict=True)
            )
        )

    def _for_each_row(self, X: Data, read: Reader | None, smooth: bool) -> list[Any]:
        distinct, group = _distinct(self._points(X))
        results = self._fit_around(distinct, [read] * len(distinct), smooth)
        return [results[k] for k in group]

    def _for_each_pair(self, X: Data, y: Data, method: str, *arguments: float) -> Floats:
        distinct, group = _distinct(self._points(X))
        responses = outcomes(y, X, len(group), self._responses.shape[1], self._columns)
        order, results = np.argsort(group, kind="stable"), np.empty(len(group))
        parts = np.split(responses[order], np.cumsum(np.bincount(group))[:-1])
        readers = [methodcaller(method, part, *arguments) for part in parts]
        results[order] = np.concatenate(self._fit_around(distinct, readers, self.smooth))
        return results

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = True
        tags.regressor_tags.poor_score = True  # neighbourhoods are wide, to hold whole contours
        return tags


def _distinct(points: Floats) -> tuple[Floats, Integers]:
    group = equal_rows(points)
    return points[np.unique(group, return_index=True)[1]], group
