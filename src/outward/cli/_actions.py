"""What the commands rank, plot, fit and score do."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from outward._arrays import Integers
from outward._distribution import DEFAULT_LEVELS, Distribution
from outward._files import atomic_write
from outward._fit import fit
from outward._grids import Grid, as_grid, spherical_grid
from outward._ranks import Ranks, rank
from outward._standardize import robust_scales
from outward._storage import load_groups, save_groups
from outward.cli._options import Settings
from outward.cli._reading import read_sheet
from outward.cli._sheet import listing
from outward.cli._source import Source, counted, say
from outward.cli._writing import PICTURE_FORMATS, TABLE_FORMATS, check_output, write_table
from outward.transport._coupling import equal_rows

_Result = TypeVar("_Result")
Groups = Mapping[str, Integers]
_MOST_GROUPS_DRAWN = 21


def open_source(settings: Settings) -> Source:
    sheet = read_sheet(
        settings.file,
        sheet=settings.sheet,
        encoding=settings.encoding,
        separator=settings.separator,
        header_line=settings.header_line,
    )
    if not sheet.lines or not sheet.names:
        raise ValueError("The table is empty.")
    notes = f" ({'; '.join(sheet.notes)})" if sheet.notes else ""
    say(f"Read {counted(len(sheet.lines), 'row')} of {counted(len(sheet.names), 'column')}{notes}.")
    return Source(sheet, settings.decimal, settings.na)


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


def open_samples(settings: Settings) -> tuple[Source, pd.DataFrame, Groups]:
    source = open_source(settings)
    by = None if settings.by is None else source.sheet.find(settings.by)
    frame = source.frame(source.choose(settings.columns, [] if by is None else [by]))
    groups = source.groups(by, frame)
    describe_values(frame, settings)
    return source, frame, groups


def make_grid(settings: Settings, n: int, d: int, rng: np.random.Generator) -> Grid | None:
    """The grid that the options ask for, or None if they leave it to the default."""
    if not settings.grid_shape:
        return None if settings.grid == "spherical" else as_grid(settings.grid, n, d)
    if settings.grid != "spherical":
        raise ValueError(f"A {settings.grid} grid has no rings, rays or origin to set.")
    return spherical_grid(n, d, **settings.grid_shape, rng=rng)


def _in_group(name: str, work: Callable[..., _Result], *arguments: Any) -> _Result:
    try:
        return work(*arguments)
    except ValueError as error:
        raise ValueError(f"In the group '{name}': {error}" if name else str(error)) from None


def for_each_group(
    method: Callable[..., _Result], frame: pd.DataFrame, groups: Groups, settings: Settings
) -> dict[str, _Result]:
    """Calls `method`, which takes the options of `rank`, on each group's rows."""
    from joblib import Parallel, delayed

    def work(sample: pd.DataFrame, rng: np.random.Generator) -> _Result:
        grid = make_grid(settings, *sample.shape, rng)
        shared = {name: getattr(settings, name) for name in ("ties", "standardize", "workers")}
        return method(sample, grid=grid, rng=rng, **shared)

    generators = np.random.default_rng(settings.seed).spawn(len(groups))
    results = Parallel(n_jobs=settings.n_jobs)(
        delayed(_in_group)(name, work, frame.iloc[rows], rng)
        for (name, rows), rng in zip(groups.items(), generators, strict=True)
    )
    return dict(zip(groups, results, strict=True))


def describe_grids(grids: Mapping[str, Grid]) -> None:
    def describe(grid: Grid) -> str:
        if grid.kind != "spherical":
            return f"{grid.kind}, {counted(len(grid.points), 'point')}"
        center = f" + {grid.n_origin} at the center" * (grid.n_origin > 0)
        return (
            f"{counted(grid.n_radii, 'ring')} x {counted(grid.n_directions, 'direction')}{center}"
        )

    say(
        "Grid: "
        f"{listing([describe(g) + f' ({name})' * bool(name) for name, g in grids.items()], 3)}."
    )


def in_place(tables: Mapping[str, pd.DataFrame], groups: Groups, rows: int) -> pd.DataFrame:
    """The groups' results at their rows' positions, and gaps elsewhere."""
    placed = [table.set_axis(groups[name]) for name, table in tables.items()]
    return pd.concat(placed).reindex(range(rows))


def run_rank(settings: Settings, output: str) -> None:
    check_output(output, [settings.file], TABLE_FORMATS)
    source, frame, groups = open_samples(settings)
    ranks = for_each_group(rank, frame, groups, settings)
    describe_grids({name: result.grid for name, result in ranks.items()})
    tables = {name: result.to_frame() for name, result in ranks.items()}
    write_table(output, source, in_place(tables, groups, len(frame)))


