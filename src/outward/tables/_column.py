"""One column's cells as the file had them. Arrow holds them, and does the bulk work."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from outward._base.arrays import Floats, Integers, floats
from outward._base.caching import cached_property
from outward.columns import _arrow

_SAMPLE = 500
_COMMON_GAPS = ("", "NA")


def _cast(cells: Any) -> Floats | None:
    try:
        return floats(pc.cast(cells, pa.float64(), safe=False).to_numpy(zero_copy_only=False))
    except pa.ArrowException:
        return None


@dataclass
class Column:
    cells: Any  # an Arrow array; or a list, for a workbook, whose columns can mix types
    role: str | None = None  # why it is no measurement, if the file's layout says so
    labels: Mapping[Any, str] = field(default_factory=dict)  # that the file gives to values
    levels: Sequence[Any] = ()  # the values or their labels, if the file gives them an order
    unanswered: Mapping[float, str] = field(default_factory=dict)  # codes labelled as no answer

    @property
    def is_text(self) -> bool:
        return not isinstance(self.cells, list) and _arrow.holds_text(self.cells)

    @property
    def is_ordered(self) -> bool:
        """Grades have a sequence too, but do not count as numbers."""
        return bool(self.levels) and self.role != "codes"

    def __len__(self) -> int:
        return len(self.cells)

    def take(self, rows: Sequence[int] | Integers) -> "Column":
        if isinstance(self.cells, list):
            return replace(self, cells=[self.cells[row] for row in rows])
        first, last = (int(np.min(rows)), int(np.max(rows))) if len(rows) else (0, 0)
        near = self.cells[first : last + 1]  # Arrow joins all the chunks that it is given
        return replace(self, cells=near.take(np.asarray(rows, dtype=np.int64) - first))

    def as_list(self) -> list[Any]:
        return self.cells if isinstance(self.cells, list) else _arrow.python_cells(self.cells)

    def cell(self, row: int) -> Any:
        return self.take([row]).as_list()[0]

    @cached_property
    def sample(self) -> list[Any]:
        """Some distinct cells, from all over the column and from among its rarer values."""
        some = self.take(np.arange(0, len(self), 1 + len(self) // _SAMPLE)).as_list()
        if len(set(some)) < len(some) // 10:
            some = self.distinct[1][:: 1 + len(self.distinct[1]) // _SAMPLE]
        return list(dict.fromkeys(some))

    @cached_property
    def distinct(self) -> tuple[Integers, list[Any]]:
        """Each row's place in the list of distinct cells, so that each is examined once."""
        if self.is_text:
            values = pc.unique(self.cells)
            return pc.index_in(self.cells, values).to_numpy().astype(np.intp), values.to_pylist()
        cells = self.as_list()
        codes, values = pd.factorize(np.fromiter(cells, dtype=object, count=len(cells)))
        return codes, [*values, None]  # the code of a null is -1

    def texts_matching(self, pattern: str) -> Iterator[str]:
        """The text cells in which this regular expression is found. Some may repeat."""
        cells = self.cells
        if not self.is_text:
            mixed = self.cells if isinstance(self.cells, list) else []
            cells = pa.array([cell for cell in mixed if isinstance(cell, str)], pa.string())
        for power in range(9, max(10, len(cells).bit_length() + 1)):  # most callers want only a few
            some = cells[0 if power == 9 else 2 ** (power - 1) : 2**power]
            found = pc.unique(some.filter(pc.match_substring_regex(some, pattern)))
            yield from (cell.as_py() for cell in found)

    @cached_property
    def plain_numbers(self) -> Floats | None:
        """The values, if every cell is a gap or a number as a program would write it."""
        if isinstance(self.cells, list):
            is_plain = {*map(type, self.cells)} <= {int, float, type(None)}
            return floats(self.cells) if is_plain else None
        if not (self.is_text or _arrow.holds_plain_numbers(self.cells)):
            return None
        if (values := _cast(self.cells)) is not None or not self.is_text:
            return values
        return _cast(pc.if_else(pc.is_in(self.cells, pa.array(_COMMON_GAPS)), None, self.cells))
