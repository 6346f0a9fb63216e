"""outward chart: regions that move with a covariate, and each row's level there."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
import numpy as np

from outward._base.arrays import Floats
from outward._base.words import counted, listing
from outward.cli import _options
from outward.cli._messages import say
from outward.cli._options import Settings

if TYPE_CHECKING:
    import pandas as pd

    from outward.references._chart import GrowthChart

_MOST_GROUPS = 8
_MOST_COLUMNS = 12
_COLUMNS_UNASKED = 6


def _scored(chart: "GrowthChart", rows: Floats, level: float, is_new: bool) -> "pd.DataFrame":
    """Rows that lie beyond the chart get gaps."""
    import pandas as pd

    reached = chart.reaches(rows[:, 0])
    table, signs = (
        pd.DataFrame(index=np.flatnonzero(reached)),
        [f"sign_{n}" for n in chart.columns or ()],
    )
    if reached.any():
        along, points = rows[reached, 0], rows[reached, 1:]
        table["level"] = (chart.levels if is_new else chart.own_levels)(along, points)
        why = np.full(len(points), None)
        if (outside := table["level"].to_numpy() > level).any():
            why[outside] = chart.unusual_columns(along[outside], points[outside])
        table[signs], table["unusual_columns"] = chart.signs(along, points), why
        table["outlyingness"] = chart.outlyingness(along, points)
    return table.reindex(
        range(len(rows)), columns=["level", *signs, "unusual_columns", "outlyingness"]
    )


def _outputs(given: tuple[str, ...], settings: Settings) -> tuple[str, str]:
    """The picture's path and the table's."""
    from outward.tables.writing._output import PICTURE_FORMATS

    pictures = [path for path in given if Path(path).suffix.lower() in PICTURE_FORMATS]
    tables = [path for path in given if path not in pictures]
    if max(len(pictures), len(tables)) > 1:
        raise click.UsageError("Give -o once for a picture and once for a table, at most.")
    return (*pictures, settings.named_after_file("-chart.png"))[0], (*tables, "-")[0]


@click.command()
@_options.reading
@click.option("--along", required=True, metavar="COLUMN", help="The covariate, such as age.")
@click.option("--by", metavar="GROUP", help="Make a chart for each value of this column.")
@click.option(
    "--new",
    type=click.Path(exists=True, dir_okay=False),
    metavar="FILE",
    help="Score the rows of this file against the chart of the first.",
)
@click.option(
    "--levels",
    default="0.5,0.9",
    callback=_options.shares,
    metavar="A,B",
    help="The contents of the regions; 0.5,0.9 by default.",
)
@click.option(
    "-o",
    "--output",
    multiple=True,
    type=click.Path(dir_okay=False, readable=False, allow_dash=True),
    help="A picture (.png, .svg, .pdf) or a table (.csv, .xlsx, ...); give it twice for both. By "
    "default the picture is named after FILE, and the table goes to standard output.",
)
@_options.running
def chart(
    along: str, new: str | None, levels: list[float], output: tuple[str, ...], **options: Any
) -> None:
    """Draw a growth chart of several columns at once, and place each row on it.

    \b
    level            the share of rows with that covariate that are more central
    sign_A           the direction from their median, in their spread of each column
    unusual_columns  for a row beyond the outer region, the columns that put it there
    outlyingness     0 at the center, 1 for a typical row, and no upper limit

    \b
    Examples:
      outward chart children.csv -c height,weight --along age --by sex
      outward chart healthy.csv -c glucose,hba1c --along age --new patients.csv -o levels.csv
    """
    from outward.cli import _pictures, _samples
    from outward.tables.writing._output import TABLE_FORMATS, check_output, check_room, write_table

    settings = Settings.take(options)
    picture, table = _outputs(output, settings)
    _pictures.prepare(picture, settings)
    check_output(table, [settings.file, new or settings.file], TABLE_FORMATS)
    from outward.plot._chart import Panel, draw_charts
    from outward.references._chart import fit_chart

    source = _samples.open_source(settings)
    covariate, *by = (source.sheet.find(n) for n in (along, settings.by) if n is not None)
    columns = source.choose(settings.columns, [covariate, *by])
    if not settings.columns:
        columns = _samples.worth_drawing(source, columns, _COLUMNS_UNASKED)
    columns.insert(0, covariate)
    if covariate in columns[1:]:
        raise ValueError(f"'{along}' is the covariate, so it cannot be among --columns too.")
    if len(columns) - 1 > _MOST_COLUMNS:
        raise ValueError(f"A chart takes up to {_MOST_COLUMNS} columns. Choose with --columns A,B.")
    frame = source.frame(columns)
    groups, names = source.groups(by[0] if by else None, frame), list(frame.columns)
    if len(groups) > _MOST_GROUPS:
        raise ValueError(f"A chart has room for {_MOST_GROUPS} groups, not {len(groups):,}.")
    fitted = scored = {name: frame.to_numpy()[rows] for name, rows in groups.items()}
    if new is not None:
        first, source = source.sheet, _samples.open_source(replace(settings, file=new))
        same = [source.sheet.find(first.label(k), or_position=False) for k in columns + by]
        frame = source.frame(same[: len(columns)])
        groups = source.groups(same[-1] if by else None, frame, list(fitted))
        if unknown := [name for name in groups if name not in fitted]:
            say(f"No result for groups that have no chart: {listing(unknown)}.")
        scored = {n: frame.to_numpy()[rows] for n, rows in groups.items() if n in fitted}
        if not scored:
            raise ValueError(f"The charts are of other groups: {listing(list(fitted))}.")
    check_room(table, source, 2 + len(columns))

    charts = {
        name: _samples.in_group(
            name, fit_chart, rows[:, 0], rows[:, 1:], tuple(names[1:]), settings.workers
        )
        for name, rows in fitted.items()
    }
    tables = {
        name: _scored(charts[name], rows, max(levels), bool(new)) for name, rows in scored.items()
    }
    results = _samples.in_place(tables, groups, len(frame))
    found = results["level"].dropna()
    if beyond := sum(map(len, scored.values())) - len(found):
        say(f"No result for {counted(beyond, 'row')} whose '{names[0]}' lies beyond the chart.")
    if guessed := sum(int(charts[n].extrapolates(rows[:, 0]).sum()) for n, rows in scored.items()):
        say(
            f"Note: for {counted(guessed, 'row')}, '{names[0]}' lies a little beyond the reference "
            "rows. The chart is extrapolated there, so their levels are less sure."
        )
    if new is not None:
        say(
            f"Outside the {100 * max(levels):.4g}% region for their '{names[0]}': "
            f"{(found > max(levels)).sum():,} of {counted(len(found), 'new row')}."
        )
    panels = {
        n: Panel(charts[n], rows, scored.get(n) if new else None) for n, rows in fitted.items()
    }
    _pictures.save(draw_charts(panels, names, levels), picture)
    write_table(table, source, results)
