"""From rows to their chart, on a reference if a column is skewed or bounded."""

import numpy as np

from outward._base.arrays import Floats
from outward._base.validation import Columns
from outward.references.charts._chart import GrowthChart
from outward.references.charts._rule import skewed_or_bounded
from outward.references.charts._skewed import ReferenceChart
from outward.references.charts._symmetric import FEWEST_ROWS, fit_symmetric_chart
from outward.references.model._group_fit import fit_group


def fit_chart(
    along: Floats, points: Floats, columns: Columns, workers: int | None = None
) -> GrowthChart:
    """Of complete rows, whose order does not matter."""
    n, d = points.shape
    if n < (needed := max(FEWEST_ROWS, 5 * d)):
        raise ValueError(f"A chart needs {needed} complete rows or more, and has {n}.")
    if along.min() == along.max():
        raise ValueError(
            f"The covariate is {along[0]:g} in every row, so nothing changes along it."
        )
    if len(constant := np.flatnonzero(np.ptp(points, axis=0) == 0)):
        name = columns[constant[0]] if columns else constant[0]
        raise ValueError(f"The column '{name}' has one value only, so it has no regions.")
    if not skewed_or_bounded(points, along):
        return fit_symmetric_chart(along, points, columns, workers)
    model = fit_group(along, points, np.ones(n), None)[0]
    return ReferenceChart(columns, model.span, model.stretches_without_rows, model)
