"""outward report: one page about a file."""

import csv
import io
import os
from pathlib import Path
from typing import Any

import click

from outward._base.words import command_line
from outward.cli import _options
from outward.cli._messages import in_command_terms, say
from outward.cli._options import Settings


def _as_given(name: str | None, value: Any) -> str:
    if isinstance(value, list):
        csv.writer(line := io.StringIO(), lineterminator="").writerow(value)
        return line.getvalue()
    return "tab" if name == "separator" and value == "\t" else str(value)


def _command_line() -> str:
    """The options that were given, but for those that change nothing on the page."""
    context, words = click.get_current_context(), ["outward", "report"]
    for option in context.command.params:
        value = context.params[str(option.name)]
        if value is None or option.name in ("output", "workers"):
            continue
        for one in value if isinstance(value, tuple) else [value]:
            text = _as_given(option.name, one)
            words += [text] if option.name == "file" else [option.opts[-1], text]
    return command_line(words)


@click.command()
@_options.reading
@_options.column_set("--by", "The factors. Their effects come first, and rows go by their group.")
@_options.design
@click.option("--along", metavar="COLUMN", help="Also draw a growth chart along this, such as age.")
@_options.output("The .html file. By default it is named after FILE.")
@_options.running
def report(
    by: tuple[str, ...],
    adjust: tuple[str, ...],
    subject: str | None,
    along: str | None,
    output: str | None,
    **options: Any,
) -> None:
    """Write one page with an overview, the effects and the most unusual rows.

    It opens offline and can be mailed. It holds the values of the rows that it draws.

    \b
    Examples:
      outward report penguins.csv --by species
      outward report trial.csv --by arm,visit --adjust age --subject patient
      outward report children.csv -c height,weight --along age -o growth.html
    """
    from outward.cli import _samples
    from outward.tables.writing._output import check_output

    settings, notes = Settings.take(options), list[str]()
    output = output or settings.named_after_file("-report.html")
    check_output(output, [settings.file], (".html", ".htm"))
    os.environ.pop("MPLBACKEND", None)  # Jupyter's may not be installed here
    from outward.reporting._page import render
    from outward.reporting._report import Report
    from outward.reporting._study import Study, worth_reporting

    def tell(note: str) -> None:
        say(note)
        if "may be no measurements" not in note:  # the page has the judge's own doubts
            notes.append(note)

    source = _samples.open_source(settings, tell)
    frame, roles = _samples.open_design(source, settings, by, adjust, subject, None, along=along)
    if not settings.columns:
        roles, unused = worth_reporting(frame, roles)
        for note in unused:
            tell(note)
    doubts = [note for note in source.doubts if "but check them" in note]
    for doubt in doubts:
        say(f"Check: {in_command_terms(doubt)}")
    dated = source.lone_dates()
    study = Study(
        "Standard input" if settings.file == "-" else Path(settings.file).name,
        frame,
        roles,
        source.sheet.place,
        notes,
        doubts,
        _command_line(),
        settings.seed or 0,
        settings.workers,
        None if dated is None else source.moments(dated).rename(source.sheet.label(dated)),
    )
    Report(render(study, in_command_terms)).save(output)
    say(f"Wrote {output}.")
