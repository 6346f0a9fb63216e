"""What `reference` returns."""

from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from outward._base.arrays import Frozen
from outward._base.notebook import as_html
from outward._base.notes import Note, warn
from outward._base.validation import Data
from outward._base.words import counted, listing, printable
from outward.columns._containers import is_lazy_frame
from outward.columns._stored_labels import decode_label, encode_label
from outward.distributions._interface import Distribution
from outward.distributions.storage._archive import Record, joined, parted, write_model
from outward.references._conditions import conditions
from outward.references._layout import Cases, Group, Layout
from outward.references._limits import boundary_table, centile_table, checked_shares, section_at
from outward.references._reasons import rows_in_words
from outward.references._scoring import score_cases
from outward.references.handing._limits import write_limits
from outward.references.handing._page import write_page
from outward.references.model._group_model import GroupModel
from outward.references.model._records import group_record, stored_group


@dataclass(frozen=True, eq=False, repr=False)
class Reference(Frozen):
    """What is usual for each group and age. Print it for a summary.

    Attributes
    ----------
    notes : tuple of str
        What was left out, and where the reference is weak.
    confidence : float or None
    """

    notes: tuple[str, ...]
    confidence: float | None
    _layout: Layout
    _models: dict[Group, GroupModel]
    _fitted: Cases | None  # None if it came from a file

    @property
    def columns(self) -> tuple[Any, ...]:
        """The names of the outcomes."""
        return self._layout.outcomes

    def score(self, new: Data = None) -> pd.DataFrame:
        """Each row's `level`, a z-score `z_<column>` for each outcome, and a `reason`.

        The level is the share of the reference, at that age and in that group, that is more
        central. A row with gaps is judged by the values that it has. A tied value has the z-score
        of its mid-rank, and one that the column cannot take has -20 or 20.

        The reason is empty unless a value is outside its own 95% range, the level is above 0.95,
        or the reference is weak for this row. A row that cannot be scored has gaps, and says why.

        Parameters
        ----------
        new : data frame, dict or array, optional
            Columns go by name, and the index is kept. A Dask frame gives a lazy one. By default,
            the fitted rows. Those of a small group look much more central than new ones: at 30 to
            75 rows, 0% to 1% of them lie outside the 90% region.
        """
        if new is None:
            cases = self._fitted_rows("Give the rows to score")
        elif is_lazy_frame(new):
            return self._lazy_scores(new)  # type: ignore[no-any-return]
        else:
            table = self._layout.table(new, "new")
            cases = self._layout.cases(table)
            if absent := [n for n in self.columns if self._layout.find(table, n) is None]:
                names = listing([f"'{printable(name)}'" for name in absent])
                words = f"The rows have no column {names}. They are scored on the others."
                warn(Note("absent columns", words, columns=absent))
        return score_cases(self._layout, self._models, cases).to_frame(self._layout, cases.index)

    def centiles(
        self, centiles: float | Sequence[float] = (0.025, 0.5, 0.975), at: Data = None
    ) -> pd.DataFrame:
        """Each column's own centiles, with 90% intervals.

        It returns a long frame: the groups and the covariate, `column`, `centile`, `value`, `low`
        and `high`. Those of a rating or a small count are values that it can take.

        Parameters
        ----------
        centiles : shares between 0 and 1
        at : data frame or dict, optional
            Groups and values of the covariate, whose order is kept. What it lacks, or by default
            all, is filled in: each group, on a round grid.
        """
        shares = checked_shares(centiles)
        where = conditions(self._layout, self._models, at)
        return centile_table(self._layout, self._models, where, shares)

    def at(self, at: Data = None) -> Distribution:
        """The joint distribution for one group and age, in the data's units.

        It has `contour`, `level`, `cdf`, `quantile`, `logpdf`, `volume`, `sample` and `plot`.

        Parameters
        ----------
        at : dict, such as ``{"age": 60, "sex": "F"}``
            Leave it out if there are no groups and no covariate.
        """
        where = conditions(self._layout, self._models, at)
        if len(where.along) != 1:
            needed = listing(list(map(printable, self._layout.conditions)))
            raise ValueError(f"Give one value for each of these, in a dict: {needed}.")
        group, along = where.groups[0], float(where.along[0])
        return section_at(self._layout, self._models[group], self._fitted, group, along)

    def extremes(self, level: float = 0.9, at: Data = None) -> pd.DataFrame:
        """Boundary cases: points on the border of the joint region of this level.

        They are its lowest and highest in each column, and the ends of up to three principal axes
        of the z-scores. The frame has the groups and the covariate, the `case`, its value in each
        outcome, and the label of the `nearest_row` among the complete ones that were fitted.
        Counts and ratings are rounded, so a case may lie inside. `at` is as for `centiles`.
        """
        where = conditions(self._layout, self._models, at)
        return boundary_table(self._layout, self._models, self._fitted, where, level)

    def plot(
        self,
        kind: str | None = None,
        *,
        columns: Sequence[Any] | None = None,
        levels: float | Sequence[float] | None = None,
        at: Data = None,
        new: Data = None,
        ax: Any = None,
    ) -> Any:
        """Draw it, and return the matplotlib axes: an array of them if there are several panels.

        Skewed columns get log axes. Curves are faint and dotted where no row is near.

        Parameters
        ----------
        kind : {"centiles", "contours", "check"}, optional
            Each column's own centiles; the joint regions of pairs of columns; or the shares of
            fitted rows in each tail, beside what chance allows. By default, contours if there are
            several columns and no covariate, and else centiles, with the contours of two columns.
        columns : sequence of names, optional
            By default, the first few.
        levels : float or sequence of float, optional
            The central shares to outline: 0.95 draws the 2.5th and 97.5th centiles.
        at : dict or data frame, optional
            The groups to draw, and the values of the covariate at which to draw contours.
        new : data frame or dict, optional
            Rows to draw on top.
        ax : matplotlib axes, optional
            For a picture of one panel.
        """
        from outward.references._drawing import draw_reference

        request = {"columns": columns, "levels": levels, "at": at, "new": new, "ax": ax}
        return draw_reference(self._layout, self._models, self._fitted, kind, **request)

    def save(
        self, path: str | PathLike[str], *, centiles: float | Sequence[float] | None = None
    ) -> None:
        """Write one file to hand on. It holds none of the rows, and its suffix says what it is.

        Parameters
        ----------
        path : str or path
            ``.xlsx`` is a workbook of limits. ``.html`` is a page that works offline, and scores a
            case that is typed in. Any other, such as ``.outward``, is the model file, which `load`
            and `outward score` read.
        centiles : shares between 0 and 1, optional
            Those of the workbook. By default 0.025, 0.5 and 0.975.
        """
        suffix, summary = Path(path).suffix.lower(), self._summary_lines()
        if suffix == ".xlsx":
            limits = self.centiles() if centiles is None else self.centiles(centiles)
            write_limits(path, self._layout, self._models, limits, [*summary, *self.notes])
        elif centiles is not None:
            raise ValueError("Only a workbook takes centiles. End the path with .xlsx.")
        elif suffix in (".html", ".htm"):
            write_page(path, self._layout, self._models, summary, self.notes)
        else:
            write_model(self._to_record(), path)

    def __repr__(self) -> str:
        return "\n".join([*self._summary_lines(), *self.notes])

    def _repr_html_(self) -> str:
        return as_html(repr(self), self.centiles())

    def _summary_lines(self) -> list[str]:
        layout, models = self._layout, self._models
        words = f"A reference for {listing(list(map(printable, self.columns)), 8)}"
        if layout.along is not None:
            words += f", along {printable(layout.along)}"
        if layout.by:
            by = listing(list(map(printable, layout.by)))
            words += f", in {counted(len(models), 'group')} by {by}"
        rows = sum(model.counts.max() for model in models.values())
        lines = [f"{words}. It rests on {rows_in_words(rows)}."]
        if self.confidence is not None:
            lines.append(f"A region holds its level with {100 * self.confidence:.6g}% confidence.")
        return lines

    def _fitted_rows(self, remedy: str) -> Cases:
        if self._fitted is None:
            raise ValueError(f"This reference came from a file, which holds no rows. {remedy}.")
        return self._fitted

    def _lazy_scores(self, frame: Any) -> Any:
        from dask.delayed import delayed

        without_rows = Reference((), self.confidence, self._layout, self._models, None)
        model = delayed(without_rows, traverse=False)  # one copy for each worker
        return frame.map_partitions(_scored, model, meta=without_rows.score(frame._meta))  # noqa: SLF001

    def _to_record(self) -> Record:
        layout, groups = self._layout, self._models.values()
        record = joined("", {str(k): group_record(model) for k, model in enumerate(groups)})
        record.header.update(
            kind="reference",
            columns=encode_label(layout.outcomes),
            by=encode_label(layout.by),
            along=encode_label(layout.along),
            along_is_time=layout.along_is_time,
            time_zone=layout.time_zone,
            ratings=encode_label(layout.ratings),
            labels=encode_label(tuple(self._models)),
            confidence=self.confidence,
            notes=list(map(str, self.notes)),
        )
        return record


def _scored(frame: pd.DataFrame, reference: Reference) -> pd.DataFrame:
    return reference.score(frame)


def stored_reference(record: Record) -> Reference:
    header: dict[str, Any] = record.header
    parts: Any = (decode_label(header[key]) for key in ("columns", "by", "along", "ratings"))
    outcomes, by, along, ratings = parts
    layout = Layout(outcomes, by, along, header["along_is_time"], ratings, header.get("time_zone"))
    labels: Any = decode_label(header["labels"])
    models = dict(zip(labels, map(stored_group, parted(record).values()), strict=True))
    if any(not 0 <= k < len(outcomes) for model in models.values() for k in model.positions):
        raise ValueError("its columns do not match its margins")
    return Reference(tuple(header["notes"]), header["confidence"], layout, models, None)
