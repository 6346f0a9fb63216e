"""outward reference: what is usual for each group and age, and where new rows lie."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from outward.cli import _options
from outward.cli._messages import say, show, worded
from outward.cli._options import Settings

_SAVED_FORMATS = (".outward", ".xlsx", ".html", ".htm")


@click.command()
@_options.reading
@_options.column_set("--by", "Each group, such as a sex, gets a reference of its own.")
@_options.along()
@click.option("--weights", metavar="COLUMN", help="How much each row counts, as in a survey.")
@click.option(
    "--confidence",
    type=click.FloatRange(0.5, 1, max_open=True),
    metavar="SHARE",
    help="Widen each region until it holds its level in this share of samples, such as 0.95.",
)
@_options.new_rows("Score the rows of this file against the reference.", allow_dash=True)
@click.option(
    "--centiles",
    default="0.025,0.5,0.975",
    callback=_options.shares,
    metavar="A,B",
    help="Those of the limits; 2.5%,50%,97.5% by default.",
)
@_options.outputs()
def reference(
    by: tuple[str, ...],
    along: str | None,
    confidence: float | None,
    new: str | None,
    centiles: list[float],
    output: tuple[str, ...],
    **options: Any,
) -> None:
    """Find what is usual for each group and age, and where new rows lie.

    It prints each column's limits. Skew, bounds and gaps need no options. It chooses its own
    method, so a later version may give other digits. With --new, it writes those rows with:

    \b
    level   the share of the reference, at that age and in that group, that is more central
    z_A     each column's z-score
    reason  what is unusual, in the data's own numbers, and what to bear in mind

    \b
    What -o writes:
      .outward                     the model, for outward score
      .xlsx                        a workbook of limits
      .html                        an offline page that scores a case as it is typed
      .png, .svg, .pdf             a chart
      .csv, .tsv, .parquet, .json  the scores of --new, or else the centiles

    \b
    Examples:
      outward reference healthy.csv -c ferritin,hb --by sex --along age -o limits.xlsx -o page.html
      outward reference healthy.csv --by sex --along age --new patients.csv -o scored.csv
    """
    from outward.cli import _outputs, _pictures, _references, _samples
    from outward.references import _fit
    from outward.tables.writing._output import TABLE_FORMATS, check_output, write_frame, write_table

    settings, told = Settings.take(options), list[str]()
    if settings.file == new == "-":
        raise click.UsageError("Standard input can be FILE or --new, and not both.")
    inputs = [] if new is None else [new]
    saved, pictures, tables = _outputs.checked_outputs(output, _SAVED_FORMATS, settings, *inputs)
    if new is not None and not tables:
        tables = ["-"]
        check_output("-", [settings.file, new], TABLE_FORMATS)

    def tell(note: str) -> None:
        say(note)
        told.append(note)

    source = _samples.open_source(settings, tell)
    frame, arguments = _references.fitted_rows(
        source, settings.columns, by, along=along, weights=settings.weights
    )
    result = _fit.reference(frame, confidence=confidence, **arguments)
    notes = [worded(note) for note in result.notes if note not in told]
    summary = [*result._summary_lines(), *notes]
    if new is None and "-" not in tables:
        limits = [] if output else ["", _references.limits(result, centiles)]
        show("\n".join([*summary, *limits]))
    else:
        for line in summary:
            say(line)

    rows = None
    if new is not None:
        source = _samples.open_source(replace(settings, file=new))
        rows = _references.new_rows(source, result)
        scores = _references.scores(result, rows)
    result = replace(result, notes=tuple(map(worded, result.notes)))
    for path in saved:
        is_workbook = Path(path).suffix.lower() == ".xlsx"
        result.save(path, centiles=centiles if is_workbook else None)
        if is_workbook and new is not None:
            say(f"Wrote {path}, with the limits. For a workbook of scores, use outward score.")
        else:
            say(f"Wrote {path}.")
    for path in tables:
        if new is None:
            write_frame(path, result.centiles(centiles), say)
        else:
            write_table(path, source, scores)
    for path in pictures:
        _pictures.save(result.plot(new=rows), path)
