"""Where a series changes, what changes, and by how much."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from outward._base.arrays import Floats, Frozen, Integers, floats, known_medians
from outward._base.notebook import as_html
from outward._base.validation import Data, check_count
from outward._base.words import counted, printable
from outward.columns._matrix import Table, as_table
from outward.stats._dates import days_of
from outward.stats._frames import as_frame, check_column, measurements
from outward.stats._sentences import column_names, in_words, merged_notes, some_columns
from outward.stats.series._cutting import Change, cut_series

if TYPE_CHECKING:
    import pandas as pd

_FEWEST_ROWS = 8
_WANDERING = 0.62
_CHANGES_NAMED = 4
_CUTS_NAMED = 30
_SPANS = {"year": 365.25, "day": 1.0, "hour": 1 / 24, "second": 1 / 86400}


def _shown(label: Any) -> str:
    is_whole = isinstance(label, float) and label.is_integer()
    return printable(int(label) if is_whole else label).removesuffix(" 00:00:00")


def _figures(before: float, after: float) -> str:
    """With the digits that tell them apart."""
    size = max(abs(before), abs(after)) / (abs(after - before) or np.inf)
    digits = int(np.clip(2.5 + np.log10(max(size, 1)), 3, 15))
    first, second = (f"{float(f'{value:.{digits}g}'):.15g}" for value in (before, after))
    return f"from {first} to {second}"


@dataclass(frozen=True, eq=False, repr=False)
class Segmentation(Frozen):
    """What `segment` found. Print it for a summary in words.

    Attributes
    ----------
    notes : tuple of str
        What was left out or reordered, and whether the series wanders.
    """

    notes: tuple[str, ...]
    _series: Table  # in time order
    _rows: Integers  # where those stood
    _time: Floats
    _step: str  # what a slope is for
    _cuts: tuple[int, ...]
    _changes: tuple[tuple[Change, ...], ...]
    _lines: Floats

    @property
    def indices(self) -> list[int]:
        """The position in x of the first row of each later piece, in time order."""
        return [int(self._rows[cut]) for cut in self._cuts]

    @property
    def labels(self) -> list[Hashable]:
        """Those rows' dates or other labels, or else their positions."""
        return list(map(self._label, self._cuts))

    def to_frame(self) -> "pd.DataFrame":
        """For each piece: its first row's `index`, its `first` and `last` labels, its number of
        `rows`, and the `change` at its start, in words."""
        import pandas as pd

        starts, ends = [0, *self._cuts], [*self._cuts, len(self._rows)]
        columns = {
            "index": self._rows[starts],
            "first": list(map(self._label, starts)),
            "last": [self._label(end - 1) for end in ends],
            "rows": np.subtract(ends, starts),
            "change": ["", *map(self._change_in_words, self._changes)],
        }
        return pd.DataFrame(columns).rename_axis("piece")

    def changes(self) -> "pd.DataFrame":
        """A row for each clear change at each cut.

        The columns are `index`, `label`, `what` (level, slope, spread or correlation), `column`,
        the `other` column of a correlation, and the values `before` and `after`. A slope is for a
        unit of the time, a day if that is dates, or else a row.
        """
        import pandas as pd

        names = self._series.columns or range(self._series.values.shape[1])
        rows = [
            (index, label, c.what, *[*(names[k] for k in c.columns), None][:2], c.before, c.after)
            for index, label, own in zip(self.indices, self.labels, self._changes, strict=True)
            for c in own
        ]
        heads = ["index", "label", "what", "column", "other", "before", "after"]
        return pd.DataFrame(rows, columns=heads)

    def plot(self, *, ax: Any = None) -> Any:
        """Draw up to six columns, those that change first, with their pieces.

        It returns the axes, or an array of several. Given `ax`, it draws one column.
        """
        return self._draw(None if ax is None else [ax])

    def _shown_columns(self, most: int) -> list[int]:
        changed = [k for own in self._changes for change in own for k in change.columns]
        return sorted(list(dict.fromkeys([*changed, *range(self._series.values.shape[1])]))[:most])

    def _draw(self, axes: Sequence[Any] | None) -> Any:
        from outward.plot._series import draw_pieces

        x, index = self._series.values, self._series.index
        shown = self._shown_columns(6 if axes is None else len(axes))
        along: Any = self._rows if index is None else index
        if hasattr(along, "to_timestamp"):
            along = along.to_timestamp()
        if along.dtype.kind not in "iufM" or not (along[1:] > along[:-1]).all():
            along, index = self._time, None
        names = column_names(self._series.columns, x.shape[1])
        return draw_pieces(
            along,
            x[:, shown],
            self._cuts,
            self._lines[:, :, shown],
            [str(getattr(index, "name", None) or self._step), *(names[k] for k in shown)],
            x.shape[1],
            axes,
        )

    def _with_notes(self, notes: Sequence[str]) -> "Segmentation":
        return replace(self, notes=merged_notes(notes, self.notes))

    def _label(self, row: int) -> Hashable:
        return int(self._rows[row]) if self._series.index is None else self._series.index[row]

    def _change_in_words(self, changes: Sequence[Change]) -> str:
        names = column_names(self._series.columns, self._series.values.shape[1])
        step, span = self._step, 1.0
        if step == "day":
            step, span = next(
                (s for s in _SPANS.items() if np.ptp(self._time) > 3 * s[1]), ("day", 1)
            )
        phrases = []
        for change in changes[:_CHANGES_NAMED]:
            of = in_words([names[k] for k in change.columns])
            figures = _figures(change.before, change.after)
            if change.what == "slope":
                figures = f"{_figures(span * change.before, span * change.after)} per {step}"
            elif change.what == "correlation":
                figures = f"from {change.before:.2f} to {change.after:.2f}"
            phrases.append(f"{change.what} of {of} {figures}")
        more = len(changes) - _CHANGES_NAMED
        return "; ".join(phrases + [f"and {more} more"] * (more > 0))

    def _repr_html_(self) -> str:
        return as_html(repr(self), self.to_frame())

    def __repr__(self) -> str:
        return "\n".join([*self._summary_lines(), *self.notes])

    def _summary_lines(self) -> list[str]:
        n, d = self._series.values.shape
        what = f"{counted(n, 'row')} of {some_columns(self._series.columns, d)}"
        found = counted(len(self._cuts), "change") if self._cuts else "no change"
        lines = [f"Found {found} in {what}. This is an estimate, and no test."]
        index = self._series.index
        place = (
            ""
            if days_of(index) is not None
            else f"{printable(getattr(index, 'name', None) or 'row')} "
        )
        for label, changes in list(zip(self.labels, self._changes, strict=True))[:_CUTS_NAMED]:
            lines.append(f"  From {place}{_shown(label)}: {self._change_in_words(changes)}.")
        if len(self._cuts) > _CUTS_NAMED:
            lines.append(f"  And {len(self._cuts) - _CUTS_NAMED:,} more.")
        return lines


