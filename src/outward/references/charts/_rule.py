"""The one rule for when charts and contours run on a reference: a column is skewed or bounded."""

import numpy as np

from outward._base.arrays import Floats, floats
from outward._base.rows import thinned
from outward.distributions.soft._skew import long_side, unrounded

_FEWEST_ROWS = 20
_MOST_ROWS = 20_000
_ROWS_PER_STRETCH = 30
_MOST_STRETCHES = 100
_REACH = 3.0  # of an outer contour, in standard deviations
_SHARE_NEAR_ZERO = 0.25


def _has_mass_at_an_end(values: Floats) -> bool:
    counts = np.unique(values, return_counts=True)[1]
    for end, beside in (counts[:2], counts[::-1][:2]):
        is_pile = end >= 0.02 * len(values) and end - beside > 2.5 * (end + beside) ** 0.5
        if is_pile or end >= 10 + 0.15 * len(values):
            return True
    return False


def _local_lines(along: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Each row's middle and spread, from a robust line in each stretch. The covariate rises."""
    n = len(values)
    count = int(np.clip(n // _ROWS_PER_STRETCH, 1, _MOST_STRETCHES))
    stretch = np.searchsorted(along[np.arange(1, count) * n // count], along, "right")
    along, weights = (along - along[0]) / (np.ptp(along) or 1), np.ones(n)

    def means(own: Floats) -> Floats:
        return floats(np.bincount(stretch, weights * own)[stretch]) / totals

    for _ in range(5):
        totals = np.bincount(stretch, weights)[stretch]
        offsets, middles = along - means(along), means(values)
        middles += offsets * means(offsets * (values - middles)) / (means(offsets**2) + 1e-18)
        sizes = np.abs(values - middles)
        spreads = 1.3 * means(sizes) + 1e-12
        weights = 1 / np.maximum(sizes / (1.5 * spreads), 1)
    return middles, spreads


def _is_skewed_or_bounded(along: Floats, values: Floats, columns: int) -> bool:
    if len(values) < _FEWEST_ROWS or values.min() == values.max():
        return False
    rows = np.lexsort((values, along))[thinned(np.ones(len(values)), _MOST_ROWS)[0]]
    has_one_sign = values.min() >= 0 or values.max() <= 0
    along, values = along[rows], values[rows] / np.abs(values).max()
    if np.ptp(values) == 0 or _has_mass_at_an_end(values):
        return True
    middles, spreads = _local_lines(along, values := unrounded(values))
    if has_one_sign and (np.abs(middles) < _REACH * spreads).mean() > _SHARE_NEAR_ZERO:
        return True
    return long_side((values - middles) / spreads, columns) != 0


def skewed_or_bounded(x: Floats, along: Floats | None = None) -> list[int]:
    """The columns that are clearly skewed about their curve, have a mass at a floor or a ceiling,
    or keep one sign though a symmetric contour would pass 0. The rows may have gaps."""
    along, known = np.zeros(len(x)) if along is None else along, ~np.isnan(x)
    return [
        k
        for k in range(x.shape[1])
        if _is_skewed_or_bounded(along[known[:, k]], x[known[:, k], k], x.shape[1])
    ]
