"""The page's picture: the rows that are drawn, and each pair's axes and contours."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from outward._base.arrays import Floats, Integers, floats
from outward._base.rows import thinned
from outward._base.words import printable
from outward.distributions._fit import soft_fit
from outward.distributions._interface import Distribution
from outward.plot._colours import GROUP_COLOURS
from outward.references.charts._rule import skewed_or_bounded
from outward.reporting._study import Study

LEFT, RIGHT, TOP, BOTTOM = 92, 588, 12, 408  # of the plot, in a picture of 600 by 470
_MOST_COLUMNS = 4
_MOST_FITS = 12
LEVELS = (0.5, 0.9)
ROWS_FITTED = 2000
FEWEST_TO_FIT = 10
_FEWEST_VALUES = 4
_ORDINARY_ROWS = 4000
_UNUSUAL_ROWS = 1000
_MOST_NAMED_TICKS = 8
_LETTERS_ACROSS = 56


@dataclass(frozen=True)
class Axis:
    name: str
    low: float
    high: float
    levels: tuple[str, ...] = ()  # of groups, which stand at 0, 1, 2 and so on

    def shares(self, values: Floats) -> Floats:
        return floats((values / 2 - self.low / 2) / (self.high / 2 - self.low / 2))

    def ticks(self, start: int, end: int) -> list[tuple[float, str]]:
        if self.levels:
            return self._named_ticks(start, end)
        rough = self.high / 5 - self.low / 5
        steps = 10.0 ** np.floor(np.log10(rough)) * np.array([1, 2, 5, 10])
        step = steps[steps >= 0.8 * rough][0]
        values = floats(np.unique((np.ceil(self.low / step) + np.arange(8)) * step))
        values = values[(self.low <= values) & (values <= self.high)]
        places = (start + (end - start) * self.shares(values)).round(1)
        digits = next(
            (k for k in range(6, 17) if len({f"{v:.{k}g}" for v in values}) == len(values)), 17
        )
        return [
            (float(place), f"{v + 0:.{digits}g}") for place, v in zip(places, values, strict=True)
        ]

    def _named_ticks(self, start: int, end: int) -> list[tuple[float, str]]:
        numbers = range(0, len(self.levels), 1 + (len(self.levels) - 1) // _MOST_NAMED_TICKS)
        room = _LETTERS_ACROSS // len(numbers)
        names = [self.levels[k] for k in numbers]
        names = [name if len(name) <= room else name[: room - 1] + "…" for name in names]
        places = (start + (end - start) * self.shares(floats(numbers))).round(1)
        return list(zip(places.tolist(), names, strict=True))


@dataclass(frozen=True)
class Contour:
    group: int
    level: float
    path: str


@dataclass(frozen=True)
class Pair:
    across: int
    up: int
    contours: list[Contour]


@dataclass(frozen=True)
class Picture:
    rows: Integers  # the most unusual first
    columns: list[int]  # of the study, that the first axes show
    axes: list[Axis]
    shares: Floats  # (axes, rows): how far along each axis a row lies, from 0 to 1, or NaN
    pairs: list[Pair]
    has_colours: bool


def axis_of(name: str, values: Floats) -> Axis:
    """It shows all the values, unless far ones would shrink the rest to a dot."""
    values = values[~np.isnan(values)] if not np.isnan(values).all() else np.zeros(1)
    low, high = np.quantile(values, [0.05, 0.95])
    reach = 2.5 * (high - low) or np.inf
    near = values[(values >= low - reach) & (values <= high + reach)]
    pad = 0.07 * np.ptp(near) or max(1.0, 0.1 * abs(near[0]))
    return Axis(name, float(near.min() - pad), float(near.max() + pad))


def _path(shares: Floats) -> str:
    places = shares.clip(-5, 6) * [RIGHT - LEFT, TOP - BOTTOM] + [LEFT, BOTTOM]
    return "M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in places) + "Z"


def _can_be_outlined(x: Floats) -> bool:
    return len(x) >= FEWEST_TO_FIT and min(len(np.unique(own)) for own in x.T) >= _FEWEST_VALUES


def _references(x: Floats) -> dict[tuple[int, ...], Distribution]:
    """For each pair that has a skewed or bounded column, or for a lone one. One fit serves all."""
    columns = [k for k, own in enumerate(x.T) if _can_be_outlined(own[~np.isnan(own), None])]
    x = x[:, columns][~np.isnan(x[:, columns]).all(axis=1)]
    if not (skewed := skewed_or_bounded(x)):
        return {}
    from outward.references.charts._skewed import fit_section

    section = fit_section(x, np.ones(len(x)), tuple(columns))
    return {
        tuple(columns[k] for k in pair): section._refit(pair)
        for pair in combinations(range(len(columns)), min(2, len(columns)))
        if set(pair) & set(skewed)
    }


def _contours(
    x: Floats, axes: list[Axis], reference: Distribution | None, span: Floats
) -> dict[float, str]:
    """For one column, which runs upwards, a contour is a box over this `span` of the width."""
    x = x[~np.isnan(x).any(axis=1)]
    if not _can_be_outlined(x):
        return {}
    dist, paths = reference or soft_fit(x, workers=1, progress=False), {}
    for level in LEVELS:
        line = dist.contour(level) if len(axes) == 1 else dist.contour(level, n_points=120)
        shares = np.column_stack([axis.shares(v) for axis, v in zip(axes, line.T, strict=True)])
        if len(axes) == 1:
            shares = np.column_stack([span[[0, 1, 1, 0]], np.repeat(shares, 2)])
        paths[level] = _path(shares)
    return paths


def telling_columns(study: Study, sizes: Floats | None) -> Integers:
    """All columns, the most telling first, so that the first two are the pair that shows most.

    `sizes` are those of a design's effects. Without them, a column tells much if it goes with the
    others. Near copies of an earlier column, gaps and few values count against it.
    """
    z = np.tanh(study.standard[thinned(np.ones(len(study.rows)), ROWS_FITTED)[0]] / 2)
    known = (~np.isnan(z)).mean(axis=0)
    values = 1 + (np.diff(np.sort(z, axis=0), axis=0) > 0).sum(axis=0)
    z = np.nan_to_num(z - np.nansum(z, axis=0) / np.maximum(known * len(z), 1))
    z /= np.maximum(np.linalg.norm(z, axis=0), 1e-300)
    others = z[:, :: 1 + z.shape[1] // 200]
    merit = np.square(others.T @ z).mean(axis=0) if sizes is None else sizes + 0.01
    merit, order = merit * known * np.minimum(values / 15, 1) ** 2 + 1e-9, list[int]()
    left = merit.copy()
    for _ in range(min(_MOST_COLUMNS, len(merit))):
        order.append(int(left.argmax()))
        likeness = np.square(z[:, order[-1]] @ z)
        left *= (
            1 - 0.9 * likeness**4
            if sizes is not None or len(order) > 1
            else (0.02 + likeness) * (1.001 - likeness**20)
        )
        left[order] = -1
    rest = np.argsort(-merit, kind="stable")
    return np.r_[order, rest[~np.isin(rest, order)]].astype(np.intp)  # type: ignore[no-any-return]


def _beside_one_outcome(study: Study) -> tuple[Axis, Floats]:
    """What a lone outcome is drawn against: a covariate, or else the groups, or else the order."""
    if study.covariate is not None:
        return axis_of(printable(study.along), study.covariate), study.covariate
    if study.roles.by:
        factors = study.roles.by if study.coloured is study.members else study.roles.by[:1]
        name, levels = " and ".join(map(printable, factors)), tuple(study.coloured)
        jitter = np.random.default_rng(0).uniform(-0.28, 0.28, len(study.rows))
        return Axis(name, -0.5, len(levels) - 0.5, levels), study.group_of_row + jitter
    for column in study.table.select(study.roles.adjust):
        if column.kind == "number":
            values = column.rough_numbers()[study.rows]
            return axis_of(printable(column.name), values), values
    return axis_of("place in the table", floats(study.rows + 1)), floats(study.rows + 1)


def lay_out(study: Study, scores: Floats, order: Integers) -> Picture:
    """`order` is that of `telling_columns`. The more groups, the fewer pairs there is time for."""
    fits = len(study.coloured) if len(study.coloured) <= len(GROUP_COLOURS) else 1
    count = next(
        (k for k in range(_MOST_COLUMNS, 2, -1) if fits * k * (k - 1) / 2 <= _MOST_FITS), 3
    )
    columns = order[:count].tolist()
    x, by_score = study.values[:, columns], np.argsort(-scores, kind="stable")
    is_drawn = np.zeros(len(x), dtype=bool)
    is_drawn[by_score[:_UNUSUAL_ROWS]] = is_drawn[thinned(np.ones(len(x)), _ORDINARY_ROWS)[0]] = (
        True
    )
    rows, names = by_score[is_drawn[by_score]], [study.names[k] for k in columns]
    has_colours = len(study.coloured) <= len(GROUP_COLOURS)
    groups = list(study.coloured.values()) if has_colours else [np.arange(len(x))]
    samples = [x[members[thinned(np.ones(len(members)), ROWS_FITTED)[0]]] for members in groups]

    axes, pairs = list(map(axis_of, names, x.T)), []
    spans = np.tile([-1.0, 2.0], (len(groups), 1))
    if len(columns) == 1:
        across, values = _beside_one_outcome(study)
        x, axes = np.column_stack([x, values]), [*axes, across]
        if across.levels and has_colours:
            spans = across.shares(np.arange(len(groups))[:, None] + floats([-0.38, 0.38]))
        if study.along is not None:
            samples = []  # level lines would ignore the covariate, and its chart has the curves
    references = list(map(_references, samples))
    for both in combinations(range(len(axes)), 2):
        fitted = list(both[: len(columns)])
        contours = [
            Contour(group, level, path)
            for group, sample in enumerate(samples)
            for level, path in _contours(
                sample[:, fitted],
                [axes[k] for k in fitted],
                references[group].get(tuple(fitted)),
                spans[group],
            ).items()
        ]
        pairs.append(Pair(*both, contours) if len(columns) > 1 else Pair(1, 0, contours))
    shares = floats([axis.shares(column[rows]) for axis, column in zip(axes, x.T, strict=True)])
    return Picture(rows, columns, axes, shares.clip(0, 1).round(4), pairs, has_colours)
