"""How unequally several goods are held together, after Fan, Henry, Pass and Rivero."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from outward._base.arrays import Floats, Frozen, floats
from outward._base.validation import Columns, Data, NanPolicy
from outward._base.words import counted
from outward.columns._matrix import as_sample, kept_rows
from outward.columns._points import as_points
from outward.columns._weights import checked_weights
from outward.ranks._grids import cube_grid
from outward.stats._sentences import column_names, in_words, some_columns
from outward.transport._weighted import ship

_FEWEST_POINTS = 4096
_STEPS_DRAWN = 200


def _classical(column: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The corners of one column's Lorenz curve."""
    order = np.argsort(column, kind="stable")
    people, held = (np.r_[0, np.cumsum(own[order])] for own in (weights, weights * column))
    return people / people[-1], held / held[-1]


def _gini(people: Floats, held: Floats) -> float:
    return float(1 - np.diff(people) @ (held[1:] + held[:-1]))


@dataclass(frozen=True, eq=False, repr=False)
class Lorenz(Frozen):
    """What `lorenz` returns. Print it for a summary in words.

    Attributes
    ----------
    gini : float
        0 if all rows hold the same, and near 1 if one holds all. It is higher where the same rows
        are rich in every column. For one column it is the classical index.
    column_ginis : ndarray, shape (d,)
        The classical index of each column alone.
    columns : tuple or None
    notes : tuple of str
    """

    gini: float
    column_ginis: Floats
    columns: Columns
    notes: tuple[str, ...]
    _ranks: Floats  # points of the unit cube; for one column, the corners of the curve
    _held: Floats  # the share of each column that goes with each; for one column, up to each

    def shares(self, r: Data) -> Floats:
        """The Lorenz map: the share of each column that is held by the rows ranked below r.

        r is a point of the unit cube, shape (d,) or (m, d), and the result has its shape. Those
        rows are the share ``prod(r)`` of all. A number stands for all coordinates. For one column,
        r may be any array, and this is the classical curve.
        """
        d = len(self.column_ginis)
        if d == 1:
            return floats(np.interp(self._checked(floats(r)), self._ranks[:, 0], self._held[:, 0]))
        points, unbatch = as_points([r] * d if isinstance(r, Real) else r, d, self.columns, "r")
        below = ((self._ranks <= point).all(axis=1) for point in self._checked(points))
        return unbatch(floats([own @ self._held for own in below]))

    def plot(self, *, ax: Any = None) -> Any:
        """Draw each column's share against the share of the lowest rows. It returns the axes.

        For several columns, the lowest rows are those whose ranks all lie below one level.
        """
        from outward.plot._lorenz import draw_lorenz

        d, people = len(self.column_ginis), np.linspace(0, 1, _STEPS_DRAWN + 1)
        levels = np.repeat(people[:, None] ** (1 / d), d, axis=1)
        return draw_lorenz(
            people, self.shares(levels), column_names(self.columns, d), self.gini, ax
        )

    @staticmethod
    def _checked(r: Floats) -> Floats:
        if not ((r >= 0) & (r <= 1)).all():
            raise ValueError("r must hold shares from 0 to 1.")
        return r

    def __repr__(self) -> str:
        d = len(self.column_ginis)
        names = column_names(self.columns, d)
        lines = [f"The Gini index of {some_columns(self.columns, d)} is {self.gini:.3f}."]
        if d > 1:
            each = zip(names, self.column_ginis, strict=True)
            lines.append(f"Each alone: {', '.join(f'{name} {gini:.3f}' for name, gini in each)}.")
        held = np.atleast_1d(self.shares(0.5 ** (1 / d)))
        parts = [f"{share:.0%} of {name}" for name, share in zip(names, held, strict=True)]
        return "\n".join([*lines, f"The lowest half holds {in_words(parts)}.", *self.notes])


def lorenz(
    x: Data,
    weights: Data | None = None,
    *,
    nan_policy: NanPolicy = "raise",
    workers: int | None = None,
    progress: bool | None = None,
) -> Lorenz:
    """The Lorenz map and the Gini index of several goods together, such as income and wealth.

    Each column is divided by its mean, and the rows are ranked on the unit cube by exact transport,
    to at least 4,096 points. For one column, the curve and the index are the classical ones.

    Parameters
    ----------
    x : array_like or data frame, shape (n, d) or (n,)
        Each column must have a positive mean.
    weights : array_like, shape (n,), optional
        How many people each row stands for.

    Examples
    --------
    >>> from outward import stats
    >>> found = stats.lorenz([0, 0, 0, 10])
    >>> found.gini, found.shares([0.75, 0.875])
    (0.75, array([0. , 0.5]))
    """
    table, complete = as_sample(x, nan_policy)
    given = np.ones(len(table.values)) if weights is None else checked_weights(weights, table)
    rows = kept_rows(table, complete)
    omitted, rows = len(given) - len(rows), rows[given[rows] > 0]
    if len(rows) == 0:
        raise ValueError("No complete row has a weight above zero.")
    values, given = table.values[rows], given[rows]
    shares = given / given.max()
    if not ((means := (shares / shares.sum()) @ values) > 0).all():
        name = table.column_name(int(means.argmin()))
        raise ValueError(f"In x, {name} has no positive mean, so it has no shares. Leave it out.")
    notes = [f"Left out, for a missing value: {counted(omitted, 'row')}."] * bool(omitted)
    if negative := int((values < 0).any(axis=1).sum()):
        notes.append(f"With a negative value: {counted(negative, 'row')}. Shares can then be too.")
    values, d = values / means, values.shape[1]
    curves = [_classical(column, shares) for column in values.T]
    ginis = floats([_gini(*curve) for curve in curves])
    if d == 1:
        people, held = (own[:, None] for own in curves[0])
        return Lorenz(float(ginis[0]), ginis, table.columns, tuple(notes), people, held)
    cube = cube_grid(max(len(rows), _FEWEST_POINTS), d).points
    names = (lambda row: table.locate(int(rows[row])), "grid point {}".format)
    solution = ship(
        values,
        cube,
        (given, np.ones(len(cube))),
        workers=workers,
        progress=progress,
        name_row=names,
    )
    held, above = solution.means_for(1, values) / len(cube), np.prod(1 - cube, axis=1)
    # The grid's own mean stands for 1 / 2^d, so that equality gives exactly 0.
    gini = 1 - above @ held.mean(axis=1) / above.mean()
    return Lorenz(float(gini), ginis, table.columns, tuple(notes), cube, held)
