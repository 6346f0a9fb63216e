"""The most unusual rows, each judged within its group and for its covariate."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from outward._base.arrays import Floats, Integers
from outward.distributions._fit import soft_fit
from outward.learn._chart import GrowthChart, fit_chart
from outward.reporting._study import Study

FEWEST_TO_FIT = 10
_LISTED = 20


@dataclass(frozen=True)
class Unusual:
    scores: Floats  # NaN for a row whose group has no fit
    reasons: dict[int, str]  # of the listed rows, the most unusual first
    charts: dict[str, GrowthChart]
    notes: list[str]


def _judge(
    study: Study, rows: Integers
) -> tuple[Floats, Callable[[Integers], list[str]], GrowthChart | None]:
    """These rows' scores, and a way to explain any of the study's rows among them."""
    x, along = study.values, study.covariate
    if along is not None:
        chart = fit_chart(along[rows], x[rows], tuple(study.names), study.workers)
        scores = chart.outlyingness(along[rows], x[rows])
        return scores, lambda some: chart.unusual_columns(along[some], x[some]), chart
    if len(rows) < FEWEST_TO_FIT:
        raise ValueError(f"That takes {FEWEST_TO_FIT} rows, and there are {len(rows)}.")
    dist = soft_fit(pd.DataFrame(x[rows], columns=study.names), workers=study.workers)
    return dist.outlyingness(x[rows]), lambda some: dist.unusual_columns(x[some]), None


def find_unusual(study: Study) -> Unusual:
    scores, explainers, charts, notes = np.full(len(study.rows), np.nan), {}, {}, []
    for number, (name, rows) in enumerate(study.members.items()):
        try:
            scores[rows], explainers[number], chart = _judge(study, rows)
        except ValueError as error:
            notes.append(f"The rows{f' of {name}' if name else ''} could not be judged. {error}")
            continue
        if chart is not None:
            charts[name] = chart
    count = min(_LISTED, -(-np.count_nonzero(~np.isnan(scores)) // 10))
    listed = np.argsort(-scores, kind="stable")[:count]
    reasons = dict.fromkeys(listed.tolist(), "")
    for number, explain in explainers.items():
        if len(own := listed[study.group_of_row[listed] == number]):
            reasons |= zip(own.tolist(), explain(own), strict=True)
    return Unusual(scores, reasons, charts, notes)
