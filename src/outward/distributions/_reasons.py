"""Which columns make a point unusual, and which way."""

from collections.abc import Callable

import numpy as np

from outward._base.arrays import Floats
from outward._base.validation import Columns

_MOST_NAMED = 3
_STEP = 0.2  # of a column's spread, or of the point's distance along it


def reasons(
    score: Callable[[Floats], Floats],
    points: Floats,
    middle: Floats,
    spreads: Floats,
    columns: Columns,
) -> list[str]:
    """A column counts by how much the score changes over a step that grows with its own offset.

    Far from the middle, that is its term in the usual split of a Mahalanobis distance.
    """
    steps, changes = _STEP * (np.abs(points - middle) + spreads / 2), np.empty_like(points)
    for k, axis in enumerate(np.eye(points.shape[1])):
        changes[:, k] = score(points + steps * axis) - score(points - steps * axis)
    names = [f"column {k}" for k in range(points.shape[1])] if columns is None else columns
    answers = []
    for change in np.nan_to_num(changes):
        strongest = np.argsort(-np.abs(change), kind="stable")[:_MOST_NAMED]
        named = [k for k in strongest if abs(change[k]) > abs(change[strongest[0]]) / 4]
        answers.append(", ".join(f"{names[k]} {'high' if change[k] > 0 else 'low'}" for k in named))
    return answers
