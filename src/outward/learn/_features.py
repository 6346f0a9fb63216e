"""Covariates of any kind as numbers, for the models that the estimators fit themselves."""

import re
from dataclasses import dataclass
from typing import Any, Self, cast

import numpy as np
import pandas as pd
from scipy import sparse

from outward._base.arrays import Floats, floats
from outward._base.validation import Data
from outward.columns._column import Column
from outward.columns._containers import has_column_names, is_pandas
from outward.columns._table import TypedTable, typed_table
from outward.columns._typing import typed_column

_MOST_CATEGORIES = 30
_MOST_SPARSE_COLUMNS = 200
_TREE_STEP = 2.0**-30
_GAP = "nan"
_OLD_GAPS = ("None", "<NA>", "NaT")  # earlier releases spelled a gap as its library does


def tree_targets(values: Floats) -> Floats:
    """Standardized values without their last digits, which follow the units that they came in.

    A tree often has several splits that are equally good, and those digits would choose among them.
    """
    return floats(np.round(values / _TREE_STEP) * _TREE_STEP)


def covariate_table(X: Data) -> TypedTable:
    """What is no table, such as images or a wide sparse matrix, has no columns."""
    if is_pandas(X) or has_column_names(X):
        return typed_table(X, "X")
    if sparse.issparse(X):
        matrix = sparse.csr_array(cast(Any, X))
        n, m = matrix.shape
        cells = matrix.toarray() if m <= _MOST_SPARSE_COLUMNS else np.empty((n, 0))
    else:
        cells = np.asarray(X, dtype=object if isinstance(X, list) else None)
    return typed_table(pd.DataFrame(cells if cells.ndim == 2 else np.empty((len(cells), 0))))


def _numbers(column: Column) -> Floats:
    if column.doubt:
        raise ValueError(column.doubt)
    values = column.seconds() if column.kind == "time" else column.rough_numbers()
    return np.where(np.isfinite(values), values, np.nan)


def _clearest_date(column: Column) -> str | None:
    """The text with the latest day of a month, which shows whether days or months come first."""
    if not column.is_from_text or column.is_duration:
        return None
    return str(column.labels.iloc[np.nanargmax(column.cells.dt.day)])


@dataclass(frozen=True)
class _Measured:
    middle: float
    spread: float
    has_gaps: bool
    example: str | None = None  # of dates in text, so that any batch is read as those were

    def __call__(self, column: Column) -> list[Floats]:
        if self.example is not None and (column.kind == "text" or column.is_from_text):
            cells = pd.Series([self.example, *column.labels], dtype=object)
            column = typed_column(column.name, cells).take(np.arange(1, len(cells)))
        values = (_numbers(column) - self.middle) / self.spread
        filled = np.clip(np.nan_to_num(values), -1e30, 1e30)  # trees work in single precision
        return [filled, floats(np.isnan(values))] if self.has_gaps else [filled]


def label_of(cell: Any) -> str:
    """A gap turns a column's integers into floats, and 1.0 must still be the category 1."""
    return re.sub(r"^(-?\d+)\.0$", r"\1", str(cell))


def _texts(column: Column) -> "pd.Series[Any]":
    return column.labels.astype(object).map(label_of).mask(column.labels.isna().to_numpy(), _GAP)


@dataclass(frozen=True)
class _Labelled:
    labels: tuple[str, ...]

    def __call__(self, column: Column) -> list[Floats]:
        texts = _texts(column).to_numpy()
        if _GAP not in self.labels:
            spelling = next((label for label in self.labels if label in _OLD_GAPS), _GAP)
            texts = np.where(column.gaps, spelling, texts)
        return [floats(texts == label_of(label)) for label in self.labels]


def coding_of(column: Column) -> _Measured | _Labelled:
    if column.kind in ("category", "text"):
        counts = _texts(column).value_counts()
        return _Labelled(tuple(counts[counts > 1].index[:_MOST_CATEGORIES]))
    values = _numbers(column)
    known = values[~np.isnan(values)]
    if len(known) == 0:
        return _Labelled(())
    middle, spread = float(np.median(known)), float(np.ptp(known / 2))
    return _Measured(middle, spread or 1.0, len(known) < len(values), _clearest_date(column))


@dataclass(frozen=True)
class Features:
    """A gap becomes the median and a flag. A category becomes a flag, if it is a common one."""

    codings: tuple[_Measured | _Labelled, ...]
    names: tuple[Any, ...]

    @classmethod
    def of(cls, X: Data) -> Self:
        table = covariate_table(X)
        return cls(tuple(map(coding_of, table)), table.names)

    def __call__(self, X: Data) -> Floats:
        table = covariate_table(X)
        names = set(table.names)
        if table.names != self.names and len(names) == len(table.names) and names >= {*self.names}:
            table = table.select(self.names)
        if (count := len(table.names)) != len(self.codings):
            raise ValueError(f"X has {count} columns, and had {len(self.codings)} in fit.")
        pairs = zip(self.codings, table, strict=True)
        parts = [part for coding, column in pairs for part in coding(column)]
        return np.column_stack(parts) if parts else np.empty((len(table), 0))
