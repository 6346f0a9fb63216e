"""Where the center of a series moves."""

import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from outward._base.arrays import Floats, Frozen, Integers, floats
from outward._base.notebook import as_html
from outward._base.notes import Either, Note
from outward._base.rows import group_means
from outward._base.validation import Data, NanPolicy, Seed, check_count, check_level
from outward._base.words import counted, printable
from outward.columns._matrix import Table
from outward.robust._whitening import in_robust_units
from outward.stats._basis import basis
from outward.stats._dates import check_time_order
from outward.stats._row_scores import row_scores
from outward.stats._samples import pooled
from outward.stats.inference._arrangements import Permutations
from outward.stats.inference._draws import RunOptions
from outward.stats.inference._result import RankTestResult
from outward.stats.inference._statistic import Statistic, own_stream, run_test

if TYPE_CHECKING:
    import pandas as pd

_TRIMMED = 0.05
_FEWEST_ROWS = 4
_MOST_DRAWS = 1_000_000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ChangePoint(RankTestResult):
    """What `change_point` returns: a `RankTestResult`, with the likeliest place of a change.

    Attributes
    ----------
    index : int
        The position of the first row after the change. It means little unless `pvalue` is small.
    label
        That row's label in a pandas index, or else `index`.
    """

    index: int
    label: Hashable
    _series: Table

    def plot(self, *, ax: Any = None) -> Any:
        """Draw the columns, with their medians before and after. It returns the axes."""
        from outward.plot._series import draw_changes

        return draw_changes(self._series, [self.index], ax)

    def _in_words(self) -> str:
        place = f"  likeliest change: before {printable(self._series.row_name(self.index))}"
        return f"{super()._in_words()}\n{place}"


@dataclass(frozen=True, eq=False, repr=False)
class ChangePoints(Frozen):
    """What `change_points` returns. It is a sequence of `ChangePoint`, in time order.

    Attributes
    ----------
    notes : tuple of str
        Says so if the rows depend on one another, which makes false changes.
    """

    notes: tuple[str, ...]
    _changes: tuple[ChangePoint, ...]
    _series: Table

    @property
    def indices(self) -> list[int]:
        """The position of the first row after each change."""
        return [change.index for change in self]

    def to_frame(self) -> "pd.DataFrame":
        """Each change's `index`, `label`, and `pvalue` in the stretch where it was found."""
        import pandas as pd

        names = ["index", "label", "pvalue"]
        return pd.DataFrame([[getattr(c, name) for name in names] for c in self], columns=names)

    def plot(self, *, ax: Any = None) -> Any:
        """Draw the columns, with their medians between the changes. It returns the axes."""
        from outward.plot._series import draw_changes

        return draw_changes(self._series, self.indices, ax)

    def __len__(self) -> int:
        return len(self._changes)

    def __getitem__(self, position: int) -> ChangePoint:
        return self._changes[position]

    def __iter__(self) -> Iterator[ChangePoint]:
        return iter(self._changes)

    def __repr__(self) -> str:
        places = f", before the rows {self.indices}" if self else ""
        return "\n".join([f"Found {counted(len(self), 'change')}{places}.", *self.notes])

    def _repr_html_(self) -> str:
        return as_html(repr(self), self.to_frame())


def _white_scores(x: Floats, options: RunOptions) -> Floats:
    vectors = row_scores(in_robust_units(x), options).vectors
    return basis(vectors) if vectors.size else vectors


def _scan(white: Floats, orders: Integers, margin: int) -> Floats:
    """The two-sample statistic of each split that leaves `margin` rows, for each order."""
    n = len(white)
    before = np.arange(margin, n - margin + 1)
    squares = np.zeros((len(orders), len(before)))
    for column in white.T:
        squares += np.square(np.cumsum(column[orders], axis=1)[:, margin - 1 : n - margin])
    return floats(squares * ((n - 1) * n / (before * (n - before))))


def _test(series: Table, rows: Integers, margin: int, options: RunOptions) -> ChangePoint:
    n, white = len(rows), _white_scores(series.values[rows], options)
    margin, order = max(margin, math.ceil(_TRIMMED * n)), np.arange(n)
    statistic = Statistic(
        lambda orders: _scan(white, orders, margin).max(axis=1),
        order,
        Permutations(n, np.ones(n, dtype=np.intp)),
        limit=None,
        df=None,
        work=10 * n * (1 + white.shape[1]),
        limit_is_accurate=False,
    )
    name = "Rank test for a change point (normal scores)"
    words = n, name, "the rows are independent draws from one law"
    result = run_test(statistic, words, "auto", options.n_resamples, own_stream(options.seed))
    index = int(rows[margin + _scan(white, order[None], margin).argmax()])
    shared = {field.name: getattr(result, field.name) for field in fields(result)}
    return ChangePoint(**shared, **_place(series, index), _series=series)


def _place(series: Table, index: int) -> dict[str, Any]:
    return {"index": index, "label": index if series.index is None else series.index[index]}


