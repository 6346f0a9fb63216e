"""outward outliers: the rows, from the most unusual to the most central."""

from functools import partial
from typing import TYPE_CHECKING, Any

import click
import numpy as np

from outward._base.words import counted
from outward.cli import _options
from outward.cli._messages import say
from outward.cli._options import Settings
from outward.distributions._fit import fit
from outward.ranks._grids import Grid

_ROWS_NAMED = 3

if TYPE_CHECKING:
    import pandas as pd


def _judged(
    sample: "pd.DataFrame", contamination: float, **options: Any
) -> tuple[Grid, "pd.DataFrame"]:
    import pandas as pd

    dist = fit(sample, **options)
    scores = dist.outlyingness(sample)
    flags = (scores > np.quantile(scores, 1 - contamination)).astype(float)
    columns = {"level": dist.ranks.levels, "outlyingness": scores, "outlier": flags}
    return dist.ranks.grid, pd.DataFrame(columns)


@click.command()
@_options.reading
@click.option(
    "--contamination",
    type=click.FloatRange(0, 0.5, min_open=True),
    default=0.1,
    metavar="SHARE",
    help="The share of rows to flag; 0.1 by default.",
)
@click.option("--top", type=click.IntRange(min=1), metavar="N", help="Write only the first N rows.")
@_options.table_output
@_options.grouping
@_options.ranking
def outliers(output: str, contamination: float, top: int | None, **options: Any) -> None:
    """Sort the table from its most unusual row to its most central.

    The columns are put on one scale first, unless you give --standardize none.

    \b
    line          where the row stands in FILE
    level         as for rank; all of the outermost rows share the highest
    outlyingness  0 at the center, 1 for a typical row, and no upper limit
    outlier       1 for the flagged share of the rows, else 0

    \b
    Example:
      outward outliers people.csv --columns weight,height --top 10
    """
    from outward.cli import _samples
    from outward.tables._writing import TABLE_FORMATS, check_output, write_table

    settings = Settings.take(options, standardize="scale")
    check_output(output, [settings.file], TABLE_FORMATS)
    source, frame, groups = _samples.open_samples(settings)
    judged = _samples.for_each_group(
        partial(_judged, contamination=contamination), frame, groups, settings
    )
    _samples.describe_grids({name: grid for name, (grid, _) in judged.items()})
    results = _samples.in_place(
        {name: table for name, (_, table) in judged.items()}, groups, len(frame)
    )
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
