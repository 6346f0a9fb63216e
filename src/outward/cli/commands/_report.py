"""outward report: one page about a file."""

import csv
import io
import os
import re
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import click

from outward._base.notes import has_kind, is_caution
from outward._base.words import command_line
from outward.cli import _options
from outward.cli._messages import say, worded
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


def _with_whole_codes(labels: Any) -> Any:
    """A gap makes pandas write the codes 0 and 1 as 0.0 and 1.0."""
    levels = list(map(str, labels.cat.categories))
    if not all(re.fullmatch(r"-?\d+\.0", level) for level in levels):
        return labels
    return labels.cat.rename_categories([level.removesuffix(".0") for level in levels])


@click.command()
@_options.reading
@_options.column_set("--by", "The factors. Their effects come first, and rows go by their group.")
@_options.design
@_options.along(
    "Allow for this, such as age, and draw a growth chart along it; or a series along dates."
)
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
    from outward.cli import _designs, _samples, _screening, _unused
    from outward.columns._table import typed_table
    from outward.tables.writing._output import check_output

    settings, notes = Settings.take(options), list[str]()
    output = output or settings.named_after_file("-report.html")
    check_output(output, [settings.file], (".html", ".htm"))
    os.environ.pop("MPLBACKEND", None)  # Jupyter's may not be installed here
    from outward.reporting._page import render
    from outward.reporting._report import Report
    from outward.reporting._study import Study, is_series, worth_reporting

    def tell(note: str) -> None:
        say(note)
        # The page has "doubtful outcomes" instead.
        if not has_kind([note], "doubtful measurements"):
            notes.append(note)

    source = _samples.open_source(settings, tell)
    time, time_columns = (None, []) if by else _samples.open_times(source, settings, along)
    if not is_series(time, along, by, adjust):
        time, time_columns = None, []
    charted = [] if along is None or time is not None else [source.sheet.find(along)]
    covariates = source.named(adjust)
    named = [*source.named(by), *covariates, *charted, *time_columns]
    named += [] if subject is None else [source.sheet.find(subject)]
    unreadable = [] if settings.columns else _unused.unreadable_columns(source, named)
    is_also_adjusted = bool(set(charted) & set(covariates))
    frame, roles = _designs.open_design(
        source,
        settings,
        by=by,
        adjust=adjust,
        subject=subject,
        along=along if charted and not is_also_adjusted else None,
        besides=[*time_columns, *unreadable],
    )
    if is_also_adjusted:
        roles = replace(roles, along=roles.adjust[covariates.index(charted[0])])
        frame[roles.along] = replace(source, tell=lambda note: None).values(charted[0])
    for name in roles.by:
        frame[name] = _with_whole_codes(frame[name])
    table = typed_table(frame)
    if not settings.columns:
        roles, unused = worth_reporting(table, roles)
        for note in unused:
            tell(note)
    for doubt in filter(is_caution, source.doubts):
        say(f"Check: {worded(doubt)}")
        notes.append(doubt)
    # The reader has had its say on the columns that the page uses.
    quiet = replace(source, tell=lambda note: None)
    screened = settings.columns or (tuple(map(str, roles.outcomes)) if unreadable else ())
    used = {*roles.outcomes, *map(source.sheet.label, named)}
    study = Study(
        title="Standard input" if settings.file == "-" else Path(settings.file).name,
        table=table,
        roles=roles,
        place=source.sheet.place,
        notes=notes,
        recipe=_command_line(),
        seed=settings.seed or 0,
        workers=settings.workers,
        screen=partial(_screening.screen_file, quiet, screened, by, along),
        time=time,
        unused=_unused.unused_columns(source, used) if by and not settings.columns else None,
    )
    Report(render(study, worded)).save(output)
    say(f"Wrote {output}.")
