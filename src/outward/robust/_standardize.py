"""Robust changes of units, so that no column decides the ranks by its scale alone."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from outward._base.arrays import Floats, Frozen, floats
from outward._base.notes import Note, Option
from outward._base.validation import check_choice
from outward.columns._matrix import Table
from outward.robust._scales import robust_scales
from outward.robust._student import dependent_column, inverse_root, student_scatter

Standardize: TypeAlias = Literal["scale", "whiten"] | None

_FARTHEST = 900  # as a power of two


@dataclass(frozen=True, eq=False)
class Standardizer(Frozen):
    """The map ``x -> ((x - location) / scale) @ mixing``."""

    location: Floats
    scale: Floats
    mixing: Floats | None = None

    @property
    def method(self) -> Standardize:
        return "scale" if self.mixing is None else "whiten"

    @property
    def log_jacobian(self) -> float:
        """The logarithm of the factor by which `apply` enlarges volumes."""
        mixed = 0.0 if self.mixing is None else np.linalg.slogdet(self.mixing)[1]
        return float(mixed - np.log(self.scale).sum())

    def apply(self, x: Floats) -> Floats:
        """Rows that would overflow are pulled in along their rays, and stay far beyond the rest."""
        with np.errstate(over="ignore"):
            z = (x - self.location) / self.scale
        if max(z.max(), -z.min()) > 2.0**_FARTHEST:
            far = np.abs(z).max(axis=1) > 2.0**_FARTHEST
            (top, up), (bottom, down) = (
                np.frexp(x[far] / 2 - self.location / 2),
                np.frexp(self.scale),
            )
            powers = np.where(top == 0, -9999, up - down)
            z[far] = np.ldexp(top / bottom, powers - powers.max(axis=1, keepdims=True) + _FARTHEST)
        return _mix(z, self.mixing)

    def undo(self, z: Floats) -> Floats:
        unmixing = None if self.mixing is None else floats(np.linalg.inv(self.mixing))
        return _mix(z, unmixing) * self.scale + self.location


def _mix(points: Floats, matrix: Floats | None) -> Floats:
    if matrix is None:
        return points
    # Column by column: BLAS may round a row differently in different batches.
    mixed = np.zeros_like(points)
    for column, weights in zip(points.T, matrix, strict=True):
        mixed += column[:, None] * weights
    return mixed


def _whitening(z: Floats, table: Table, columns: list[int]) -> Floats:
    z = z[np.lexsort(z.T)]  # the sums then round alike in any row order
    z = z / np.maximum(1.0, np.abs(z).max(axis=1, keepdims=True) / 1e100)
    # The Cauchy fit is the most robust, but exists only if no flat holds too many of the rows.
    for degrees in 8.0 ** np.arange(9):
        if (scatter := student_scatter(z, degrees)) is not None:
            spread = np.sqrt(np.diag(scatter))
            return inverse_root(scatter / spread / spread[:, None]) / spread[:, None]
    culprit = dependent_column(np.atleast_2d(np.cov(z.T)))
    name = table.column_name(columns[-1 if culprit is None else culprit])
    words = f"Cannot whiten: {name} is a linear combination of other columns. Drop it, or use "
    raise ValueError(Note("dependent column", words, Option("standardize", "scale"), "."))


def check_standardize(method: Standardize) -> None:
    check_choice("standardize", method, (None, "scale", "whiten"))


def fit_standardizer(x: Floats, method: Standardize, table: Table) -> Standardizer | None:
    """The change of units for complete rows `x`. `table` supplies names for errors."""
    check_standardize(method)
    if method is None:
        return None
    scales = robust_scales(x)
    scaling = Standardizer(np.median(x, axis=0), np.where(scales > 0, scales, 1.0))
    varying = np.flatnonzero(scales)
    if method == "scale" or len(varying) < 2:
        return scaling
    mixing = np.eye(x.shape[1])
    whitening = _whitening(scaling.apply(x)[:, varying], table, varying.tolist())
    mixing[np.ix_(varying, varying)] = whitening
    return Standardizer(scaling.location, scaling.scale, mixing)
