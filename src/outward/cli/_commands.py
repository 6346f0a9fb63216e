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


@commands.command()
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
def outliers(**options: Any) -> None:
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
    from outward.cli._outliers import run_outliers

    run_outliers(Settings.take(options, standardize="scale"), **options)


@commands.command()
@_options.reading
@click.option("--by", metavar="GROUP", help="Do the groups in this column differ?")
@_options.column_set("--versus", "Are the columns independent of these?")
@_options.column_set("--covariates", "Do the columns have a trend along these?")
@_options.column_set("--paired", "Do the columns differ from these, row by row?")
@click.option(
    "--center",
    callback=_options.numbers,
    metavar="X,Y",
    help="Are the rows, or the --paired differences, symmetric about this point?",
)
@click.option(
    "--lags", type=click.IntRange(min=1), metavar="N", help="Do rows depend on the N before them?"
)
@click.option(
    "--law",
    type=click.Choice(["normal", "uniform"]),
    help="Are the columns independent and standard normal, or uniform from 0 to 1?",
)
@click.option(
    "--alternative",
    type=click.Choice(["location", "linear", "any"]),
    help="What to look for: location for --by and linear for --versus (the defaults), or any.",
)
@click.option(
    "--slopes",
    callback=_options.numbers,
    metavar="B,B",
    help="For --covariates: the slopes to test in place of zero, one covariate after another.",
)
@click.option(
    "--score",
    type=click.Choice(["wilcoxon", "sign", "normal", "identity"]),
    default="wilcoxon",
    help="The weights of the ranks; wilcoxon by default.",
)
@click.option(
    "--method",
    type=click.Choice(["auto", "exact", "monte_carlo", "asymptotic"]),
    default="auto",
    help="How to find the p-value. By default, a way that is valid for these data.",
)
@click.option(
    "--n-resamples", type=click.IntRange(min=1), metavar="N", help="The Monte Carlo draws."
)
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
@_options.ranking
def test(**options: Any) -> None:
    """Test a hypothesis, with a distribution-free p-value.

    Ask one question, with --by, --versus, --covariates, --paired, --center, --lags or --law.

    \b
    Examples:
      outward test penguins.csv -c bill_length_mm,bill_depth_mm --by species
      outward test wine.csv -c pH,density --versus alcohol,quality --alternative any
      outward test trial.csv -c weight_after,waist_after --paired weight_before,waist_before
    """
    from outward.cli._testing import Question, run_test

    settings, as_json = Settings.take(options), options.pop("as_json")
    run_test(settings, Question(**options), as_json)
