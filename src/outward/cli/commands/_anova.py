"""outward anova: which factors and covariates move the outcomes, which outcomes, and how far."""

import json
from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, Any

import click

from outward._base.notes import for_command
from outward._base.words import printable
from outward.cli import _options
from outward.cli._messages import notes_of, records, say, show
from outward.cli._options import Settings

if TYPE_CHECKING:
    from outward.stats import Anova

_MOST_LEVELS_PAIRED = 8


def _as_json(result: "Anova", controls: Mapping[Hashable, str]) -> str:
    terms = records(result.to_frame().reset_index())
    for term in terms:
        term["by_column"] = records(result.by_column(term["term"]).reset_index())
        if term["term"] in result._factors(_MOST_LEVELS_PAIRED):
            term["pairs"] = records(result.pairs(term["term"], against=controls.get(term["term"])))
    estimates = records(result.estimates().reset_index())
    notes = notes_of(result)
    return json.dumps(
        {"columns": result.columns, "terms": terms, "estimates": estimates, "notes": notes}
    )


def _in_words(result: "Anova", controls: Mapping[Hashable, str]) -> str:
    from outward.stats.inference._evidence import ALPHA

    lines = [*map(for_command, result._summary_lines()), *notes_of(result)]
    for name in result._factors(_MOST_LEVELS_PAIRED):
        if result.pvalues[name] <= ALPHA and result._tests[name].df > 1:
            pairs = result.pairs(name, against=controls.get(name))
            rule = "Dunnett" if name in controls else "Holm"
            clear = pairs[pairs[f"pvalue_{rule.lower()}"] <= ALPHA]
            names = [printable(f"{a} and {b}") for a, b in clear[["first", "second"]].to_numpy()]
            found = "all" if len(clear) == len(pairs) else "; ".join(names) or "none"
            which = f"Pairs of {printable(name)}" + " with the control" * (name in controls)
            lines.append(f"{which} that differ, by {rule}'s rule at 5%: {found}.")
    return "\n".join(lines)


@click.command()
@_options.reading
@_options.column_set("--by", "The factors. Each is tested, and so are their interactions.")
@_options.design
@click.option(
    "--strata", metavar="BLOCK", help="Compare rows only within the values of this column."
)
@click.option(
    "--reference",
    multiple=True,
    metavar="FACTOR=LEVEL",
    help="The control, which the other levels are compared with. May be repeated.",
)
@_options.counting
@_options.resampling
@_options.as_json
@click.option(
    "-o",
    "--output",
    multiple=True,
    type=click.Path(dir_okay=False, readable=False, allow_dash=True),
    help="Also write a table for a paper (.csv, .xlsx), or draw the effects (.png, .svg, .pdf).",
)
@_options.running
def anova(
    by: tuple[str, ...],
    adjust: tuple[str, ...],
    subject: str | None,
    strata: str | None,
    reference: tuple[str, ...],
    n_resamples: int | None,
    as_json: bool,
    output: tuple[str, ...],
    **options: Any,
) -> None:
    """Tell which factors move which outcomes, and how far.

    Skew, wild rows, ratings and gaps need no options. It chooses its own method, so a later
    version may give other digits.

    \b
    Examples:
      outward anova penguins.csv --by species,sex
      outward anova trial.csv -c pain,sleep --by arm,visit --adjust age --subject patient
      outward anova trial.csv --by arm --reference arm=control -o table.csv
      outward anova reading.csv --by font --subject reader,word
    """
    from outward.cli import _designs, _outputs, _pictures, _samples
    from outward.stats.designs._anova import crossed_anova
    from outward.tables.writing._output import write_frame

    settings = Settings.take(options)
    if not by and not adjust:
        raise click.UsageError("Name the factors with --by, or the covariates with --adjust.")
    _, pictures, tables = _outputs.checked_outputs(output, (), settings)
    source = _samples.open_source(settings)
    frame, roles = _designs.open_design(
        source,
        settings,
        by=by,
        adjust=adjust,
        subject=subject,
        strata=strata,
        may_cross_subjects=True,
        takes_two_labels=True,
    )
    controls = _designs.reference_levels(source, reference, roles)
    result = crossed_anova(
        frame,
        roles,
        n_resamples=n_resamples,
        rng=settings.seed,
        workers=settings.workers,
        reference=controls,
        may_be_slow=True,
    )._with_notes(source.doubts)
    text = _as_json(result, controls) if as_json else _in_words(result, controls)
    (say if "-" in tables else show)(text)
    for path in tables:
        write_frame(path, result.summary(), say)
    for path in pictures:
        _pictures.save(result.plot(), path)
