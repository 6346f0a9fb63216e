"""The regressor that `AdaptiveConformalRegressor` uses if it is given none."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin, clone
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.utils.validation import check_array, validate_data

from outward._base.arrays import Floats, Integers, floats
from outward._base.validation import Data
from outward.columns._containers import has_column_names
from outward.learn._features import Features, tree_targets
from outward.learn.conformal._training import folds
from outward.references._curves import Smoother

_FEWEST_FOR_FOREST = 30
_SHARES = np.linspace(0, 1, 11)


class CurvesAndForest(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """A blend of smooth curves and a forest, in the shares that held-out rows favour.

    X may hold categories and gaps. `oob_prediction_` has each row's prediction without that row,
    or with `groups`, without its subject.
    """

    def __init__(self, random_state: Any = None) -> None:
        self.random_state = random_state

    def fit(
        self,
        X: Data,
        y: Floats,
        sample_weight: Floats | None = None,
        groups: Integers | None = None,
    ) -> Self:
        self._features = Features.of(X := self._checked(X, reset=True))
        features, targets = self._features(X), y.reshape(len(y), -1)
        weights = None if sample_weight is None else floats(sample_weight)
        rows_each = 1 if groups is None else len(y) / len(np.unique(groups))
        smooth = Smoother(features, weights).fit_middles(targets, rows_each)
        self._curves, self._is_flat, held_out = smooth.curves, y.ndim == 1, smooth.held_out
        splits = [] if groups is None else list(folds(len(y), groups, None))
        for train, test in splits:
            curves = Smoother(features[train]).fit_middles(targets[train], rows_each).curves
            held_out[test] = curves(features[test])
        self._forest, self.forest_shares_ = None, np.zeros(targets.shape[1])
        if len(y) >= _FEWEST_FOR_FOREST and features.shape[1]:
            self._middle, self._unit = targets.mean(axis=0), np.ptp(targets, axis=0) + 1e-300
            self._unit *= np.std((targets - self._middle) / self._unit, axis=0) + 1e-9
            forest = ExtraTreesRegressor(
                min_samples_leaf=max(2, len(y) // 5000),
                bootstrap=True,
                oob_score=True,
                random_state=self.random_state,
            )
            scaled = tree_targets((targets - self._middle) / self._unit)
            forest.fit(features, scaled.reshape(y.shape).squeeze(), weights)
            unseen = forest.oob_prediction_
            for train, test in splits:
                part = clone(forest).set_params(oob_score=False)
                part.fit(features[train], scaled.reshape(y.shape).squeeze()[train])
                unseen[test] = part.predict(features[test])
            change = self._in_units(unseen) - held_out
            losses = [
                np.average(np.abs(targets - held_out - share * change), 0, weights)
                for share in _SHARES
            ]
            self.forest_shares_ = _SHARES[np.argmin(losses, axis=0)]
            held_out = held_out + self.forest_shares_ * change
            self._forest = forest if self.forest_shares_.any() else None
        self.oob_prediction_ = held_out
        return self

    def predict(self, X: Data) -> Floats:
        features = self._features(self._checked(X, reset=False))
        values = self._curves(features)
        if self._forest is not None:
            values += self.forest_shares_ * (
                self._in_units(self._forest.predict(features)) - values
            )
        return values[:, 0] if self._is_flat else values

    def _in_units(self, scaled: Floats) -> Floats:
        return floats(scaled.reshape(len(scaled), -1) * self._unit + self._middle)

    def _checked(self, X: Data, reset: bool) -> Data:
        """Only a frame may hold categories: in an array, text is likelier a mistake."""
        if not has_column_names(X):
            X = check_array(X, dtype=np.float64, ensure_all_finite="allow-nan", input_name="X")
        validate_data(self, X, reset=reset, skip_check_array=True)
        return X

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = tags.input_tags.allow_nan = True
        return tags
