"""The steps that commands share: from a file to its samples, and from those to results.

It loads pandas, so a command imports it only when it runs.
"""

import asyncio
import logging
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import CancelledError
from dataclasses import fields
from functools import partial
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from outward._base.arrays import Floats, Integers
from outward._base.rows import equal_rows
from outward._base.words import counted, listing
from outward.cli._messages import FILE, say
from outward.cli._options import Settings
from outward.distributions._fit import fit, soft_fit
from outward.distributions._interface import Distribution
from outward.distributions.soft._distribution import SoftDistribution
from outward.ranks._grids import Grid, as_grid, spherical_grid
from outward.ranks._options import RankOptions
from outward.robust._scales import robust_scales
from outward.stats._frames import cells_of
from outward.stats.designs._design import Roles
from outward.tables._options import ReadOptions
from outward.tables._sheet import distinct_names, need
from outward.tables.formats._detection import read_sheet
from outward.tables.guessing._source import Source

_Result = TypeVar("_Result")
Groups = Mapping[str, Integers]
_SECONDS_TO_CONNECT = 10


def open_source(settings: Settings, tell: Callable[[str], None] = say) -> Source:
    options = ReadOptions(
        **{field.name: getattr(settings, field.name) for field in fields(ReadOptions)}
    )
    FILE.set(settings.file)
    sheet = read_sheet(settings.file, options)
    tell(sheet.summary())
    return Source(sheet, options, tell)


def describe_values(frame: pd.DataFrame, settings: Settings) -> None:
    values = frame.dropna().to_numpy()
    if repeats := len(values) - 1 - int(equal_rows(values).max()):
        how = "share a result" if settings.ties == "average" else "draw lots"
        say(f"Ties: {counted(repeats, 'repeated row')}; equal rows {how}.")
    scales = pd.Series(robust_scales(values), frame.columns)
    scales = scales[scales > 0]
    if settings.standardize is None and scales.max() > 10 * scales.min():
        say(
            f"Hint: '{scales.idxmax()}' varies {scales.max() / scales.min():,.0f} times as much as "
            f"'{scales.idxmin()}' and will dominate. Add --standardize scale to weigh them alike."
        )


def worth_drawing(source: Source, columns: list[int], most: int) -> list[int]:
    """Contours say little of a column with a few values, or of one that is much of a fill value."""
    chosen = [column for column in columns if source.is_continuous(column)]
    chosen = (chosen if len(chosen) >= min(2, len(columns)) else columns)[:most]
    if rest := [source.sheet.label(column) for column in columns if column not in chosen]:
        say(
            f"Not drawn, for few values, many fill values or lack of room: {listing(rest)}. "
            "--columns chooses."
        )
    return chosen


def open_samples(
    settings: Settings, *, most_columns: int | None = None
) -> tuple[Source, pd.DataFrame, Groups]:
    """If the user named no columns, at most so many are taken, for a picture."""
    source = open_source(settings)
    by, weights = (
        None if name is None else source.sheet.find(name)
        for name in (settings.by, settings.weights)
    )
    columns = source.choose(settings.columns, [k for k in (by, weights) if k is not None])
    if most_columns and not settings.columns:
        columns = worth_drawing(source, columns, most_columns)
    frame = source.frame(columns)
    groups = source.groups(by, frame)
    describe_values(frame, settings)
    return source, frame, groups


def open_design(
    source: Source,
    settings: Settings,
    by: Sequence[str],
    adjust: Sequence[str],
    subject: str | None,
    strata: str | None,
    *,
    along: str | None = None,
    needs_complete_rows: bool = False,
) -> tuple[pd.DataFrame, Roles]:
    """The outcomes, the columns that the flags name, and any that could name subjects."""
    factors, covariates = source.named(by), source.named(adjust)
    single = [
        None if n is None else source.sheet.find(n)
        for n in (subject, strata, settings.weights, along)
    ]
    design = [*factors, *covariates, *(k for k in single if k is not None)]
    cells: dict[int, Any] = {}
    for k in design:
        if k == single[2]:
            cells[k] = source.weights(k, np.arange(len(source.sheet.lines)))
        elif k == single[3]:
            cells[k] = source.values(k)
        else:
            cells[k] = source.covariate(k) if k in covariates else source.labels(k)
    keys = pd.DataFrame({k: cells[k] for k in factors}, range(len(source.sheet.lines)))
    outcomes = source.choose(
        settings.columns,
        design,
        groups=cells_of(keys, factors),
        keeps_design=False,
        needs_complete_rows=needs_complete_rows,
    )
    if twice := [k for k, count in Counter(outcomes + design).items() if count > 1]:
        raise ValueError(f"The column '{source.sheet.label(twice[0])}' is given twice.")
    frame = source.frame(outcomes, gaps_are_kept=not needs_complete_rows)
    cells |= source.spare_labels({*outcomes, *design})
    labels = distinct_names([*frame.columns, *map(source.sheet.label, cells)])[len(outcomes) :]
    name = dict(zip(cells, labels, strict=True))
    roles = Roles(
        tuple(frame.columns),
        tuple(name[k] for k in factors),
        tuple(name[k] for k in covariates),
        *(None if k is None else name[k] for k in single),
    )
    return pd.concat([frame, pd.DataFrame(cells, frame.index).rename(columns=name)], axis=1), roles


