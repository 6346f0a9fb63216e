"""Rows in time order: noticing residuals that drift, and regions that follow them.

A region is moved by a running mean of the earlier residuals. It also widens after each miss and
narrows after each hit, as in Gibbs and Candès's adaptive conformal inference.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.signal import lfilter
from scipy.special import ndtri

from outward._base.arrays import Floats, floats
from outward._base.notes import Note, Option, warn
from outward._base.validation import Columns, Data
from outward.columns._containers import is_pandas
from outward.columns._table import column_of_values
from outward.learn._features import covariate_table
from outward.learn._input import outcomes
from outward.ranks._serial import likeness, standard_ranks

_RATES = (0.05, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 1.0)
_STEP = 0.1  # in the log of the stretch, for a miss
_WIDEST = 30.0  # likewise
_FEWEST_ROWS = 20
_FALSE_ALARMS = 0.005
_HARMLESS = 0.25  # a rank correlation
_SORTED = 0.9  # of the steps go one way


def _has_dates(X: Data) -> bool:
    if (
        is_pandas(X)
        and X.index.nlevels == 1
        and column_of_values(X.index, len(X), "X").kind == "time"
    ):
        return True
    return any(column.kind == "time" for column in covariate_table(X))


def _drifts(residuals: Floats, *, is_sorted: bool) -> bool:
    """Whether a column has a trend, or neighbours that are alike. Sorting makes both by itself."""
    z, n = standard_ranks(residuals), len(residuals)
    if z.size == 0:
        return False
    clear = -ndtri(_FALSE_ALARMS / 3 / z.shape[1])
    links = [likeness(column[:, None], beyond_trend=is_sorted) for column in z.T]
    if not is_sorted:
        trends = np.abs(standard_ranks(floats(np.arange(n))[:, None])[:, 0] @ z) / n
        links += [(trend, trend * n**0.5) for trend in trends]
    return any(link > _HARMLESS and clarity > clear for link, clarity in links)


def warn_of_drift(X: Data, y: Floats, residuals: Floats) -> None:
    """The residuals are those of some or all rows, in the order of y."""
    if len(residuals) < _FEWEST_ROWS:
        return
    steps = np.diff(y.reshape(len(y), -1), axis=0)
    one_way = np.maximum((steps >= 0).mean(axis=0), (steps <= 0).mean(axis=0))
    sorts = (one_way > _SORTED) & ((steps != 0).mean(axis=0) > 2 * (1 - one_way))
    sorts &= (steps != 0).any(axis=0)
    if not _drifts(residuals, is_sorted=False):
        return
    is_sorted = sorts.any() and not _has_dates(X)  # a table sorted by an outcome is no series
    if is_sorted and (sorts.all() or not _drifts(residuals[:, ~sorts], is_sorted=True)):
        return
    words = (
        "The residuals drift from row to row. If the rows are in time order, later ones can be "
        "covered far less often than promised: use "
    )
    subjects = ". If neighbouring rows are one subject's, give fit(X, y, groups=)."
    warn(Note("drift", words, Option("time_ordered", True), subjects, is_caution=True))


def check_time_order(time_ordered: bool, **others: Any) -> None:
    for name, value in others.items():
        if time_ordered and value is not None:
            raise ValueError(
                f"time_ordered=True takes one series, and holds the coverage in the long run. It "
                f"cannot be used with {name}: leave out one of them."
            )


def _running_means(residuals: Floats, rates: Floats, start: Floats) -> Floats:
    """Before each row and after the last, shape (n + 1, d). The newest row's weight is the rate."""
    means = [
        lfilter([rate], [1, rate - 1], column, zi=[(1 - rate) * first])[0]
        for column, rate, first in zip(residuals.T, rates, start, strict=True)
    ]
    return np.vstack([start, np.column_stack(means)])


@dataclass(frozen=True)
class Series:
    """Where the residuals stood after the last row of `fit`."""

    rates: Floats
    mean: Floats
    lag: Floats  # of the running mean behind a trend
    coverage: float

    @classmethod
    def of(cls, residuals: Floats, recent: int, coverage: float) -> tuple[Self, Floats]:
        """With each row's surprise: its residual less the forecast. Recent rows set the rates."""
        start, d = np.median(residuals[:5], axis=0), residuals.shape[1]
        losses = []
        for rate in _RATES:
            errors = (residuals - _running_means(residuals, np.full(d, rate), start)[:-1])[-recent:]
            losses.append(np.abs(errors - np.median(errors, axis=0)).mean(axis=0))
        rates = floats(_RATES)[np.argmin(losses, axis=0)]
        means = _running_means(residuals, rates, start)
        errors = residuals - means[:-1]
        lag = np.median(errors[-recent:], axis=0)
        return cls(rates, means[-1], lag, coverage), errors - lag

    def follow(
        self, predictions: Floats, seen: Floats, holds: Callable[[int, Floats], bool]
    ) -> tuple[Floats, Floats]:
        """Each row's center (m, d) and stretch (m, 1), from the outcomes before it alone.

        `holds` says whether a row's region, before it is stretched, holds a surprise.
        """
        m = len(predictions)
        means = self.mean[None]
        if m > 1:
            means = _running_means(seen[: m - 1] - predictions[:-1], self.rates, self.mean)
        centers, logs = predictions + means + self.lag, np.zeros((m, 1))
        for row in range(m - 1):
            is_hit = holds(row, (seen[row] - centers[row]) / math.exp(logs[row, 0]))
            moved = logs[row, 0] + _STEP * (self.coverage - is_hit)
            logs[row + 1] = min(max(moved, -_WIDEST), _WIDEST)
        return centers, np.exp(logs)


def outcomes_so_far(y: Data | None, X: Data, predictions: Floats, columns: Columns) -> Floats:
    """Those of all the rows of X, or of all but the last."""
    m, d = predictions.shape
    if y is None and m == 1:
        return np.empty((0, d))
    if y is None:
        raise ValueError(
            "With time_ordered=True, each region rests on the outcomes before it. Give y for all "
            f"{m} rows of X, or for all but the last. Without y, ask for the next row alone."
        )
    return outcomes(y, X, m - 1 if len(y) == m - 1 else m, d, columns)
