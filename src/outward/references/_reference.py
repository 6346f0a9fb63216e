"""What `reference` returns."""

from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from outward._base.arrays import Floats, Frozen, Integers, floats
from outward._base.notebook import as_html
from outward._base.notes import Note, warn
from outward._base.validation import Data, check_level
from outward._base.words import counted, listing, printable
from outward.columns._containers import is_lazy_frame
from outward.columns._stored_labels import decode_label, encode_label
from outward.distributions._interface import Distribution
from outward.distributions.storage._archive import Record, joined, parted, write_model
from outward.references._conditions import conditions
from outward.references._layout import Cases, Group, Layout
from outward.references._scoring import score_cases
from outward.references.model._group_model import GroupModel
from outward.references.model._records import group_record, stored_group
from outward.references.model._section import ReferenceDistribution
from outward.tables._sheet import distinct_names

_INTERVAL_Z = 1.6448536269514722  # 90%
_SHARE_NEAR = 0.15  # of a group's rows, which stand for one age in a picture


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
            the fitted rows, which lie a little further in than new ones.
        """
        if new is None:
            cases = self._fitted_rows("Give the rows to score")
        elif is_lazy_frame(new):
            return self._lazy_scores(new)
        else:
            table = self._layout.table(new, "new")
            cases = self._layout.cases(table)
            if absent := [n for n in self.columns if self._layout.find(table, n) is None]:
                words = f"The rows have no column {listing([f'{printable(n)!r}' for n in absent])}."
                warn(
                    Note("absent columns", words, " They are scored on the others.", columns=absent)
                )
        return score_cases(self._layout, self._models, cases).to_frame(self._layout, cases.index)

    def centiles(
        self, centiles: float | Sequence[float] = (0.025, 0.5, 0.975), at: Data = None
    ) -> pd.DataFrame:
        """Each column's own centiles, with 90% intervals.

        It returns a long frame: the groups and the covariate, `column`, `centile`, `value`, `low`
        and `high`.

        Parameters
        ----------
        centiles : shares between 0 and 1
        at : data frame or dict, optional
            Groups and values of the covariate, whose order is kept. What it lacks, or by default
            all, is filled in: each group, on a round grid.
        """
        shares = _checked_shares(centiles)
        where, d = conditions(self._layout, self._models, at), len(self.columns)
        cells = np.full((len(where.along), d, len(shares), 3), np.nan)
        for group, model in self._models.items():
            rows = np.flatnonzero([own == group for own in where.groups])
            places = model.places(np.repeat(where.along[rows], len(shares)))
            z = np.tile(ndtri(shares), len(rows))
            for k, margin in zip(model.positions, model.margins, strict=True):
                values = [margin.values(places, z), *margin.intervals(places, z, _INTERVAL_Z)]
                recorded = np.column_stack([margin.rounded(own) for own in values])
                cells[rows, k] = recorded.reshape(len(rows), len(shares), 3)
        names = np.fromiter(self.columns, object, d)
        added = {
            "column": np.tile(np.repeat(names, len(shares)), len(cells)),
            "centile": np.tile(shares, d * len(cells)),
            **dict(zip(("value", "low", "high"), cells.reshape(-1, 3).T, strict=True)),
        }
        each = np.repeat(np.arange(len(cells)), d * len(shares))
        return _beside(where.to_frame(self._layout).iloc[each], pd.DataFrame(added).infer_objects())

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
        return self._section(where.groups[0], float(where.along[0]))

    def extremes(self, level: float = 0.9, at: Data = None) -> pd.DataFrame:
        """Boundary cases: points on the border of the joint region of this level.

        They are its lowest and highest in each column, and the ends of up to three principal axes
        of the z-scores. The frame has the groups and the covariate, the `case`, its value in each
        outcome, and the label of the `nearest_row` among the complete ones that were fitted.
        `at` is as for `centiles`.
        """
        where, parts, each = conditions(self._layout, self._models, at), [], list[int]()
        for row, (group, along) in enumerate(zip(where.groups, where.along.tolist(), strict=True)):
            section = self._section(group, along)
            cases = section._boundary_cases(level)
            values = pd.DataFrame(list(cases.values()), columns=pd.Index(section.columns))
            values = values.reindex(columns=pd.Index(self.columns))
            nearest = self._nearest_rows(group, along, values.to_numpy())
            part = _beside(values, pd.DataFrame({"case": list(cases), "nearest_row": nearest}))
            parts.append(part.iloc[:, [-2, *range(len(self.columns)), -1]])
            each += [row] * len(cases)
        return _beside(where.to_frame(self._layout).iloc[each], pd.concat(parts))

    def save(self, path: str | PathLike[str]) -> None:
        """Write one file that `load` and `outward score` read. It holds none of the rows."""
        write_model(self._to_record(), path)

    def __repr__(self) -> str:
        return "\n".join([*self._summary_lines(), *self.notes])

    def _repr_html_(self) -> str:
        return as_html(repr(self), self.centiles())

    def _summary_lines(self) -> list[str]:
        layout, models = self._layout, self._models
        rows = round(sum(model.counts.max() for model in models.values()))
        words = f"A reference for {listing(list(map(printable, self.columns)), 8)}"
        if layout.along is not None:
            words += f", along {printable(layout.along)}"
        if layout.by:
            words += f", in {counted(len(models), 'group')} by {listing(list(map(printable, layout.by)))}"
        lines = [
            f"{words}. Its curves rest on {counted(rows, 'row')}, or their worth in weights."
            if any(model.counts.max() % 1 > 1e-6 for model in models.values())
            else f"{words}. Its curves rest on {counted(rows, 'row')}."
        ]
        if self.confidence is not None:
            lines.append(f"A region holds its level with {self.confidence:.0%} confidence.")
        return lines

    def _fitted_rows(self, remedy: str) -> Cases:
        if self._fitted is None:
            raise ValueError(f"This reference came from a file, which holds no rows. {remedy}.")
        return self._fitted

    def _complete_rows(self, group: Group) -> Integers:
        if (fitted := self._fitted) is None:
            return np.empty(0, np.intp)
        rows = np.flatnonzero((fitted.group == fitted.groups.index(group)) & fitted.is_fitted)
        return rows[~np.isnan(fitted.x[np.ix_(rows, self._models[group].positions)]).any(axis=1)]

    def _section(self, group: Group, along: float) -> ReferenceDistribution:
        model = self._models[group]
        columns, rows = sorted(model.positions), self._complete_rows(group)
        data = np.empty((0, len(columns)))
        if self._fitted is not None and len(rows):
            distances = np.abs(self._fitted.along[rows] - along)
            near = rows[distances <= np.quantile(distances, _SHARE_NEAR)]
            data = self._fitted.x[np.ix_(near, columns)]
        return ReferenceDistribution(model.at(along), tuple(self.columns[k] for k in columns), data)

    def _nearest_rows(self, group: Group, along: float, points: Floats) -> list[Any]:
        """By the z-scores that their values would have at this age, and by their own ages."""
        model, rows = self._models[group], self._complete_rows(group)
        if self._fitted is None or len(rows) == 0:
            return [None] * len(points)

        def z_scores(x: Floats) -> Floats:
            places = model.places(np.full(len(x), along))
            return model.z_scores(places, x[:, list(model.positions)])[0]

        own = self._fitted.along[rows]
        z, offsets = z_scores(self._fitted.x[rows]), (own - along) / (own.std() or 1.0)
        nearest = [
            (np.square(z - point).sum(axis=1) + offsets**2).argmin() for point in z_scores(points)
        ]
        return self._fitted.index[rows[nearest]].tolist()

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
            ratings=encode_label(layout.ratings),
            labels=encode_label(tuple(self._models)),
            confidence=self.confidence,
            notes=list(map(str, self.notes)),
        )
        return record


def _scored(frame: pd.DataFrame, reference: Reference) -> pd.DataFrame:
    return reference.score(frame)


def _checked_shares(centiles: Any) -> Floats:
    shares = floats([check_level(share, "A centile") for share in np.ravel(centiles).tolist()])
    if len(shares) == 0 or not shares.all():
        raise ValueError("Give centiles as shares between 0 and 1, such as [0.025, 0.5, 0.975].")
    return shares


def _beside(given: pd.DataFrame, added: pd.DataFrame) -> pd.DataFrame:
    """The user's columns keep their names. One of ours that would clash gets a number."""
    taken = [str(name) for name in given.columns]
    names = [distinct_names([own], taken)[0] if own in taken else own for own in added.columns]
    parts = given.reset_index(drop=True), added.set_axis(names, axis=1).reset_index(drop=True)
    return pd.concat(parts, axis=1)


def stored_reference(record: Record) -> Reference:
    header: dict[str, Any] = record.header
    parts: Any = (decode_label(header[key]) for key in ("columns", "by", "along", "ratings"))
    outcomes, by, along, ratings = parts
    layout = Layout(outcomes, by, along, header["along_is_time"], ratings)
    labels: Any = decode_label(header["labels"])
    models = dict(zip(labels, map(stored_group, parted(record).values()), strict=True))
    if any(not 0 <= k < len(outcomes) for model in models.values() for k in model.positions):
        raise ValueError("its columns do not match its margins")
    return Reference(tuple(header["notes"]), header["confidence"], layout, models, None)
