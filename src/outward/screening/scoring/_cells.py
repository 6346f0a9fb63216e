"""What each cell's row leads one to expect: a line first, and then what like rows add to it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from sklearn.tree import ExtraTreeRegressor

from outward._base.arrays import Booleans, Floats, Integers, floats
from outward.robust._scales import USUAL_Z
from outward.screening.scoring._linear import NormalLaw, fit_normal_law
from outward.screening.scoring._standardizing import Standardized

Features = NDArray[np.float32]


_MOST_TREES, _FEWEST_TREES = 24, 4
_LEAF_FOR_MEANS, _LEAF_FOR_SCALES = 5, 9
_CLIPPED = 3.75  # in a residual's standard deviations
_WIDEST = 3.5 * USUAL_Z  # of a 95% range, unless so many cells are further that it is their law
_MOST_SLIPS = 0.12  # of a column's cells
_MOST_FITTED = 4000
_FEWEST_FOR_TREES = 40
_MOST_COLUMNS_FOR_TREES = 60
_FEWEST_BESIDE_A_MASS = 4
_MOST_FEATURES = 12
_SHARE_PER_TREE = 0.6
_LEAST_SCALE = 0.004  # in a column's robust standard deviations


@dataclass(frozen=True)
class Expectations:
    """In z-scores, each (n, d). 95% of ordinary cells lie within `below` and `above` of it."""

    law: NormalLaw
    expected: Floats
    below: Floats
    above: Floats

    def scores(self, z: Floats, rows: Integers | slice = slice(None)) -> Floats:
        """Signed, and about z-scores."""
        offsets = z - self.expected[rows]
        return floats(USUAL_Z * offsets / np.where(offsets < 0, self.below[rows], self.above[rows]))


def _local_means(
    features: Features, targets: Floats, weights: Floats, fitted: Integers, leaf: int
) -> Floats:
    """The mean target of the other fitted rows in each row's leaves, of extremely random trees."""
    rng, totals = np.random.default_rng(leaf), np.zeros(len(features))
    count = int(np.clip(6.5e6 / features.size, _FEWEST_TREES, _MOST_TREES))
    own = (targets * weights)[fitted]
    for number in range(count):
        some = fitted[rng.random(len(fitted)) < _SHARE_PER_TREE]
        tree = ExtraTreeRegressor(
            min_samples_leaf=leaf + len(fitted) // 400, max_features=0.6, random_state=number
        )
        tree.fit(features[some], targets[some, None].round(4), check_input=False)
        leaves, size = tree.apply(features, check_input=False), tree.tree_.node_count
        sums = np.bincount(leaves[fitted], own, size)[leaves]
        masses = np.bincount(leaves[fitted], weights[fitted], size)[leaves]
        sums[fitted] -= own
        masses[fitted] -= weights[fitted]
        totals += sums / (masses + 1)
    return totals / count


