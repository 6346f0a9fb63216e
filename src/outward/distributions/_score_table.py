"""New rows placed in a fitted distribution: the columns of `rank`, and how unusual each row is."""

import numpy as np
import pandas as pd

from outward._base.arrays import Floats, floats, unit_vectors
from outward.distributions._interface import Distribution
from outward.distributions.soft._distribution import SoftDistribution
from outward.ranks._result import rank_table

_UNUSUAL_LEVEL = 0.9


def _ranks(model: Distribution, levels: Floats) -> Floats:
    if isinstance(model, SoftDistribution):
        return floats(np.ceil(levels * model.effective_rows))
    return floats(model.ranks.grid._ring_table.rank_of_level(levels).round(9))


def score_table(model: Distribution, sample: pd.DataFrame) -> pd.DataFrame:
    """Of complete rows, whose columns are in the model's order."""
    points = sample.to_numpy()
    values = model.cdf(points)
    levels = model._level_of_cdf(values)
    ranks = _ranks(model, levels)
    values = np.where(ranks[:, None] == 0, model._grid_center, values)
    signs = unit_vectors(values - model._grid_center)
    table = rank_table(ranks, levels, signs, values, model.columns or tuple(sample.columns))

    is_unusual = levels >= min(_UNUSUAL_LEVEL, model._top_level) - 1e-9
    reasons = np.full(len(points), None)
    if is_unusual.any():
        reasons[is_unusual] = model.unusual_columns(points[is_unusual])
    return table.assign(unusual_columns=reasons, outlyingness=model.outlyingness(points))
