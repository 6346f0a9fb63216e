"""The page's picture: the rows that are drawn, and each pair's axes and contours."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from matplotlib.ticker import MaxNLocator

from outward._base.arrays import Floats, Integers, floats
from outward._base.rows import thinned
from outward.distributions._fit import soft_fit
from outward.plot._style import GROUP_COLOURS
from outward.reporting._study import Study
from outward.reporting._unusual import FEWEST_TO_FIT

LEFT, RIGHT, TOP, BOTTOM = 92, 588, 12, 408  # of the plot, in a picture of 600 by 470
MOST_COLUMNS = 8
LEVELS = (0.5, 0.9)
ROWS_FITTED = 2000
_ORDINARY_ROWS = 4000
_UNUSUAL_ROWS = 1000


@dataclass(frozen=True)
class Axis:
    name: str
    low: float
    high: float

    def shares(self, values: Floats) -> Floats:
        return floats((values / 2 - self.low / 2) / (self.high / 2 - self.low / 2))

    def ticks(self, start: int, end: int) -> list[tuple[float, str]]:
        values = floats(MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(self.low, self.high))
        values = values[(self.low <= values) & (values <= self.high)]
        places = (start + (end - start) * self.shares(values)).round(1)
        digits = next(
            (k for k in range(6, 17) if len({f"{v:.{k}g}" for v in values}) == len(values)), 17
        )
        return [
            (float(place), f"{v + 0:.{digits}g}") for place, v in zip(places, values, strict=True)
        ]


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
    axes: list[Axis]
    shares: Floats  # (axes, rows): how far along each axis a row lies, from 0 to 1
    pairs: list[Pair]
    has_colours: bool


def _axis(name: str, values: Floats) -> Axis:
    """It shows all the values, unless far ones would shrink the rest to a dot."""
    low, high = np.quantile(values, [0.05, 0.95])
    reach = 2.5 * (high - low) or np.inf
    near = values[(values >= low - reach) & (values <= high + reach)]
    pad = 0.07 * np.ptp(near) or max(1.0, 0.1 * abs(near[0]))
    return Axis(name, float(near.min() - pad), float(near.max() + pad))


def _path(shares: Floats) -> str:
    places = shares.clip(-5, 6) * [RIGHT - LEFT, TOP - BOTTOM] + [LEFT, BOTTOM]
    return "M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in places) + "Z"


def _contours(x: Floats, axes: list[Axis], workers: int | None) -> dict[float, str]:
    """For one column, a contour is two upright lines."""
    if len(x) < FEWEST_TO_FIT or (np.ptp(x, axis=0) == 0).any():
        return {}
    dist, paths = soft_fit(x, workers=workers, progress=False), {}
    for level in LEVELS:
        line = dist.contour(level) if len(axes) == 1 else dist.contour(level, n_points=120)
        shares = np.column_stack([axis.shares(v) for axis, v in zip(axes, line.T, strict=True)])
        if len(axes) == 1:
            shares = np.column_stack([np.repeat(shares, 2), [-1, 2, 2, -1]])
        paths[level] = _path(shares)
    return paths


def lay_out(study: Study, scores: Floats) -> Picture:
    x, by_score = study.values[:, :MOST_COLUMNS], np.argsort(-scores, kind="stable")
    is_drawn = np.zeros(len(x), dtype=bool)
    is_drawn[by_score[:_UNUSUAL_ROWS]] = is_drawn[thinned(np.ones(len(x)), _ORDINARY_ROWS)[0]] = (
        True
    )
    rows, names = by_score[is_drawn[by_score]], study.names[:MOST_COLUMNS]
    has_colours = len(study.members) <= len(GROUP_COLOURS)
    groups = list(study.members.values()) if has_colours else [np.arange(len(x))]
    samples = [x[members[thinned(np.ones(len(members)), ROWS_FITTED)[0]]] for members in groups]

    if x.shape[1] == 1:
        x, names = np.column_stack([x, study.rows + 1]), [*names, "place in the table"]
    axes, pairs = list(map(_axis, names, x.T)), []
    for both in combinations(range(len(axes)), 2):
        fitted = list(both[: samples[0].shape[1]])
        contours = [
            Contour(group, level, path)
            for group, sample in enumerate(samples)
            for level, path in _contours(
                sample[:, fitted], [axes[k] for k in fitted], study.workers
            ).items()
        ]
        pairs.append(Pair(*both, contours))
    shares = floats([axis.shares(column[rows]) for axis, column in zip(axes, x.T, strict=True)])
    return Picture(rows, axes, shares.clip(0, 1).round(4), pairs, has_colours)