def _dependence_notes(x: Floats, cuts: Integers, options: RunOptions) -> tuple[str, ...]:
    """Whether neighbouring rows are still alike, once each stretch has its own center."""
    white = _white_scores(x, options)
    if white.size == 0:
        return ()
    stretch = cuts.searchsorted(np.arange(len(x)), side="right")
    rest = basis(white - group_means(white, stretch)[stretch])
    products, r = rest[1:].T @ rest[:-1], rest.shape[1]
    largest = np.linalg.eigvalsh(products + products.T).max(initial=0) / 2
    if largest <= (2 + math.sqrt(2 * r)) / math.sqrt(len(x)):
        return ()
    words = (
        f"Neighbouring rows are alike even between changes (correlation {largest:.2f}). "
        "Further changes would explain that. A trend or autocorrelation would too, and makes "
        "p-values too small: test the differences, or the residuals of "
    )
    calls = Either("stats.var. stats.segment", "a model. outward segment")
    return (Note("serial dependence", words, calls, " allows for both.", is_caution=True),)


def _series(x: Data, nan_policy: NanPolicy) -> tuple[Table, Integers]:
    series, rows = pooled({"x": x}, nan_policy)[0].sources[0]
    check_time_order(series)
    if len(rows) < _FEWEST_ROWS:
        raise ValueError(f"{len(rows)} complete rows are too few: a change takes {_FEWEST_ROWS}.")
    return series, rows


def _draws_to_reach(alpha: float, given: int | None) -> int:
    if alpha * ((given or _MOST_DRAWS) + 1) < 1 - 1e-9:
        raise ValueError(
            f"alpha={alpha:g} is below the least p-value of {given or _MOST_DRAWS:,} draws, so no "
            f"change could be found. Give a larger alpha, or more n_resamples."
        )
    return given or math.ceil(1 / alpha)


def change_point(
    x: Data,
    *,
    n_resamples: int | None = None,
    nan_policy: NanPolicy = "raise",
    rng: Seed = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> ChangePoint:
    """Test whether the center of a series moves, and find where.

    The rows get the scores of `compare`. The statistic is the largest two-sample one over all
    splits that leave 5% of the rows on each side. Permuting the scores makes the p-value valid for
    any law, **if the rows are independent**. `notes` says when they seem not to be.

    Parameters
    ----------
    x : array_like or data frame, shape (n, d)
        Rows in time order. The options are as in the other tests.

    Examples
    --------
    >>> from outward import datasets, stats
    >>> x = datasets.cauchy(200, rng=0)
    >>> x[120:] += [4, 4]
    >>> found = stats.change_point(x, rng=0)
    >>> found.pvalue < 0.01, round(found.index, -1)
    (True, 120)
    """
    options = RunOptions.checked(n_resamples, rng, workers, progress)
    series, rows = _series(x, nan_policy)
    found = _test(series, rows, 1, options)
    notes = _dependence_notes(series.values[rows], rows.searchsorted([found.index]), options)
    return replace(found, notes=found.notes + notes)


def change_points(
    x: Data,
    *,
    alpha: float = 0.01,
    min_size: int = 10,
    n_resamples: int | None = None,
    nan_policy: NanPolicy = "raise",
    rng: Seed = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> ChangePoints:
    """Find several changes: split at a `change_point`, and test each part in turn.

    Each change is then placed anew between its neighbours. A short stretch inside a long calm one
    can be missed.

    Parameters
    ----------
    x : array_like or data frame, shape (n, d)
    alpha : float
        The level of each test, and so the chance of finding anything where nothing changes.
    min_size : int
        The fewest rows between changes.

    Examples
    --------
    >>> from outward import datasets, stats
    >>> x = datasets.gaussian(300, rng=0)
    >>> x[100:200] += 5
    >>> stats.change_points(x, rng=0)
    Found 2 changes, before the rows [100, 200].
    """
    alpha, min_size = check_level(alpha, "alpha"), check_count("min_size", min_size, 2)
    options = RunOptions.checked(n_resamples, rng, workers, progress)
    series, rows = _series(x, nan_policy)
    if len(rows) < 2 * min_size:
        raise ValueError(f"{len(rows)} rows are too few for two stretches of min_size={min_size}.")
    enough_draws = replace(options, n_resamples=_draws_to_reach(alpha, options.n_resamples))
    found, pending = dict[int, ChangePoint](), [(0, len(rows))]
    while pending:
        start, end = pending.pop()
        if end - start >= 2 * min_size:
            change = _test(series, rows[start:end], min_size, options)
            null = change.null_distribution
            if null is not None and alpha < change.pvalue < 1.5 / (1 + len(null)):
                change = _test(series, rows[start:end], min_size, enough_draws)
            if change.pvalue <= alpha:
                found[cut := int(rows.searchsorted(change.index))] = change
                pending += [(start, cut), (cut, end)]

    cuts, changes = [0, *sorted(found), len(rows)], []
    for k in range(1, len(cuts) - 1):
        change, around = found[cuts[k]], rows[cuts[k - 1] : cuts[k + 1]]
        white, order = _white_scores(series.values[around], options), np.arange(len(around))[None]
        cuts[k] = cuts[k - 1] + min_size + int(_scan(white, order, min_size).argmax())
        changes.append(replace(change, **_place(series, int(rows[cuts[k]]))))
    notes = _dependence_notes(series.values[rows], np.array(cuts[1:-1], dtype=np.intp), options)
    return ChangePoints(notes, tuple(changes), series)
