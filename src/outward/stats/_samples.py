"""Checking the samples of a test, and stacking or pairing their complete rows."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from outward._base.arrays import Floats, Integers
from outward._base.validation import Data
from outward.columns._containers import has_column_names, is_pandas
from outward.columns._matrix import Table, as_sample, check_lined_up, kept_rows
from outward.columns._points import select_by_name


@dataclass(frozen=True)
class Rows(Table):
    """Rows taken from tables, one after another, that errors can trace back."""

    sources: tuple[tuple[Table, Integers], ...] = ()

    def locate(self, row: int) -> str:
        for table, rows in self.sources:
            if row < len(rows):
                return table.locate(int(rows[row]))
            row -= len(rows)
        raise IndexError(row)

    def with_values(self, values: Floats) -> "Rows":
        return Rows(values, self.columns, sources=self.sources)


def _rows(*sources: tuple[Table, Integers]) -> Rows:
    values = np.concatenate([table.values[rows] for table, rows in sources])
    return Rows(values, sources[0][0].columns, sources=sources)


def are_groupby_items(samples: Iterable[Data]) -> bool:
    return any(isinstance(own, tuple) and len(own) == 2 and is_pandas(own[1]) for own in samples)


def pooled(samples: Mapping[str, Data], nan_policy: str) -> tuple[Rows, list[int]]:
    """The complete rows of all samples, and how many each gave. Frames go by column name."""
    sources: list[tuple[Table, Integers]] = []
    for name, data in samples.items():
        named = next((table.columns for table, _ in sources if table.columns), None)
        if named and has_column_names(data):
            data = select_by_name(data, named, name)
        table, complete = as_sample(data, nan_policy, name)
        first = sources[0][0] if sources else table
        if table.values.shape[1] != first.values.shape[1]:
            raise ValueError(
                f"{first.name} has shape {first.values.shape} and {name} has shape "
                f"{table.values.shape}. Give every sample the same columns."
            )
        sources.append((table, kept_rows(table, complete)))
    return _rows(*sources), [len(rows) for _, rows in sources]


def paired(samples: Mapping[str, Data], nan_policy: str, least: int) -> tuple[Rows, Rows]:
    """The rows that are complete in both of two samples."""
    (a, in_a), (b, in_b) = (as_sample(data, nan_policy, name) for name, data in samples.items())
    if len(a.values) != len(b.values):
        raise ValueError(
            f"{a.name} has {len(a.values)} rows and {b.name} has {len(b.values)}. "
            "Give both one row for each observation."
        )
    check_lined_up(a, b)
    rows = np.intersect1d(kept_rows(a, in_a), kept_rows(b, in_b), assume_unique=True)
    if len(rows) < least:
        raise ValueError(f"This test needs {least} complete rows or more, and has {len(rows)}.")
    return _rows((a, rows)), _rows((b, rows))


def check_no_overflow(sample: Rows, what: str) -> Rows:
    if not (finite := np.isfinite(sample.values).all(axis=1)).all():
        place = sample.locate(int(finite.argmin()))
        raise ValueError(f"{what} is too large for a double at {place}. Rescale the data.")
    return sample
