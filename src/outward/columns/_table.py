"""The typed table that stands under every call which takes a whole table."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from typing import Any

import numpy as np
import pandas as pd

from outward._base.arrays import Integers
from outward._base.notes import Note, Option, Part
from outward._base.validation import Data
from outward._base.words import listing, printable
from outward.columns._column import Column
from outward.columns._containers import (
    as_pandas,
    as_series,
    has_column_names,
    has_numpy_numbers,
    is_pandas,
    other_frame,
)
from outward.columns._doubles import plain_array
from outward.columns._row_labels import check_same_rows
from outward.columns._typing import typed_column


def is_name(given: Any) -> bool:
    """As opposed to one value for each row."""
    return np.isscalar(given) or isinstance(given, tuple)


def no_such_column(name: Hashable, known: Iterable[Hashable], asker: Part = "") -> ValueError:
    """`asker` is what named the column: an option, or words such as "the formula"."""
    names = list(map(printable, known))
    by_key = {own.casefold(): own for own in names}
    close = get_close_matches(str(name).casefold(), by_key, 1)
    return ValueError(
        Note(
            "no such column",
            f"There is no column {printable(repr(name))}",
            *((", which ", asker, " names") if asker else ()),
            f". Did you mean '{by_key[close[0]]}'?" if close else ".",
            f" The columns are {listing(names)}.",
            columns=[name],
        )
    )


@dataclass(frozen=True, eq=False)
class TypedTable:
    """A column is typed when it is first asked for, so those that nobody uses cost nothing.

    `has_names` is false for an array, whose columns go by their positions, and `has_index` for
    data whose rows have no labels. `notes` are those of the file's reader.
    """

    names: tuple[Hashable, ...]
    index: "pd.Index[Any]"
    _columns: "list[Column | pd.Series[Any]]" = field(repr=False)
    has_names: bool = True
    has_index: bool = True
    notes: tuple[str, ...] = ()

    @classmethod
    def of_columns(cls, columns: Sequence[Column], index: "pd.Index[Any]") -> "TypedTable":
        return cls(tuple(column.name for column in columns), index, list(columns))

    def __len__(self) -> int:
        return len(self.index)

    def __contains__(self, name: Hashable) -> bool:
        return name in self.names

    def __iter__(self) -> Iterator[Column]:
        return map(self._at, range(len(self.names)))

    def _at(self, position: int) -> Column:
        if not isinstance(column := self._columns[position], Column):
            column = self._columns[position] = typed_column(self.names[position], column)
        return column

    def column(self, name: Hashable, asker: Part = "") -> Column:
        if name not in self.names:
            raise no_such_column(name, self.names, asker)
        if self.names.count(name) > 1:
            raise ValueError(f"Several columns are named {name!r}. Rename them.")
        return self._at(self.names.index(name))

    def listed(self, given: Any, option: str) -> tuple[Hashable, ...]:
        """The names in an option that takes None, one name, or several. All are checked."""
        if given is None:
            return ()
        is_one = isinstance(given, str) or not isinstance(given, Iterable)
        names = (given,) if is_one or (isinstance(given, tuple) and given in self) else tuple(given)
        for name in names:
            self.column(name, Option(option))
        return names

    def column_or_values(self, given: Any, option: str) -> Column:
        """For an option that takes a column's name, or one value for each row."""
        if not is_name(given):
            if isinstance(given, pd.Series) and (self.has_names or self.has_index):
                check_same_rows("frame", self.index, option, given.index)
            return column_of_values(given, len(self), option)
        if not self.has_names and given not in self:
            raise ValueError(
                f"{option}={given!r} names no column. Give one data frame, or one label for each "
                "row."
            )
        return self.column(given, Option(option))

    def index_column(self) -> Column:
        return typed_column(self.index.name, self.index.to_flat_index().to_series())

    def select(self, names: Iterable[Hashable], asker: Part = "") -> "TypedTable":
        return self.with_columns([self.column(name, asker) for name in names])

    def without(self, names: Iterable[Hashable]) -> "TypedTable":
        dropped = set(names)
        kept = [k for k, name in enumerate(self.names) if name not in dropped]
        names = tuple(self.names[k] for k in kept)
        return replace(self, names=names, _columns=[self._columns[k] for k in kept])

    def with_columns(self, columns: Sequence[Column]) -> "TypedTable":
        """These in place of its own."""
        return replace(self, names=tuple(c.name for c in columns), _columns=list(columns))

    def take(self, rows: Integers) -> "TypedTable":
        return replace(self, index=self.index[rows], _columns=[c.take(rows) for c in self])

    def to_pandas(self) -> pd.DataFrame:
        cells = {k: column.cells.array for k, column in enumerate(self)}
        frame = pd.DataFrame(cells, self.index, copy=False)
        return frame.set_axis(pd.Index(self.names, tupleize_cols=False), axis=1)


def column_of_values(values: Data, n: int, option: str) -> Column:
    """One value for each of n rows, from a list, an array or a series of any library."""
    is_flat = isinstance(values, list) or len(getattr(values, "shape", (n,))) == 1
    if not is_flat or not hasattr(values, "__len__") or len(values) != n:
        raise ValueError(
            f"{option} must be a column's name, or one label for each of the {n} rows."
        )
    cells = as_series(values)
    return typed_column(option if cells.name is None else cells.name, cells)


def typed_table(data: Data, name: str = "data") -> TypedTable:
    """Of a frame or a series of pandas, polars or Arrow; a dict of columns; or an array."""
    if isinstance(data, TypedTable):
        return data
    if has_column_names(data):
        frame, has_names = as_pandas(data, name), True
    elif isinstance(data, pd.Series) or other_frame(data) is not None:
        frame, has_names = as_pandas(data, name), getattr(data, "name", None) not in (None, "")
    else:
        frame, has_names = pd.DataFrame(plain_array(data, name)), False
    columns: list[Column | pd.Series[Any]] = [cells for _, cells in frame.items()]
    notes = frame.attrs.get("notes", ())
    notes = tuple(n for n in notes if isinstance(n, str)) if isinstance(notes, list) else ()
    has_index = is_pandas(data) or not isinstance(frame.index, pd.RangeIndex)
    return TypedTable(tuple(frame.columns), frame.index, columns, has_names, has_index, notes)


def with_plain_numbers(data: Data, name: str) -> Data:
    """A table as a pandas frame whose numbers are NumPy's, for other libraries to read."""
    if not has_column_names(data) or has_numpy_numbers(data):
        return data
    table = typed_table(data, name)
    plain = [
        replace(column, cells=pd.Series(column.rough_numbers(), table.index))
        if column.kind == "number"
        else replace(column, cells=column.labels)
        for column in table
    ]
    return table.with_columns(plain).to_pandas()


def combined_codes(columns: Sequence[Column]) -> Integers | None:
    """Numbers each row's combination of levels, in their order. A row with a gap gets -1."""
    if not columns:
        return None
    codes = np.zeros(len(columns[0]), np.intp)
    for column in columns:
        own, levels = column.codes()
        known = (codes >= 0) & (own >= 0)
        codes[known] = np.unique(codes[known] * len(levels) + own[known], return_inverse=True)[1]
        codes[~known] = -1
    return codes
