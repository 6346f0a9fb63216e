"""Picking labels, counts and measurements from a user's frame."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from outward._base.alignment import check_lined_up
from outward._base.arrays import Integers
from outward._base.validation import Data, Table, other_frame
from outward._base.weights import checked_weights
from outward._base.words import listing, printable
from outward.columns._kinds import reason_against

_MOST_REPEATED_ROWS = 20_000_000


def is_name(label: Any) -> bool:
    return np.isscalar(label) or isinstance(label, tuple)


def as_frame(data: Data) -> Any:
    import pandas as pd

    if isinstance(data, pd.DataFrame) or not hasattr(data, "columns"):
        return data
    return other_frame(data).to_pandas()


def named_column(frame: Any, name: Any, option: str) -> Any:
    if name not in (known := getattr(frame, "columns", ())):
        offer = (
            f"The columns are {listing(list(map(printable, known)))}."
            if len(known)
            else "Give one data frame, or one label for each row."
        )
        raise ValueError(f"{option}={name!r} names no column. {offer}")
    return frame[name]


def numbered(labels: Any, frame: Any, n: int, option: str) -> tuple[Integers, list[Hashable]]:
    """Each row's label as a number, -1 where it has none; and the labels, sorted."""
    import pandas as pd

    if is_name(labels):
        labels = named_column(frame, labels, option)
    elif isinstance(labels, pd.Series) and hasattr(frame, "iloc"):
        check_lined_up(
            Table(np.empty(0), index=frame.index, name="frame"),
            Table(np.empty(0), index=labels.index, name=option),
        )
    if not isinstance(labels, pd.Series | pd.Categorical):
        labels = labels if isinstance(labels, list) else np.asarray(labels)
    if np.ndim(labels) != 1 or len(labels) != n:
        raise ValueError(
            f"{option} must be a column's name, or one label for each of the {n} rows."
        )
    codes, names = pd.factorize(pd.Series(labels), sort=True)
    return codes, names.tolist()


def measurements(
    frame: Any, columns: Sequence[Hashable] | None, labels: Sequence[Any], notes: list[str]
) -> Any:
    if columns is not None:
        names = [columns] if isinstance(columns, str) else list(columns)
        for name in names:
            named_column(frame, name, "columns")
        return frame[names]
    if not hasattr(frame, "columns"):
        return frame
    others = frame.drop(
        columns=[label for label in labels if is_name(label) and label in list(frame.columns)]
    ).infer_objects()
    is_used = [not reason_against(name, column, ("text", "id")) for name, column in others.items()]
    if not any(is_used):
        raise ValueError("The frame has no column of measurements. Name some with columns=.")
    if skipped := [printable(name) for name, used in zip(others, is_used, strict=True) if not used]:
        notes.append(f"Left out, as text or as row numbers: {listing(skipped)}.")
    return others.loc[:, is_used]


def repeats(weights: Any, frame: Any, table: Table) -> Integers:
    """How often each row of the table was seen."""
    given = named_column(frame, weights, "weights") if is_name(weights) else weights
    counts = checked_weights(given, table)
    if (is_broken := counts % 1 != 0).any():
        row = int(is_broken.argmax())
        raise ValueError(
            f"weights must count how often each row was seen, and that of {table.row_name(row)} is "
            f"{counts[row]:g}. Survey weights would make the evidence look stronger than it is."
        )
    if counts.sum() > _MOST_REPEATED_ROWS:
        raise ValueError(
            f"The weights add up to {counts.sum():,.0f} rows, and the limit is "
            f"{_MOST_REPEATED_ROWS:,}. Use a random part of them."
        )
    return counts.astype(np.intp)
