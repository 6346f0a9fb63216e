"""The outliers command."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from outward._fit import fit
from outward._grids import Grid
from outward.cli._actions import describe_grids, for_each_group, in_place, open_samples
from outward.cli._options import Settings
from outward.cli._source import counted, say
from outward.cli._writing import TABLE_FORMATS, check_output, write_table

_ROWS_NAMED = 3


def _judged(
    sample: pd.DataFrame, contamination: float, **options: Any
) -> tuple[Grid, pd.DataFrame]:
    dist = fit(sample, **options)
    scores = dist.outlyingness(sample)
    flags = (scores > np.quantile(scores, 1 - contamination)).astype(float)
    columns = {"level": dist.ranks.levels, "outlyingness": scores, "outlier": flags}
    return dist.ranks.grid, pd.DataFrame(columns)


def run_outliers(settings: Settings, output: str, contamination: float, top: int | None) -> None:
    check_output(output, [settings.file], TABLE_FORMATS)
    source, frame, groups = open_samples(settings)
    judged = for_each_group(partial(_judged, contamination=contamination), frame, groups, settings)
    describe_grids({name: grid for name, (grid, _) in judged.items()})
    results = in_place({name: table for name, (_, table) in judged.items()}, groups, len(frame))
    results.insert(0, source.sheet.place, frame.index.to_numpy())
    results = results.sort_values("outlyingness", ascending=False, kind="stable")
    flagged = results[results["outlier"] == 1]
    say(f"Flagged: {counted(len(flagged), 'row')}, a fixed share. That alone makes none an error.")
    for row in flagged.index[:_ROWS_NAMED]:
        cells, score = frame.iloc[int(row), :6], flagged["outlyingness"][row]
        values = ", ".join(f"{name} {value:g}" for name, value in cells.items())
        say(f"  {source.sheet.place} {cells.name} ({values}): outlyingness {score:.3g}")
    results = results[:top]
    write_table(output, source.take(results.index.tolist()), results)
