"""The result of `segment`."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from outward._base.arrays import Floats, Frozen, Integers
from outward._base.notebook import as_html
from outward._base.words import counted, printable
from outward.columns._matrix import Table
from outward.stats._dates import label_column
from outward.stats._sentences import (
    column_names,
    in_words,
    label_in_words,
    merged_notes,
    some_columns,
)
from outward.stats.series._cutting import Change

if TYPE_CHECKING:
    import pandas as pd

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
        What was left out or reordered, which cycles were taken out, and whether the series wanders.
    """

    notes: tuple[str, ...]
    _series: Table  # in time order
    _rows: Integers  # where those stood
    _time: Floats
    _step: str  # what a slope is for
    _cuts: tuple[int, ...]
    _changes: tuple[tuple[Change, ...], ...]
    _lines: Floats
    _seasons: Floats | None = None  # the cycles that were taken out, at each row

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
        """Draw up to six columns, those that change first, with their pieces and cycles.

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
            None if self._seasons is None else self._seasons[:, shown],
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

    def _rounded(self, label: Hashable) -> Hashable:
        """A time such as 1953.8333333, with the decimals that tell it from its neighbours."""
        if not isinstance(label, float) or label not in self._time:
            return label
        return round(label, max(0, 2 - int(np.floor(np.log10(np.diff(self._time).min())))))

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
            when = label_in_words(self._rounded(label))
            lines.append(f"  From {place}{when}: {self._change_in_words(changes)}.")
        if len(self._cuts) > _CUTS_NAMED:
            lines.append(f"  And {len(self._cuts) - _CUTS_NAMED:,} more.")
        return lines
