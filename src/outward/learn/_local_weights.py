"""How much each training row counts at a point: by a kernel, or by the leaves of a forest."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree
from sklearn.ensemble import RandomForestRegressor

from outward._base.arrays import Floats, Integers, floats, lengths
from outward._base.weights import effective_size
from outward.distributions.soft._trials import within_reach
from outward.learn._features import Features
from outward.references._curves import Smoother
from outward.robust._sphering import fit_sphering

_FEWEST_ROWS = 10
_ROWS_PER_SLOPE = 8


class KernelWeights:
    """Epanechnikov's kernel on scaled covariates, wide enough to be worth about `count` rows."""

    def __init__(self, X: Floats, count: int) -> None:
        self._spread = np.where(np.ptp(X, axis=0) > 0, X.std(axis=0), 1)
        self._tree = KDTree(X / self._spread)
        self._count = min(len(X), max(_FEWEST_ROWS, round(1.3 * count)))

    def __call__(self, point: Floats) -> tuple[Integers, Floats]:
        point = point / self._spread
        reach = 1.05 * np.ravel(self._tree.query(point, [self._count])[0])[0] or 1e-12
        rows = np.array(self._tree.query_ball_point(point, reach, return_sorted=True))
        weights = 1 - np.square(lengths(self._tree.data[rows] - point) / reach)
        return rows, np.maximum(weights, 1e-3)


class ForestWeights:
    """The share of a point's leaves that each row has. The trees split on center and on scatter."""

    def __init__(self, X: Floats, y: Floats, count: int, random_state: Any) -> None:
        self._features = Features.of(X)
        features, ones = self._features(X), np.ones(len(y))
        errors = y - Smoother(features).fit_middles(y).held_out
        middles, points = (
            within_reach(fit_sphering(v, ones, "whiten").apply(v), 2 + y.shape[1] ** 0.5)
            for v in (y, errors)
        )
        # Roots, so that a few long rows do not decide the splits.
        first, second = np.tril_indices(y.shape[1])
        products = points[:, first] * points[:, second] / (lengths(points)[:, None] + 0.1)
        self._forest = RandomForestRegressor(
            min_samples_leaf=max(_FEWEST_ROWS, count // 4),
            max_features=0.5,
            max_samples=0.7,
            random_state=random_state,
        ).fit(features, np.hstack([middles / 2, points / 2, products]))
        self._starts = np.cumsum([0] + [tree.tree_.node_count for tree in self._forest])
        leaves = self._forest.apply(features) + self._starts[:-1]
        rows = np.repeat(np.arange(len(y)), leaves.shape[1])
        shares = 1 / np.bincount(leaves.ravel())[leaves.ravel()]
        self._members = sparse.csr_array((shares, (leaves.ravel(), rows)))

    def __call__(self, point: Floats) -> tuple[Integers, Floats]:
        features = self._features(point[None]).astype(np.float32)
        leaves = [tree.tree_.apply(features)[0] for tree in self._forest] + self._starts[:-1]
        weights = self._members[leaves].sum(axis=0)
        rows = np.flatnonzero(weights)
        return rows, floats(weights[rows])


def without_trend(offsets: Floats, y: Floats, weights: Floats) -> Floats:
    """The responses, moved along a local plane to where the covariates' offsets are 0.

    Otherwise a trend would widen the contours, and bias the median at the ends of the range.
    """
    if effective_size(weights) < _ROWS_PER_SLOPE * (offsets.shape[1] + 1):
        return y
    shares = weights / weights.sum()
    centered = offsets - shares @ offsets
    spread = np.sqrt(shares @ np.square(centered))
    design = centered / np.where(spread > 0, spread, 1)
    # Beyond the rows, the plane is followed no further than across them.
    way = np.clip(shares @ offsets / np.where(spread > 0, spread, np.inf), -4, 4)
    slopes, errors = np.zeros((design.shape[1], y.shape[1])), y
    for _ in range(4):
        distances = lengths(fit_sphering(errors, weights, "scale").apply(errors))
        pulls = shares / np.maximum(1, distances / (1 + y.shape[1] ** 0.5))
        terms, targets = (v - pulls @ v / pulls.sum() for v in (design, y))
        inverse = np.linalg.pinv((terms.T * pulls) @ terms, rcond=1e-6, hermitian=True)
        slopes = inverse @ (terms.T * pulls) @ targets
        errors = y - design @ slopes
    # A slope that stands out little from its noise would only add noise at the ends.
    noise = np.square(pulls) @ np.square(errors - pulls @ errors / pulls.sum())
    signal = pulls @ np.square(terms @ slopes)
    kept = np.maximum(1 - 2 * design.shape[1] * noise / np.maximum(signal, 1e-300), 0)
    return floats(y - (design + way) @ slopes * kept)
