"""Whether neighbouring rows are alike, which makes tests of independent rows too bold."""

import numpy as np

from outward._base.arrays import Floats, floats
from outward._base.notes import Note
from outward._base.rows import midranks

_FAR = 5
_FEWEST_ROWS = 20
_MOST_COLUMNS = 30


def standard_ranks(x: Floats) -> Floats:
    """Of the columns that vary, or of some of very many, with mean 0 and variance 1."""
    ranks = midranks(x[:, :: 1 + max(0, x.shape[1] - 1) // _MOST_COLUMNS])
    ranks = ranks[:, np.ptp(ranks, axis=0) > 0]
    return floats((ranks - ranks.mean(axis=0)) / ranks.std(axis=0))


def is_sorted_by_a_column(x: Floats) -> bool:
    rises, falls = (x[1:] > x[:-1]).any(axis=0), (x[1:] < x[:-1]).any(axis=0)
    return bool((rises != falls).any())


def likeness(x: Floats, *, beyond_trend: bool) -> tuple[float, float]:
    """The correlation of neighbouring rows' ranks, and that in standard errors of chance.

    With `beyond_trend`, neighbours are held against rows a little further off. So sorting a table
    by anything does not make its rows alike.
    """
    z, n = standard_ranks(x), len(x)
    if n < _FEWEST_ROWS or z.size == 0:
        return 0.0, 0.0
    near, far = (np.square(z[lag:] - z[:-lag]).mean() for lag in (1, _FAR))
    correlation = 1 - near / (max(far, 1e-300) if beyond_trend else 2)
    error = np.sqrt((1 + beyond_trend) * np.square(z.T @ z / n).mean() / n)
    return float(correlation), float(correlation / error)


def shared_likeness(x: Floats, y: Floats) -> tuple[float, float] | None:
    """The `likeness` of both, if it is clear and large enough to fake a relation between them."""
    is_x_sorted, is_y_sorted = is_sorted_by_a_column(x), is_sorted_by_a_column(y)
    a, clarity_a = likeness(x, beyond_trend=is_y_sorted and not is_x_sorted)
    b, clarity_b = likeness(y, beyond_trend=is_x_sorted and not is_y_sorted)
    return (a, b) if min(clarity_a, clarity_b) > 1.8 and a * b > 0.05 else None


def serial_notes(x: Floats, y: Floats) -> tuple[Note, ...]:
    if (found := shared_likeness(x, y)) is None:
        return ()
    words = (
        "Neighbouring rows are alike on both sides (correlations {:.2f} and {:.2f}). Such serial "
        "dependence makes the p-value too small: unrelated series often seem related. Use the "
        "differences of the rows, or one row for each subject.".format(*found)
    )
    return (Note("serial dependence", words, is_caution=True),)
