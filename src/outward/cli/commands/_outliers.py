"""outward outliers: the rows, from the most unusual to the most central."""

from typing import TYPE_CHECKING, Any

import click

from outward._base.words import counted, digits_for, percent
from outward.cli import _options
from outward.cli._messages import say
from outward.cli._options import Settings

if TYPE_CHECKING:
    import pandas as pd

_ROWS_NAMED = 3
_COLUMNS_NAMED = 6


def _describe_flagged(
    results: "pd.DataFrame", frame: "pd.DataFrame", place: str, key: str, share: float, slack: int
) -> None:
    """Rounding may move the count by `slack` rows: one in each group."""
    flagged = results[results["outlier"] == 1]
    why = "a fixed share"
    if abs(len(flagged) - share * results["outlier"].count()) > slack:
        why = f"and not {percent(share)} of the rows, since tied rows are flagged alike"
    say(f"Flagged: {counted(len(flagged), 'row')}, {why}. That alone makes none an error.")
    shown = frame.iloc[:, :_COLUMNS_NAMED]
    digits = {name: digits_for(column.to_numpy()) for name, column in shown.items()}
    for row in flagged.index[:_ROWS_NAMED]:
        cells = shown.iloc[int(row)]
        values = ", ".join(f"{name} {value:.{digits[name]}g}" for name, value in cells.items())
        score = f"{key.replace('_', ' ')} {flagged[key][row]:.3g}"
        say(f"  {place} {cells.name} ({values}): {score}; {flagged['unusual_columns'][row]}")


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

    It flags a fixed share of any table. To find slips, use outward unusual: it takes gaps and
    categories, says why, and seldom flags a clean row.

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
    from outward.cli import _fitting, _samples
    from outward.distributions._by_group import in_place
    from outward.screening._outlier_table import most_unusual_first, outlier_table, sorting_column
    from outward.tables.writing._output import TABLE_FORMATS, check_output, check_room, write_table

    if is_soft := method == "density" or options["weights"] is not None:
        _options.check_soft("--method density" if method == "density" else "--weights")
    settings = Settings.take(options, standardize="whiten" if is_soft else "scale")
    check_output(output, [settings.file], TABLE_FORMATS)
    source, frame, groups = _samples.open_samples(settings)
    if top is None:
        check_room(output, source, 6)
    sample = _fitting.grouped(source, frame, groups, settings)
    models = _fitting.fit_groups(sample, settings, is_soft=is_soft)
    tables = {
        name: outlier_table(models[name], frame.iloc[rows], contamination, method)
        for name, rows in groups.items()
    }
    results = in_place(tables, groups, len(frame))
    results.insert(0, source.sheet.place, frame.index.to_numpy())
    results = most_unusual_first(results, method)
    _describe_flagged(
        results, frame, source.sheet.place, sorting_column(method), contamination, len(groups)
    )
    say("For flags that rest on evidence, and for rows with gaps, use outward unusual.")
    results = results[:top]
    write_table(output, source.take(results.index.tolist()), results)
