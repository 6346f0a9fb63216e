"""Turning whatever the user has into an (n, d) array of doubles, or saying why not."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from outward._base.arrays import Booleans, Floats, Integers
from outward._base.notes import Either, Note
from outward._base.validation import Columns, Data, check_choice
from outward.columns._containers import is_labelled, is_pandas, plain_frame
from outward.columns._doubles import as_doubles, check_shape, column_name, plain_array, plain_cells
from outward.columns._row_labels import check_same_rows


@dataclass(frozen=True)
class Table:
    """Numbers, with the labels that came with them."""

    values: Floats
    columns: Columns = None
    index: Any = None
    name: str = "x"

    def row_name(self, row: int) -> str:
        if self.index is None or (label := str(self.index[row])) == str(row):
            return f"row {row}"
        return f"row {row} ({self.index.name or 'index'} {label})"

    def locate(self, row: int) -> str:
        return f"{self.row_name(row)} of {self.name}"

    def column_name(self, column: int) -> str:
        return column_name(self.columns, column)


def as_table(data: Data, name: str = "x", *, allow_nan: bool = False, remedy: str = "") -> Table:
    """Copy `data` into a C-ordered (n, d) array of finite doubles, keeping its labels."""
    if isinstance(data, Table):
        return data
    shape = getattr(data, "shape", None)
    if isinstance(shape, tuple):
        check_shape(shape, name)
    if (plain := plain_frame(data)) is not None:
        table = Table(*plain, data.index if is_pandas(data) else None, name)
    elif type(data).__name__ == "TypedTable" or is_labelled(data):
        table = _from_frame(data, name)
    else:
        table = Table(as_doubles(plain_array(data, name), name, None), name=name)
    if not np.isfinite(table.values).all():
        _reject_non_finite(table, name, allow_nan, remedy)
    return table


def as_sample(data: Data, nan_policy: str, name: str = "x") -> tuple[Table, Booleans | None]:
    """Like `as_table`, with a mask of the complete rows if some are not."""
    check_choice("nan_policy", nan_policy, ("raise", "omit"))
    remedy = " Fill it in, or pass nan_policy='omit' to leave such rows out."
    table = as_table(data, name, allow_nan=nan_policy == "omit", remedy=remedy)
    if nan_policy == "raise" or (complete := ~np.isnan(table.values).any(axis=1)).all():
        return table, None
    if not complete.any():
        raise ValueError(f"Every row of {name} has a missing value. Drop the emptiest column.")
    return table, np.asarray(complete)


def kept_rows(table: Table, complete: Booleans | None) -> Integers:
    """Where the complete rows of `as_sample`'s result stand."""
    return np.arange(len(table.values)) if complete is None else np.flatnonzero(complete)


def _reject_non_finite(table: Table, name: str, allow_nan: bool, remedy: str) -> None:
    bad = np.isinf(table.values) if allow_nan else ~np.isfinite(table.values)
    if not bad.any():
        return
    row, column = divmod(int(bad.argmax()), bad.shape[1])
    place = f"{table.row_name(row)}, {table.column_name(column)}"
    if np.isnan(table.values[row, column]):
        advice = remedy or " Fill it in, or drop the row."
        raise ValueError(f"{name} has a missing value (NaN) at {place}.{advice}")
    raise ValueError(f"{name} has an infinite value at {place}. Make it finite, or drop the row.")


def _from_frame(data: Data, name: str) -> Table:
    from outward.columns._table import typed_table

    typed = typed_table(data, name)
    check_shape((len(typed), len(typed.names)), name)
    names = typed.names if typed.has_names else None
    values = np.empty((len(typed), len(typed.names)))
    for k, column in enumerate(typed):
        values[:, k] = as_doubles(plain_cells(column.labels)[:, None], name, names, k)[:, 0]
    return Table(values, names, typed.index if typed.has_index else None, name)


def check_lined_up(a: Table, b: Table) -> None:
    check_same_rows(a.name, a.index, b.name, b.index)


def check_no_categories(covariates: Data) -> None:
    """One slope through the codes of three levels or more would be a wrong answer."""
    if not is_labelled(covariates):
        return
    import pandas as pd

    from outward.columns._table import typed_table

    for column in typed_table(covariates, "X"):
        if column.kind == "number" or (column.kind == "time" and not column.is_from_text):
            continue
        # scikit-learn reads text such as "1.5" as a number.
        known = column.labels.dropna().astype(object)
        has_words = pd.to_numeric(known, errors="coerce").hasnans
        if has_words or (column.kind == "category" and known.nunique() > 2):
            raise ValueError(
                Note(
                    "categories",
                    f"The covariate {column.name!r} holds categories, which have no slope. ",
                    Either(
                        "Give pandas.get_dummies(X, drop_first=True), or test it with stats.anova.",
                        "Test it with outward anova.",
                    ),
                    columns=[column.name],
                )
            )
