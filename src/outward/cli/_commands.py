"""The commands and their help. Each imports what it needs only when it runs."""

from typing import Any

import click

from outward import __version__
from outward.cli import _options
from outward.cli._options import Settings


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="outward")
def commands() -> None:
    """Rank the rows of a table from its center outwards, by several columns at once.

    FILE is CSV, TSV, a whitespace table, xlsx, Parquet or npy, perhaps gzipped. Give - for
    standard input.

    \b
    Examples:
      outward plot penguins.csv --columns bill_length_mm,bill_depth_mm --by species
      outward rank measurements.xlsx --standardize scale -o ranked.xlsx
      outward rank --help
    """


@commands.command()
@_options.reading
@_options.table_output
@_options.grouping
@_options.ranking
def rank(**options: Any) -> None:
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
    from outward.cli._actions import run_rank

    run_rank(Settings.take(options), **options)


@commands.command()
@_options.reading
@_options.output("A .png, .svg or .pdf file. By default, FILE's name with -contours.png.")
@click.option(
    "--levels",
    callback=_options.shares,
    metavar="A,B",
    help="The shares of rows to outline; 0.5,0.75,0.9 by default.",
)
@_options.smoothing
@click.option(
    "--sign-curves/--no-sign-curves",
    default=True,
    help="Whether to draw curves from the median outwards.",
)
@_options.grouping
@_options.ranking
def plot(**options: Any) -> None:
    """Draw the rows, and contours around the central ones.

    \b
    Examples:
      outward plot faithful.csv --standardize scale --smooth
      outward plot penguins.csv -c bill_length_mm,bill_depth_mm --by species --levels 0.5,0.8
    """
    from outward.cli._actions import run_plot

    run_plot(Settings.take(options), **options)


@commands.command()
@_options.reading
@_options.output("The model file. By default, FILE's name with .outward.")
@_options.smoothing
@_options.grouping
@_options.ranking
def fit(**options: Any) -> None:
    """Save a model of the table, to score new rows against.

    \b
    Example:
      outward fit reference.csv --columns weight,height -o reference.outward
    """
    from outward.cli._actions import run_fit

    run_fit(Settings.take(options), **options)


@commands.command()
@_options.reading
@click.option(
    "-m",
    "--model",
    required=True,
    type=click.Path(exists=True, dir_okay=False),
    help="A file from outward fit.",
)
@_options.table_output
def score(**options: Any) -> None:
    """Place new rows in a saved model. It adds the same columns as rank.

    Columns and groups are matched by name. If the names differ, --columns gives them in the
    model's order.

    \b
    Example:
      outward score new.csv --model reference.outward -o scored.csv
    """
    from outward.cli._actions import run_score

    run_score(Settings.take(options), **options)
