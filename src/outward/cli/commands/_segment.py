"""outward segment: where a series changes, what changes, and by how much."""

import json
from typing import Any

import click

from outward.cli import _options
from outward.cli._messages import for_command, in_command_terms, records, show
from outward.cli._options import Settings


@click.command()
@_options.reading
@click.option(
    "--along", metavar="COLUMN", help="The dates or times. By default, a lone column of dates."
)
@click.option("--n-cuts", type=click.IntRange(min=0), metavar="N", help="Make just so many cuts.")
@_options.as_json
@_options.output("Also draw the series and its pieces, in a .png, .svg or .pdf file.")
def segment(
    along: str | None, n_cuts: int | None, as_json: bool, output: str | None, **options: Any
) -> None:
    """Find where a series changes its level, slope, spread or correlation.

    Trends, wild rows and gaps need no options. It is an estimate and no test, and a later version
    may place the cuts better.

    \b
    Examples:
      outward segment river.csv -c flow --along year -o river.png
      outward segment sensors.csv --json
    """
    from outward import stats
    from outward.cli import _pictures, _samples
    from outward.tables._sheet import distinct_names

    settings = Settings.take(options)
    if output:
        _pictures.prepare(output, settings)
    source = _samples.open_source(settings)
    time = source.lone_dates() if along is None else source.sheet.find(along)
    columns = source.choose(settings.columns, [] if time is None else [time], keeps_design=False)
    if time in columns:
        raise ValueError(f"'{along}' is the time, so it cannot be among --columns too.")
    frame = source.frame(columns, gaps_are_kept=True)
    names, name = list(frame.columns), None
    if time is not None:
        (name,) = distinct_names([source.sheet.label(time)], names)
        frame[name] = source.times(time)
    result = stats.segment(frame, along=name, columns=names, n_cuts=n_cuts)
    result = result._with_notes(source.doubts)
    if as_json:
        fields = {"indices": result.indices, "pieces": records(result.to_frame())}
        fields |= {"changes": records(result.changes())}
        show(json.dumps(fields | {"notes": list(map(in_command_terms, result.notes))}, default=str))
    else:
        show(for_command(result))
    if output:
        _pictures.save(result.plot(), output)
