"""outward score: new rows, placed in a saved model."""

from typing import Any

import click

from outward._base.words import counted, listing
from outward.cli import _options
from outward.cli._messages import say
from outward.cli._options import Settings
from outward.references._loading import load_model


@click.command()
@_options.reading
@click.option(
    "-m",
    "--model",
    required=True,
    type=click.Path(exists=True, dir_okay=False),
    help="A file from outward reference or outward fit.",
)
@_options.table_output
def score(model: str, output: str, **options: Any) -> None:
    """Place new rows in a saved model.

    A model from outward reference adds level, z_A for each column, and reason. Rows may have gaps.
    One from outward fit adds the columns of rank, and two more.

    \b
    unusual_columns  for a row beyond the 90% region, the columns that put it there
    outlyingness     0 at the center, 1 for a typical row, and no upper limit

    Columns and groups are matched by name. If the names differ, --columns gives them in the
    model's order.

    \b
    Example:
      outward score new.csv --model reference.outward -o scored.csv
    """
    from outward.cli import _references, _samples
    from outward.distributions._by_group import in_place
    from outward.distributions._score_table import score_table
    from outward.references._reference import Reference
    from outward.references.model._section import ReferenceDistribution
    from outward.tables.writing._output import TABLE_FORMATS, check_output, check_room, write_table

    settings = Settings.take(options)
    check_output(output, [settings.file, model], TABLE_FORMATS)
    by, models = load_model(model)
    first = next(iter(models.values()))
    source = _samples.open_source(settings)
    if isinstance(first, ReferenceDistribution):
        first = _references.as_reference(first)
    if isinstance(first, Reference):
        new = _references.new_rows(source, first, settings.columns)
        check_room(output, source, 2 + len(first.columns))
        write_table(output, source, _references.scores(first, new))
        return
    if settings.columns or first.columns is None:
        columns = source.choose(settings.columns)
    else:
        columns = [source.sheet.find(str(name), or_position=False) for name in first.columns]
    if len(columns) != (d := first.data.shape[1]):
        raise ValueError(
            f"The model has {counted(d, 'column')}, not {len(columns)}. Give --columns."
        )
    frame = source.frame(columns)
    if set(frame.columns) == set(first.columns or ()):
        frame = frame[list(first.columns or ())]
    group_column = None if by is None else source.sheet.find(by, or_position=False)
    groups = source.groups(group_column, frame, list(models))
    check_room(output, source, 4 + 2 * d)
    unknown = [name for name in groups if name not in models]
    if len(unknown) == len(groups):
        raise ValueError(f"The model knows none of these groups, only {listing(list(models))}.")
    if unknown:
        say(f"No result for groups that the model does not know: {listing(unknown)}.")
    tables = {
        name: score_table(models[name], frame.iloc[rows])
        for name, rows in groups.items()
        if name in models
    }
    write_table(output, source, in_place(tables, groups, len(frame)))
