"""The sections that `by` and `along` add: how the groups differ, and the growth chart."""

import base64
import io
import warnings
from dataclasses import dataclass, field

import matplotlib as mpl
import numpy as np
import pandas as pd

from outward.learn._chart import GrowthChart
from outward.plot._chart import Panel, draw_charts
from outward.reporting._picture import LEVELS
from outward.reporting._study import Study
from outward.stats.groups._compare import compare
from outward.stats.groups._summary import shift_cells

_MOST_GROUPS_PAIRED = 10
MOST_CHARTS = 6
MOST_CHARTED_COLUMNS = 12


@dataclass(frozen=True)
class Differences:
    sentences: list[str]
    shifts: dict[str, list[tuple[str, str, str]]] = field(default_factory=dict)
    pairs: list[tuple[str, str, str]] = field(default_factory=list)
    n_resamples: int = 0


def find_differences(study: Study) -> Differences:
    samples = {
        name: pd.DataFrame(study.values[rows], columns=study.names)
        for name, rows in study.members.items()
    }
    if len(samples) < 2:
        return Differences(["There is only one group, so nothing to compare."])
    result, (first, *others) = compare(samples, rng=study.seed, workers=study.workers), samples
    sentences = [line for line in repr(result).split("\n") if not line.startswith(("Shift, ", " "))]
    shifts, pairs = {}, []
    for other in others:
        try:
            shift = result.shift(first, other)
        except ValueError as error:
            sentences.append(f"For {other}: {error}")
            continue
        cells = zip(study.names, shift_cells(shift), strict=True)
        shifts[f"{other} less {first}"] = [(name, *numbers) for name, numbers in cells]
    if 2 < len(samples) <= _MOST_GROUPS_PAIRED:
        pairs = [(a, b, f"{holm:.2g}") for a, b, _, holm in result.pairs.to_numpy()]
    return Differences(sentences, shifts, pairs, result.n_resamples)


def chart_pictures(study: Study, charts: dict[str, GrowthChart]) -> dict[str, str]:
    """A PNG for each group, in base64."""
    if study.along is None or study.covariate is None or len(study.names) > MOST_CHARTED_COLUMNS:
        return {}
    rows, pictures = np.column_stack([study.covariate, study.values]), {}
    for name, chart in list(charts.items())[:MOST_CHARTS]:
        members = study.members[name]
        panel, file = Panel(chart, rows[members[:: 1 + len(members) // 20_000]]), io.BytesIO()
        with mpl.rc_context({"text.usetex": False}), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph")  # the page's own text has the names too
            figure = draw_charts({name: panel}, [str(study.along.name), *study.names], LEVELS)
            figure.savefig(file, format="png", dpi=90, metadata={"Software": None})
        pictures[name] = base64.b64encode(file.getvalue()).decode()
    return pictures
