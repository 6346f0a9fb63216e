"""Where a series changes, what changes, and by how much."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from outward._base.arrays import Floats, Frozen, Integers
from outward._base.notebook import as_html
from outward._base.notes import Note
from outward._base.validation import Data, check_count
from outward._base.words import counted, printable
from outward.columns._matrix import Table
from outward.robust._scales import medians_and_scales, robust_z
from outward.stats._dates import label_column
from outward.stats._sentences import (
    column_names,
    in_words,
    label_in_words,
    merged_notes,
    some_columns,
)
from outward.stats.series._cutting import Change, cut_series

if TYPE_CHECKING:
    import pandas as pd

_WANDERING = 0.62
_CHANGES_NAMED = 4
_CUTS_NAMED = 30
_SPANS = {"year": 365.25, "day": 1.0, "hour": 1 / 24, "second": 1 / 86400}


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
        rows = []
        for index, label, changes in zip(self.indices, self.labels, self._changes, strict=True):
            for change in changes:
                column = names[change.columns[0]]
                other = names[change.columns[1]] if len(change.columns) > 1 else None
                rows.append((index, label, change.what, column, other, change.before, change.after))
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

        x = self._series.values
        shown = self._shown_columns(6 if axes is None else len(axes))
        along, axis_name = self._axis()
        names = column_names(self._series.columns, x.shape[1])
        return draw_pieces(
            along,
            x[:, shown],
            self._cuts,
            self._lines[:, :, shown],
            [axis_name, *(names[k] for k in shown)],
            x.shape[1],
            axes,
        )

    def _axis(self) -> tuple[Any, str]:
        """What to draw along, and its name: the labels, if they are rising dates or numbers."""
        if self._series.index is None:
            return self._time, self._step
        labels = label_column(self._series.index)
        is_dated = labels.kind == "time" and not labels.is_duration
        is_rising = labels.cells.is_unique and labels.cells.is_monotonic_increasing
        if not is_rising or not (is_dated or labels.kind == "number"):
            return self._time, self._step
        along = labels.times() if is_dated else labels.rough_numbers()
        return along, str(labels.name or self._step)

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
        is_timed = index is not None and label_column(index).kind == "time"
        place = "" if is_timed else f"{printable(getattr(index, 'name', None) or 'row')} "
        for label, changes in list(zip(self.labels, self._changes, strict=True))[:_CUTS_NAMED]:
            lines.append(
                f"  From {place}{label_in_words(label)}: {self._change_in_words(changes)}."
            )
        if len(self._cuts) > _CUTS_NAMED:
            lines.append(f"  And {len(self._cuts) - _CUTS_NAMED:,} more.")
        return lines


def segment(
    x: Data,
    *,
    along: Hashable | Sequence[Hashable] | None = None,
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
        Rows in time order, unless dates or `along` give their order.
    along : column name, or the names of a date and a time of day, optional
        Dates or numbers. By default the index if that has dates, or else a lone column of dates
        or years, in any usual form. A row with no time is left out, and `notes` counts it.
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
    from outward.stats.series._input import timed_rows

    count = None if n_cuts is None else check_count("n_cuts", n_cuts, 0)
    notes: list[str] = []
    given = timed_rows(x, along, columns, notes)
    values, times = given.series.values, given.times
    medians, scales = medians_and_scales(values)
    z = robust_z(values, (medians, scales))
    half = np.ptp(times) / 2
    found = cut_series(z, (times - times[0]) / half - 1, count)

    def in_units(change: Change) -> Change:
        k = change.columns[0]
        unit = {"correlation": 1, "slope": scales[k] / half}.get(change.what, scales[k])
        start = medians[k] if change.what == "level" else 0
        return replace(
            change, before=start + unit * change.before, after=start + unit * change.after
        )

    if found.cuts and found.autocorrelation > _WANDERING:
        words = (
            f"Neighbouring rows are very alike (correlation {min(found.autocorrelation, 0.99):.2f})"
            ". The series may be wandering, which shows such cuts with no cause behind them."
        )
        notes.append(Note("wandering", words))
    cuts = tuple(found.cuts)
    changes = tuple(tuple(map(in_units, own)) for own in found.changes)
    lines = 2 * (medians / 2 + scales / 2 * found.lines)  # halves do not overflow
    return Segmentation(
        tuple(notes), given.series, given.rows, times, given.step, cuts, changes, lines
    )
