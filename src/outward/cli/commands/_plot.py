"""outward plot: the rows and their contours."""

from typing import Any

import click

from outward.cli import _options
from outward.cli._messages import say
from outward.cli._options import Settings
from outward.distributions._drawing import DEFAULT_LEVELS, MOST_COLUMNS, draw_together

_MOST_GROUPS_DRAWN = 21
_COLUMNS_DRAWN_UNASKED = 6


@click.command()
@_options.reading
@_options.output("A .png, .svg or .pdf file. By default, FILE's name with -contours.png.")
@click.option(
    "--levels",
    callback=_options.shares,
    metavar="A,B",
    help="The shares of rows to outline; 0.5,0.75,0.9 by default.",
)
@click.option(
    "--exact", is_flag=True, help="The paper's exact contours: polygons through the rows."
)
@_options.smoothing
@_options.weighing
@click.option(
    "--sign-curves/--no-sign-curves",
    default=True,
    help="Whether to draw curves from the median outwards.",
)
@_options.grouping
@_options.ranking
def plot(
    output: str | None,
    levels: list[float] | None,
    exact: bool,
    smooth: bool,
    sign_curves: bool,
    **options: Any,
) -> None:
    """Draw the rows, and contours around the central ones.

    The contours are those of the soft fit, or of a reference if a column is skewed or bounded.
    For exact ones, give --exact or one of its options: --smooth, --standardize, --ties, or any
    about the grid.

    \b
    Examples:
      outward plot faithful.csv
      outward plot penguins.csv -c bill_length_mm,bill_depth_mm --by species --levels 0.5,0.8
    """
    from outward.cli import _fitting, _pictures, _samples
    from outward.distributions._by_group import in_group

    if options["weights"] is not None:
        _options.check_soft("--weights", "exact")
    is_soft = options["weights"] is not None or not _options.exact_flags("exact", "standardize")
    settings = Settings.take(options, standardize="whiten" if is_soft else "none")
    output = output or settings.named_after_file("-contours.png")
    _pictures.prepare(output, settings)

    source, frame, groups = _samples.open_samples(
        settings, most_columns=_COLUMNS_DRAWN_UNASKED if is_soft else None
    )
    if (d := frame.shape[1]) > MOST_COLUMNS:
        raise ValueError(
            f"A plot takes up to {MOST_COLUMNS} columns, not {d}. Choose them with --columns A,B."
        )
    if len(groups) > _MOST_GROUPS_DRAWN:
        raise ValueError(f"A plot can tell {_MOST_GROUPS_DRAWN} groups apart, not {len(groups):,}.")
    sample = _fitting.grouped(source, frame, groups, settings)
    if is_soft:
        models = _fitting.fit_contours(sample, settings)
        say("For the paper's exact contours, add --exact.")
    else:
        models = _fitting.fit_groups(sample, settings, is_soft=False, smooth=smooth)
    for name, model in models.items():
        if levels and d <= 2:
            in_group(name, model._check_level, max(levels))
    if settings.by:
        axes = draw_together(models, levels or DEFAULT_LEVELS)
    else:
        axes = models[""].plot(levels or DEFAULT_LEVELS, sign_curves=sign_curves)
    _pictures.save(axes, output)
