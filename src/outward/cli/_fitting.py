"""From the flags to a fit for each group, and a line on what was fitted."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np
import pandas as pd

from outward._base.words import counted, listing, printable
from outward.cli._messages import say
from outward.cli._options import Settings
from outward.cli._workers import run_calls
from outward.distributions._by_group import GridChoice, GroupedSample, Groups, in_group
from outward.distributions._fit import fit
from outward.distributions._interface import Distribution
from outward.ranks._grids import Grid
from outward.ranks._ranking import rank
from outward.ranks._result import Ranks
from outward.tables.guessing._source import Source

_Result = TypeVar("_Result")


def grid_choice(settings: Settings) -> GridChoice:
    return GridChoice(settings.grid, settings.grid_shape, settings.refine)


def grouped(
    source: Source, frame: pd.DataFrame, groups: Groups, settings: Settings
) -> GroupedSample:
    weights = None
    if settings.weights is not None:
        rows = np.concatenate([*groups.values()])
        weights = source.weights(source.sheet.find(settings.weights), rows)
    return GroupedSample(frame, groups, weights, partial(run_calls, settings))


def rank_groups(sample: GroupedSample, settings: Settings) -> dict[str, Ranks]:
    ranks = _on_grids(partial(rank, refine=settings.refine), sample, settings)
    _describe_grids({name: result.grid for name, result in ranks.items()})
    return ranks


def fit_groups(
    sample: GroupedSample, settings: Settings, *, is_soft: bool, smooth: bool = False
) -> Mapping[str, Distribution]:
    if is_soft:
        soft_models = sample.soft_fits(settings.standardize, settings.workers)
        say("Fit: soft, which is regularized. Its levels come from held-out rows.")
        return soft_models
    models = _on_grids(fit, sample, settings)
    _describe_grids({name: model.ranks.grid for name, model in models.items()})
    if smooth:
        return {name: in_group(name, model.smooth) for name, model in models.items()}
    return models


def fit_contours(sample: GroupedSample, settings: Settings) -> Mapping[str, Distribution]:
    """Soft fits; but a reference for each group that has a skewed or bounded column."""
    from outward.references.charts._rule import skewed_or_bounded

    x, names = sample.frame.to_numpy(), tuple(sample.frame.columns)
    weights = np.ones(len(x)) if sample.weights is None else sample.weights
    models, skewed = dict[str, Distribution](), set[int]()
    for name, rows in sample.groups.items():
        rows = rows[weights[rows] > 0]
        if (own := skewed_or_bounded(x[rows])) and np.ptp(x[rows], axis=0).all():
            from outward.references.charts._skewed import fit_section

            models[name] = in_group(name, fit_section, x[rows], weights[rows], names)
            skewed.update(own)
    if models:
        listed = listing([printable(names[k]) for k in sorted(skewed)])
        whose = f" for {listing(list(models))}" if len(models) < len(sample.groups) else ""
        say(f"Fit{whose}: a reference, which follows the skew or the bounds of {listed}.")
    if others := {name: rows for name, rows in sample.groups.items() if name not in models}:
        models.update(fit_groups(replace(sample, groups=others), settings, is_soft=True))
    return {name: models[name] for name in sample.groups}


def _on_grids(
    method: Callable[..., _Result], sample: GroupedSample, settings: Settings
) -> dict[str, _Result]:
    method = partial(
        method, ties=settings.ties, standardize=settings.standardize, workers=settings.workers
    )
    return sample.on_grids(method, grid_choice(settings), settings.seed)


def _grid_in_words(grid: Grid) -> str:
    if grid.kind != "spherical":
        return f"{grid.kind}, {counted(len(grid.points), 'point')}"
    words = f"{counted(grid.n_radii, 'ring')} x {counted(grid.n_directions, 'direction')}"
    return f"{words} + {grid.n_origin} at the center" if grid.n_origin else words


def _describe_grids(grids: Mapping[str, Grid]) -> None:
    phrases = [
        f"{_grid_in_words(grid)} ({name})" if name else _grid_in_words(grid)
        for name, grid in grids.items()
    ]
    say(f"Grid: {listing(phrases, 3)}.")
