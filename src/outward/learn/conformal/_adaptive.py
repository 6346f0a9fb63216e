"""Joint prediction regions whose size and shape follow the covariates."""

from typing import Any, Self

import numpy as np
from sklearn.base import clone
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted

from outward._base.arrays import Booleans, Floats, Integers, floats
from outward._base.notes import Note, warn
from outward._base.validation import Data
from outward.distributions.regions._level_set import LevelSet
from outward.distributions.soft._score import smallest_score
from outward.learn._features import Features
from outward.learn._input import as_rows, checked_targets, outcomes
from outward.learn._support import Support
from outward.learn.conformal._bounds import Bounds
from outward.learn.conformal._calibration import Promise
from outward.learn.conformal._default_regressor import CurvesAndForest
from outward.learn.conformal._local_regions import LocalRegions
from outward.learn.conformal._scatter_learners import has_few_cells, learned_scatter
from outward.learn.conformal._subjects import (
    Split,
    evened_scores,
    one_row_each,
)
from outward.learn.conformal._time_order import (
    Series,
    check_time_order,
    outcomes_so_far,
    warn_of_drift,
)
from outward.learn.conformal._training import (
    fit_with_held_out,
    given_params,
    is_prefit,
    params_for,
    predictions_of,
    residuals_of,
    routed,
    take,
)
from outward.learn.conformal._wrapper import RegionWrapper

_MEMBERS_KEPT = 5000
_ROWS_SEARCHED = 100
_TIE = 1e-9  # a regressor may round one row differently in different batches


