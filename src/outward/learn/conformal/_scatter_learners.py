"""scikit-learn's regressors as learners of a local scatter."""

from typing import Any

from sklearn.base import clone
from sklearn.ensemble import RandomForestRegressor

from outward._base.arrays import Floats
from outward._base.rows import equal_rows
from outward.learn._features import tree_targets
from outward.learn.conformal._training import fit_with_held_out
from outward.references._scatter import Learner, LocalScatter, Predict, curve_learner, fit_scatter

_LEAF = 15
_ROWS_PER_CELL = 10


def has_few_cells(features: Floats) -> bool:
    """Whether many rows share their covariates.

    Their leave-one-out predictions then differ only by their own residuals. A scatter would learn
    the residuals from those, and be far too narrow for new rows.
    """
    return features.size > 0 and _ROWS_PER_CELL * (int(equal_rows(features).max()) + 1) <= len(
        features
    )


def estimator_learner(estimator: Any, seed: int) -> Learner:
    def learn(features: Floats, targets: Floats) -> tuple[Predict, Floats]:
        flat = targets[:, 0] if targets.shape[1] == 1 else targets
        fitted, held_out = fit_with_held_out(clone(estimator), features, flat, {}, seed)
        return fitted.predict, held_out

    return learn


def forest_learner(rows: int, seed: int) -> Learner:
    if rows < 4 * _LEAF:
        return curve_learner
    forest = RandomForestRegressor(
        min_samples_leaf=max(_LEAF, rows // 250),
        max_features=0.5,
        oob_score=True,
        random_state=seed,
    )
    learn = estimator_learner(forest, seed)
    return lambda features, targets: learn(features, tree_targets(targets))


def learned_scatter(
    covariates: Floats, residuals: Floats, estimator: Any, seed: int
) -> tuple[LocalScatter, Floats]:
    """As `fit_scatter`, by the user's estimator, or else by smooth scales and a forest."""
    if estimator is None:
        return fit_scatter(covariates, residuals, forest_learner(len(residuals), seed))
    return fit_scatter(covariates, residuals, estimator_learner(estimator, seed), with_scales=False)
