"""The rank portmanteau test for time series."""

from collections.abc import Sequence

import numpy as np

from outward._base.arrays import Floats, Integers
from outward._base.validation import Data, NanPolicy, Seed, check_count
from outward.ranks._grids import GridLike
from outward.ranks._options import RankOptions, Ties
from outward.ranks._patches import Refine
from outward.ranks._scores import Score
from outward.robust._standardize import Standardize
from outward.stats._basis import basis
from outward.stats._dates import check_time_order
from outward.stats._samples import pooled
from outward.stats.classic._linear_statistics import kurtosis, limit_is_accurate
from outward.stats.classic._procedure import Procedure
from outward.stats.inference._arrangements import Permutations
from outward.stats.inference._limit_laws import ChiSquare
from outward.stats.inference._result import RankTestResult
from outward.stats.inference._statistic import Method, Statistic


def _pairs_at_lags(times: Integers, length: int, lags: int | Sequence[int]) -> dict[int, int]:
    """For each lag, how many pairs of complete rows lie that far apart."""
    if not isinstance(lags, Sequence | np.ndarray):
        lags = range(1, check_count("lags", lags) + 1)
    present, pairs = np.zeros(length, dtype=bool), {}
    present[times] = True
    for lag in lags:
        pairs[lag] = int((present[check_count("A lag", lag) :] & present[:-lag]).sum())
        if not pairs[lag]:
            raise ValueError(f"No two complete rows of x lie {lag} apart. Use shorter lags.")
    if not pairs:
        raise ValueError("lags is empty. Give at least one lag.")
    return pairs


def white_noise(
    x: Data,
    lags: int | Sequence[int] = 1,
    *,
    score: Score = "wilcoxon",
    method: Method = "auto",
    n_resamples: int | None = None,
    grid: GridLike = None,
    refine: Refine = 1,
    ties: Ties = "average",
    standardize: Standardize = None,
    nan_policy: NanPolicy = "raise",
    rng: Seed = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> RankTestResult:
    """Test whether the rows of a time series are independent draws from one law.

    The statistic sums the squared cross-correlations of the scores at each lag, as Box and
    Pierce's does for the data. It detects autocorrelation within and between columns, and trends.
    It misses other lags, and is weak against changing volatility. For the residuals of a fitted
    model, the p-value is too large.

    The options that all tests share are described in `outward.stats`.

    Parameters
    ----------
    x : array_like or data frame, shape (n, d)
        Rows in time order, equally spaced. An omitted row leaves a gap in time.
    lags : int or sequence of int
        All lags up to this one, or just these.

    Examples
    --------
    >>> from outward import datasets, stats
    >>> noise = datasets.cauchy(201, rng=0)
    >>> stats.white_noise(noise[1:] + 0.5 * noise[:-1], lags=3, rng=0).pvalue < 0.01
    True
    """
    ranking = RankOptions(grid, refine, ties, standardize, nan_policy, rng, workers, progress)
    procedure = Procedure(ranking, score, method, n_resamples)
    sample = pooled({"x": x}, nan_policy)[0]
    check_time_order(sample.sources[0][0])
    series, times = sample.sources[0]
    n, length = len(times), len(series.values)
    pairs = _pairs_at_lags(times, length, lags)
    white = np.sqrt(n) * basis(procedure.scores(sample))

    def evaluate(outcomes: Integers) -> Floats:
        placed, total = np.zeros((len(outcomes), length, white.shape[1])), np.zeros(len(outcomes))
        placed[:, times] = white[outcomes]
        for lag, count in pairs.items():
            products = placed[:, lag:].transpose(0, 2, 1) @ placed[:, :-lag]
            total += np.square(products).sum(axis=(1, 2)) / count
        return total

    df, work = len(pairs) * white.shape[1] ** 2, n * (1 + len(pairs) / 2)
    kurtoses = kurtosis(white / np.sqrt(n)) ** 2
    accurate = 100 * len(pairs) <= n and limit_is_accurate(min(pairs.values()), kurtoses, white)
    orders = Permutations(n, np.ones(n, dtype=np.intp))
    statistic = Statistic(evaluate, np.arange(n), orders, lambda: ChiSquare(df), df, work, accurate)
    null = "the rows are independent draws from one law"
    return procedure.conclude(statistic, n, "Rank test of white noise", null)