def _table(
    x: Data, along: Hashable | None, columns: Sequence[Hashable] | None, notes: list[str]
) -> tuple[Table, bool]:
    """The columns, with the times as their index, and whether that was asked for."""
    frame = as_frame(x)
    if along is None and hasattr(frame, "columns") and days_of(frame.index) is None:
        dated = [name for name, kind in frame.dtypes.items() if kind.kind == "M"]
        along = dated[0] if len(dated) == 1 else None
    if along is not None:
        check_column(frame, along, "along")
        frame = frame.set_index(along)
    return as_table(measurements(frame, columns, (), notes), allow_nan=True), along is not None


def _times(table: Table, is_along: bool) -> tuple[Floats, str]:
    if (days := days_of(table.index)) is not None:
        return days, "day"
    if not is_along:
        return floats(np.arange(len(table.values))), "row"
    name = printable(table.index.name)
    if table.index.dtype.kind not in "iuf":
        raise ValueError(f"'{name}' holds neither numbers nor dates. Convert it with to_datetime.")
    if not np.isfinite(times := table.index.to_numpy(float, na_value=np.nan)).all():
        raise ValueError(
            f"Row {np.isfinite(times).argmin()} has no '{name}'. Drop it, or fill it in."
        )
    return times, name


def _in_time_order(table: Table, times: Floats, notes: list[str]) -> Integers:
    rows = np.flatnonzero(~np.isnan(table.values).all(axis=1))
    if gaps := int(np.isnan(table.values).any(axis=1).sum()):
        notes.append(
            f"With a gap: {counted(gaps, 'row')}. Each counts for the columns that it has."
        )
    if len(rows) < _FEWEST_ROWS:
        raise ValueError(f"{len(rows)} rows are too few to cut: it takes {_FEWEST_ROWS}.")
    if (np.diff(times[rows]) < 0).any():
        rows = rows[np.argsort(times[rows], kind="stable")]
        notes.append("The rows were put in time order. Positions are those in the given table.")
    if (is_repeated := np.diff(times[rows]) == 0).any():
        raise ValueError(
            f"The time {_shown(table.index[rows[is_repeated.argmax()]])} stands in several rows. "
            "Give one series, or one row for each time, such as their median."
        )
    return rows


