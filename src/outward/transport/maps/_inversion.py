"""Inverting the gradient of a smooth convex function, by Newton's method."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from outward._base.arrays import Floats, floats, lengths

# At (m, d) points: the function's values, its gradients and its Hessians, each of those flat.
Derivatives: TypeAlias = Callable[[Floats], tuple[Floats, Floats, Floats]]

_NEWTON_STEPS = 300
_CELLS_PER_BATCH = 1 << 22


class OutsideRange(ValueError):
    """The map does not take this value. The argument is the row."""


def invert(derivatives: Derivatives, goals: Floats, starts: Floats) -> Floats:
    """The points at which the gradient takes the (m, d) goals."""
    size = max(1, _CELLS_PER_BATCH // goals.shape[1] ** 2)
    batches = [
        _newton(derivatives, goals[i : i + size], starts[i : i + size].copy(), i)
        for i in range(0, len(goals), size)
    ]
    return np.concatenate(batches)


def _newton(derivatives: Derivatives, goals: Floats, points: Floats, first_row: int) -> Floats:
    """Minimise the convex ``potential(z) - <z, goal>``, within a trust region.

    In heavy tails the map is almost a step function, and a plain Newton step would fly off.
    """

    def tilted(at: Floats, slopes: Floats) -> tuple[Floats, Floats, Floats]:
        values, gradients, hessians = derivatives(at)
        d = at.shape[1]
        return values - (at * slopes).sum(axis=1), gradients - slopes, hessians.reshape(-1, d, d)

    values, errors, hessians = tilted(points, goals)
    reach = np.maximum(1.0, lengths(points)) / 4
    stalled = np.zeros(len(points), dtype=bool)
    for _ in range(_NEWTON_STEPS):
        rows = np.flatnonzero((lengths(errors) > 1e-13) & ~stalled)
        if len(rows) == 0:
            break
        error = lengths(errors[rows])
        damping = error / reach[rows] + 1e-15 * np.trace(hessians[rows], axis1=1, axis2=2)
        damped = hessians[rows] + damping[:, None, None] * np.eye(points.shape[1])
        steps = floats(np.linalg.solve(damped, -errors[rows, :, None])[..., 0])
        trial = tilted(points[rows] + steps, goals[rows])
        hoped = -(steps * errors[rows]).sum(axis=1)
        # Near the end the values agree to rounding, and only the gradient can tell.
        too_fine = hoped < 1e-12 * (1 + lengths(points[rows]))
        better = np.where(too_fine, lengths(trial[1]) < error, values[rows] - trial[0] > hoped / 8)
        taken = rows[better]
        points[taken] += steps[better]
        values[taken], errors[taken], hessians[taken] = (part[better] for part in trial)
        reach[rows] = np.where(better, 3 * reach[rows], lengths(steps) / 3)
        size = 1e-3 + lengths(points[rows])
        stalled[rows] = (reach[rows] < 1e-16 * size) | (size > 1e30)
    if (missed := np.flatnonzero(lengths(errors) > 1e-7)).size:
        raise OutsideRange(first_row + int(missed[0]))
    return points
