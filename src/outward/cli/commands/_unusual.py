"""outward unusual: which rows and cells are unusual, and why."""

# ruff: noqa: SLF001

from dataclasses import replace
from typing import Any

import click

from outward._base.notes import has_kind
from outward.cli import _options
from outward.cli._messages import say, show, worded
from outward.cli._options import Settings

_ROWS_PRINTED, _ROWS_BESIDE_A_FILE = 50, 10


@click.command()
@_options.reading
@_options.column_set("--by", "Each row is judged within its group.")
@_options.along()
@click.option(
    "--top",
    type=click.IntRange(min=1),
    metavar="N",
    help="Print, write and draw only the first N rows. A workbook keeps all.",
)
@_options.outputs()
def unusual(
    by: tuple[str, ...], along: str | None, top: int | None, output: tuple[str, ...], **options: Any
) -> None:
    """Find the rows and cells that are unusual, and say why.

    It prints the flagged rows, or says that there is none. Skew, gaps, ratings, categories and
    names need no options. A flagged value may still be right. It chooses its own method, so a
    later version may give other scores.

    \b
    What -o writes:
      .xlsx                        a copy of the table, with flagged cells coloured and explained
      .png, .svg, .pdf             a map of the cells of the most unusual rows
      .csv, .tsv, .parquet, .json  the rows from the most unusual on; - for standard output

    \b
    Those rows have their line in FILE, their own cells, and:
      score    higher is more unusual; most rows have less than 1
      flagged  1 if the row is far beyond what chance explains, else 0
      reason   what is unusual, what was expected, and the likely slip

    \b
    Examples:
      outward unusual cars.csv -o marked.xlsx -o cells.png
      outward unusual children.csv -c height,weight --by sex --along age --top 20 -o rows.csv
    """
    from outward.cli import _outputs, _pictures, _samples, _screening
    from outward.tables.writing._output import check_room, write_table

    settings, told = Settings.take(options), list[str]()
    workbooks, pictures, tables = _outputs.checked_outputs(output, [".xlsx"], settings)

    def tell(note: str) -> None:
        say(note)
        if not has_kind([note], "wrote"):
            told.append(note)

    source = _samples.open_source(settings, tell)
    for path in workbooks:
        check_room(path, source, 0)
    result = _screening.screen_file(source, settings.columns, by, along)
    lines = result._summary_lines(top or (_ROWS_BESIDE_A_FILE if output else _ROWS_PRINTED))
    lines += [worded(note) for note in result.notes if note not in told]
    if "-" in tables:
        for line in lines:
            say(line)
    else:
        show("\n".join(lines))

    if tables:
        rows = result.to_frame().astype({"flagged": float}).reset_index()
        rows = rows.sort_values("score", ascending=False, kind="stable")[:top]
        for path in tables:
            write_table(path, source.take(rows.index.tolist()), rows)
    for path in workbooks:
        noted = replace(result, notes=tuple(dict.fromkeys(map(worded, [*told, *result.notes]))))
        noted._save(path, _screening.copy_of_file(source, result))
        say(f"Wrote {path}.")
    for path in pictures:
        _pictures.save(result.plot(top=top), path)
