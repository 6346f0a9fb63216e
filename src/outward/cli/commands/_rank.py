"""outward rank: each row's rank and direction."""

from typing import Any

import click

from outward.cli import _options
from outward.cli._options import Settings


@click.command()
@_options.reading
@click.option("--weights", metavar="COLUMN", help="How much each row counts, as in a survey.")
@_options.table_output
@_options.grouping
@_options.ranking
@_options.refining
def rank(output: str, **options: Any) -> None:
    """Add each row's rank and direction to the table.

    \b
    rank    the row's ring: 0 or 1 at the center, highest at the outskirts
    level   about the share of rows that are at least as central
    sign_*  its direction from the center
    f_*     its grid point: the level times the sign

    \b
    Examples:
      outward rank diamonds.csv --columns carat,price --standardize scale -o ranked.csv
      outward rank air.csv --columns T,RH --na -200
    """
    from outward.cli import _fitting, _samples
    from outward.distributions._by_group import in_place
    from outward.tables.writing._output import TABLE_FORMATS, check_output, check_room, write_table

    settings = Settings.take(options)
    check_output(output, [settings.file], TABLE_FORMATS)
    source, frame, groups = _samples.open_samples(settings)
    check_room(output, source, 2 + 2 * frame.shape[1])
    ranks = _fitting.rank_groups(_fitting.grouped(source, frame, groups, settings), settings)
    tables = {name: result.to_frame() for name, result in ranks.items()}
    write_table(output, source, in_place(tables, groups, len(frame)))
