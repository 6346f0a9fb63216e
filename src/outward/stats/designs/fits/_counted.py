"""Least squares on a table of large counts, whose rows are too many to repeat.

Each variance is the larger of the sandwich and the pooled one: the first fails in a cell with few
events, and the second where spreads differ.
"""

import numpy as np

from outward._base.arrays import Floats, floats
from outward.stats.designs._nuisance import span


def counted_variances(axes: Floats, residuals: Floats, counts: Floats) -> list[Floats]:
    """Both kinds, for each row. The axes and residuals are multiplied by the counts' roots."""
    squares = np.square(residuals)
    pooled = squares.sum(axis=0) / (counts.sum() - axes.shape[1])
    return [floats(squares / counts[:, None]), np.broadcast_to(pooled, squares.shape)]


def counted_test(
    own: Floats, others: Floats, z: Floats, counts: Floats
) -> tuple[int, float, float]:
    """Of one column: the degrees of freedom, the partial eta squared and the p-value."""
    from scipy.special import chdtrc

    roots = np.sqrt(counts / counts.mean())[:, None]
    model = span(others * roots)
    x = span(own * roots - model @ (model.T @ (own * roots)))
    rest = z[:, None] * roots - model @ (model.T @ (z[:, None] * roots))
    if x.size == 0 or (total := np.square(rest).sum()) < 1e-18:
        return x.shape[1], 0.0, 1.0
    effect = (x.T @ rest)[:, 0]
    variances = counted_variances(np.hstack([model, x]), rest - x @ effect[:, None], counts)
    least = min(
        effect @ np.linalg.solve(x.T @ (x * (v + 1e-12 * total / counts.sum())), effect)
        for v in variances
    )
    return x.shape[1], float(effect @ effect / total), float(chdtrc(x.shape[1], least))
