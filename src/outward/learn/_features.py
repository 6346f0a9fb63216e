"""Covariates of any kind as numbers, for the models that the estimators fit themselves."""

import re
from dataclasses import dataclass
from typing import Any, Self, cast

import narwhals as nw
import numpy as np
import pandas as pd
from scipy import sparse

from outward._base.arrays import Floats, floats
from outward._base.validation import Data

_TIMES = ("date", "datetime", "timedelta")
_MOST_CATEGORIES = 30
_MOST_SPARSE_COLUMNS = 200


def _frame(X: Data) -> pd.DataFrame:
    """X as a table. What is no table, such as images or a wide sparse matrix, has no columns."""
    if isinstance(X, pd.DataFrame | pd.Series):
        return pd.DataFrame(X)
    if isinstance(frame := nw.from_native(X, eager_only=True, pass_through=True), nw.DataFrame):
        return pd.DataFrame(frame.to_dict(as_series=False))
    if sparse.issparse(X):
        matrix = sparse.csr_array(cast(Any, X))
        n, m = matrix.shape
        return pd.DataFrame(matrix.toarray() if m <= _MOST_SPARSE_COLUMNS else np.empty((n, 0)))
    cells = np.asarray(X, dtype=object if isinstance(X, list) else None)
    return pd.DataFrame(cells if cells.ndim == 2 else np.empty((len(cells), 0))).infer_objects()


def _numbers(column: "pd.Series[Any]") -> Floats:
    if column.dtype == object and (kind := pd.api.types.infer_dtype(column)) in _TIMES:
        is_span = kind == "timedelta"
        column = pd.to_timedelta(column) if is_span else pd.to_datetime(column, utc=True)
    if column.dtype.kind in "mM":
        zero = pd.Timestamp(0, tz=column.dt.tz) if column.dtype.kind == "M" else pd.Timedelta(0)
        column = (column - zero).dt.total_seconds()
    values = column.to_numpy(dtype=np.float64, na_value=np.nan)
    return np.where(np.isfinite(values), values, np.nan)


@dataclass(frozen=True)
class _Measured:
    middle: float
    spread: float
    has_gaps: bool

    def __call__(self, column: "pd.Series[Any]") -> list[Floats]:
        values = (_numbers(column) - self.middle) / self.spread
        filled = np.clip(np.nan_to_num(values), -1e30, 1e30)  # trees work in single precision
        return [filled, floats(np.isnan(values))] if self.has_gaps else [filled]


def _label(cell: Any) -> str:
    """A gap turns a column's integers into floats, and 1.0 must still be the category 1."""
    return re.sub(r"^(-?\d+)\.0$", r"\1", str(cell))


@dataclass(frozen=True)
class _Labelled:
    labels: tuple[str, ...]

    def __call__(self, column: "pd.Series[Any]") -> list[Floats]:
        texts = column.astype(object).map(_label).to_numpy()
        return [floats(texts == _label(label)) for label in self.labels]


def _coding(column: "pd.Series[Any]") -> _Measured | _Labelled:
    is_measured = column.dtype == object and pd.api.types.infer_dtype(column) in (
        "decimal",
        *_TIMES,
    )
    if not is_measured and column.infer_objects().dtype.kind not in "biufmM":
        counts = column.astype(object).map(_label).value_counts()
        return _Labelled(tuple(counts[counts > 1].index[:_MOST_CATEGORIES]))
    values = _numbers(column)
    known = values[~np.isnan(values)]
    if len(known) == 0:
        return _Labelled(())
    spread = float(np.ptp(known / 2))
    return _Measured(float(np.median(known)), spread or 1.0, len(known) < len(values))


@dataclass(frozen=True)
class Features:
    """A gap becomes the median and a flag. A category becomes a flag, if it is a common one."""

    codings: tuple[_Measured | _Labelled, ...]
    names: tuple[Any, ...]

    @classmethod
    def of(cls, X: Data) -> Self:
        frame = _frame(X)
        return cls(tuple(_coding(column) for _, column in frame.items()), tuple(frame.columns))

    def __call__(self, X: Data) -> Floats:
        frame = _frame(X)
        if frame.columns.is_unique and set(self.names) <= set(frame.columns):
            frame = frame[list(self.names)]
        if frame.shape[1] != len(self.codings):
            raise ValueError(f"X has {frame.shape[1]} columns, and had {len(self.codings)} in fit.")
        columns = [
            part
            for coding, (_, column) in zip(self.codings, frame.items(), strict=True)
            for part in coding(column)
        ]
        return np.column_stack(columns) if columns else np.empty((len(frame), 0))
