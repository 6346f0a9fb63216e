"""One typed column. Whatever library it came from, its cells are held in one of a few ways."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from outward._base.arrays import Booleans, Floats, Integers, are_whole, floats
from outward._base.notes import Note
from outward._base.words import printable
from outward.columns._dates import days
from outward.columns._doubles import as_doubles, plain_cells

Kind: TypeAlias = Literal["number", "time", "category", "text"]


@dataclass(frozen=True, eq=False)
class Column:
    """`cells` holds floats, exact integers or truths; time stamps or durations; a pandas category;
    or any objects. `written` holds the times as the user gave them, if that was in another form.

    `doubt` says why text that looks like dates was not read as such.
    """

    name: Hashable
    kind: Kind
    cells: "pd.Series[Any]"
    written: "pd.Series[Any] | None" = None
    doubt: Note | None = None

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def is_flag(self) -> bool:
        return self.kind == "number" and self.cells.dtype.kind == "b"

    @property
    def is_integer(self) -> bool:
        """By its type. A column of floats may hold whole numbers too."""
        return self.kind == "number" and self.cells.dtype.kind in "iuO"

    @property
    def is_duration(self) -> bool:
        return self.kind == "time" and self.cells.dtype.kind == "m"

    @property
    def is_from_text(self) -> bool:
        """Whether these are times that were read from words, and so may be meant as labels."""
        return self.written is not None and pd.api.types.infer_dtype(self.written) == "string"

    @property
    def is_ordered(self) -> bool:
        return self.kind == "category" and bool(self.cells.cat.ordered)

    @property
    def has_numeric_levels(self) -> bool:
        return self.kind == "category" and self.cells.cat.categories.dtype.kind in "biuf"

    @property
    def gaps(self) -> Booleans:
        return self.cells.isna().to_numpy()

    @property
    def labels(self) -> "pd.Series[Any]":
        """The cells, as results should name them."""
        return self.cells if self.written is None else self.written

    def take(self, rows: Integers) -> "Column":
        written = None if self.written is None else self.written.iloc[rows]
        return replace(self, cells=self.cells.iloc[rows], written=written)

    def numbers(self, table: str = "data") -> Floats:
        """With NaN for gaps; or an error that names the first cell that no double can hold."""
        return as_doubles(plain_cells(self.labels)[:, None], table, (self.name,))[:, 0]

    def finite_numbers(self) -> Floats:
        """As `numbers`, with an error for an infinite one too."""
        values = self.numbers("The table")
        if np.isinf(values).any():
            row = printable(self.cells.index[int(np.isinf(values).argmax())])
            name = printable(self.name)
            raise ValueError(f"'{name}' is infinite in row {row}. Make it a number, or a gap.")
        return values

    def rough_numbers(self) -> Floats:
        """Of a column of numbers, to judge it by. Long ids lose their last digits."""
        return floats(self.cells.to_numpy(dtype=float, na_value=np.nan))

    def times(self) -> pd.DatetimeIndex | pd.TimedeltaIndex:
        if self.is_duration:
            return pd.TimedeltaIndex(self.cells).rename(self.name)
        return pd.DatetimeIndex(self.cells).rename(self.name)

    def days(self) -> Floats:
        """Of a column of times: since 1970 began, for dates."""
        return days(self.times())

    def seconds(self) -> Floats:
        """Of a column of times: since 1970 began in Greenwich, for dates."""
        zero: Any = pd.Timedelta(0) if self.is_duration else pd.Timestamp(0, tz=self.cells.dt.tz)
        return floats((self.cells - zero).dt.total_seconds())

    def positions(self) -> "Column":
        """An ordered category as the numbers 0, 1, 2 and so on."""
        codes = self.cells.cat.codes
        return Column(self.name, "number", codes.where(codes >= 0).astype(float))

    def codes(self) -> tuple[Integers, list[Hashable]]:
        """Each row's level as a number, -1 at a gap; and the levels that occur, in their order."""
        try:
            codes, levels = pd.factorize(self.cells, sort=True)
        except TypeError:  # cells that cannot be hashed or compared
            codes, levels = pd.factorize(self.cells.map(str, na_action="ignore"), sort=True)
        codes = np.asarray(codes, np.intp)
        if self.written is not None:
            first = np.unique(codes, return_index=True)[1][int((codes < 0).any()) :]
            return codes, self.written.iloc[first].tolist()
        if self.cells.dtype.kind == "f" and are_whole(values := floats(levels)):
            return codes, [int(value) for value in values.tolist()]  # a gap made them floats
        return codes, levels.tolist()
