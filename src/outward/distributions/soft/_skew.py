"""Columns that are clearly skewed, and a warning where that makes a soft fit mislead."""

import inspect
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from outward._base.arrays import Floats, floats
from outward._base.notes import Note, warn
from outward._base.rows import lots, thinned
from outward._base.validation import Columns
from outward._base.words import printable

_MOST_ROWS = 20_000
_LEAST_SKEW = 0.1  # as of a lognormal law whose logarithm has a deviation of 0.12
_ROWS_FURTHER_OUT = 10
_UNEVEN = 3.0  # the ratio of the two tails


def unrounded(values: Floats) -> Floats:
    """Ties are spread over their step, or the grid alone could make the quantiles lopsided."""
    levels = np.unique(values)
    if not 1 < len(levels) < len(values):
        return values
    return floats(values + np.median(np.diff(levels)) * (lots(len(values)) - 0.5))


def long_side(values: Floats, columns: int = 1) -> int:
    """1 if the upper tail is clearly the longer, -1 if the lower one is, and else 0.

    Two signs must agree: the quantiles, which light tails keep steady; and the side that the
    furthest rows are on, which heavy tails do. The more `columns` are tried, the more it takes.
    """
    low, middle, high = np.quantile(values, [0.05, 0.5, 0.95])
    if not low < high:
        return 0
    n, needed, offsets = len(values), 3.2 + 0.25 * np.log(columns), values - middle
    skew = ((high - middle) - (middle - low)) / (high - low)
    sides = np.sign(offsets[np.abs(offsets) >= np.quantile(np.abs(offsets), 0.8)])
    is_clear = abs(skew) > max(_LEAST_SKEW, needed / n**0.5)
    is_one_sided = np.sign(skew) * sides.sum() > needed * len(sides) ** 0.5
    return int(np.sign(skew)) if is_clear and is_one_sided else 0


@dataclass(frozen=True)
class ShortSide:
    """Of a skewed column. Times `way`, its short tail is the lower one, and ends before `edge`."""

    column: int
    way: int
    edge: float

    def is_passed(self, points: Floats) -> bool:
        return bool((self.way * points[:, self.column] <= self.edge).any())


def short_sides(data: Floats, weights: Floats) -> list[ShortSide]:
    some, sides = data[thinned(weights, _MOST_ROWS)[0]] if len(data) else data, []
    for k, column in enumerate(some.T if len(some) else ()):
        if way := long_side(unrounded(column), data.shape[1]):
            least = float((way * data[:, k]).min())
            edge = least - 0.5 * (np.median(way * column) - least)
            edge = min(edge, np.nextafter(least, -np.inf))
            sides.append(ShortSide(k, way, max(edge, 0.0) if least > 0 else edge))
    return sides


def understated(points: Floats, levels: Floats, rows: float) -> Floats:
    """The points whose levels say that many of the rows are further out."""
    return points[(1 - levels) * rows > _ROWS_FURTHER_OUT]


def has_uneven_tails(values: Floats, ends: Floats) -> bool:
    fewer, more = sorted([(values < ends.min()).sum(), (values > ends.max()).sum()])
    return bool(more > _UNEVEN * fewer + _ROWS_FURTHER_OUT)


def is_asked_by_user() -> bool:
    """Not by an estimator or a command, whose users hold no soft fit and could not act on it."""
    folder, frame = Path(__file__).parents[1], inspect.currentframe()
    while frame and frame.f_code.co_filename.startswith(str(folder)):
        frame = frame.f_back
    return frame is None or not frame.f_globals.get("__name__", "").startswith("outward.")


def warn_of_skew(side: ShortSide, columns: Columns) -> None:
    name = f"'{printable(columns[side.column])}'" if columns else f"Column {side.column}"
    words = (
        f"{name} is skewed, so this fit's outer regions reach too far on its "
        f"{'low' if side.way > 0 else 'high'} side, and levels there are too low. "
        "`outward.reference` follows skew and bounds."
    )
    warn(
        Note("skew", words, columns=columns[side.column :][:1] if columns else (), is_caution=True)
    )
