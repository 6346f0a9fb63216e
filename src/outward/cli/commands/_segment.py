"""outward segment: where a series changes, what changes, and by how much."""

import json
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click
import numpy as np

from outward._base.notes import Note, has_kind
from outward._base.words import listing, printable
from outward.cli import _options
from outward.cli._messages import notes_of, records, show, summary_of
from outward.cli._options import Settings

if TYPE_CHECKING:
    from outward.columns._time_axis import TimeAxis
    from outward.stats import Segmentation
    from outward.tables.guessing._source import Source


def _time_cells(source: "Source", time: "TimeAxis", column: int) -> Any:
    """Numbers such as 20240301 stay numbers, so that `segment` knows them for a guess."""
    if source.is_dated(column) or time.column.is_duration or len(time.names) > 1:
        return time.column.cells.array
    return source.values(column)


def _labels(source: "Source", groups: list[int], used: list[int]) -> dict[int, Any]:
    """The groups, and then the columns that could show the table to hold several series."""
    from outward.columns.roles._names import is_design_name

    labels: dict[int, Any] = {column: source.labels(column) for column in groups}
    for column, cells in source.spare_labels([*used, *groups]).items():
        numbers = source.sheet.columns[column].plain_numbers
        if not is_design_name(source.sheet.label(column)):
            labels |= {} if source.is_dated(column) else {column: cells}
        elif numbers is not None:
            labels[column] = source.numbers_so_far(column)
    return labels


def _with_undated_lines(
    result: "Segmentation", source: "Source", time: "TimeAxis"
) -> "Segmentation":
    """The library counts such rows. In a file, they can be named."""
    lines = [str(line) for line in np.asarray(source.sheet.lines)[time.column.gaps]]
    if not lines or result._step == "row":
        return result
    place = source.sheet.place + "s" * (len(lines) > 1)
    words = f"Left out, with no time in '{printable(time.names[0])}': {place} {listing(lines, 6)}."
    others = [note for note in result.notes if not has_kind([note], "no time")]
    return replace(result, notes=(Note("no time", words, columns=time.names), *others))


@click.command()
@_options.reading
@click.option(
    "--along",
    metavar="COLUMN",
    help="The dates or times, or a date and a time as A,B. By default, a lone column of them.",
)
@click.option("--n-cuts", type=click.IntRange(min=0), metavar="N", help="Make just so many cuts.")
@click.option(
    "--period",
    type=float,
    multiple=True,
    metavar="N",
    help="The cycle's length in steps, such as 12 for months. By default it is found; 0 for none.",
)
@click.option("--by", metavar="COLUMN", help="Cut the series of each value of this column alone.")
@_options.as_json
@_options.output("Also draw the series and its pieces, in a .png, .svg or .pdf file.")
def segment(
    along: str | None,
    n_cuts: int | None,
    period: tuple[float, ...],
    by: str | None,
    as_json: bool,
    output: str | None,
    **options: Any,
) -> None:
    """Find where a series changes its level, slope, spread or correlation.

    Trends, cycles, wild rows and gaps need no options. It is an estimate and no test, and a later
    version may place the cuts better.

    \b
    Examples:
      outward segment river.csv -c flow --along year -o river.png
      outward segment sensors.csv --json
      outward segment sales.csv --by store --period 7
    """
    from outward import stats
    from outward.cli import _pictures, _samples
    from outward.tables._sheet import distinct_names

    settings = Settings.take(options)
    if output:
        _pictures.prepare(output, settings)
    source = _samples.open_source(settings)
    time, time_columns = _samples.open_times(source, settings, along)
    groups = source.named([by] if by else [])
    columns = source.choose(settings.columns, [*time_columns, *groups], keeps_design=False)
    frame = source.frame(columns, gaps_are_kept=True)
    names, name = list(frame.columns), None
    if time is not None:
        (name,) = distinct_names([source.sheet.label(time_columns[0])], names)
        frame[name] = _time_cells(source, time, time_columns[0])
    labels = _labels(source, groups, [*columns, *time_columns])
    label_names = distinct_names(list(map(source.sheet.label, labels)), list(frame.columns))
    frame = frame.assign(**dict(zip(label_names, labels.values(), strict=True)))
    result = stats.segment(
        frame,
        along=None if along is None else name,
        columns=names,
        n_cuts=n_cuts,
        period=period or None,
        by=label_names[: len(groups)] or None,
    )
    if time is not None:
        result = _with_undated_lines(result, source, time)
    result = result._with_notes(source.doubts)
    if as_json:
        fields = {"indices": result.indices, "pieces": records(result.to_frame())}
        fields |= {"changes": records(result.changes())}
        show(json.dumps(fields | {"notes": notes_of(result)}, default=str))
    else:
        show(summary_of(result))
    if output:
        _pictures.save(result.plot(), output)
