"""Tests of whether several samples come from one law."""

import inspect
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np

from outward._base.arrays import are_whole
from outward._base.validation import Data, NanPolicy, Seed, check_choice, check_count
from outward.columns._containers import has_column_names
from outward.distributions._interface import Distribution
from outward.ranks._grids import GridLike, points_in
from outward.ranks._options import RankOptions, Ties
from outward.ranks._patches import Refine
from outward.ranks._scores import Score
from outward.robust._standardize import Standardize
from outward.stats._samples import are_groupby_items, pooled
from outward.stats.classic._distance_statistics import energy_statistic
from outward.stats.classic._linear_statistics import location_statistic
from outward.stats.classic._procedure import Procedure
from outward.stats.inference._result import RankTestResult
from outward.stats.inference._statistic import Method

_FEWEST_REFERENCE_ROWS = 1000


def _test_groups(
    samples: Mapping[str, Data], alternative: str, procedure: Procedure
) -> RankTestResult:
    check_choice("alternative", alternative, ("location", "any"))
    sample, sizes = pooled(samples, procedure.ranking.nan_policy)
    scores = procedure.scores(sample)
    if alternative == "location":
        statistic, aim = location_statistic(scores, sizes), "location"
    else:
        statistic, aim = energy_statistic(scores, sizes, procedure.threads), "any difference"
    count, subject = ("Two", "both") if len(sizes) == 2 else (len(sizes), "all")
    name, null = f"{count}-sample rank test for {aim}", f"{subject} samples come from one law"
    return procedure.conclude(statistic, len(scores), name, null)


