"""How far one group lies from another: Hodges and Lehmann's estimate, for several columns.

It is the point about which the directions of the differences between rows balance, once the columns
are whitened. A difference that is short counts for less, so that rounded data do not stick.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from outward._base.arrays import ConfidenceInterval, Floats, Frozen, Integers, floats
from outward._base.notebook import as_html
from outward._base.validation import Columns, check_level
from outward._base.words import printable
from outward.robust._scales import robust_scales
from outward.robust._whitening import fit_whitening, in_robust_units
from outward.stats.groups import _row_pairs
from outward.stats.groups._hodges_lehmann import median_difference, median_midpoint
from outward.stats.groups._membership import Membership, less_medians

if TYPE_CHECKING:
    import pandas as pd

_SHORT = 0.6  # in standard deviations
_STEPS = 500
_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False, repr=False)
class Shift(Frozen):
    """One group's center less another's, in the data's units, from `Comparison.shift`.

    Attributes
    ----------
    estimate, standard_errors : ndarray, shape (d,)
        The errors are NaN if a group has only one row.
    df : ndarray, shape (d,)
        Welch's degrees of freedom. The groups need not have the same spread.
    first, second
        The names of the groups. The shift is the second less the first.
    columns : tuple or None
    """

    estimate: Floats
    standard_errors: Floats
    df: Floats
    first: object
    second: object
    columns: Columns
    _correlation: Floats  # or, with more columns than rows, a (n, d) root of it

    @property
    def covariance(self) -> Floats:
        """The covariance of the estimate, shape (d, d)."""
        root = self._correlation
        correlation = root if len(root) == root.shape[1] else root.T @ root
        return correlation * np.outer(self.standard_errors, self.standard_errors)

    def confidence_interval(self, confidence_level: float = 0.95) -> ConfidenceInterval:
        """`low` and `high`, each of shape (d,). The level holds for each column alone, roughly."""
        from scipy.special import stdtrit

        level = check_level(confidence_level, "confidence_level")
        reach = stdtrit(self.df, (1 + level) / 2) * self.standard_errors
        return ConfidenceInterval(self.estimate - reach, self.estimate + reach)

    def _clearest_columns(self) -> list[int]:
        """The columns' positions, from the one whose shift is the most standard errors."""
        with np.errstate(divide="ignore", invalid="ignore"):
            clarity = np.nan_to_num(np.abs(self.estimate) / self.standard_errors)
        return [int(k) for k in np.argsort(-clarity, kind="stable")]

    def to_frame(self, confidence_level: float = 0.95) -> "pd.DataFrame":
        """A row for each column, with `estimate`, `standard_error`, `low` and `high`."""
        import pandas as pd

        parts = {"estimate": self.estimate, "standard_error": self.standard_errors}
        parts |= self.confidence_interval(confidence_level)._asdict()
        return pd.DataFrame(parts, index=None if self.columns is None else list(self.columns))

    def _repr_html_(self) -> str:
        return as_html(repr(self).split("\n")[0], self.to_frame())

    def __repr__(self) -> str:
        table = self.to_frame().rename(index=printable).to_string(float_format="{:.4g}".format)
        return f"Shift of {self.second!r} from {self.first!r}, with 95% intervals\n{table}"


@dataclass(frozen=True)
class _Balance:
    """The point at which the pairs balance, and each row's influence on it."""

    point: Floats  # (d,)
    influence: Floats  # (n, d)


def _balance(values: Floats, pairs: _row_pairs.RowPairs, whitening: Floats) -> _Balance:
    """`values` holds one point for each pair, and `whitening` measures their distances."""
    white = values @ whitening
    at = np.median(white[:: 1 + len(white) // 10_000], axis=0)
    for _ in range(_STEPS):  # Weiszfeld's steps, each of which lowers the sum of the distances
        offsets = white - at
        nearness = 1 / np.sqrt(np.einsum("ij,ij->i", offsets, offsets) + _SHORT**2)
        weights = pairs.weights * nearness
        step = weights @ offsets / weights.sum()
        at += step
        if np.abs(step).max(initial=0) < _TOLERANCE:
            break
    else:
        raise ValueError("The shift did not settle: the groups may have no clear center.")
    point = weights @ values / weights.sum()
    pulls = (values - point) * weights[:, None]
    bends, total = pulls.T @ (offsets * nearness[:, None] ** 2), weights.sum()
    of_rows = np.column_stack([pairs.row_sums(column) for column in pulls.T])
    of_rows *= np.sqrt(pairs.variance_factors())[:, None]
    # The slope is ``total I - bends whitening'``, which Woodbury's identity inverts in few axes.
    inner = total * np.eye(whitening.shape[1]) - bends.T @ whitening
    influence = of_rows + np.linalg.solve(inner.T, (of_rows @ whitening).T).T @ bends.T
    return _Balance(floats(point), floats(influence / total))


def _in_own_units(residuals: Floats) -> tuple[Floats, Floats, Floats]:
    """The residuals over their columns' scales, those scales, and the matrix that whitens them."""
    scales = robust_scales(residuals)
    scales[scales == 0] = 1.0
    with np.errstate(over="ignore"):
        z = np.clip(residuals / scales, -1e100, 1e100)
    return z, scales, fit_whitening(in_robust_units(z), caution=2).matrix


def _welch(influence: Floats, group: Integers, most: int) -> Floats:
    shares = np.array([np.square(influence[group == g]).sum(axis=0) for g in np.unique(group)])
    shares = np.nan_to_num(shares) + 1e-300
    shares /= shares.sum(axis=0)
    freedom = np.maximum(np.bincount(group) - 1, 1)
    return floats(np.clip(1 / ((1 / freedom) @ np.square(shares)), 1, max(1, most)))


def estimate_shift(
    x: Floats, membership: Membership, names: tuple[object, object], columns: Columns
) -> Shift:
    """The shift of group 1 from group 0. Every stratum has rows of both."""
    (n, d), group, stratum = x.shape, membership.group, membership.stratum_or_zero
    exact = None
    if membership.is_paired and n > 4:
        by_pair = np.lexsort((group, stratum))
        changes = x[by_pair[1::2]] - x[by_pair[::2]]
        start, group = np.median(changes, axis=0), np.zeros(n // 2, dtype=np.intp)
        z, scales, whitening = _in_own_units(changes - start)
        pairs = _row_pairs.within_sample(n // 2, d)
        values = z[pairs.first] + z[pairs.second]
        scales /= 2  # the values are twice the midpoints
        exact = median_midpoint(changes[:, 0]) if d == 1 else None
    else:
        pairs = _row_pairs.across_groups(group, stratum, d)
        start = np.median(x[pairs.second] - x[pairs.first], axis=0)
        z, scales, whitening = _in_own_units(less_medians(x - np.outer(group, start), stratum))
        values = z[pairs.second] - z[pairs.first]
        if d == 1 and membership.stratum is None:
            exact = median_difference(x[group == 0, 0], x[group == 1, 0])
    balance = _balance(values, pairs, whitening)
    estimate, root = start + balance.point * scales, balance.influence
    if exact is not None:
        # The classical estimate moves in steps, which for rounded data are most of its error.
        root, estimate = np.vstack([root, (exact - estimate) / scales]), floats([exact])
    errors = floats(np.linalg.norm(root, axis=0))
    root = root / np.where(errors > 0, errors, 1)
    df = _welch(balance.influence, group, n - 2 - int(stratum.max()))
    correlation = root if len(root) < d else root.T @ root
    return Shift(estimate, errors * scales, df, *names, columns, correlation)
