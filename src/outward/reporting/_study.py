"""What a report is about: the rows, and what was said while they were read."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from outward._base.arrays import Floats, Integers, floats
from outward._base.caching import cached_property
from outward._base.words import listing, printable
from outward.columns._containers import other_frame
from outward.columns._matrix import as_table
from outward.columns.roles._kinds import Kind, reason_against
from outward.plot._colours import GROUP_COLOURS
from outward.robust._scales import column_quantiles, spreads
from outward.stats._dates import days_of
from outward.stats.designs._design import Roles

_MOST_GROUPS = 50
_MOST_CHARTED = 4


@dataclass(frozen=True, eq=False)
class Study:
    """The frame's index names the rows, and `place` says what it counts. Rows may have gaps.

    Besides the columns that have a role, the frame may hold others that could name subjects.
    """

    title: str
    frame: pd.DataFrame
    roles: Roles
    place: str
    notes: Sequence[str]
    doubts: Sequence[str]  # what the reader must decide
    recipe: str  # what makes the page again
    seed: int
    workers: int | None
    dates: "pd.DatetimeIndex | None" = None

    def __post_init__(self) -> None:
        if len(self.rows) == 0:
            raise ValueError("No row is complete in the chosen columns. Choose others.")
        if len(self.coloured) > _MOST_GROUPS:
            raise ValueError(
                f"There are {len(self.coloured):,} groups, and a report has room for "
                f"{_MOST_GROUPS}. If they are subjects, give them as subject=. If they are "
                "measurements, give them as adjust=."
            )

    @property
    def along(self) -> Hashable | None:
        return self.roles.along

    @cached_property
    def names(self) -> list[str]:
        return list(map(printable, self.roles.outcomes))

    @cached_property
    def _outcomes(self) -> Floats:
        return as_table(self.frame[list(self.roles.outcomes)], "frame", allow_nan=True).values

    @cached_property
    def rows(self) -> Integers:
        """The positions of the rows that are used. All else is numbered among these."""
        needed = [*self.roles.by, *([] if self.along is None else [self.along])]
        has_roles = self.frame[needed].notna().all(axis=1).to_numpy()
        return np.flatnonzero(has_roles & ~np.isnan(self._outcomes).all(axis=1))

    @cached_property
    def values(self) -> Floats:
        return self._outcomes[self.rows]

    @cached_property
    def standard(self) -> Floats:
        """The values about their medians, in robust standard deviations."""
        return in_own_units(self.values)

    @cached_property
    def covariate(self) -> Floats | None:
        if self.along is None:
            return None
        return floats(
            as_table(self.frame[[self.along]], "frame", allow_nan=True).values[self.rows, 0]
        )

    @cached_property
    def charted(self) -> list[int]:
        """The columns of a growth chart: the first few that take many values and have few gaps."""
        columns = list(zip(self.names, self.values.T, strict=True))
        kinds: list[Kind] = ["gaps", "few values", "filled"]
        suited = [k for k, own in enumerate(columns) if not reason_against(*own, kinds)]
        return (suited or list(range(len(columns))))[:_MOST_CHARTED]

    def _groups(self, by: Sequence[Hashable]) -> dict[str, Integers]:
        """The rows of each, sorted as in `compare`. Without groups, of one that has no name."""
        if not by:
            return {"": np.arange(len(self.rows))}
        parts = [pd.factorize(self.frame[name].iloc[self.rows], sort=True) for name in by]
        cells, codes = np.unique(np.array([p[0] for p in parts]).T, axis=0, return_inverse=True)
        order = np.argsort(codes.ravel(), kind="stable")
        groups: dict[str, Integers] = {}
        for cell, rows in zip(
            cells, np.split(order, np.bincount(codes.ravel()).cumsum()[:-1]), strict=True
        ):
            name = ", ".join(printable(part[1][k]) for part, k in zip(parts, cell, strict=True))
            groups[f"{name} ({len(groups) + 1})" if name in groups else name] = rows
        return groups

    @cached_property
    def members(self) -> dict[str, Integers]:
        """The groups within which rows are judged."""
        return self._groups(self.roles.by)

    @cached_property
    def coloured(self) -> dict[str, Integers]:
        """Those that are drawn. If the factors have too many cells, the first stands for all."""
        is_few = len(self.members) <= len(GROUP_COLOURS)
        return self.members if is_few else self._groups(self.roles.by[:1])

    @cached_property
    def group_of_row(self) -> Integers:
        numbers = np.empty(len(self.rows), dtype=np.intp)
        for number, rows in enumerate(self.coloured.values()):
            numbers[rows] = number
        return numbers

    def cell_of(self, row: int) -> str:
        return next(name for name, rows in self.members.items() if row in rows)

    def label(self, row: int) -> str:
        return printable(self.frame.index[int(self.rows[row])])[:60]


def worth_reporting(frame: pd.DataFrame, roles: Roles) -> tuple[Roles, list[str]]:
    """Without the outcomes that nobody named and that would only mislead, and a note of them."""
    found = {
        name: reason_against(
            name, frame[name].to_numpy(float, na_value=np.nan), ("constant", "filled")
        )
        for name in roles.outcomes
    }
    kept = tuple(name for name, why in found.items() if not why)
    if len(kept) in (0, len(found)):
        return roles, []
    left = listing([f"{printable(name)} ({why})" for name, why in found.items() if why])
    return replace(roles, outcomes=kept), [f"Left out: {left}."]


def in_own_units(values: Floats) -> Floats:
    offsets = values / 2 - column_quantiles(values / 2, 0.5)
    offsets = np.ldexp(
        offsets, -np.frexp(np.nan_to_num(np.fmax.reduce(np.abs(offsets), axis=0)))[1]
    )
    sizes = column_quantiles(np.where(offsets == 0, np.nan, np.abs(offsets)), 0.5)[0]
    offsets = offsets / np.where(sizes > 0, sizes, 1)
    return floats(offsets / spreads(offsets))


def as_pandas(table: Any) -> pd.DataFrame:
    if isinstance(table, pd.DataFrame | pd.Series):
        frame = pd.DataFrame(table)
    elif (other := other_frame(table)) is not None:
        frame = pd.DataFrame(other.to_pandas())
    else:
        frame = pd.DataFrame(as_table(table, "frame", allow_nan=True).values).add_prefix("x")
    if frame.columns.has_duplicates:
        name = frame.columns[frame.columns.duplicated()][0]
        raise ValueError(f"Several columns are named {name!r}. Rename them.")
    return frame


def check_names(frame: pd.DataFrame, names: Sequence[Hashable]) -> None:
    seen = set()
    for name in names:
        if name not in frame.columns:
            known = listing(list(map(repr, frame.columns)))
            raise ValueError(f"There is no column {name!r}. The columns are {known}.")
        if name in seen:
            raise ValueError(f"The column {name!r} is given twice.")
        seen.add(name)


def lone_dates(frame: pd.DataFrame) -> "pd.DatetimeIndex | None":
    """An index of dates, or else the only column of them."""
    dated = [pd.Index(c) for _, c in frame.select_dtypes(["datetime", "datetimetz"]).items()]
    dated = [frame.index] if isinstance(frame.index, pd.DatetimeIndex) else dated
    is_usable = len(dated) == 1 and not dated[0].hasnans and days_of(dated[0]) is not None
    return pd.DatetimeIndex(dated[0]) if is_usable else None
