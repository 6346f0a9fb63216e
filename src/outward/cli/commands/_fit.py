"""outward fit: a model file."""

from typing import Any

import click

from outward.cli import _options
from outward.cli._messages import say
from outward.cli._options import Settings
from outward.distributions._loading import save_groups


@click.command()
@_options.reading
@_options.output("The model file. By default, FILE's name with .outward.")
@click.option(
    "--soft",
    is_flag=True,
    help="The soft fit: levels that hold for new rows, and no row in the file.",
)
@_options.weighing
@_options.smoothing
@_options.grouping
@_options.ranking
def fit(output: str | None, soft: bool, smooth: bool, **options: Any) -> None:
    """Save a model of the table, to score new rows against.

    \b
    Example:
      outward fit reference.csv --columns weight,height --soft -o reference.outward
    """
    from outward.cli import _fitting, _samples
    from outward.tables.writing._output import check_output

    if is_soft := soft or options["weights"] is not None:
        _options.check_soft("--soft" if soft else "--weights")
    settings = Settings.take(options, standardize="whiten" if is_soft else "none")
    output = output or settings.named_after_file(".outward")
    check_output(output, [settings.file], None)
    source, frame, groups = _samples.open_samples(settings)
    sample = _fitting.grouped(source, frame, groups, settings)
    models = _fitting.fit_groups(sample, settings, is_soft=is_soft, smooth=smooth)
    if settings.by is None:
        models[""].save(output)
    else:
        save_groups(source.sheet.label(source.sheet.find(settings.by)), models, output)
    say(f"Wrote {output}, which holds {'none of ' if is_soft else ''}the fitted rows.")
