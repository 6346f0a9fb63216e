"""R-estimates of a vector autoregression."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, get_args

import numpy as np

from outward._base.arrays import ConfidenceInterval, Floats, Frozen, floats
from outward._base.notebook import as_html
from outward._base.notes import Note, warn
from outward._base.threads import thread_count
from outward._base.validation import Columns, Data, check_choice, check_count, check_level
from outward._base.words import printable
from outward.columns._matrix import Table, as_table
from outward.ranks._dispersion import SlopeScore
from outward.ranks._slopes import Slopes, estimate_slopes
from outward.robust._whitening import in_robust_units
from outward.stats._dates import evenly_in_time
from outward.stats._row_scores import row_scores
from outward.stats.inference._draws import RunOptions

if TYPE_CHECKING:
    import pandas as pd

_LONGEST_TRIED = 8
# Of n (1 - the largest root). For one random walk, these are about its 80% and 95% points.
_WANDERING, _NEAR_UNIT_ROOT = 8, 14


@dataclass(frozen=True, eq=False, repr=False)
class Autoregression(Frozen):
    """What `var` returns: ``x[t] = intercept + sum(coefs[k] @ x[t - 1 - k]) + error``.

    Attributes
    ----------
    residuals : ndarray, shape (n - order, d)
    columns : tuple or None
    """

    residuals: Floats
    columns: Columns
    _slopes: Slopes
    _last_rows: Floats

    @property
    def order(self) -> int:
        """The number of lags."""
        return len(self._last_rows)

    @property
    def coefs(self) -> Floats:
        """Shape (order, d, d), as in statsmodels: a lag, then a response, then a lagged column."""
        return self._by_lag(self._slopes.estimate)

    @property
    def standard_errors(self) -> Floats:
        """Of `coefs`, and of that shape."""
        return self._by_lag(self._slopes.standard_errors)

    @property
    def intercept(self) -> Floats:
        """Shape (d,). It makes the residuals' median zero."""
        return self._slopes.intercept

    @property
    def converged(self) -> bool:
        """If not, `var` has warned."""
        return self._slopes.converged

    def confidence_interval(self, confidence_level: float = 0.95) -> ConfidenceInterval:
        """`low` and `high`, each of the shape of `coefs`. The level holds for each alone."""
        level = check_level(confidence_level, "confidence_level")
        reach = self._by_lag(self._slopes.half_widths(level))
        return ConfidenceInterval(self.coefs - reach, self.coefs + reach)

    def forecast(self, steps: int = 1) -> Floats:
        """The next rows, if every error were at its median. Shape (steps, d)."""
        rows = list(self._last_rows)
        for _ in range(check_count("steps", steps)):
            recent = floats(rows[::-1][: self.order]).ravel()
            rows.append(self.intercept + recent @ self._slopes.estimate)
        return floats(rows[self.order :])

    def to_frame(self, confidence_level: float = 0.95) -> "pd.DataFrame":
        """A row for each lag, response and lagged column."""
        import pandas as pd

        names = list(self.columns or range(len(self.intercept)))
        index = pd.MultiIndex.from_product(
            [range(1, self.order + 1), names, names], names=["lag", "response", "lagged"]
        )
        parts = {"estimate": self.coefs, "standard_error": self.standard_errors}
        parts |= self.confidence_interval(confidence_level)._asdict()
        return pd.DataFrame({name: values.ravel() for name, values in parts.items()}, index)

    def _by_lag(self, slopes: Floats) -> Floats:
        d = len(self.intercept)
        return slopes.reshape(self.order, d, d).swapaxes(1, 2)

    def _title(self) -> str:
        return f"VAR({self.order}) by ranks, on {len(self.residuals):,} rows, with 95% intervals"

    def __repr__(self) -> str:
        if self.order == 0:
            return f"VAR(0) by ranks, on {len(self.residuals):,} rows, which has no lags"
        table = self.to_frame().rename(index=printable)
        return f"{self._title()}\n{table.to_string(float_format='{:.4g}'.format, max_rows=40)}"

    def _repr_html_(self) -> str:
        return as_html(self._title(), self.to_frame())


def _rows_needed(order: int, d: int) -> int:
    return (order + 1) * (d + 1) + 1


def _lagged(x: Floats, order: int) -> Floats:
    return np.hstack([x[order:, :0], *(x[order - k : -k] for k in range(1, order + 1))])


