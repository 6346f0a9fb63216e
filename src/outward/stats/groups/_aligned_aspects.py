"""Spread and shape, once each group is moved to its own center, so that a shift is not blamed.

Ranks would not do here: they make much of the small offsets that centering leaves between rounded
values. So the features are smooth and bounded, and are corrected for the error of the centers.
"""

from collections.abc import Callable

import numpy as np

from outward._base.arrays import Floats, Integers, floats
from outward.robust._whitening import fit_whitening, in_robust_units
from outward.stats.groups._aspects import MOST_SHAPE_AXES, Aspect, mean_difference, products
from outward.stats.groups._membership import Membership, less_medians

_CENTERING_STEPS = 12
_ROWS_FOR_SLOPES = 4000
_NUDGE = 1e-4


def _nearness(white: Floats) -> Floats:
    return floats(1 / (1 + np.square(white).mean(axis=1, keepdims=True)))


def _pull(white: Floats) -> Floats:
    """What a row adds to the sum that is zero at its group's center."""
    return white * _nearness(white)


def _about_centers(white: Floats, group: Integers) -> Floats:
    for _ in range(_CENTERING_STEPS):
        sums = np.column_stack([np.bincount(group, column) for column in _pull(white).T])
        white = white - (sums / np.bincount(group, _nearness(white)[:, 0])[:, None])[group]
    return white


def _at_one_spread(white: Floats, membership: Membership) -> Floats:
    roots = np.square(white).mean(axis=1) ** 0.25
    spreads = np.square(np.bincount(membership.group, roots) / membership.sizes)
    return floats(white / np.maximum(spreads, 1e-3)[membership.group, None])


def _slopes(function: Callable[[Floats], Floats], white: Floats) -> Floats:
    """How the function's mean moves when all rows move along each axis, shape (d, k)."""
    some = white[:: 1 + len(white) // _ROWS_FOR_SLOPES]
    steps, here = _NUDGE * np.eye(white.shape[1]), function(some).mean(axis=0)
    return floats([(function(some + step).mean(axis=0) - here) / _NUDGE for step in steps])


def _allowing_for_centers(
    function: Callable[[Floats], Floats], white: Floats, membership: Membership
) -> Aspect:
    """In a skewed law, an error of the center moves the function's mean. Each row is charged
    with what it does in that way, so that shuffling the rows shows the true variance."""
    moves = np.linalg.lstsq(_slopes(_pull, white), _slopes(function, white), rcond=1e-6)[0]
    return mean_difference(
        lambda rows: function(white[rows]) - _pull(white[rows]) @ moves, membership
    )


def _size(white: Floats) -> Floats:
    return 1 - _nearness(white)


def _directions(white: Floats) -> Floats:
    softened = np.sqrt(np.square(white).sum(axis=1, keepdims=True) + white.shape[1] / 4)
    return products((white / softened)[:, -MOST_SHAPE_AXES:])


def aligned_aspects(x: Floats, membership: Membership) -> tuple[list[Aspect], Membership] | None:
    """Spread and shape, and whose rows they use. None if there is too little."""
    rows = np.flatnonzero(membership.sizes[membership.group] > 1)
    if len(rows) == 0 or len((membership := membership.take(rows)).sizes) < 2:
        return None
    z = in_robust_units(less_medians(x[rows], membership.group))
    if membership.has_large_strata:
        z = less_medians(z, membership.stratum_or_zero)
    white = fit_whitening(z).apply(z)
    if white.size == 0:
        return None
    white, sizes = _about_centers(white, membership.group), membership.sizes[membership.group, None]
    white *= np.sqrt(sizes / (sizes - 1))  # by as much as fitting the center has shrunk them
    spread = _allowing_for_centers(_size, white, membership)
    shape = _allowing_for_centers(_directions, _at_one_spread(white, membership), membership)
    return [spread, shape], membership
