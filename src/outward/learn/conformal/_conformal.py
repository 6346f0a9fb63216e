"""Joint prediction regions for any regressor."""

import dataclasses
import math
from numbers import Integral
from typing import Any, Self

import numpy as np
from sklearn.base import clone
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import train_test_split
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted

from outward._base.arrays import Booleans, Floats, Integers, floats
from outward._base.validation import Columns, Data, check_level
from outward.distributions.regions._prediction import (
    PredictionRegion,
    lacks_rows_to_standardize,
    prediction_region,
)
from outward.distributions.regions._prediction_grid import fewest_rows_to_bound
from outward.learn._input import as_numbers, as_rows, checked_targets, outcomes
from outward.learn._support import Support
from outward.learn.conformal._bounds import Bounds
from outward.learn.conformal._subjects import (
    Split,
    one_row_each,
)
from outward.learn.conformal._time_order import (
    Series,
    check_time_order,
    outcomes_so_far,
    warn_of_drift,
)
from outward.learn.conformal._training import (
    fit_any,
    given_params,
    is_prefit,
    params_for,
    predictions_of,
    residuals_of,
    routed,
    take,
)
from outward.learn.conformal._wrapper import RegionWrapper
from outward.robust._sphering import fit_sphering
from outward.robust._standardize import Standardize, Standardizer, check_standardize


def _units_of(errors: Floats, y: Floats, standardize: Standardize) -> Standardizer:
    """From the training rows. An estimator that learned them by heart leaves only y to go by."""
    is_memorized = np.median(np.abs(errors), axis=0) <= 1e-9 * np.ptp(y, axis=0)
    points = floats(np.where(is_memorized, y - np.median(y, axis=0), errors))
    return fit_sphering(points, np.ones(len(points)), standardize)


