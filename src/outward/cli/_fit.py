"""outward fit: a model file."""

from typing import Any

import click

from outward.cli import _options
from outward.cli._messages import say
from outward.cli._options import Settings
from outward.distributions._storage import save_groups


@click.command()
@_options.reading
@_options.output("The model file. By default, FILE's name with .outward.")
@_options.smoothing
@_options.grouping
@_options.ranking
def fit(output: str | None, smooth: bool, **options: Any) -> None:
    """Save a model of the table, to score new rows against.

    \b
    Example:
      outward fit reference.csv --columns weight,height -o reference.outward
    """
    from outward.cli import _samples
    from outward.tables._writing import check_output

    settings = Settings.take(options)
    output = output or settings.named_after_file(".outward")
    check_output(output, [settings.file], None)
    source, frame, groups = _samples.open_samples(settings)
    models = _samples.fit_groups(frame, groups, settings, smooth)
    if settings.by is None:
        models[""].save(output)
    else:
        save_groups(source.sheet.label(source.sheet.find(settings.by)), models, output)
    say(f"Wrote {output}, which holds the fitted rows.")
