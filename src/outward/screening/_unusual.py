"""What `unusual` returns."""

from collections.abc import Hashable
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from outward._base.arrays import Frozen, Integers
from outward._base.caching import cached_property
from outward._base.notebook import as_html
from outward._base.words import counted, listing, printable
from outward.screening._drawing import draw_cells
from outward.screening._input import Cells
from outward.screening._reasons import Reasons
from outward.screening._workbook import Copy, Findings, copy_of, write_marked
from outward.screening.scoring._screen import Screening

_ROWS_PRINTED = 10
_ROWS_WITH_REASONS = 100
_CLEAR = 3.0  # a cell's score


@dataclass(frozen=True, eq=False, repr=False)
class Unusual(Frozen):
    """The unusual rows and cells of a table. Print it for the first of them, in words.

    Attributes
    ----------
    notes : tuple of str
        What was left out, and what was taken for what.
    """

    notes: tuple[str, ...]
    _cells: Cells
    _found: Screening
    _index: "pd.Index[Any]"
    _given: pd.DataFrame

    @property
    def columns(self) -> tuple[Hashable, ...]:
        """The names of the outcomes."""
        return self._cells.names

    @property
    def cell_scores(self) -> pd.DataFrame:
        """How far each cell is from what its row suggests, about as a z-score. NaN at a gap."""
        names = pd.Index(self.columns, tupleize_cols=False)
        return pd.DataFrame(self._found.cell_scores, self._index, names, copy=True)

    def to_frame(self) -> pd.DataFrame:
        """Each row's `score`, whether it is `flagged`, and a `reason`, in the table's order.

        A higher score is more unusual: most rows have less than 1, and flagged rows have the
        highest. There is a reason for flagged rows, for the first tenth by score (at most a
        hundred), and for any with a cell score beyond 3. A row with no value has no score.
        """
        found, reasons = self._found, np.full(len(self._index), "", object)
        is_told = found.is_flagged | (np.abs(found.cell_scores) > _CLEAR).any(axis=1)
        is_told[self._order[: min(_ROWS_WITH_REASONS, -(-len(self._order) // 10))]] = True
        reasons[is_told] = [self._reasons.of_row(row) for row in np.flatnonzero(is_told).tolist()]
        reasons[np.isnan(found.scores)] = "it has no value to judge"
        columns = {"score": found.scores, "flagged": found.is_flagged}
        frame = pd.DataFrame(columns, self._index, copy=True)
        return frame.assign(reason=pd.array(reasons, dtype="str"))

    def cells(self) -> pd.DataFrame:
        """The flagged cells, worst first.

        The columns are the `row`'s label in the index, the `column`, its `value`, the `expected`
        one, the `low` and `high` ends of the range that holds 95% of such cells, its `score`, the
        likely `slip` if one fits well, and the row's `name` or id if the table has one. The
        expected value and the range have no more decimals than the column. A row that is flagged
        only for its covariate has no cell here.
        """
        found, (rows, columns) = self._found, self._flagged_cells()
        names = np.fromiter(self.columns, object, len(self.columns))
        pairs = list(zip(rows.tolist(), columns.tolist(), strict=True))
        usual = np.array([self._reasons.usual(*cell) for cell in pairs]).reshape(-1, 3)
        return pd.DataFrame(
            {
                "row": self._index.to_flat_index()[rows],
                "column": pd.Series(names[columns]).infer_objects(),
                "value": self._cells.x[rows, columns],
                "expected": usual[:, 0],
                "low": usual[:, 1],
                "high": usual[:, 2],
                "score": found.cell_scores[rows, columns],
                "slip": pd.array([self._reasons.slip(*cell) for cell in pairs], dtype="str"),
                "name": pd.array([self._own_name(row) for row in rows.tolist()], dtype="str"),
            }
        )

    def plot(self, *, top: int | None = None, ax: Any = None) -> Any:
        """Draw a map of the cells of the most unusual rows, and return its axes.

        Orange is high and purple low. A flagged cell shows its value, and a gap is hatched. Of
        more than 24 columns, those with the furthest cells are drawn.

        Parameters
        ----------
        top : int, optional
            How many rows, up to 200. By default the flagged ones, but from 10 to 30.
        ax : matplotlib axes, optional
        """
        return draw_cells(self._cells, self._found, self._order, self._label, top, ax)

    def save(self, path: str | PathLike[str]) -> None:
        """Write a copy of the whole table as an ``.xlsx`` workbook, with no value changed.

        Flagged cells are coloured and explained in comments, and a second sheet lists them. What
        Excel would alter, such as a long id or a time with a zone, is written as text.
        """
        if Path(path).suffix.lower() != ".xlsx":
            raise ValueError(
                "save writes a workbook, so end the path with .xlsx. For other formats, write "
                "to_frame() or cells()."
            )
        self._save(path, copy_of(self._given, self.columns))

    def _save(self, path: str | PathLike[str], copy: Copy) -> None:
        findings = Findings(
            cells=self._cells,
            found=self._found,
            reasons=self._reasons,
            order=self._order,
            flagged_cells=self._flagged_cells(),
            label=self._label,
            summary=[*self._summary_lines(0), *self.notes],
        )
        write_marked(path, findings, copy)

    def __repr__(self) -> str:
        return "\n".join([*self._summary_lines(), *self.notes])

    def _repr_html_(self) -> str:
        return as_html(repr(self), *([self.cells()] if self._found.is_flagged.any() else []))

    @cached_property
    def _reasons(self) -> Reasons:
        return Reasons(self._cells, self._found)

    @cached_property
    def _order(self) -> Integers:
        """The rows that have a score, the most unusual first."""
        scores = self._found.scores
        return np.argsort(-scores, kind="stable")[: np.count_nonzero(~np.isnan(scores))]

    def _flagged_cells(self) -> tuple[Integers, Integers]:
        rows, columns = np.nonzero(self._found.cell_is_flagged)
        order = np.argsort(-np.abs(self._found.cell_scores[rows, columns]), kind="stable")
        return rows[order], columns[order]

    def _own_name(self, row: int) -> str:
        names = self._cells.row_names
        return "" if names is None else str(names.iloc[row])

    def _label(self, row: int) -> str:
        """Its name, with its place in the table."""
        label, name = self._index[row], self._own_name(row)
        is_named = isinstance(label, str) and not self._index.name
        place = label if is_named else f"{self._index.name or 'row'} {label}"
        return printable(f"{name[:60]} ({place})" if name else place)

    def _summary_lines(self, most: int = _ROWS_PRINTED) -> list[str]:
        count, columns = int(self._found.is_flagged.sum()), list(map(printable, self.columns))
        judged = f"{counted(len(self._order), 'row')} of {listing(columns, 8)}"
        if count:
            lines = [f"Flagged {count:,} of {judged}."]
        else:
            lines = [f"No row is flagged, among {judged}. The least usual:"]
        for row in self._order[: min(count, most) or 3].tolist():
            lines.append(f"  {self._label(row)}: {self._reasons.of_row(row)}.")
        if count > most:
            lines.append(f"  And {count - most:,} more.")
        if count:
            lines.append(
                "A flag says that a value is far beyond what its row and its column's own tail "
                "explain. It may still be right, and a slip that leaves a usual value gets none."
            )
        return lines
