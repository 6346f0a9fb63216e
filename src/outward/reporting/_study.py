"""What a report is about: the rows, and what was said while they were read."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from outward._base.arrays import Floats, Integers
from outward._base.caching import cached_property
from outward._base.notes import Note, Option
from outward._base.words import listing, printable
from outward.columns._matrix import as_table
from outward.columns._table import TypedTable, combined_codes
from outward.columns._time_axis import TimeAxis
from outward.columns.roles._choice import without_idle_columns
from outward.columns.roles._kinds import Kind, reason_against
from outward.plot._colours import GROUP_COLOURS
from outward.robust._scales import robust_z
from outward.screening._unusual import Unusual
from outward.stats.designs._design import Roles

_MOST_GROUPS = 50
_MOST_CHARTED = 4


def _level_in_words(factor: Hashable, level: Hashable) -> str:
    """A bare code means little without its factor's name."""
    is_code = isinstance(level, Real) or str(level).replace(".", "").lstrip("-").isdecimal()
    return printable(f"{factor} {level}" if is_code else level)


@dataclass(frozen=True, eq=False)
class Study:
    """The table's index names the rows, and `place` says what it counts. Rows may have gaps.

    Besides the columns that have a role, the table may hold others that could name subjects.
    """

    title: str
    table: TypedTable
    roles: Roles
    place: str
    notes: Sequence[str]
    recipe: str  # what makes the page again
    seed: int
    workers: int | None
    screen: Callable[[], Unusual]  # of the whole table, with its names and categories
    time: TimeAxis | None = None  # if the rows are one series
    unused: TypedTable | None = None  # the columns with no role, if nobody named the outcomes

    def __post_init__(self) -> None:
        if len(self.rows) == 0:
            raise ValueError("No row is complete in the chosen columns. Choose others.")
        if len(self.coloured) > _MOST_GROUPS:
            raise ValueError(
                Note(
                    "too many groups",
                    f"There are {len(self.coloured):,} groups, and a report has room for "
                    f"{_MOST_GROUPS}. If they are subjects, give them as ",
                    Option("subject"),
                    ". If they are measurements, give them as ",
                    Option("adjust"),
                    ".",
                    columns=self.roles.by,
                )
            )

    @property
    def along(self) -> Hashable | None:
        return self.roles.along

    @cached_property
    def names(self) -> list[str]:
        return list(map(printable, self.roles.outcomes))

    @cached_property
    def _outcomes(self) -> Floats:
        columns = self.table.select(self.roles.outcomes)
        return as_table(columns.to_pandas(), "frame", allow_nan=True).values

    @cached_property
    def rows(self) -> Integers:
        """The positions of the rows that are used. All else is numbered among these."""
        needed = [*self.roles.by, *([] if self.along is None else [self.along])]
        is_lost = np.isnan(self._outcomes).all(axis=1)
        for name in needed:
            is_lost = is_lost | self.table.column(name).gaps
        return np.flatnonzero(~is_lost)

    @cached_property
    def values(self) -> Floats:
        return self._outcomes[self.rows]

    @cached_property
    def standard(self) -> Floats:
        """The values about their medians, in robust standard deviations."""
        return robust_z(self.values)

    @cached_property
    def whole_covariate(self) -> Floats | None:
        """`along` as numbers, for every row of the table."""
        if self.along is None:
            return None
        column = self.table.column(self.along)
        return column.days() if column.kind == "time" else column.numbers("frame")

    @cached_property
    def covariate(self) -> Floats | None:
        return None if self.whole_covariate is None else self.whole_covariate[self.rows]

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
        factors = [self.table.column(name).take(self.rows) for name in by]
        coded = [factor.codes() for factor in factors]
        cells = np.asarray(combined_codes(factors))
        order = np.argsort(cells, kind="stable")
        groups: dict[str, Integers] = {}
        for rows in np.split(order, np.bincount(cells).cumsum()[:-1]):
            cell = (levels[codes[rows[0]]] for codes, levels in coded)
            name = ", ".join(map(_level_in_words, by, cell))
            if name in groups:
                name = f"{name} ({len(groups) + 1})"
            groups[name] = rows
        return groups

    @cached_property
    def members(self) -> dict[str, Integers]:
        """The rows of each combination of the factors."""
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

    def notes_on_reading(self) -> list[str]:
        """The reader's list of the columns in use gives way, if some were left out after it."""
        outcomes = self.roles.outcomes
        lists = [note for note in self.notes if isinstance(note, Note) and note.kind == "using"]
        if lists and lists[-1].columns == outcomes:
            return list(self.notes)
        using = Note("using", f"Using: {listing(self.names)}.", columns=outcomes)
        return [*(note for note in self.notes if note not in lists), using]

    def cell_of(self, row: int) -> str:
        return next(name for name, rows in self.members.items() if row in rows)

    def label(self, row: int) -> str:
        return printable(self.table.index[int(self.rows[row])])[:60]


def worth_reporting(table: TypedTable, roles: Roles) -> tuple[Roles, list[str]]:
    """Without the outcomes that nobody named and that would only mislead, and a note of them."""
    notes: list[str] = []
    kept = without_idle_columns(table.select(roles.outcomes), ("constant", "filled"), notes)
    return replace(roles, outcomes=kept.names), notes


def is_series(
    axis: TimeAxis | None, along: Hashable | None, by: Sequence[Any], adjust: Sequence[Any]
) -> bool:
    """Whether the page cuts the rows along this axis. If not, `along` has a growth chart."""
    if axis is None or by:
        return False
    if along is not None:
        return axis.has_days and not axis.column.is_duration  # an age may be a duration
    # Years that repeat are more often a property of the rows than their order.
    return not adjust and (axis.has_days or axis.column.cells.dropna().is_unique)
