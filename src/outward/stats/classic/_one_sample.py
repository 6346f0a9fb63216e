"""The signed-rank test of symmetry about a point."""

import numpy as np

from outward._base.arrays import Floats, Integers, floats
from outward._base.validation import Data, NanPolicy, Seed
from outward.columns._matrix import as_table
from outward.columns._points import as_point
from outward.ranks._grids import GridLike
from outward.ranks._options import RankOptions, Ties
from outward.ranks._patches import Refine
from outward.ranks._scores import Score
from outward.robust._standardize import Standardize
from outward.robust._student import dependent_column, inverse_root
from outward.stats._basis import basis
from outward.stats._samples import Rows, check_no_overflow, pooled
from outward.stats.classic._linear_statistics import kurtosis, limit_is_accurate
from outward.stats.classic._procedure import Procedure
from outward.stats.classic._symmetric_grids import symmetric_grid
from outward.stats.inference._arrangements import SignFlips
from outward.stats.inference._limit_laws import ChiSquare
from outward.stats.inference._result import RankTestResult
from outward.stats.inference._statistic import Method, Statistic


def _signed_scores(offsets: Rows, procedure: Procedure) -> Floats:
    """Scores that change sign with their row, and depend on no other row's sign.

    To have that with ties too, each row is ranked with its first nonzero coordinate positive.
    """
    x = offsets.values
    signs = np.sign(x[np.arange(len(x)), (x != 0).argmax(axis=1)])[:, None]
    both = Rows(
        np.concatenate([signs * x, -signs * x]), offsets.columns, sources=offsets.sources * 2
    )
    (n, d), ranking = x.shape, procedure.ranking
    grid = symmetric_grid(ranking.grid, n * ranking.refinement(2 * n, d), d)
    scores = procedure.scores_on(both, grid)[:n]
    return floats(signs * scores)


def _whitened(scores: Floats, covariance: Data | None) -> Floats:
    """Scores whose sum has unit covariance."""
    if covariance is None:
        return basis(scores, centred=False)
    n, d = scores.shape
    matrix = as_table(covariance, "score_covariance").values
    is_symmetric = matrix.shape == (d, d) and np.allclose(matrix, matrix.T, rtol=1e-9, atol=0)
    if not is_symmetric or matrix.diagonal().min() <= 0 or dependent_column(matrix) is not None:
        raise ValueError(f"score_covariance must be a positive definite {d} by {d} matrix.")
    return floats(scores @ inverse_root(matrix) / np.sqrt(n))


def one_sample(
    x: Data,
    center: Data = 0,
    *,
    score_covariance: Data | None = None,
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
    """Test whether a law is symmetric about a point. For paired data, pass the differences.

    This is Huang and Sen's signed-rank test, and for one column Wilcoxon's. The rows and their
    mirror images are ranked together, and the null law flips signs. It detects a shift from the
    center. Skewness about a true center can also make it reject, but not reliably.

    The options that all tests share are described in `outward.stats`. A grid has 2n points and is
    closed under negation, or has n points and is completed by their mirror images. Both
    counts are times `refine`.

    Parameters
    ----------
    x : array_like or data frame, shape (n, d)
        Rows at the center get the score zero.
    center : float or array_like of shape (d,)
    score_covariance : array_like, shape (d, d), optional
        The covariance that standardizes the sum of the scores; by default their own. Huang and
        Sen's published test is ``grid="gaussian", score="identity", method="asymptotic"`` with the
        identity matrix here.

    Examples
    --------
    >>> from outward import datasets, stats
    >>> before = datasets.banana(60, rng=0)
    >>> after = before + [1, 0] + datasets.student(60, df=2, rng=1)
    >>> stats.one_sample(after - before, rng=0).pvalue < 0.01
    True
    """
    ranking = RankOptions(grid, refine, ties, standardize, nan_policy, rng, workers, progress)
    procedure = Procedure(ranking, score, method, n_resamples)
    sample = pooled({"x": x}, nan_policy)[0]
    n, d = sample.values.shape
    point = as_point(center, d, "center", sample.columns)
    with np.errstate(over="ignore"):
        offsets = check_no_overflow(sample.with_values(sample.values - point), "x - center")
    scores = _signed_scores(offsets, procedure)
    white = _whitened(scores, score_covariance)[scores.any(axis=1)]
    count, df = white.shape

    def evaluate(signs: Integers) -> Floats:
        return floats(np.square(signs @ white).sum(axis=1))

    accurate = score_covariance is None and limit_is_accurate(count, kurtosis(white), white)
    observed = np.ones(count, dtype=np.intp)
    statistic = Statistic(
        evaluate, observed, SignFlips(count), lambda: ChiSquare(df), df, count, accurate
    )
    null = f"the law is symmetric about ({', '.join(f'{value:g}' for value in point)})"
    return procedure.conclude(statistic, n, "One-sample signed-rank test", null)