class ConformalRegressor(RegionWrapper):
    """Wrap a regressor, and put a joint region with guaranteed coverage around each prediction.

    The region is the `prediction_region` of residuals that the regressor was not trained on. It
    follows their shape, and is the same for every x. So the guarantee is an average over x, for
    rows that are exchangeable with the calibration rows. `AdaptiveConformalRegressor` has the same
    guarantee, and its regions are usually smaller.

    Parameters
    ----------
    estimator : regressor, optional
        By default a linear regression. X reaches it untouched, so it may be a whole pipeline.
    coverage : float
    prefit : bool
        Whether the estimator is fitted already, on other rows. Then `fit` only calibrates, and the
        estimator needs nothing but ``predict``. A `FrozenEstimator` always counts as prefit, and
        stays fitted in cross-validation.
    calibration_size : float or int
        Otherwise, the share or number of rows that `fit` keeps from the estimator.
    standardize : {"scale", "whiten", None}
        As in `prediction_region`, but on by default: outputs seldom share their units.
    time_ordered : bool
        Whether the rows are one series, oldest first. The last rows then calibrate. Later calls
        take the rows that follow, and each region rests on the outcomes before it.
    bounds : (low, high), or a list or dict of such pairs, optional
        Limits that the outcomes cannot pass, such as ``(0, None)``. The regions are cut there.
    random_state : int or numpy.random.RandomState, optional
        The source of the split.
    workers : int, optional

    Attributes
    ----------
    estimator_ : regressor
    region_ : PredictionRegion
        The region of the residuals. Its ``coverage`` is the guaranteed one.

    Examples
    --------
    >>> import numpy as np
    >>> from outward import datasets, learn
    >>> X = np.linspace(0, 10, 2000)[:, None]
    >>> y = X * [1, 2] + datasets.banana(2000, rng=0)
    >>> model = learn.ConformalRegressor(coverage=0.9, random_state=0).fit(X, y)
    >>> model.contains([[5], [5]], [[5, 8], [5, 20]])
    array([ True, False])
    """

    _default_estimator = LinearRegression

    def __init__(
        self,
        estimator: Any = None,
        *,
        coverage: float = 0.9,
        prefit: bool = False,
        calibration_size: float = 0.3,
        standardize: Standardize = "scale",
        random_state: Any = None,
        workers: int | None = None,
        time_ordered: bool = False,
        bounds: Any = None,
    ) -> None:
        self.estimator = estimator
        self.coverage = coverage
        self.prefit = prefit
        self.calibration_size = calibration_size
        self.standardize = standardize
        self.random_state = random_state
        self.workers = workers
        self.time_ordered = time_ordered
        self.bounds = bounds

    def fit(self, X: Data, y: Data, *, groups: Any = None, **fit_params: Any) -> Self:
        """Train the estimator, unless it is prefit, and calibrate. y is (n, d) or (n,).

        `groups` names each row's subject, if subjects have several rows. The split then keeps
        subjects whole, and one random row of each calibrates. So the guarantee holds for a random
        row of a new subject. `calibration_size` counts subjects, and is raised to what the region
        needs: 29 for 90% in two columns. `AdaptiveConformalRegressor` needs fewer.

        `sample_weight` and other fit parameters go to the estimator alone. The calibration rows
        count alike, so the guarantee stays, for rows drawn as they were, without the weights.
        """
        check_time_order(self.time_ordered, groups=groups)
        y, columns = checked_targets(y, self, X)
        bounds = Bounds.of(self.bounds, y, columns)
        X, params = self._covariates(X), given_params(fit_params, len(y))
        subject = self._checked_subjects(X, y, groups)
        estimator = LinearRegression() if self.estimator is None else self.estimator
        random, held = check_random_state(self.random_state), np.arange(len(y))
        rows = held[:0]
        if not is_prefit(self.estimator, self.prefit, params):
            split = self._split(subject, y, random)
            rows, held = split.training, split.calibration
            params = params_for(estimator, routed(self, params, groups), rows, len(y))
            estimator = fit_any(clone(estimator), take(X, rows), y[rows], params)
        if subject is not None:
            held = held[one_row_each(subject[held], random)]

        def errors_at(some: Integers) -> Floats:
            own = take(X, some) if len(some) < len(y) else X
            return residuals_of(predictions_of(estimator, own, columns), y[some])

        series, errors = None, errors_at(held)
        if self.time_ordered:
            history = np.vstack([errors_at(rows), errors]) if len(rows) else errors
            series, surprises = Series.of(history, len(held), self.coverage)
            errors = surprises[held]
        elif groups is None:
            warn_of_drift(X, y, errors[np.argsort(held)])
        check_standardize(self.standardize)
        coverage, units = check_level(self.coverage, "coverage"), None
        n, d = errors.shape
        if len(rows) and lacks_rows_to_standardize(n, d, coverage, self.standardize):
            units = _units_of(errors_at(rows), y[rows], self.standardize)
        self.estimator_, self.region_ = estimator, self._region(errors, units, columns)
        self._series, self._bounds = series, bounds
        self._support = Support.of(X, skips_clock=self.time_ordered)
        return self

    def contains(self, X: Data, y: Data) -> Booleans:
        """Whether each row of y lies in the region for that row of X, shape (m,)."""
        centers, stretches = self._centers(X, y)
        points = self._outcomes(X, y, centers)
        return self.region_.contains((points - centers) / stretches) & self._bounds.hold(points)

    def boundary(self, X: Data, y: Data | None = None) -> Floats:
        """The border for each row of X, shape (m, k, d). See `PredictionRegion.boundary`.

        With `time_ordered`, y has the outcomes of these rows, or of all but the last.
        """
        return self._borders(*self._centers(X, y), None)

    def volume(self) -> float:
        """The length, area or volume of each region, before it is cut or stretched."""
        check_is_fitted(self)
        return self.region_.volume()

    def plot(self, X: Data, y: Data | None = None, *, ax: Any = None) -> Any:
        """Draw the regions for a few rows of X, with their outcomes if given. Returns the axes."""
        from outward.plot._prediction import draw_predictions, region_label

        predictions, stretches = self._centers(X, y)
        observed = None if y is None else self._outcomes(X, y, predictions)
        borders = self._borders(predictions, stretches, 600)
        label, columns = region_label(self.region_.coverage), self.region_.columns
        return draw_predictions(borders, label, columns, predictions, observed, ax)

    def _split(self, subject: Integers | None, y: Floats, random: Any) -> Split:
        size = self.calibration_size
        if subject is None:
            rows, shuffle = np.arange(len(y)), not self.time_ordered
            return Split(
                *train_test_split(rows, test_size=size, random_state=random, shuffle=shuffle)
            )
        total = int(subject.max()) + 1
        if total < 2:
            raise ValueError("groups has one subject, and a split takes two or more.")
        needed = fewest_rows_to_bound(check_level(self.coverage, "coverage"), y.size // len(y))
        count = size if isinstance(size, Integral) else max(math.ceil(size * total), needed)
        if count >= total:
            raise ValueError(
                f"Calibration takes {count} subjects here, and there are {total}. Lower the "
                "coverage, or use AdaptiveConformalRegressor, which needs fewer."
            )
        return Split.of(subject, int(count), random)

    def _covariates(self, X: Data) -> Data:
        """The default, a linear model, reads no decimals."""
        return as_numbers(X) if self.estimator is None else as_rows(X)

    def _region(
        self, errors: Floats, units: Standardizer | None, columns: Columns
    ) -> PredictionRegion:
        region = prediction_region(
            errors if units is None else units.apply(errors),
            self.coverage,
            standardize=self.standardize if units is None else None,
            workers=self.workers,
        )
        if units is not None:
            region = dataclasses.replace(region, data=errors, _standardizer=units)
        return dataclasses.replace(region, columns=columns)

    def _centers(self, X: Data, y: Data | None) -> tuple[Floats, Floats]:
        """Where each row's region is put, and by how much it is stretched."""
        check_is_fitted(self)
        region, X = self.region_, self._covariates(X)
        predictions = predictions_of(self.estimator_, X, region.columns)
        self._support.warn_of_strangers(X)
        if self._series is None:
            return predictions, np.ones((len(predictions), 1))
        seen = outcomes_so_far(y, X, predictions, region.columns)
        return self._series.follow(
            predictions, seen, lambda _, surprise: bool(region.contains(surprise[None])[0])
        )

    def _borders(self, centers: Floats, stretches: Floats, n_points: int | None) -> Floats:
        border = self.region_.boundary(n_points=n_points)
        return self._bounds.cut(centers[:, None] + stretches[:, None] * border)

    def _outcomes(self, X: Data, y: Data, predictions: Floats) -> Floats:
        return outcomes(y, X, len(predictions), predictions.shape[1], self.region_.columns)
