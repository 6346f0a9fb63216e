"""outward outliers: the rows, from the most unusual to the most central."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import click
import numpy as np

from outward._base.words import counted, digits_for
from outward.cli import _options
from outward.cli._messages import say
from outward.cli._options import Settings
from outward.distributions._interface import Distribution
from outward.distributions._outliers import threshold_of
from outward.distributions.soft._distribution import SoftDistribution

_ROWS_NAMED = 3

if TYPE_CHECKING:
    import pandas as pd


def _judged(
    dist: Distribution, sample: "pd.DataFrame", contamination: float, method: str
) -> "pd.DataFrame":
    import pandas as pd

    table = pd.DataFrame(
        {"level": dist.level(sample) if isinstance(dist, SoftDistribution) else dist.ranks.levels}
    )
    table["outlyingness"] = scores = dist.outlyingness(sample)
    explain, more = dist.unusual_columns, {}
    if method == "density" and isinstance(dist, SoftDistribution):
        more["log_density"] = dist.logpdf(sample)
        scores, explain = -more["log_density"], partial(dist.unusual_columns, method="density")
    flags, reasons = scores > threshold_of(scores, contamination), np.full(len(sample), None)
    if flags.any():
        reasons[flags] = explain(sample[flags])
    return table.assign(outlier=flags.astype(float), unusual_columns=reasons, **more)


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
@click.option(
    "--method",
    type=click.Choice(["rank", "density"]),
    default="rank",
    help="Rows far from the center (the default), or rows of low density, which finds gaps too.",
)
@_options.weighing
@_options.table_output
@_options.grouping
@_options.ranking
def outliers(
    output: str, contamination: float, top: int | None, method: str, **options: Any
) -> None:
    """Sort the table from its most unusual row to its most central.

    The columns are put on one scale first, unless you give --standardize none.

    \b
    line             where the row stands in FILE
    level            as for rank; all of the outermost rows share the highest
    outlyingness     0 at the center, 1 for a typical row, and no upper limit
    outlier          1 for the flagged share of the rows, else 0
    unusual_columns  for a flagged row, the columns that make it so, and which way
    log_density      with --method density, what the rows are sorted by

    \b
    Example:
      outward outliers people.csv --columns weight,height --top 10
    """
    from outward.cli import _samples
    from outward.tables.writing._output import TABLE_FORMATS, check_output, check_room, write_table

    if is_soft := method == "density" or options["weights"] is not None:
        _options.check_soft("--method density" if method == "density" else "--weights")
    settings = Settings.take(options, standardize="whiten" if is_soft else "scale")
    check_output(output, [settings.file], TABLE_FORMATS)
    source, frame, groups = _samples.open_samples(settings)
    if top is None:
        check_room(output, source, 6)
    models: Mapping[str, Distribution]
    if is_soft:
        models = _samples.soft_fit_groups(source, frame, groups, settings)
    else:
        models = _samples.fit_groups(frame, groups, settings, smooth=False)
    tables = {
        name: _judged(models[name], frame.iloc[rows], contamination, method)
        for name, rows in groups.items()
    }
    results = _samples.in_place(tables, groups, len(frame))
    results.insert(0, source.sheet.place, frame.index.to_numpy())
    key = "log_density" if method == "density" else "outlyingness"
    results = results.sort_values(key, ascending=method == "density", kind="stable")
    flagged = results[results["outlier"] == 1]
    say(f"Flagged: {counted(len(flagged), 'row')}, a fixed share. That alone makes none an error.")
    digits = {name: digits_for(column.to_numpy()) for name, column in frame.iloc[:, :6].items()}
    for row in flagged.index[:_ROWS_NAMED]:
        cells, score = frame.iloc[int(row), :6], flagged[key][row]
        values = ", ".join(f"{name} {value:.{digits[name]}g}" for name, value in cells.items())
        why = f"{key.replace('_', ' ')} {score:.3g}; {flagged['unusual_columns'][row]}"
        say(f"  {source.sheet.place} {cells.name} ({values}): {why}")
    results = results[:top]
    write_table(output, source.take(results.index.tolist()), results)
