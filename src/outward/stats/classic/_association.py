"""Tests of whether one set of columns has to do with another."""

from typing import Literal

import numpy as np

from outward._base.validation import Data, NanPolicy, Seed, check_choice
from outward.columns._containers import is_pandas
from outward.columns._matrix import as_table, check_no_categories
from outward.ranks._grids import GridLike
from outward.ranks._options import RankOptions, Ties
from outward.ranks._patches import Refine
from outward.ranks._scores import Score
from outward.ranks._serial import serial_notes
from outward.robust._standardize import Standardize
from outward.stats._samples import Rows, check_no_overflow, paired
from outward.stats.classic._distance_statistics import covariance_statistic
from outward.stats.classic._linear_statistics import regression_statistic
from outward.stats.classic._procedure import Procedure
from outward.stats.inference._result import RankTestResult
from outward.stats.inference._statistic import Method


def _residuals(y: Rows, covariates: Rows, slopes: Data) -> Rows:
    shape = covariates.values.shape[1], y.values.shape[1]
    labels = [table.columns or () for table in (covariates, y)]
    if is_pandas(slopes) and slopes.ndim == 2:
        for axis, names in enumerate(labels):
            if set(slopes.axes[axis]) == set(names):
                slopes = slopes.reindex(list(names), axis=axis)
    matrix = as_table([slopes] if np.isscalar(slopes) else slopes, "slopes").values
    if matrix.shape != shape and (1 not in shape or matrix.shape != shape[::-1]):
        raise ValueError(
            f"slopes must have shape {shape}, a row for each covariate and a column for each "
            f"response, not {matrix.shape}."
        )
    with np.errstate(over="ignore", invalid="ignore"):
        residuals = y.values - np.einsum("ij,jk->ik", covariates.values, matrix.reshape(shape))
    return check_no_overflow(y.with_values(residuals), "The residual")


def regression(
    y: Data,
    covariates: Data,
    *,
    slopes: Data | None = None,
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
    """Test the slopes in ``y = intercept + covariates @ slopes + error``.

    The errors may have any law, as long as it is the same for all rows. The test detects a trend
    in any response along any covariate, but not a U shape or a change of spread. It tests all
    slopes together, and cannot adjust one covariate for another.

    The options that all tests share are described in `outward.stats`.

    Parameters
    ----------
    y : array_like or data frame, shape (n, d)
    covariates : array_like or data frame, shape (n, m)
        They are used as they are, not ranked. Constant and collinear columns add nothing.
    slopes : array_like, shape (m, d), optional
        The slopes under the null hypothesis; by default zero, for no effect.

    Examples
    --------
    >>> import numpy as np
    >>> from outward import datasets, stats
    >>> dose = np.linspace(0, 1, 150)
    >>> y = np.outer(dose, [3, -1]) + datasets.cauchy(150, rng=0)
    >>> stats.regression(y, dose, rng=0).pvalue < 0.01
    True
    >>> stats.regression(y, dose, slopes=[[3, -1]], rng=0).pvalue < 0.01
    False
    """
    ranking = RankOptions(grid, refine, ties, standardize, nan_policy, rng, workers, progress)
    procedure = Procedure(ranking, score, method, n_resamples)
    check_no_categories(covariates)
    responses, design = paired({"y": y, "covariates": covariates}, nan_policy, least=2)
    if (design.values == design.values[0]).all():
        raise ValueError("Every covariate is constant, so there is no slope to test.")
    if slopes is not None:
        responses = _residuals(responses, design, slopes)
    statistic = regression_statistic(procedure.scores(responses), design.values)
    null = "the covariates have no effect" if slopes is None else "the slopes are the given ones"
    cautions = serial_notes(design.values, responses.values)
    return procedure.conclude(
        statistic, len(design.values), "Rank test of regression", null, *cautions
    )


def independence(
    x: Data,
    y: Data,
    *,
    alternative: Literal["linear", "any"] = "linear",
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
    """Test whether two random vectors are independent. Each is ranked alone.

    "linear" correlates the two sets of scores. With "sign", "wilcoxon" and "normal" scores it
    extends the quadrant, Spearman and van der Waerden tests. It detects monotone association, and
    not a U shape or a shared scale. "any" is Shi, Drton and Han's distance covariance of the
    scores: with enough rows it detects every dependence. It takes quadratic time, and needs a
    score that tells levels apart, which "sign" does not.

    The options that all tests share are described in `outward.stats`. A tuple of two grids gives
    one to x and one to y.

    Parameters
    ----------
    x, y : array_like or data frame, shapes (n, p) and (n, q)
    alternative : {"linear", "any"}

    Examples
    --------
    Only the second test sees that y is the square of x:

    >>> from outward import datasets, stats
    >>> x = datasets.gaussian(150, rng=0)
    >>> [stats.independence(x, x**2, alternative=a, rng=0).pvalue < 0.01 for a in ("linear", "any")]
    [False, True]
    """
    check_choice("alternative", alternative, ("linear", "any"))
    ranking = RankOptions(grid, refine, ties, standardize, nan_policy, rng, workers, progress)
    procedure = Procedure(ranking, score, method, n_resamples)
    samples = paired({"x": x, "y": y}, nan_policy, least=2 if alternative == "linear" else 4)
    grids = grid if isinstance(grid, tuple) and len(grid) == 2 else (grid, grid)
    x_scores, y_scores = map(procedure.scores_on, samples, grids)
    if alternative == "linear":
        statistic, aim = regression_statistic(x_scores, y_scores), "linear association"
    else:
        statistic = covariance_statistic(x_scores, y_scores, procedure.threads)
        aim = "any dependence"
    null = "the two sets of columns are independent"
    cautions = serial_notes(*(sample.values for sample in samples))
    return procedure.conclude(statistic, len(x_scores), f"Rank test for {aim}", null, *cautions)