def two_sets(
    source: Source, settings: Settings, option: Sequence[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The complete rows of the chosen columns, and of those that another option names."""
    second = source.named(option)
    first = source.choose(settings.columns, second)
    if twice := [column for column in first if column in second]:
        raise ValueError(f"The column '{source.sheet.label(twice[0])}' is in both sets.")
    frame = source.frame(first + second).dropna()
    return frame.iloc[:, : len(first)], frame.iloc[:, len(first) :]


def paired_columns(
    source: Source, settings: Settings, option: Sequence[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    x, y = two_sets(source, settings, option)
    if x.shape != y.shape:
        raise ValueError(
            f"--paired needs one partner for each of ({listing(list(x.columns), 8)}), in that "
            "order. Choose those with --columns."
        )
    return x, y


def make_grid(settings: Settings, n: int, d: int, rng: np.random.Generator) -> Grid | None:
    """The grid that the options ask for, or None if they leave it to the default."""
    n *= RankOptions(refine=settings.refine).refinement(n, d)
    if not settings.grid_shape:
        return None if settings.grid == "spherical" else as_grid(settings.grid, n, d)
    if settings.grid != "spherical":
        raise ValueError(f"A {settings.grid} grid has no rings, rays or origin to set.")
    return spherical_grid(n, d, **settings.grid_shape, rng=rng)


def in_group(name: str, work: Callable[..., _Result], *arguments: Any) -> _Result:
    try:
        return work(*arguments)
    except ValueError as error:
        raise ValueError(f"In the group '{name}': {error}" if name else str(error)) from None


def for_each_group(
    method: Callable[..., _Result],
    frame: pd.DataFrame,
    groups: Groups,
    settings: Settings,
    weights: Floats | None = None,
) -> dict[str, _Result]:
    """Calls `method`, which takes the options of `rank`, on each group's rows."""

    def work(sample: pd.DataFrame, own: Floats | None, rng: np.random.Generator) -> _Result:
        n = len(sample) if own is None else max(1, int(np.count_nonzero(own)))
        grid = make_grid(settings, n, sample.shape[1], rng)
        shared = {name: getattr(settings, name) for name in ("ties", "standardize", "workers")}
        return method(
            sample, grid=grid, rng=rng, **shared, **({} if own is None else {"weights": own})
        )

    generators = np.random.default_rng(settings.seed).spawn(len(groups))
    tasks = {
        name: (frame.iloc[rows], None if weights is None else weights[rows], rng)
        for (name, rows), rng in zip(groups.items(), generators, strict=True)
    }
    return _in_parallel(work, tasks, settings)


def _in_parallel(
    work: Callable[..., _Result], tasks: Mapping[str, tuple[Any, ...]], settings: Settings
) -> dict[str, _Result]:
    """Calls `work` with each group's arguments: here, in other processes, or on a cluster."""
    from joblib import Parallel, delayed

    calls = [partial(in_group, name, work, *arguments) for name, arguments in tasks.items()]
    if settings.scheduler is None:
        results = Parallel(n_jobs=settings.n_jobs)(delayed(call)() for call in calls)
    else:
        results = _on_cluster(calls, settings.scheduler)
    return dict(zip(tasks, results, strict=True))


def _on_cluster(calls: Sequence[Callable[[], _Result]], address: str) -> list[_Result]:
    distributed = need("distributed", "--scheduler")
    logging.getLogger("distributed.client").disabled = True  # it logs tracebacks of lost links
    with distributed.Client(address, timeout=_SECONDS_TO_CONNECT) as client:
        if not client.scheduler_info()["workers"]:  # an adaptive cluster starts some for the work
            say("The cluster has no worker yet. Waiting for one; Ctrl-C stops.")
        try:
            return list(client.gather([client.submit(call, pure=False) for call in calls]))
        except (CancelledError, asyncio.CancelledError):
            raise ValueError("The scheduler went away during the run. Nothing was saved.") from None


def weights_of(source: Source, groups: Groups, settings: Settings) -> Floats:
    if settings.weights is None:
        return np.ones(len(source.sheet.lines))
    return source.weights(source.sheet.find(settings.weights), np.concatenate([*groups.values()]))


def soft_fit_groups(
    source: Source, frame: pd.DataFrame, groups: Groups, settings: Settings
) -> dict[str, SoftDistribution]:
    weights = weights_of(source, groups, settings)

    def work(sample: pd.DataFrame, own: Floats) -> SoftDistribution:
        return soft_fit(
            sample, weights=own, standardize=settings.standardize, workers=settings.workers
        )

    tasks = {name: (frame.iloc[rows], weights[rows]) for name, rows in groups.items()}
    models = _in_parallel(work, tasks, settings)
    say("Fit: soft, which is regularized. Its levels come from held-out rows.")
    return models


def _grid_in_words(grid: Grid) -> str:
    if grid.kind != "spherical":
        return f"{grid.kind}, {counted(len(grid.points), 'point')}"
    words = f"{counted(grid.n_radii, 'ring')} x {counted(grid.n_directions, 'direction')}"
    return f"{words} + {grid.n_origin} at the center" if grid.n_origin else words


def describe_grids(grids: Mapping[str, Grid]) -> None:
    phrases = [
        f"{_grid_in_words(grid)} ({name})" if name else _grid_in_words(grid)
        for name, grid in grids.items()
    ]
    say(f"Grid: {listing(phrases, 3)}.")


def in_place(tables: Mapping[str, pd.DataFrame], groups: Groups, rows: int) -> pd.DataFrame:
    """The groups' results at their rows' positions, and gaps elsewhere."""
    placed = [table.set_axis(groups[name]) for name, table in tables.items()]
    return pd.concat(placed).reindex(range(rows))


def fit_groups(
    frame: pd.DataFrame, groups: Groups, settings: Settings, smooth: bool
) -> dict[str, Distribution]:
    models = for_each_group(fit, frame, groups, settings)
    describe_grids({name: model.ranks.grid for name, model in models.items()})
    return {name: in_group(name, m.smooth) if smooth else m for name, m in models.items()}
