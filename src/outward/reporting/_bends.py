"""Whether the outcomes follow a covariate along a curve, and the columns that let a line bend."""

import numpy as np
from scipy.special import fdtrc, ndtri

from outward._base.arrays import Floats, Integers, floats

_KNOTS = (3, 5, 9)  # each set holds the one before
_ROWS_FOR_A_KNOT = 6
_LEVEL = 0.02
_MOST_ROWS = 20_000
_MOST_OUTCOMES = 200
_LONG_TAIL = 10  # the range of the knots over that of the middle half


def _spline(x: Floats, known: Floats, count: int) -> Floats:
    """A natural cubic spline's columns besides the line. Its knots are quantiles of `known`."""
    knots = np.unique(np.quantile(known, np.linspace(0.02, 0.98, count), method="nearest"))
    if len(knots) < 3:
        return np.empty((len(x), 0))
    cubes = np.maximum((x[:, None] - knots) / np.ptp(knots), 0) ** 3
    steps = (cubes[:, :-1] - cubes[:, -1:]) * np.ptp(knots) / (knots[-1] - knots[:-1])
    return floats(steps[:, :-1] - steps[:, -1:])


def _columns(x: Floats, known: Floats, count: int) -> Floats:
    """Beside a long tail the knots crowd, and their columns coincide. Ranks spread them out."""
    least, low, high, most = np.quantile(known, [0.02, 0.25, 0.75, 0.98])
    values, counts = np.unique(known, return_counts=True)
    if len(values) <= count or most - least <= _LONG_TAIL * (high - low):
        return _spline(x, known, count)
    scores = ndtri((counts.cumsum() - counts / 2) / len(known))
    x, known = np.interp(x, values, scores), np.interp(known, values, scores)
    return np.column_stack([x, _spline(x, known, count)])


def _residuals(columns: Floats, y: Floats) -> tuple[Floats, int]:
    slopes, _, rank, _ = np.linalg.lstsq(columns, y, rcond=1e-10)
    return y - columns @ slopes, int(rank)


def _pvalue(simple: Floats, rich: Floats, y: Floats) -> float:
    """Of the F test between two fits, after wild values are pulled in."""
    rows = ~np.isnan(y)
    simple, rich, y = simple[rows], rich[rows], y[rows]
    if len(y) < 2 * rich.shape[1] or np.ptp(y) == 0:
        return 1.0
    tamed = y = (y - np.median(y)) / np.ptp(y)
    for _ in range(6):
        fitted = tamed - _residuals(rich, tamed)[0]
        reach = 4 * np.median(np.abs(y - fitted))
        tamed = fitted + np.clip(y - fitted, -reach, reach)
    (before, few), (after, many) = _residuals(simple, tamed), _residuals(rich, tamed)
    gain, noise = float(before @ before - after @ after), max(float(after @ after), 1e-20)
    if many <= few or gain <= 0:
        return 1.0
    return float(fdtrc(many - few, len(y) - many, gain / (many - few) / noise * (len(y) - many)))


def bends(along: Floats, rows: Integers, y: Floats, group: Integers) -> Floats:
    """Columns for each value of `along`, or none if a line will do. `y` is of these rows."""
    step = 1 + len(rows) // _MOST_ROWS
    x, group = along[rows[::step]], group[::step]
    y = y[::step, :: 1 + y.shape[1] // _MOST_OUTCOMES]
    chosen = np.empty((len(along), 0))
    if np.ptp(x) == 0:
        return chosen
    line = np.column_stack([group[:, None] == np.unique(group), (x - x.mean()) / np.ptp(x)])
    for count in _KNOTS:
        if len(x) < _ROWS_FOR_A_KNOT * count:
            break
        columns = _columns(along, x, count)
        simple, rich = (np.hstack([line, own[rows[::step]]]) for own in (chosen, columns))
        if min(_pvalue(simple, rich, own) for own in y.T) * y.shape[1] <= _LEVEL:
            chosen = columns
    return chosen
