"""The fitted rows of a distribution, with a fixed share of them flagged."""

from functools import partial

import numpy as np
import pandas as pd

from outward.distributions._interface import Distribution
from outward.distributions._outliers import threshold_of
from outward.distributions.soft._distribution import SoftDistribution


def outlier_table(
    model: Distribution, sample: pd.DataFrame, contamination: float, method: str
) -> pd.DataFrame:
    """`sample` is what the model was fitted to. The method "density" takes a soft fit."""
    levels = model.level(sample) if isinstance(model, SoftDistribution) else model.ranks.levels
    scores = model.outlyingness(sample)
    table = pd.DataFrame({"level": levels, "outlyingness": scores})

    explain, last_columns = model.unusual_columns, {}
    if method == "density" and isinstance(model, SoftDistribution):
        last_columns["log_density"] = model.logpdf(sample)
        scores = -last_columns["log_density"]
        explain = partial(model.unusual_columns, method="density")

    is_flagged = scores > threshold_of(scores, contamination)
    reasons = np.full(len(sample), None)
    if is_flagged.any():
        reasons[is_flagged] = explain(sample[is_flagged])
    return table.assign(outlier=is_flagged.astype(float), unusual_columns=reasons, **last_columns)


def sorting_column(method: str) -> str:
    return "log_density" if method == "density" else "outlyingness"


def most_unusual_first(table: pd.DataFrame, method: str) -> pd.DataFrame:
    """Equal rows keep their order, and rows without a result go last."""
    return table.sort_values(sorting_column(method), ascending=method == "density", kind="stable")
