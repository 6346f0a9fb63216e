"""Training and calling a regressor that the user gave."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from sklearn import get_config
from sklearn.base import MetaEstimatorMixin, clone
from sklearn.frozen import FrozenEstimator
from sklearn.model_selection import GroupKFold, KFold
from sklearn.multioutput import MultiOutputRegressor
from sklearn.pipeline import Pipeline
from sklearn.utils import _safe_indexing, get_tags, indexable
from sklearn.utils.metadata_routing import process_routing

from outward._base.arrays import Floats, Integers, floats
from outward._base.validation import Columns, Data
from outward.columns._containers import column_names
from outward.columns._matrix import as_table
from outward.columns._points import select_by_name
from outward.learn._input import as_rows, checked_weights

_FOLDS = 5


def is_prefit(estimator: Any, prefit: bool, params: Mapping[str, Any]) -> bool:
    if prefit and estimator is None:
        raise ValueError("prefit=True takes a fitted estimator, and none was given.")
    if (prefit := prefit or isinstance(estimator, FrozenEstimator)) and params:
        raise ValueError(
            f"The estimator is fitted already, so {next(iter(params))} would have no effect: "
            "calibration counts every row alike."
        )
    if (
        not prefit
        and hasattr(estimator, "__sklearn_tags__")
        and get_tags(estimator).input_tags.pairwise
    ):
        raise ValueError(
            "An estimator with a precomputed kernel cannot be trained on a part of X. Give it the "
            "kernel as a function, or fit it on other rows and pass prefit=True."
        )
    return prefit


def given_params(params: Mapping[str, Any], n: int) -> dict[str, Any]:
    """The fit parameters, less a `sample_weight` of None."""
    given = dict(params)
    if (weights := given.pop("sample_weight", None)) is not None:
        given["sample_weight"] = checked_weights(weights, n)
    return given


def take(data: Data, rows: Integers) -> Data:
    return _safe_indexing(indexable(data)[0], rows)


def params_for(estimator: Any, params: Mapping[str, Any], rows: Integers, n: int) -> dict[str, Any]:
    """Those with n values are cut to `rows`. The weights go to a pipeline's last step."""

    def has_rows(value: Any) -> bool:
        return (
            len(value) == n if isinstance(value, list) else getattr(value, "shape", ())[:1] == (n,)
        )

    cut = {name: take(value, rows) if has_rows(value) else value for name, value in params.items()}
    if "sample_weight" in cut and not get_config()["enable_metadata_routing"]:
        prefix = ""
        while isinstance(estimator, Pipeline):
            name, estimator = estimator.steps[-1]
            prefix += f"{name}__"
        cut[f"{prefix}sample_weight"] = cut.pop("sample_weight")
    return cut


def folds(n: int, subject: Integers | None, seed: int | None) -> Any:
    if subject is None:
        return KFold(min(_FOLDS, n), shuffle=True, random_state=seed).split(np.arange(n))
    return GroupKFold(min(_FOLDS, len(np.unique(subject)))).split(subject, groups=subject)


def routed(wrapper: Any, params: dict[str, Any], groups: Any) -> dict[str, Any]:
    """The fit parameters as the estimator asked for them, with groups if it splits by them."""
    estimator = wrapper.estimator
    if groups is not None and "Group" in type(getattr(estimator, "cv", None)).__name__:
        params = params | {"groups": groups}
    if estimator is None or not get_config()["enable_metadata_routing"]:
        return params
    return dict(process_routing(wrapper, "fit", **params).estimator.fit)


def fit_any(estimator: Any, X: Data, y: Floats, params: Mapping[str, Any]) -> Any:
    """The fitted estimator, or one for each outcome if it refuses several.

    Its tags cannot tell, since many that take several outcomes do not say so.
    """
    try:
        return estimator.fit(X, y, **params)
    except ValueError as refusal:
        if y.ndim == 1 or y.shape[1] == 1 or _takes_several(estimator):
            raise
        try:
            return MultiOutputRegressor(estimator).fit(X, y, **params)
        except ValueError as error:
            raise error from refusal


def _takes_several(estimator: Any) -> bool:
    is_plain = hasattr(estimator, "__sklearn_tags__") and not isinstance(
        estimator, MetaEstimatorMixin | Pipeline
    )
    return is_plain and bool(get_tags(estimator).target_tags.multi_output)


def fit_with_held_out(
    estimator: Any,
    X: Data,
    y: Floats,
    params: dict[str, Any],
    seed: int,
    subject: Integers | None = None,
) -> tuple[Any, Floats]:
    """The fitted estimator, and for each row a prediction by one that did not see it, (n, d).

    Nor did that one see the row's subject.
    """
    fitted = fit_any(estimator, X, y, params)
    held_out = getattr(fitted, "oob_prediction_", None)
    if held_out is None or (subject is not None and "groups" not in params):
        held_out = np.array(fitted.predict(X), dtype=np.float64)
        for train, test in folds(len(y), subject, seed):
            # A fold can fail where all the rows did not, as when it alone holds a category. Its
            # rows then keep the fitted values, which can cost volume but not coverage.
            with suppress(ValueError):
                own = params_for(None, params, train, len(y))
                part = clone(fitted).fit(take(X, train), y[train], **own)
                held_out[test] = part.predict(take(X, test))
    return fitted, floats(held_out).reshape(len(y), -1)


def predictions_of(estimator: Any, X: Data, columns: Columns) -> Floats:
    """In the order of y's columns, if the estimator predicts a frame with their names."""
    predicted, name = estimator.predict(as_rows(X)), "The estimator's prediction"
    if columns is not None and set(columns) & set(column_names(predicted)):
        predicted = select_by_name(predicted, columns, name)
    return floats(as_table(predicted, name).values)


def residuals_of(predictions: Floats, y: Floats) -> Floats:
    if predictions.shape != (y := y.reshape(len(y), -1)).shape:
        raise ValueError(
            f"The estimator predicts shape {predictions.shape}, and y has shape {y.shape}."
        )
    return y - predictions
