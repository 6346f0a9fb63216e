"""outward test: one test, with its answer in words."""

import json
from typing import TYPE_CHECKING, Any

import click

from outward._base.notes import has_kind
from outward._base.words import printable
from outward.cli import _options
from outward.cli._messages import report, show
from outward.cli._options import Settings

if TYPE_CHECKING:
    from outward.stats import RankTestResult


_SLOPE = "  {response} for each unit of {covariate}: {estimate:+.4g} ({low:.4g} to {high:.4g})"


def _without_nan(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _without_nan(part) for name, part in value.items()}
    if isinstance(value, list):
        return list(map(_without_nan, value))
    return None if value != value else value


def _verdict(result: "RankTestResult") -> str:
    if result.pvalue <= 0.05:
        return "At the 5% level, the hypothesis is rejected."
    if has_kind(result.notes, "too few"):
        return "There are too few rows or draws for any result to be rejected at the 5% level."
    return "At the 5% level, the hypothesis is not rejected. That does not prove it."


@click.command()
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
@click.option("--normality", is_flag=True, help="Are the rows normal, of any mean and covariance?")
@click.option("--change-point", is_flag=True, help="Does the center move at some row, and where?")
@click.option(
    "--estimate", is_flag=True, help="For --covariates: also print the slopes, with 95% intervals."
)
@click.option(
    "--alternative",
    type=click.Choice(["location", "linear", "any"]),
    help="What to look for: location for --by and linear for --versus (the defaults), or any, "
    "which is also the better test for --normality.",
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
@_options.resampling
@_options.as_json
@_options.ranking
@_options.refining
def test(as_json: bool, **options: Any) -> None:
    """Test a hypothesis, with a distribution-free p-value.

    Ask one question, with --by, --versus, --covariates, --paired, --center, --lags, --law,
    --normality or --change-point. For groups, outward compare is stronger and says more.

    \b
    Examples:
      outward test penguins.csv -c bill_length_mm,bill_depth_mm --by species
      outward test wine.csv -c pH,density --versus alcohol,quality --alternative any
      outward test trial.csv -c weight_after,waist_after --paired weight_before,waist_before
    """
    from outward.cli.commands._questions import Question, answer

    settings = Settings.take(options)
    result, hypothesis, findings = answer(Question(**options), settings)
    for note in result.notes:
        report("Note", note)
    draws = None if result.null_distribution is None else len(result.null_distribution)
    if as_json:
        fields = {
            n: getattr(result, n) for n in ("name", "n", "statistic", "df", "pvalue", "method")
        }
        fields |= {"n_resamples": draws, "null_hypothesis": hypothesis, **findings}
        show(json.dumps(_without_nan(fields)))
        return
    is_floor = result.method == "monte_carlo" and result.pvalue * ((draws or 0) + 1) < 1.5
    pvalue = f"{result.pvalue:.3g}" if result.pvalue else "below 1e-300"
    how = result._method_in_words + (", of which none was as extreme" if is_floor else "")
    show(
        f"{result.name}, on {result.n:,} rows\n"
        f"Hypothesis: {hypothesis}.\n"
        f"Statistic:  {result.statistic:.4g}\n"
        f"p-value:    {pvalue} ({how})\n"
        f"{_verdict(result)}"
    )
    if saw := findings.get("saw"):
        show(f"It saw: {', '.join(saw)}.")
    if change := findings.get("change"):
        _, (place, number) = change.items()
        show(f"The likeliest change comes just before {place} {number}.")
    if slopes := findings.get("slopes"):
        show("Slopes, with 95% intervals. They resist wild responses, and not wild covariates:")
        for slope in slopes:
            show(printable(_SLOPE.format(**slope)))