class AdaptiveConformalRegressor(RegionWrapper):
    """Wrap a regressor, and put a region around each prediction that is as wide as the noise there.

    The training rows give the regressor, a model of its residuals' local scatter, and a soft
    distribution of the standardized residuals. Calibration rows, which none of those has seen, set
    the size. So a new row that is exchangeable with them is covered with at least the stated
    probability, for any law. That is an average over x: for each x, it holds approximately.

    Parameters
    ----------
    estimator : regressor, optional
        X reaches it untouched, so it may be a pipeline. It is fitted six times, unless it has an
        ``oob_prediction_``. The default blends smooth curves with a forest, and takes frames with
        categories and gaps.
    coverage : float
    confidence : float, optional
        The probability that this fit's regions hold at least `coverage` of new rows, as for a
        reference region. Without it, they hold `coverage` on average over fits.
    prefit : bool
        Whether the estimator is fitted already, on other rows. It then needs nothing but
        ``predict``. A `FrozenEstimator` always counts as prefit.
    calibration_size : float or int, optional
        The share or number of rows to calibrate on. By default a quarter, or half with a prefit
        estimator, and more if the coverage needs them.
    scatter_estimator : regressor, optional
        It learns the products of whitened residuals, from X as numbers and the predictions. The
        default is a smooth scale for each output, and then a forest. Either is shrunk to a
        constant as far as held-out rows ask.
    time_ordered : bool
        Whether the rows are one series, oldest first. The last rows then calibrate. Later calls
        take the rows that follow, and each region rests on the outcomes before it. `predict` stays
        the regressor's own. It does not go with `groups` or `confidence`.
    bounds : (low, high), or a list or dict of such pairs, optional
        Limits that the outcomes cannot pass, such as ``(0, None)``. The regions are cut there.
    random_state : int or numpy.random.RandomState, optional
    workers : int, optional

    Attributes
    ----------
    estimator_ : regressor
    coverage_ : float
        The probability that a new row is covered: exact without ties or groups, and else a
        lower bound.
    calibration_rows_ : ndarray of int
    score_kind_ : {"central", "density"}
        What the training rows chose. A "density" region can have holes and islands, and is
        then chosen only if it is smaller by 14% and two standard errors. From a coverage of 95%, or
        with `confidence`, any shape must beat the ellipsoid by as much, to keep the limits steady.
    bandwidth_ : float

    Examples
    --------
    The noise grows with x, and so do the regions.

    >>> import numpy as np
    >>> from outward import learn
    >>> X = np.linspace(1, 10, 1000)[:, None]
    >>> y = X**2 + X * np.random.default_rng(0).normal(size=(1000, 2))
    >>> model = learn.AdaptiveConformalRegressor(random_state=0).fit(X, y)
    >>> model.contains([[2], [9]], [[4 + 8, 4], [81 + 8, 81]])
    array([False,  True])
    """

    _subjects: int | None = None  # that calibrated, if some had several rows
    _default_estimator = CurvesAndForest

    def __init__(
        self,
        estimator: Any = None,
        *,
        coverage: float = 0.9,
        confidence: float | None = None,
        prefit: bool = False,
        calibration_size: float | None = None,
        scatter_estimator: Any = None,
        random_state: Any = None,
        workers: int | None = None,
        time_ordered: bool = False,
        bounds: Any = None,
    ) -> None:
        self.estimator = estimator
        self.coverage = coverage
        self.confidence = confidence
        self.prefit = prefit
        self.calibration_size = calibration_size
        self.scatter_estimator = scatter_estimator
        self.random_state = random_state
        self.workers = workers
        self.time_ordered = time_ordered
        self.bounds = bounds

    def fit(self, X: Data, y: Data, *, groups: Any = None, **fit_params: Any) -> Self:
        """Train on some rows, and calibrate on the others. y is (n, d) or (n,).

        `groups` names each row's subject, if subjects have several rows. Every split then keeps
        subjects whole, and `calibration_size` counts subjects, half of them by default. With K to
        calibrate on, a random row of a new subject is covered with a probability of at least
        ``coverage - 0.5 / (K + 1)``, and usually about `coverage`. With `confidence`, one row of
        each calibrates, and the guarantee is as without groups.

        `sample_weight` and other fit parameters go to the estimator alone. The calibration rows
        count alike, so the guarantee stays, for rows drawn as they were, without the weights. With
        scikit-learn's metadata routing on, the estimator must request them.
        """
        promise = Promise(self.coverage, self.confidence)
        check_time_order(self.time_ordered, groups=groups, confidence=self.confidence)
        y, columns = checked_targets(y, self, X)
        bounds = Bounds.of(self.bounds, y, columns)
        X, params = as_rows(X), given_params(fit_params, len(y))
        named = self._checked_subjects(X, y, groups)
        subject = np.arange(len(y)) if named is None else named
        prefit = is_prefit(self.estimator, self.prefit, params)
        random = check_random_state(self.random_state)
        unit = "row" if groups is None else "subject"
        count = promise.calibration_count(
            self.calibration_size, int(subject.max()) + 1, prefit, unit
        )
        self._shortage = promise.shortage(self.calibration_size, unit)
        split = (
            Split.in_order(len(y), count) if self.time_ordered else Split.of(subject, count, random)
        )
        calibration, training = split.calibration, split.training
        trained = None if groups is None else subject[training]

        seed, X_train = int(random.randint(2**31 - 1)), take(X, training)
        if prefit:
            estimator, held_out = self.estimator, predictions_of(self.estimator, X_train, columns)
        else:
            estimator = CurvesAndForest(seed) if self.estimator is None else clone(self.estimator)
            params = params_for(estimator, routed(self, params, groups), training, len(y))
            if self.estimator is None and trained is not None:
                params["groups"] = trained
            estimator, held_out = fit_with_held_out(
                estimator, X_train, y[training], params, seed, trained
            )
        self._features = Features.of(X_train)
        residuals = np.empty((len(y), y.size // len(y)))
        residuals[training] = residuals_of(held_out, y[training])
        predicted = predictions_of(estimator, take(X, calibration), columns)
        residuals[calibration] = residuals_of(predicted, y[calibration])
        self._series = None
        if self.time_ordered:
            self._series, residuals = Series.of(residuals, count, promise.coverage)
        elif groups is None:
            warn_of_drift(X, y, residuals)
        self.estimator_, self._columns, self._bounds = estimator, columns, bounds
        self._support = Support.of(X, skips_clock=self.time_ordered)

        coded = self._features(X_train)
        if hasattr(estimator, "oob_prediction_") and not prefit and has_few_cells(coded):
            held_out = predictions_of(estimator, X_train, columns)
        self._of_predictions = Features.of(held_out)
        covariates = np.hstack([coded, self._of_predictions(held_out)])
        # The scatter's own held-out rows must not share a subject with those that it is fitted to.
        some = np.arange(len(training)) if trained is None else one_row_each(trained, random)
        self._fit_shape(covariates[some], residuals[training[some]], promise, seed)

        if groups is not None and promise.confidence is not None:
            calibration = calibration[one_row_each(subject[calibration], random)]
        self.calibration_rows_ = calibration
        self._calibrate(take(X, calibration), residuals[calibration], subject[calibration], promise)
        return self

    def contains(self, X: Data, y: Data) -> Booleans:
        """Whether each row of y lies in the region for that row of X, shape (m,)."""
        return self._rows_below(X, y) < self._place

    def level(self, X: Data, y: Data) -> Floats:
        """How unusual each row of y is for its row of X: 1 less its conformal p-value. Shape (m,).

        Without `confidence`, a row is in its region just if its level is below `coverage`.
        """
        below, n = self._rows_below(X, y), len(self._scores)
        if self._subjects is None:
            return floats(below / (n + 1))
        return floats((below / n * self._subjects + 0.5) / (self._subjects + 1))

    def volume(self, X: Data, y: Data | None = None) -> Floats:
        """The length, area or volume for each row of X, shape (m,).

        Above d = 2, or if `bounds` cut the region, it is an estimate. y is as for `intervals`.
        """
        centers, stretches, covariates = self._regions_at(X, y)
        if not self._is_bounded:
            return np.full(len(centers), np.prod(self._bounds.high - self._bounds.low))
        volumes = self._regions.volumes(covariates) * stretches[:, 0] ** centers.shape[1]
        if self._bounds.is_given:
            low, high = (
                (end - centers) / stretches for end in (self._bounds.low, self._bounds.high)
            )
            volumes *= self._regions.shares_within(covariates, low, high)
        return floats(volumes)

    def boundary(self, X: Data, y: Data | None = None) -> Floats:
        """The border for each row of X, shape (m, k, d).

        For d = 1 its two ends, and for d = 2 a closed line; holes and islands follow after a row
        of NaN each. Above that, 2,000 points on the surface, and clusters stay joined by a bridge.
        y is as for `intervals`.
        """
        return self._borders(*self._regions_at(X, y))

    def intervals(self, X: Data, y: Data | None = None) -> Floats:
        """The smallest box around each region, shape (m, d, 2): a low and high for each output.

        The boxes hold all outputs at once with at least the region's probability. Above d = 2
        their sides come from a numerical search. They are cut at the `bounds`.

        With `time_ordered`, y has the outcomes of these rows, or of all but the last.
        """
        centers, stretches, covariates = self._regions_at(X, y)
        if not self._is_bounded:
            sides = np.column_stack([self._bounds.low, self._bounds.high])
            return np.zeros_like(centers)[..., None] + sides
        boxes = centers[..., None] + stretches[..., None] * self._regions.boxes(covariates)
        return self._bounds.cut(boxes.swapaxes(1, 2)).swapaxes(1, 2)

    def plot(self, X: Data, y: Data | None = None, *, ax: Any = None) -> Any:
        """Draw the regions for a few rows of X, with their outcomes if given. Returns the axes."""
        from outward.plot._prediction import draw_predictions

        predictions, stretches, covariates = self._regions_at(X, y)
        borders = self._borders(predictions, stretches, covariates)
        observed = None if y is None else self._outcomes(X, y, predictions)
        label = f"{self._promise} prediction region"
        return draw_predictions(borders, label, self._columns, predictions, observed, ax)

    def _fit_shape(self, covariates: Floats, errors: Floats, promise: Promise, seed: int) -> None:
        self._scatter, points = learned_scatter(covariates, errors, self.scatter_estimator, seed)
        is_sure = promise.confidence is not None
        self._score = smallest_score(points, promise.coverage, self.workers, has_confidence=is_sure)
        self.score_kind_, self.bandwidth_ = self._score.kind, self._score.transport.bandwidth

    def _calibrate(self, X: Data, errors: Floats, subject: Integers, promise: Promise) -> None:
        covariates, n = self._place_of(X)[1], len(errors)
        points = self._points(covariates, errors)
        scores = self._score(points)
        scores += _TIE * (np.abs(scores) + 1e-3)
        self._scores, self._place, self._promise = np.sort(scores), promise.place(n), promise
        self.coverage_, self._subjects = self._place / (n + 1), None
        if (count := len(np.unique(subject))) < n:
            self._scores, self._subjects = evened_scores(scores, subject), count
            self._place = promise.place_among_subjects(n, count)
            self.coverage_ = promise.coverage - 0.5 / (count + 1)
        if self._is_bounded:
            threshold = float(self._scores[self._place - 1])
            shape = LevelSet(self._score, threshold, points[scores <= threshold][:_MEMBERS_KEPT])
            self._regions = LocalRegions(self._scatter, shape, covariates[:_ROWS_SEARCHED])
        else:
            words = f"With {n:,} calibration rows, the region is unbounded. {self._shortage}"
            warn(Note("unbounded", words))

    @property
    def _is_bounded(self) -> bool:
        return self._place <= len(self._scores)

    def _place_of(self, X: Data) -> tuple[Floats, Floats]:
        """The predictions, and the covariates of the scatter."""
        check_is_fitted(self)
        predictions = predictions_of(self.estimator_, X, self._columns)
        parts = self._features(as_rows(X)), self._of_predictions(predictions)
        return predictions, np.hstack(parts)

    def _regions_at(self, X: Data, y: Data | None) -> tuple[Floats, Floats, Floats]:
        """Where each row's region is put, by how much it is stretched, and its covariates."""
        predictions, covariates = self._place_of(X)
        self._support.warn_of_strangers(as_rows(X))
        if self._series is None:
            return predictions, np.ones((len(predictions), 1)), covariates
        seen = outcomes_so_far(y, X, predictions, self._columns)
        if not self._is_bounded:
            return *self._series.follow(predictions, seen, lambda *_: True), covariates
        return *self._series.follow(predictions, seen, self._regions.judge(covariates)), covariates

    def _borders(self, centers: Floats, stretches: Floats, covariates: Floats) -> Floats:
        if not self._is_bounded:
            raise ValueError(f"These regions have no boundary. {self._shortage}")
        borders = stretches[:, None] * self._regions.borders(covariates)
        return self._bounds.cut(centers[:, None] + borders)

    def _outcomes(self, X: Data, y: Data, predictions: Floats) -> Floats:
        return outcomes(y, X, len(predictions), predictions.shape[1], self._columns)

    def _rows_below(self, X: Data, y: Data) -> Integers:
        centers, stretches, covariates = self._regions_at(X, y)
        points = self._outcomes(X, y, centers)
        scores = self._score(self._points(covariates, (points - centers) / stretches))
        return np.searchsorted(self._scores, np.where(self._bounds.hold(points), scores, np.inf))

    def _points(self, covariates: Floats, residuals: Floats) -> Floats:
        return self._score.units.apply(self._scatter.standardize(covariates, residuals))
