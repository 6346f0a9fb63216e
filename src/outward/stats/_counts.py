"""Weights that count how often each row was seen."""

from typing import Any

import numpy as np

from outward._base.arrays import Integers
from outward._base.notes import Either, Note, Option
from outward.columns._matrix import Table
from outward.columns._table import TypedTable, is_name
from outward.columns._weights import checked_weights

_MOST_REPEATED_ROWS = 20_000_000


def repeats(weights: Any, table: TypedTable, outcomes: Table) -> Integers:
    """`weights` names a column of the table, or has one count for each row."""
    given = table.select([weights], Option("weights")) if is_name(weights) else weights
    counts = checked_weights(given, outcomes)
    if (is_broken := counts % 1 != 0).any():
        row = int(is_broken.argmax())
        words = (
            f" must count how often each row was seen, and that of {outcomes.row_name(row)} is "
            f"{counts[row]:g}. Survey weights would make the evidence look stronger than it is."
        )
        raise ValueError(Note("not counts", Either("weights", "--weights"), words))
    if counts.sum() > _MOST_REPEATED_ROWS:
        raise ValueError(
            f"The weights add up to {counts.sum():,.0f} rows, and the limit is "
            f"{_MOST_REPEATED_ROWS:,}. Use a random part of them."
        )
    return counts.astype(np.intp)
