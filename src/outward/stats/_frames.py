"""Picking labels, counts and measurements from a user's frame."""

from collections.abc import Hashable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from outward._base.arrays import Integers, are_whole
from outward._base.validation import Data
from outward._base.words import listing, printable
from outward.columns._containers import other_frame
from outward.columns._matrix import Table, check_lined_up
from outward.columns._weights import checked_weights
from outward.columns.roles._outcomes import judge_outcomes

_MOST_SEARCHED = 100
_MOST_REPEATED_ROWS = 20_000_000


def is_name(label: Any) -> bool:
    return np.isscalar(label) or isinstance(label, tuple)


def as_frame(data: Data) -> Any:
    other = other_frame(data)
    return other.to_pandas() if hasattr(other, "columns") else data


def named_column(frame: Any, name: Any, option: str) -> Any:
    check_column(frame, name, option)
    return frame[name]


def check_column(frame: Any, name: Any, option: str) -> None:
    if name not in (known := getattr(frame, "columns", ())):
        offer = (
            f"The columns are {listing(list(map(printable, known)))}."
            if len(known)
            else "Give one data frame, or one label for each row."
        )
        raise ValueError(f"{option}={name!r} names no column. {offer}")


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


def cells_of(frame: Any, names: Sequence[Hashable]) -> Integers | None:
    """Numbers each row's combination of these columns' values. A row with a gap gets -1."""
    if not names:
        return None
    cells = frame.groupby([frame[name] for name in names], observed=True, sort=False).ngroup()
    return np.asarray(cells.fillna(-1), np.intp)


def with_ordered_as_numbers(chosen: Any, notes: list[str]) -> Any:
    """Ratings such as "agree" count by their order."""
    for name, kind in chosen.dtypes.items():
        if getattr(kind, "ordered", False) and kind.categories.dtype.kind not in "iuf":
            chosen = chosen.copy()
            chosen[name] = chosen[name].cat.codes.where(chosen[name].notna())
            notes.append(f"The levels of '{printable(name)}' count as 0, 1, 2 and so on.")
    return chosen


def measurements(
    frame: Any,
    columns: Sequence[Hashable] | None,
    labels: Sequence[Any],
    notes: list[str],
    groups: Integers | None = None,
    *,
    needs_complete_rows: bool = False,
) -> Any:
    """The named columns; or else those, besides the `labels`, that look like outcomes."""
    if columns is not None:
        names = [columns] if isinstance(columns, str) else list(columns)
        for name in names:
            check_column(frame, name, "columns")
        return with_ordered_as_numbers(frame[names], notes)
    if not hasattr(frame, "columns"):
        return frame
    named = [label for label in labels if is_name(label) and label in frame.columns]
    others = frame.drop(columns=named).infer_objects()
    is_numeric = np.array([kind.kind in "biuf" for kind in others.dtypes], dtype=bool)
    if not is_numeric.any():
        raise ValueError("The frame has no column of measurements. Name some with columns=.")
    if texts := list(map(printable, others.columns[~is_numeric])):
        has_order = any(getattr(kind, "ordered", False) for kind in others.dtypes)
        remedy = " Ordered ones can be named in columns=." if has_order else ""
        notes.append(f"Left out, as text: {listing(texts)}.{remedy}")
    others = others.loc[:, is_numeric]
    values = list(others.to_numpy(float, na_value=np.nan).T)
    choice = judge_outcomes(others.columns, values, groups, needs_complete_rows=needs_complete_rows)
    notes += choice.notes
    return others.iloc[:, choice.used]


def other_labels(frame: Any, used: Sequence[Any], rows: Integers) -> dict[Hashable, Integers]:
    """The columns not in use, and a named index, that could name subjects in these rows."""
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        return {}
    taken, found = {name for name in used if is_name(name)}, {}
    others = [k for k, name in enumerate(frame.columns) if name not in taken][:_MOST_SEARCHED]
    levels = (frame.index.get_level_values(k) for k, n in enumerate(frame.index.names) if n)
    columns: list[Any] = [*(frame.iloc[:, k] for k in others), *levels]
    for column in columns:
        if column.dtype.kind == "f" and not are_whole(column.to_numpy(float, na_value=np.nan)):
            continue
        with suppress(TypeError):  # cells that are lists
            codes = pd.factorize(np.asarray(column)[rows])[0]
            if (codes >= 0).all():
                found[column.name] = codes
    return found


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
