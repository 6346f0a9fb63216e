"""Which columns make a point unusual, and which way."""

from collections.abc import Callable, Hashable, Sequence

import numpy as np

from outward._base.arrays import Floats
from outward._base.validation import Columns

_MOST_NAMED = 3
_OFF_CENTER, _FAR = 0.25, 2.5  # in a column's spreads
_ORDINARY, _OUTSKIRTS = 0.5, 1.5  # likewise
_STEP = 0.2  # of a column's spread, or of the point's distance along it


def reasons(
    score: Callable[[Floats], Floats],
    points: Floats,
    middle: Floats,
    spreads: Floats,
    columns: Columns,
    is_conditional: bool = True,
) -> list[str]:
    """A column counts by how much the score changes over a step that grows with its own offset.

    Far from the middle, that is its term in the usual split of a Mahalanobis distance.
    """
    steps, changes = _STEP * (np.abs(points - middle) + spreads / 2), np.empty_like(points)
    for k, axis in enumerate(np.eye(points.shape[1])):
        changes[:, k] = score(points + steps * axis) - score(points - steps * axis)
    names = [f"column {k}" for k in range(points.shape[1])] if columns is None else columns
    offsets = (points - middle) / np.where(spreads > 0, spreads, np.inf)
    rows = zip(np.nan_to_num(changes), offsets, strict=True)
    return [reason(change, offset, names, is_conditional) for change, offset in rows]


def _strongest(sizes: Floats, least_share: float) -> list[int]:
    order = np.argsort(-np.abs(sizes), kind="stable")[:_MOST_NAMED]
    return [k for k in order.tolist() if abs(sizes[k]) > least_share * abs(sizes[order[0]])]


def reason(
    change: Floats, offset: Floats, names: Sequence[Hashable], is_conditional: bool = True
) -> str:
    """Where columns nearly determine one another, the score's changes can point any way.

    So "high" is said only of a value that is high itself, or else it is said to be relative.
    `is_conditional` says that the score pulls an ordinary value towards what the others suggest.
    """
    named = _strongest(change, 1 / 4)
    contrary = [k for k in named if offset[k] * np.sign(change[k]) < -_OFF_CENTER]
    furthest = int(np.abs(offset).argmax())
    # Of three or more, the others can together stand in for the column that is really far.
    is_missed = len(names) > 2 and np.abs(offset[named]).max(initial=0) < abs(offset[furthest]) / 2
    is_misleading = is_missed or furthest in contrary or (contrary and furthest not in named)
    if abs(offset[furthest]) > _FAR and is_misleading:
        named, change, contrary = _strongest(offset, 1 / 2), offset, []
    words = {k: f"{names[k]} {'high' if change[k] > 0 else 'low'}" for k in named}
    if is_conditional and abs(offset[furthest]) > _OUTSKIRTS:
        for k in set(named) - set(contrary):
            words[k] += " given the others" * bool(abs(offset[k]) < _ORDINARY)
    own = [words[k] for k in named if k not in contrary]
    if own and abs(offset[furthest]) > _FAR:
        return ", ".join(own)
    return ", ".join([*own, *(f"{words[k]} given the others" for k in contrary)])
