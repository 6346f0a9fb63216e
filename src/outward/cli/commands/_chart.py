"""outward chart: regions that move with a covariate, and each row's level there."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from outward._base.arrays import Floats, Integers
from outward._base.words import counted, listing, percent
from outward.cli import _options
from outward.cli._messages import say
from outward.cli._options import Settings

if TYPE_CHECKING:
    import pandas as pd

    from outward.references.charts._chart import GrowthChart
    from outward.tables.guessing._source import Source

_MOST_GROUPS = 8
_MOST_COLUMNS = 12
_COLUMNS_UNASKED = 6


def _open_new(
    settings: Settings, columns: list[str], by: str | None, charted: list[str]
) -> tuple["Source", "pd.DataFrame", dict[str, Integers]]:
    """The file of new rows, whose columns go by the names that they have in the first."""
    from outward.cli._samples import open_source

    source = open_source(settings)
    find = partial(source.sheet.find, or_position=False)
    positions = list(map(find, columns))
    group_column = None if by is None else find(by)
    frame = source.frame(positions)
    groups = source.groups(group_column, frame, charted)
    unknown = [name for name in groups if name not in charted]
    if unknown:
        say(f"No result for groups that have no chart: {listing(unknown)}.")
    if len(unknown) == len(groups):
        raise ValueError(f"The charts are of other groups: {listing(charted)}.")
    return source, frame, groups


def _describe_reach(
    charts: dict[str, "GrowthChart"], scored: dict[str, Floats], along: str
) -> None:
    beyond = extrapolated = between = 0
    stretches: list[str] = []
    for name, rows in scored.items():
        beyond += int((~charts[name].reaches(rows[:, 0])).sum())
        extrapolated += int(charts[name].extrapolates(rows[:, 0]).sum())
        between += int(charts[name].interpolates(rows[:, 0]).sum())
        stretches += [
            f"{low:.7g} and {high:.7g}"
            for low, high in charts[name].stretches_without_rows
            if ((low < rows[:, 0]) & (rows[:, 0] < high)).any()
        ]
    if between:
        say(
            f"Note: no reference row has '{along}' between "
            f"{listing(list(dict.fromkeys(stretches)), 4)}. For {counted(between, 'row')} there "
            "the chart is interpolated, so their levels may be far off."
        )
    if beyond:
        say(f"No result for {counted(beyond, 'row')} whose '{along}' lies beyond the chart.")
    if extrapolated:
        say(
            f"Note: for {counted(extrapolated, 'row')}, '{along}' lies a little beyond the "
            "reference rows. The chart is extrapolated there, so their levels are less sure."
        )


def _outputs(given: tuple[str, ...], settings: Settings) -> tuple[str, str]:
    """The picture's path and the table's."""
    from outward.tables.writing._output import PICTURE_FORMATS

    pictures = [path for path in given if Path(path).suffix.lower() in PICTURE_FORMATS]
    tables = [path for path in given if path not in pictures]
    if max(len(pictures), len(tables)) > 1:
        raise click.UsageError("Give -o once for a picture and once for a table, at most.")
    picture = pictures[0] if pictures else settings.named_after_file("-chart.png")
    return picture, tables[0] if tables else "-"


@click.command()
@_options.reading
@_options.along("The covariate, such as age.", required=True)
@click.option("--by", metavar="GROUP", help="Make a chart for each value of this column.")
@_options.new_rows("Score the rows of this file against the chart of the first.")
@click.option(
    "--levels",
    default="0.5,0.9",
    callback=_options.shares,
    metavar="A,B",
    help="The contents of the regions; 0.5,0.9 by default.",
)
@_options.outputs(
    "A picture (.png, .svg, .pdf) or a table (.csv, .xlsx, ...); give it twice for both. By "
    "default the picture is named after FILE, and the table goes to standard output."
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
    from outward.distributions._by_group import in_group, in_place
    from outward.plot._chart import Panel, draw_charts
    from outward.references.charts._fit import fit_chart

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
        labels = list(map(source.sheet.label, columns))
        group_label = source.sheet.label(by[0]) if by else None
        new_settings = replace(settings, file=new)
        source, frame, groups = _open_new(new_settings, labels, group_label, list(fitted))
        scored = {name: frame.to_numpy()[rows] for name, rows in groups.items() if name in fitted}
    check_room(table, source, 2 + len(columns))

    charts = {
        name: in_group(name, fit_chart, rows[:, 0], rows[:, 1:], tuple(names[1:]), settings.workers)
        for name, rows in fitted.items()
    }
    tables = {
        name: charts[name].score_table(rows[:, 0], rows[:, 1:], max(levels), is_new=bool(new))
        for name, rows in scored.items()
    }
    results = in_place(tables, groups, len(frame))
    _describe_reach(charts, scored, names[0])
    if new is not None:
        found = results["level"].dropna()
        say(
            f"Outside the {percent(max(levels))} region for their '{names[0]}': "
            f"{(found > max(levels)).sum():,} of {counted(len(found), 'new row')}."
        )
    panels = {
        n: Panel(charts[n], rows, scored.get(n) if new else None) for n, rows in fitted.items()
    }
    _pictures.save(draw_charts(panels, names, levels), picture)
    write_table(table, source, results)