def segment(
    x: Data,
    *,
    along: Hashable | None = None,
    columns: Sequence[Hashable] | None = None,
    n_cuts: int | None = None,
) -> Segmentation:
    """Cut a series where its level, slope, spread or correlation changes. It needs no penalty.

    Trends, wild rows, gaps, uneven steps and moderate autocorrelation make no cuts. In a series
    that wanders, only changes count that are large beside its whole range, as they do for people.
    Time and memory grow linearly with n, and nothing is random.

    **It is an estimate, and no test**: `change_point` has a p-value. This call chooses its own
    method. It promises the form of its result, and that noise seldom gets a cut. A later version
    may place the cuts better.

    Parameters
    ----------
    x : array_like or data frame, shape (n, d) or (n,)
        Rows in time order, unless an index of dates or `along` gives their order.
    along : column name, optional
        Dates or numbers. By default the index if that has dates, or else a lone column of dates.
    columns : sequence of names, optional
        By default, all measurements.
    n_cuts : int, optional
        Make just so many cuts.

    Examples
    --------
    >>> import numpy as np
    >>> from outward import datasets, stats
    >>> x = datasets.cauchy(300, rng=0) + 0.05 * np.arange(300)[:, None]
    >>> x[200:, 1] -= 9
    >>> found = stats.segment(x)
    >>> found.indices, found.changes()[["what", "column"]].to_numpy().tolist()
    ([200], [['level', 1]])
    """
    count, notes = None if n_cuts is None else check_count("n_cuts", n_cuts, 0), list[str]()
    table, is_along = _table(x, along, columns, notes)
    times, step = _times(table, is_along)
    rows = _in_time_order(table, times, notes)
    values, times = table.values[rows], times[rows]
    some = values[:: 1 + len(values) // 20_000] / 2
    middles = known_medians(some)
    units = known_medians(np.where(some == middles, np.nan, np.abs(some - middles)), 1)
    with np.errstate(over="ignore"):
        z = np.clip((values / 2 - middles) / units, -1e60, 1e60)
    half = np.ptp(times) / 2
    found = cut_series(z, (times - times[0]) / half - 1, count)

    def in_units(change: Change) -> Change:
        k = change.columns[0]
        unit = {"correlation": 1, "slope": 2 * units[k] / half}.get(change.what, 2 * units[k])
        start = 2 * middles[k] * (change.what == "level")
        return replace(
            change, before=start + unit * change.before, after=start + unit * change.after
        )

    if found.cuts and found.echo > _WANDERING:
        notes.append(
            f"Neighbouring rows are very alike (correlation {min(found.echo, 0.99):.2f}). The "
            "series may be wandering, which shows such cuts with no cause behind them."
        )
    series = replace(table, values=values, index=None if table.index is None else table.index[rows])
    changes = tuple(tuple(map(in_units, own)) for own in found.changes)
    lines = 2 * (middles + units * found.lines)
    return Segmentation(tuple(notes), series, rows, times, step, tuple(found.cuts), changes, lines)
