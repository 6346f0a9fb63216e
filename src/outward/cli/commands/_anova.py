"""outward anova: which factors and covariates move the outcomes, which outcomes, and how far."""

import json
from typing import TYPE_CHECKING, Any

import click

from outward._base.words import printable
from outward.cli import _options
from outward.cli._messages import notes_of, records, show, summary_of
from outward.cli._options import Settings

if TYPE_CHECKING:
    from outward.stats import Anova

_MOST_LEVELS_PAIRED = 8


def _as_json(result: "Anova") -> str:
    terms = records(result.to_frame().reset_index())
    for term in terms:
        term["by_column"] = records(result.by_column(term["term"]).reset_index())
        if term["term"] in result._factors(_MOST_LEVELS_PAIRED):
            term["pairs"] = records(result.pairs(term["term"]))
    estimates = records(result.estimates().reset_index())
    notes = notes_of(result)
    return json.dumps(
        {"columns": result.columns, "terms": terms, "estimates": estimates, "notes": notes}
    )


def _in_words(result: "Anova") -> str:
    from outward.stats.inference._evidence import ALPHA

    lines = [summary_of(result)]
    for name in result._factors(_MOST_LEVELS_PAIRED):
        if result.pvalues[name] <= ALPHA and len(pairs := result.pairs(name)) > 1:
            clear = pairs[pairs["pvalue_holm"] <= ALPHA]
            names = [printable(f"{a} and {b}") for a, b in clear[["first", "second"]].to_numpy()]
            found = "all" if len(clear) == len(pairs) else "; ".join(names) or "none"
            lines.append(f"Pairs of {printable(name)} that differ, by Holm's rule at 5%: {found}.")
    return "\n".join(lines)


@click.command()
@_options.reading
@_options.column_set("--by", "The factors. Each is tested, and so are their interactions.")
@_options.design
@click.option(
    "--strata", metavar="BLOCK", help="Compare rows only within the values of this column."
)
@_options.counting
@_options.resampling
@_options.as_json
@_options.output("Also draw the effects, in a .png, .svg or .pdf file.")
@_options.running
def anova(
    by: tuple[str, ...],
    adjust: tuple[str, ...],
    subject: str | None,
    strata: str | None,
    n_resamples: int | None,
    as_json: bool,
    output: str | None,
    **options: Any,
) -> None:
    """Tell which factors move which outcomes, and how far.

    Skew, wild rows, ratings and gaps need no options. It chooses its own method, so a later
    version may give other digits.

    \b
    Examples:
      outward anova penguins.csv --by species,sex
      outward anova trial.csv -c pain,sleep --by arm,visit --adjust age --subject patient
    """
    from outward.cli import _designs, _pictures, _samples
    from outward.stats.designs._anova import crossed_anova

    settings = Settings.take(options)
    if not by and not adjust:
        raise click.UsageError("Name the factors with --by, or the covariates with --adjust.")
    if output:
        _pictures.prepare(output, settings)
    source = _samples.open_source(settings)
    frame, roles = _designs.open_design(
        source, settings, by=by, adjust=adjust, subject=subject, strata=strata
    )
    result = crossed_anova(
        frame, roles, n_resamples=n_resamples, rng=settings.seed, workers=settings.workers
    )._with_notes(source.doubts)
    show(_as_json(result) if as_json else _in_words(result))
    if output:
        _pictures.save(result.plot(), output)