def two_sample(
    x: Data,
    y: Data,
    *,
    alternative: Literal["location", "any"] = "location",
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
    """Test whether two independent samples come from one law.

    "location" is the rank counterpart of Hotelling's T². It detects a shift, and is nearly blind
    to a difference in spread or shape, although that can disturb its level. "any" is Deb and Sen's
    rank energy test: with enough rows it detects every difference, but does not say which. It
    takes quadratic time, and needs a score that tells levels apart, which "sign" does not.

    The options that all tests share are described in `outward.stats`.

    Parameters
    ----------
    x, y : array_like or data frame, shapes (m, d) and (n, d)
        They are ranked together, so a grid has m + n points. For paired rows, use `one_sample`.
    alternative : {"location", "any"}

    Examples
    --------
    Can a shift be found in data that have no mean?

    >>> from outward import datasets, stats
    >>> x, y = datasets.cauchy(100, rng=1), datasets.cauchy(100, rng=2) + [1, 0]
    >>> stats.two_sample(x, y, rng=0).pvalue < 0.01
    True
    >>> stats.two_sample([1, 2, 3], [4, 5, 6]).pvalue  # exact, over 20 arrangements
    0.1
    """
    ranking = RankOptions(grid, refine, ties, standardize, nan_policy, rng, workers, progress)
    procedure = Procedure(ranking, score, method, n_resamples)
    return _test_groups({"x": x, "y": y}, alternative, procedure)


def _are_values_and_labels(values: Data, labels: Data) -> bool:
    if not hasattr(values, "__len__") or not hasattr(labels, "__len__"):
        return False
    if len(values) != len(labels) or len(labels) == 0 or has_column_names(labels):
        return False
    cells = np.asarray(labels, dtype=object)
    if cells.ndim != 1 or not all(map(np.isscalar, cells)) or len(set(cells)) > len(cells) / 3:
        return False
    from outward.columns._table import typed_table

    (column,) = typed_table(cells)
    if column.kind != "number":
        return True
    if column.gaps.any() or not are_whole(column.rough_numbers()):
        return False
    if has_column_names(values) or np.ndim(values) == 2:
        return True
    (first,) = typed_table(values)
    return first.kind == "number" and not are_whole(first.rough_numbers()[~first.gaps])


def _check_are_groups(groups: Sequence[Data]) -> None:
    """Two slips that other libraries' habits lead to, the first of which would give a p-value."""
    if are_groupby_items(groups):
        raise TypeError(
            "These are the (name, rows) items of a groupby. Call manova(*(rows[columns] for _, "
            "rows in frame.groupby('g'))), or compare(frame, by='g')."
        )
    if len(groups) == 2 and _are_values_and_labels(*groups):
        raise ValueError(
            "The second argument looks like the group of each row of the first. Call "
            "manova(*(values[labels == g] for g in set(labels))), or compare(values, by=labels). "
            "If it is a sample, call two_sample."
        )


def manova(
    *groups: Data,
    alternative: Literal["location", "any"] = "location",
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
    """Test whether two or more independent samples come from one law.

    "location" is the rank counterpart of Pillai's trace, and for one column and odd n it is the
    Kruskal-Wallis test. It detects shifts, and not differences in spread or shape; "any" detects
    those too, as in `two_sample`. Neither says which groups differ.

    The options that all tests share are described in `outward.stats`.

    Parameters
    ----------
    *groups : array_like or data frame, shapes (n_k, d)
    alternative : {"location", "any"}

    Examples
    --------
    >>> from outward import datasets, stats
    >>> a, b, c = (datasets.student(60, df=3, rng=seed) for seed in range(3))
    >>> result = stats.manova(a, b, c + 1, rng=0)
    >>> result.df, result.pvalue < 0.01
    (4, True)
    """
    if len(groups) < 2:
        raise ValueError(
            f"manova needs two groups or more, and got {len(groups)}. "
            "To pass a list of groups, unpack it: manova(*groups)."
        )
    ranking = RankOptions(grid, refine, ties, standardize, nan_policy, rng, workers, progress)
    procedure = Procedure(ranking, score, method, n_resamples)
    _check_are_groups(groups)
    samples = {f"group {k}": group for k, group in enumerate(groups)}
    return _test_groups(samples, alternative, procedure)


def _draw(sampler: Any, n: int, rng: np.random.Generator) -> Data:
    if hasattr(sampler, "rvs"):
        return sampler.rvs(size=n, random_state=rng)
    function = getattr(sampler, "sample", sampler)
    is_frame = has_column_names(sampler) and not isinstance(sampler, Distribution)
    if is_frame or not callable(function):
        raise TypeError(
            "sampler must be a SciPy distribution or a function sampler(n, rng), not "
            f"{type(sampler).__name__}. To compare with a sample, use two_sample."
        )
    parameters = inspect.signature(function).parameters
    if "rng" in parameters:
        return function(n, rng=rng)
    return function(n) if len(parameters) == 1 else function(n, rng)


def goodness_of_fit(
    x: Data,
    sampler: Any,
    *,
    n_reference: int | None = None,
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
    """Test whether a sample comes from a fully specified law.

    It draws a reference sample from the law, and runs `two_sample` against any difference. So the
    statistic itself depends on `rng`. With enough rows it detects every departure, though those
    in the far tails only weakly. If the law was fitted to x, the p-value is too large.

    The options that all tests share are described in `outward.stats`.

    Parameters
    ----------
    x : array_like or data frame, shape (n, d)
    sampler : SciPy distribution, Distribution or callable
        A callable ``sampler(m, rng)`` returns m independent rows, as those in `datasets` do.
    n_reference : int, optional
        The size of the reference sample; by default n, and at least 1,000. A grid has
        ``n + n_reference`` points, times `refine`.

    Examples
    --------
    Is the banana Gaussian, with the right mean and covariance?

    >>> from scipy.stats import multivariate_normal
    >>> from outward import datasets, stats
    >>> law = multivariate_normal([0, -0.625], [[11.5, 0], [0, 5.172]])
    >>> stats.goodness_of_fit(datasets.banana(400, rng=0), law, rng=0).pvalue < 0.01
    True
    """
    ranking = RankOptions(grid, refine, ties, standardize, nan_policy, rng, workers, progress)
    procedure = Procedure(ranking, score, method, n_resamples)
    n = pooled({"x": x}, nan_policy)[1][0]
    if n_reference is None:
        spare = (points_in(grid) or 0) // (1 if refine == "auto" else refine) - n
        n_reference = spare if spare > 0 else max(n, _FEWEST_REFERENCE_ROWS)
    reference = _draw(sampler, check_count("n_reference", n_reference), procedure.rng)
    sample, sizes = pooled({"x": x, "the sampler's draw": reference}, nan_policy)
    if sizes[1] != n_reference:
        raise ValueError(
            f"The sampler was asked for {n_reference} complete rows, and gave {sizes[1]}."
        )
    statistic = energy_statistic(procedure.scores(sample), sizes, procedure.threads)
    null = "the sample comes from the given law"
    return procedure.conclude(statistic, n, "Rank test of goodness of fit", null)
