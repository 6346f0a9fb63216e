"""A test of multivariate normality, with unknown mean and covariance."""

import math
from dataclasses import replace
from typing import Literal

import numpy as np

from outward._base.arrays import Floats, floats
from outward._base.notes import Note, Option
from outward._base.validation import Data, NanPolicy, Seed, check_choice
from outward.ranks._normal_points import mirrored_points
from outward.robust._student import dependent_column
from outward.stats._rounding import ROUNDED, spread_over_steps, step_of
from outward.stats._samples import pooled
from outward.stats.inference._evidence import ALPHA
from outward.stats.inference._result import RankTestResult
from outward.stats.inference._simulation import affordable_solves, simulated_test
from outward.stats.laws._any_departure import any_departure
from outward.transport._solver import match

_BLIND = Note(
    "blind spot",
    "This test misses light tails and clusters, which ",
    Option("alternative", "any"),
    " sees.",
)
_FEWEST_POINTS = 256
_HARMLESS_ROUNDING = 0.4


def _grid_size(n: int, d: int) -> int:
    return n * math.ceil(max(_FEWEST_POINTS, 2 * d) / n)


def _distance(x: Floats, workers: int | None) -> float:
    """Whitening by a triangular factor is what makes its law the same for any covariance."""
    n, d = x.shape
    axes, triangle = np.linalg.qr(x - x.mean(axis=0))
    white = np.ascontiguousarray(axes * np.sign(np.diag(triangle)) * n**0.5)
    grid = mirrored_points(_grid_size(n, d), d)
    index = match(white, grid, workers=workers, progress=False).index
    return float(np.square(grid[index].reshape(n, -1, d) - white[:, None]).sum() / len(grid))


def _null_distance(n: int, d: int, rng: np.random.Generator) -> float:
    return _distance(rng.standard_normal((n, d)), 1)


def _harmful_steps(x: Floats) -> Floats:
    """A column's rounding alone adds a twelfth of its squared step to the distance."""
    steps = floats([step_of(column) for column in x.T])
    added = np.square(steps / x.std(axis=0)).mean() / 12 * len(x)
    return steps if added >= _HARMLESS_ROUNDING else np.zeros_like(steps)


def normality(
    x: Data,
    *,
    alternative: Literal["transport", "any"] = "transport",
    n_resamples: int | None = None,
    nan_policy: NanPolicy = "raise",
    rng: Seed = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> RankTestResult:
    """Test whether the rows come from a normal law, of any mean and covariance.

    **Give** ``alternative="any"``. It sees skew, heavy tails, light tails and clusters, says which,
    and is quick. Rounded values are spread over their steps, so rounding alone does not reject.

    Parameters
    ----------
    x : array_like or data frame, shape (n, d)
    alternative : {"transport", "any"}
        "any" combines Mardia's skewness and kurtosis with Henze and Zirkler's distance, and returns
        a `NormalityResult`. "transport" is the mean squared distance of the whitened rows from
        their partners in a Gaussian grid. It misses light tails, takes a solve for each draw, and
        changes a little with the order of the columns.
    n_resamples : int, optional
        By default 999, or fewer for large samples.
    rng : int or numpy.random.Generator, optional
        Without it, the draws are always the same, and further samples of that size reuse them.

    Examples
    --------
    >>> from outward import datasets, stats
    >>> stats.normality(datasets.banana(100, rng=0), n_resamples=99).pvalue
    0.01
    >>> stats.normality(datasets.square(100, rng=0), alternative="any").saw
    ('light tails',)
    """
    check_choice("alternative", alternative, ("transport", "any"))
    sample = pooled({"x": x}, nan_policy)[0]
    n, d = sample.values.shape
    if n < d + 2:
        raise ValueError(f"{n} complete rows are too few for {d} columns: it takes {d + 2}.")
    rows = sample.values - np.median(sample.values, axis=0)
    rows /= np.where(rows.any(axis=0), np.abs(rows).max(axis=0), 1)
    rows -= rows.mean(axis=0)
    if (k := dependent_column(rows.T @ rows)) is not None:
        raise ValueError(
            f"In x, {sample.column_name(k)} is constant or collinear with others. Leave it out."
        )
    if alternative == "any":
        return any_departure(rows, n_resamples, rng)
    steps = _harmful_steps(rows)
    result = simulated_test(
        _distance(spread_over_steps(rows, steps), workers),
        _null_distance,
        (n, d),
        ("Transport test of normality", "the rows come from a normal law"),
        n_resamples=affordable_solves(_grid_size(n, d) * d) if n_resamples is None else n_resamples,
        rng=rng,
        workers=workers,
        progress=progress,
    )
    notes = (ROUNDED,) * bool(steps.any()) + (_BLIND,) * (result.pvalue > ALPHA)
    return replace(result, notes=result.notes + notes)