def _named_after(file: str, ending: str) -> str:
    return ("table" if file == "-" else Path(file.removesuffix(".gz")).stem) + ending


def _fit_groups(
    frame: pd.DataFrame, groups: Groups, settings: Settings, smooth: bool
) -> dict[str, Distribution]:
    models = for_each_group(fit, frame, groups, settings)
    describe_grids({name: model.ranks.grid for name, model in models.items()})
    return {name: _in_group(name, m.smooth) if smooth else m for name, m in models.items()}


def run_plot(
    settings: Settings,
    output: str | None,
    levels: list[float] | None,
    smooth: bool,
    sign_curves: bool,
) -> None:
    output = output or _named_after(settings.file, "-contours.png")
    check_output(output, [settings.file], PICTURE_FORMATS)
    import matplotlib as mpl

    mpl.use("Agg")
    from outward.plot._distribution import MOST_COLUMNS, draw_groups

    _, frame, groups = open_samples(settings)
    if frame.shape[1] > MOST_COLUMNS or (settings.by and frame.shape[1] != 2):
        limit = (
            "With --by, a plot takes two" if settings.by else f"A plot takes up to {MOST_COLUMNS}"
        )
        raise ValueError(f"{limit} columns, not {frame.shape[1]}. Choose them with --columns A,B.")
    if len(groups) > _MOST_GROUPS_DRAWN:
        raise ValueError(f"A plot can tell {_MOST_GROUPS_DRAWN} groups apart, not {len(groups):,}.")
    models = _fit_groups(frame, groups, settings, smooth)
    for name, model in models.items():
        if levels and frame.shape[1] <= 3:
            _in_group(name, model._radius, max(levels))
    if settings.by:
        axes = draw_groups(models, levels or DEFAULT_LEVELS)
    else:
        axes = models[""].plot(levels or DEFAULT_LEVELS, sign_curves=sign_curves)
    with atomic_write(output) as file:
        np.ravel(axes)[0].figure.savefig(file, format=Path(output).suffix[1:].lower(), dpi=200)
    say(f"Wrote {output}.")


def run_fit(settings: Settings, output: str | None, smooth: bool) -> None:
    output = output or _named_after(settings.file, ".outward")
    check_output(output, [settings.file], None)
    source, frame, groups = open_samples(settings)
    models = _fit_groups(frame, groups, settings, smooth)
    if settings.by is None:
        models[""].save(output)
    else:
        save_groups(source.sheet.label(source.sheet.find(settings.by)), models, output)
    say(f"Wrote {output}, which holds the fitted rows.")


def _scored(model: Distribution, sample: pd.DataFrame) -> pd.DataFrame:
    grid, values = model.ranks.grid, model.cdf(sample.to_numpy())
    levels = model._level_of(values)
    ranks = np.interp(levels, grid._rings[1], np.arange(grid.n_radii + 1)).round(9)
    values = np.where(ranks[:, None] == 0, grid.center, values)
    names = model.ranks.columns or tuple(sample.columns)
    return Ranks(values, ranks, grid, names, None).to_frame().assign(level=levels)


def run_score(settings: Settings, model: str, output: str) -> None:
    check_output(output, [settings.file, model], TABLE_FORMATS)
    by, models = load_groups(model)
    first = next(iter(models.values()))
    source = open_source(settings)
    if settings.columns or first.ranks.columns is None:
        columns = source.choose(settings.columns)
    else:
        columns = [source.sheet.find(str(name), or_position=False) for name in first.ranks.columns]
    if len(columns) != (d := first.data.shape[1]):
        raise ValueError(
            f"The model has {counted(d, 'column')}, not {len(columns)}. Give --columns."
        )
    frame = source.frame(columns)
    if set(frame.columns) == set(first.ranks.columns or ()):
        frame = frame[list(first.ranks.columns or ())]
    groups = source.groups(None if by is None else source.sheet.find(by, or_position=False), frame)
    unknown = [name for name in groups if name not in models]
    if len(unknown) == len(groups):
        raise ValueError(f"The model knows none of these groups, only {listing(list(models))}.")
    if unknown:
        say(f"No result for groups that the model does not know: {listing(unknown)}.")
    tables = {n: _scored(models[n], frame.iloc[rows]) for n, rows in groups.items() if n in models}
    write_table(output, source, in_place(tables, groups, len(frame)))
