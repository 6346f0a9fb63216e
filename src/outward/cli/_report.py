"""outward report: one page about a file."""

import os
import shlex
from pathlib import Path
from typing import Any

import click

from outward.cli import _options
from outward.cli._messages import say
from outward.cli._options import Settings


def _command_line() -> str:
    """The options that were given, but for those that change nothing on the page."""
    context, words = click.get_current_context(), ["outward", "report"]
    for option in context.command.params:
        value = context.params[str(option.name)]
        if value is None or option.name in ("output", "workers"):
            continue
        for one in value if isinstance(value, tuple) else [value]:
            text = (
                ",".join(f'"{n}"' if "," in n else n for n in one)
                if isinstance(one, list)
                else str(one)
            )
            words += (
                [text] if option.name == "file" else [option.opts[-1], text.replace("\t", "tab")]
            )
    return shlex.join(words)


@click.command()
@_options.reading
@click.option("--by", metavar="GROUP", help="Also tell whether and how these groups differ.")
@click.option("--along", metavar="COLUMN", help="Also draw a growth chart along this, such as age.")
@_options.output("The .html file. By default it is named after FILE.")
@_options.running
def report(along: str | None, output: str | None, **options: Any) -> None:
    """Write one page with the contours and the most unusual rows.

    It opens offline and can be mailed. It holds the values of the rows that it draws.

    \b
    Examples:
      outward report penguins.csv --by species
      outward report children.csv -c height,weight --along age -o growth.html
    """
    import pandas as pd

    from outward.cli import _samples
    from outward.tables.writing._output import check_output

    settings, notes = Settings.take(options), list[str]()
    output = output or settings.named_after_file("-report.html")
    check_output(output, [settings.file], (".html", ".htm"))
    os.environ.pop("MPLBACKEND", None)  # Jupyter's may not be installed here
    from outward.reporting import _study
    from outward.reporting._page import render
    from outward.reporting._report import Report

    def tell(note: str) -> None:
        say(note)
        if "may be no measurements" not in note:  # such columns are left out here, with a note
            notes.append(note)

    source = _samples.open_source(settings, tell)
    by, covariate = (
        None if name is None else source.sheet.find(name) for name in (settings.by, along)
    )
    roles = [column for column in (by, covariate) if column is not None]
    columns = source.choose(settings.columns, roles)
    if twice := [k for k in roles if [*roles, *columns].count(k) > 1]:
        raise ValueError(f"The column '{source.sheet.label(twice[0])}' is given twice.")
    if not settings.columns:
        most = _study.COLUMNS_UNASKED if along is None else _study.COLUMNS_UNASKED_ALONG
        numbers = pd.DataFrame({k: source.numbers_so_far(k) for k in columns})
        labelled, left_out = numbers.rename(columns=source.sheet.label), list[str]()
        kept = _study.worth_reporting(labelled, most, left_out, ("filled", "years", "codes"))
        columns = [columns[k] for k in kept]
        for note in left_out:
            tell(note)
    frame = source.frame(columns if covariate is None else [*columns, covariate])
    study = _study.Study(
        "Standard input" if settings.file == "-" else Path(settings.file).name,
        frame.iloc[:, : len(columns)],
        source.sheet.place,
        notes,
        _command_line(),
        settings.seed or 0,
        settings.workers,
        groups=None if by is None else pd.Series(source.labels(by), name=source.sheet.label(by)),
        along=None if covariate is None else frame.iloc[:, -1],
    )
    Report(render(study)).save(output)
    say(f"Wrote {output}.")