def _fit(series: Table, order: int, score: SlopeScore, workers: int | None) -> Slopes:
    x = series.values
    names = [
        f"At lag {lag}, {series.column_name(k)}"
        for lag in range(1, order + 1)
        for k in range(x.shape[1])
    ]
    return estimate_slopes(_lagged(x, order), x[order:], names, score, workers)


def _chosen_order(series: Table, score: SlopeScore, workers: int | None) -> int:
    """Schwarz's criterion, with what the longer lags explain of each fit's scores as its misfit.

    Scores are bounded, so one wild row cannot call for a lag.
    """
    x, (n, d) = series.values, series.values.shape
    longest, options = (
        max(1, min(_LONGEST_TRIED, n // (10 * d))),
        RunOptions.checked(None, 0, workers, False),
    )
    lagged, costs = _lagged(x, longest), list[float]()
    lags = np.linalg.qr(lagged - lagged.mean(axis=0))[0]
    for order in range(longest + 1):
        penalty = np.log(n) * d * d * order
        if order > 1 and penalty > min(costs):  # the first lag is always fitted, for its checks
            break
        slopes = _fit(replace(series, values=x[longest - order :]), order, score, workers)
        scores = row_scores(
            in_robust_units(x[longest:] - lagged[:, : order * d] @ slopes.estimate), options
        ).white
        costs.append(penalty + np.square(lags[:, order * d :].T @ scores).sum())
    if (order := int(np.argmin(costs))) == longest > 1:
        words = (
            f"The best order is {order}, the longest that was tried. A longer one may be better."
        )
        warn(Note("longest order", words))
    return order


def _check_stationary(coefs: Floats, n: int) -> None:
    order, d = coefs.shape[:2]
    companion = np.vstack([np.hstack(list(coefs)), np.eye(d * (order - 1), d * order)])
    root = float(np.abs(np.linalg.eigvals(companion)).max())
    remedy = "Take differences, or remove the trend."
    if root > 0.95 and n * (1 - root) < _WANDERING:
        raise ValueError(
            f"The series is not stationary, as far as {n:,} rows can tell: its largest root is "
            f"{root:.3f}, and must be well below 1. {remedy}"
        )
    if root > 0.5 and n * (1 - root) < _NEAR_UNIT_ROOT:
        words = (
            f"The series may not be stationary: its largest root is {root:.3f}, which {n:,} rows "
            f"cannot tell from 1. The intervals are then too narrow. {remedy}"
        )
        warn(Note("not stationary", words, is_caution=True))


def var(
    x: Data, order: int | None = None, *, score: SlopeScore = "auto", workers: int | None = None
) -> Autoregression:
    """Fit a vector autoregression by center-outward ranks.

    It is the regression of `learn.RankRegressor`, of each row on those before it. So it is nearly
    as precise as least squares for Gaussian shocks, and more so for heavy tails. It resists wild
    shocks, which later rows echo. It does not resist a misrecorded row, which is a wild covariate.

    Parameters
    ----------
    x : array_like or data frame, shape (n, d)
        Rows in time order, equally spaced, and without gaps. An index of dates puts them in order.
    order : int, optional
        The number of lags. By default Schwarz's criterion chooses it, from 0 up to 8.
    score : {"auto", "wilcoxon", "normal"}
        "auto" is Wilcoxon's for one or two columns, and normal for more.

    Examples
    --------
    >>> from outward import datasets, stats
    >>> x = datasets.student(500, df=3, rng=0)
    >>> for t in range(1, 500):
    ...     x[t] += 0.5 * x[t - 1]
    >>> model = stats.var(x)
    >>> model.order, model.coefs[0].diagonal().round(1), model.forecast(3).shape
    (1, array([0.5, 0.5]), (3, 2))
    """
    check_choice("score", score, get_args(SlopeScore))
    thread_count(workers)
    series = evenly_in_time(as_table(x, remedy=" A series must have no gaps: fill it in."))
    n, d = series.values.shape
    lags = 1 if order is None else check_count("order", order, 0)
    if n < (needed := _rows_needed(lags, d)):
        raise ValueError(
            f"{n:,} rows are too few for order {lags} in {d} columns: it takes {needed:,}."
        )
    lags = _chosen_order(series, score, workers) if order is None else lags
    slopes, rows = _fit(series, lags, score, workers), series.values
    residuals = rows[lags:] - slopes.intercept - _lagged(rows, lags) @ slopes.estimate
    model = Autoregression(residuals, series.columns, slopes, rows[n - lags :].copy())
    if lags:
        _check_stationary(model.coefs, n)
    return model