def _ranks(values: Floats, fitted: Integers) -> Floats:
    """Among the fitted rows. A gap counts as the middle."""
    known = np.sort(values[fitted][~np.isnan(values[fitted])])
    if len(known) == 0:
        return np.zeros(len(values))
    steps = known[:: 1 + len(known) // 512]
    return floats(np.where(np.isnan(values), len(steps) / 2, np.searchsorted(steps, values)))


def _refined(
    residuals: Floats, extra: Floats, features: Features, fitted: Integers
) -> tuple[Floats, Floats]:
    """What like rows add to the line's answer, and the scale about that.

    `extra` is the standard deviation that a row's gaps add to the line's.
    """

    def usual_size(values: Floats) -> float:
        plain = fitted[extra[fitted] <= np.median(extra[fitted]) + 1e-9]
        return max(float(np.quantile(np.abs(values[plain]), 0.75)) / 1.15, _LEAST_SCALE)

    usual = usual_size(residuals)
    scales = np.hypot(usual, extra)
    if len(fitted) < _FEWEST_FOR_TREES or features.shape[1] == 0:
        return np.zeros(len(residuals)), scales
    weights = (usual / scales) ** 2 / (1 + np.clip(residuals / scales / 4, -1e6, 1e6) ** 4)
    clipped = np.clip(residuals, -_CLIPPED * usual, _CLIPPED * usual)
    corrections = _local_means(features, clipped, weights, fitted, _LEAF_FOR_MEANS)
    rest = residuals - corrections
    usual = usual_size(rest)
    sizes = np.minimum(np.abs(rest) / np.hypot(usual, extra), _CLIPPED)
    mean = sizes[fitted].mean() + 1e-9
    local = mean + _local_means(
        features, sizes - mean, np.ones(len(rest)), fitted, _LEAF_FOR_SCALES
    )
    scales = usual * (np.maximum(local, 0) / mean + 0.15)
    return corrections, np.hypot(scales * max(usual_size(rest / scales), 0.3), extra)


def _reaches(scores: Floats, spent: int) -> tuple[float, float]:
    """How far 2.5% of ordinary cells lie on each side. Each side leans on the other."""
    widest = _WIDEST
    is_near = np.abs(scores) <= 2.5 * widest
    if is_near.mean() >= 1 - _MOST_SLIPS:
        scores = scores[is_near]
    else:  # so many far cells are the column's own law
        widest = np.inf
    low, high, both = (
        -np.quantile(scores, 0.025),
        np.quantile(scores, 0.975),
        np.quantile(np.abs(scores), 0.95),
    )
    sides = np.sqrt(np.clip([low, high], 1, widest) * np.clip(both, 1, widest))
    # Few rows show their tails badly, and a line through them fits them too well.
    free = max(len(scores) - spent, 2)
    prior_share = 12 / (len(scores) + 12)
    sides = (
        (sides ** (1 - prior_share) * USUAL_Z**prior_share)
        * (1 + 3 / free)
        * np.sqrt(len(scores) / free)
    )
    return float(sides[0]), float(sides[1])


def _reach_beside_a_mass(z: Floats, is_at_mass: Booleans) -> float:
    """Where most cells have one value, the others are judged among themselves."""
    if not is_at_mass.any() or (~is_at_mass).sum() < _FEWEST_BESIDE_A_MASS:
        return 0.0
    return float(np.quantile(np.abs(z[~is_at_mass] - np.median(z[is_at_mass])), 0.75))


def _features(ranks: list[Floats], likeness: Floats, k: int) -> list[Floats]:
    """Of the columns that go most with column k, and of any covariate, which comes last."""
    closest = [j for j in np.argsort(-likeness.round(9), kind="stable") if j != k]
    return [*(ranks[j] for j in closest[:_MOST_FEATURES]), *ranks[len(likeness) :]]


def expectations(
    columns: list[Standardized], flags: Floats, along: Floats, is_ordinary: Booleans
) -> Expectations:
    """`flags` are those of the categories. The rows are in an order as good as random."""
    n, d = len(flags), len(columns)
    every = np.column_stack([*(column.z for column in columns), flags])
    ordinary = np.flatnonzero(is_ordinary)[:_MOST_FITTED]
    learned = every[ordinary]
    learned[:, d:] = np.nan_to_num(learned[:, d:])
    law = fit_normal_law(learned, d)
    kept, means, deviations = law.without_suspects(every)
    expected, below, above = means[:, :d].copy(), np.ones((n, d)), np.ones((n, d))

    predictors = [*kept.T, *([] if np.isnan(along).all() else [along])]
    has_trees = d <= _MOST_COLUMNS_FOR_TREES and len(predictors) > 1
    ranks = [_ranks(values, ordinary) for values in predictors] if has_trees else []
    covariance = np.linalg.inv(law.precision)
    likeness = np.abs(covariance) / np.sqrt(covariance.diagonal())
    for k, column in enumerate(columns):
        rows = np.flatnonzero(~np.isnan(column.z))
        z, line = column.z[rows], means[rows, k]
        fitted = np.flatnonzero(is_ordinary[rows] | ~is_ordinary[rows].any())[:_MOST_FITTED]
        variances = np.square(deviations[rows, k])
        extra = np.sqrt(np.maximum(variances - np.median(variances[fitted]), 0))
        features = np.empty((len(rows), 0), np.float32)
        if has_trees:
            others = [own[rows] for own in _features(ranks, likeness[k], k)]
            features = np.array([*others, _ranks(line.round(7), fitted)], np.float32).T.copy()
        corrections, scales = _refined(z - line, extra, features, fitted)
        steps = column.steps(rows, line + corrections)
        scales = np.hypot(scales, 0.45 * steps)
        spent = min(every.shape[1], len(fitted) // 2)
        low, high = _reaches(((z - line - corrections) / scales)[fitted], spent)
        least = np.maximum(
            0.9 * steps, _reach_beside_a_mass(z[fitted], column.is_at_mass[rows[fitted]])
        )
        expected[rows, k] += corrections
        below[rows, k] = np.maximum(low * scales, least)
        above[rows, k] = np.maximum(high * scales, least)
    return Expectations(law, expected, below, above)
