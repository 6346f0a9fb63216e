"""Which columns a reference reads, and any table's rows in those terms."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from decimal import Decimal, InvalidOperation
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from outward._base.arrays import Booleans, Floats, Integers, floats
from outward._base.notes import Note, Option
from outward._base.validation import Data
from outward._base.words import listing, printable
from outward.columns._column import Column
from outward.columns._table import TypedTable, combined_codes, typed_table
from outward.columns._time_axis import as_times

Group = tuple[Hashable, ...]  # a label for each of the grouping columns


def label_key(label: Any) -> str:
    """Labels that are one in a file and in a frame get one key: 1, 1.0 and "1"; True and "TRUE"."""
    text = " ".join(str(label).split()).removesuffix(" 00:00:00")
    if text.lower() in ("true", "false"):
        return text.lower()
    try:
        number = Decimal(text)
    except InvalidOperation:
        return text
    is_padded = not isinstance(label, Real) and text[:1] == "0" and text[1:2].isdigit()
    is_whole = number.is_finite() and number.adjusted() < 40 and number == number.to_integral()
    return str(int(number)) if is_whole and not is_padded else text


def group_key(group: Group) -> tuple[str, ...]:
    return tuple(map(label_key, group))


@dataclass(frozen=True)
class Cases:
    """Rows as a reference sees them. `group` numbers each among the `groups`, and is -1 at a gap."""

    x: Floats
    along: Floats  # 0 if there is no covariate
    group: Integers
    groups: list[Group]
    index: "pd.Index[Any]"
    is_fitted: Booleans

    def members(self) -> list[Integers]:
        """The rows of each group."""
        order = np.argsort(self.group, kind="stable")
        ends = np.cumsum(np.bincount(self.group + 1, minlength=len(self.groups) + 1))
        return np.split(order, ends[:-1])[1:]


@dataclass(frozen=True)
class Layout:
    """`ratings` has the levels of each outcome that counts by their order, and else nothing."""

    outcomes: tuple[Hashable, ...]
    by: tuple[Hashable, ...]
    along: Hashable | None
    along_is_time: bool
    ratings: tuple[tuple[Hashable, ...], ...]

    @property
    def conditions(self) -> tuple[Hashable, ...]:
        return (*self.by, *([] if self.along is None else [self.along]))

    def only(self, *, by: bool, along: bool) -> "Layout":
        return replace(self, by=self.by if by else (), along=self.along if along else None)

    def table(self, data: Data, name: str) -> TypedTable:
        """An array holds the outcomes in their order. A series with their names is one row."""
        wanted = {*self.outcomes, *self.conditions}
        if isinstance(data, pd.Series) and data.name not in wanted and wanted & set(data.index):
            data = data.to_frame().T
        table = typed_table(data, name)
        if table.has_names or (self.conditions and wanted <= set(table.names)):
            return table
        if self.conditions:
            needed = listing(list(map(printable, self.conditions)))
            raise ValueError(f"{name} has no column names. Give a frame or a dict with {needed}.")
        if len(table.names) == 1 < len(self.outcomes) == len(table) and np.ndim(data) == 1:
            table = typed_table([list(data)], name)
        if len(table.names) != len(self.outcomes) and wanted <= set(table.names):
            return table
        if len(table.names) != len(self.outcomes):
            raise ValueError(
                f"{name} has {len(table.names)} columns, and the reference {len(self.outcomes)}. "
                "Give one for each, or a frame with their names."
            )
        named = zip(self.outcomes, table, strict=True)
        return table.with_columns([replace(column, name=label) for label, column in named])

    def find(self, table: TypedTable, name: Hashable) -> Hashable | None:
        """A model file, and a table from a file, hold a name such as 2020 as text."""
        if name in table:
            return name
        return next((own for own in table.names if str(own) == str(name)), None)

    def _column(self, table: TypedTable, name: Hashable) -> Column:
        found = self.find(table, name)
        return table.column(name if found is None else found, "the reference")

    def cases(self, table: TypedTable, *, needs_outcomes: bool = True) -> Cases:
        """An outcome that the table lacks is a gap, unless it lacks them all."""
        x = np.full((len(table), len(self.outcomes)), np.nan)
        given = [k for k, name in enumerate(self.outcomes) if self.find(table, name) is not None]
        for k in (given or [0]) if needs_outcomes else ():
            x[:, k] = _numbers(self._column(table, self.outcomes[k]), self.ratings[k])
        along, none = np.zeros(len(table)), np.zeros(len(table), dtype=bool)
        if self.along is not None:
            along = self._covariate(self._column(table, self.along))
        columns = [self._column(table, name) for name in self.by]
        if (group := combined_codes(columns)) is None:
            return Cases(x, along, np.zeros(len(table), np.intp), [()], table.index, none)
        first = np.unique(group, return_index=True)[1][int((group < 0).any()) :]
        labels = [
            [levels[code] for code in codes[first]] for codes, levels in map(Column.codes, columns)
        ]
        return Cases(x, along, group, list(zip(*labels, strict=True)), table.index, none)

    def _covariate(self, column: Column) -> Floats:
        if not self.along_is_time or column.gaps.all():
            return _numbers(column, ())
        if (column := as_times(column)).kind != "time":
            words = f"'{printable(column.name)}' must hold dates, as it did in the reference."
            raise ValueError(column.doubt or words)
        return column.days()

    def shown_along(self, along: Floats) -> Any:
        """The covariate as the user has it."""
        return pd.to_datetime(along, unit="D").round("s") if self.along_is_time else along


def _numbers(column: Column, levels: tuple[Hashable, ...]) -> Floats:
    name = printable(column.name)
    if levels and column.kind != "number":
        codes, labels = column.codes()
        places = {label_key(level): k for k, level in enumerate(levels)}
        if strays := [label for label in labels if label_key(label) not in places]:
            known = listing(list(map(printable, levels)))
            raise ValueError(
                f"'{printable(strays[0])}' is no level of '{name}', which has {known}."
            )
        return floats([*(places[label_key(label)] for label in labels), np.nan])[codes]
    values = column.numbers("The table")
    if np.isinf(values).any():
        row = printable(column.cells.index[int(np.isinf(values).argmax())])
        raise ValueError(f"'{name}' is infinite in row {row}. Make it a number, or a gap.")
    return values


def layout_of(
    table: TypedTable, outcomes: tuple[Hashable, ...], by: tuple[Hashable, ...], along: Hashable
) -> Layout:
    is_time = False
    if along is not None:
        column = as_times(table.column(along, Option("along")))
        is_time = column.kind == "time" and not column.is_duration
        if not is_time and column.kind != "number" and not column.has_numeric_levels:
            words = (
                f"'{printable(along)}' holds neither numbers nor dates. If it names groups, use "
            )
            raise ValueError(column.doubt or Note("not a covariate", words, Option("by"), "."))
    ratings = (
        tuple(column.cells.cat.categories)
        if column.is_ordered and not column.has_numeric_levels
        else ()
        for column in table.select(outcomes)
    )
    return Layout(outcomes, by, along, is_time, tuple(ratings))
