"""outward plot: the rows and their contours."""

from typing import Any

import click

from outward.cli import _options
from outward.cli._options import Settings
from outward.distributions._interface import DEFAULT_LEVELS

_MOST_GROUPS_DRAWN = 21


@click.command()
@_options.reading
@_options.output("A .png, .svg or .pdf file. By default, FILE's name with -contours.png.")
@click.option(
    "--levels",
    callback=_options.shares,
    metavar="A,B",
    help="The shares of rows to outline; 0.5,0.75,0.9 by default.",
)
@_options.smoothing
@click.option(
    "--sign-curves/--no-sign-curves",
    default=True,
    help="Whether to draw curves from the median outwards.",
)
@_options.grouping
@_options.ranking
def plot(
    output: str | None, levels: list[float] | None, smooth: bool, sign_curves: bool, **options: Any
) -> None:
    """Draw the rows, and contours around the central ones.

    \b
    Examples:
      outward plot faithful.csv --standardize scale --smooth
      outward plot penguins.csv -c bill_length_mm,bill_depth_mm --by species --levels 0.5,0.8
    """
    from outward.cli import _pictures, _samples

    settings = Settings.take(options)
    output = output or settings.named_after_file("-contours.png")
    _pictures.prepare(output, settings)
    from outward.plot._distribution import MOST_COLUMNS, draw_groups

    _, frame, groups = _samples.open_samples(settings)
    if frame.shape[1] > MOST_COLUMNS or (settings.by and frame.shape[1] != 2):
        limit = (
            "With --by, a plot takes two" if settings.by else f"A plot takes up to {MOST_COLUMNS}"
        )
        raise ValueError(f"{limit} columns, not {frame.shape[1]}. Choose them with --columns A,B.")
    if len(groups) > _MOST_GROUPS_DRAWN:
        raise ValueError(f"A plot can tell {_MOST_GROUPS_DRAWN} groups apart, not {len(groups):,}.")
    models = _samples.fit_groups(frame, groups, settings, smooth)
    for name, model in models.items():
        if levels and frame.shape[1] <= 3:
            _samples.in_group(name, model.check_level, max(levels))
    if settings.by:
        axes = draw_groups(models, levels or DEFAULT_LEVELS)
    else:
        axes = models[""].plot(levels or DEFAULT_LEVELS, sign_curves=sign_curves)
    _pictures.save(axes, output)
