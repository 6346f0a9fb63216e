"""From a sample to its center-outward ranks."""

from dataclasses import dataclass, replace

import numpy as np

from outward._base.arrays import Floats, Integers, are_whole
from outward._base.notes import Note, Option
from outward._base.rows import equal_rows, with_gaps
from outward._base.validation import Data, NanPolicy, Seed
from outward.columns._matrix import as_sample, kept_rows
from outward.columns._weights import checked_weights
from outward.ranks._grids import Grid, GridLike, as_grid, cloud_of, points_in
from outward.ranks._options import RankOptions, Ties
from outward.ranks._patches import Refine, patches_of
from outward.ranks._result import Ranks
from outward.robust._standardize import Standardize, Standardizer, fit_standardizer
from outward.transport._solver import Solution, match
from outward.transport._weighted import ship

_MOST_REPEATS = 2_000_000


@dataclass(frozen=True)
class RankedSample:
    """Ranks, with the steps that led to them. All but `ranks` cover the complete rows only."""

    ranks: Ranks
    data: Floats
    standardizer: Standardizer | None
    solution: Solution


def _with_ranks(grid: Grid, values: Floats) -> tuple[Floats, Floats]:
    """Of means of grid points."""
    ranks = grid._ring_table.rank_at(values)
    at_center = ranks <= 1e-12
    values[at_center], ranks[at_center] = grid.center, 0.0
    return values, ranks


def _shuffle_ties(index: Integers, group: Integers, rng: Seed) -> Integers:
    shuffled = np.empty_like(index)
    lottery = np.random.default_rng(rng).random(len(index))
    shuffled[np.lexsort((lottery, group))] = index[np.argsort(group, kind="stable")]
    return shuffled


def rank_sample(x: Data, options: RankOptions) -> RankedSample:
    table, complete = as_sample(x, options.nan_policy)
    data = table.values if complete is None else table.values[complete]
    refine = options.refinement(*data.shape)
    target = as_grid(options.grid, len(data), data.shape[1], refine)
    standardizer = fit_standardizer(data, options.standardize, table)

    def name_row(row: int) -> str:
        return table.locate(int(kept_rows(table, complete)[row]))

    solution = match(
        data if standardizer is None else standardizer.apply(data),
        target.points,
        workers=options.workers,
        progress=options.progress,
        name_row=name_row,
        y_cloud=cloud_of(target),
    )
    partners, patches = solution.index.reshape(len(data), refine), None
    if solution.x_has_ties and options.ties == "average":
        patches = patches_of(partners, solution.x_groups)
    else:
        if solution.x_has_ties:
            partners = _shuffle_ties(partners, solution.x_groups, options.rng)
        if refine > 1:
            patches = patches_of(partners, np.arange(len(data)))
    if patches is None:
        values, ranks = (
            target.points[partners[:, 0]],
            target._ring_table.ranks_of_points[partners[:, 0]],
        )
    else:
        values, ranks = _with_ranks(target, patches.means(target.points))
    values, ranks = with_gaps(values, complete), with_gaps(ranks, complete)
    result = Ranks(
        values, ranks, target, table.columns, table.index, patches if refine > 1 else None
    )
    return RankedSample(result, data, standardizer, solution)


def _standing_for(x: Floats, weights: Floats) -> Floats:
    """Rows of equal weight: the weights' own repeats if they are modest, and else about as many."""
    if not are_whole(weights) or weights.sum() > _MOST_REPEATS:
        order = np.lexsort((weights, equal_rows(x)))
        x, ends = x[order], np.cumsum(weights[order] / weights.max())
        weights = np.diff(np.rint(ends / ends[-1] * min(100 * len(x), _MOST_REPEATS)), prepend=0)
    return np.repeat(x, weights.astype(np.intp), axis=0)


def _weighted(x: Data, weights: Data, options: RankOptions) -> Ranks:
    table, complete = as_sample(x, options.nan_policy)
    given = checked_weights(weights, table)
    is_used = given > 0 if complete is None else (given > 0) & complete
    if not is_used.any():
        raise ValueError("No complete row has a weight above zero.")
    data, given, rows = table.values[is_used], given[is_used], np.flatnonzero(is_used)
    size = points_in(options.grid) or len(data) * options.refinement(*data.shape)
    if np.ptp(given) == 0 and size == len(data) * options.refinement(*data.shape):
        unweighted = replace(table, values=np.where(is_used[:, None], table.values, np.nan))
        return rank_sample(unweighted, replace(options, nan_policy="omit")).ranks
    if options.ties == "random":
        words = "With weights, equal rows share their mean. Leave out "
        raise ValueError(Note("bad option", words, Option("ties", "random"), "."))
    target = as_grid(options.grid, size, data.shape[1])
    if options.standardize is not None:
        standardizer = fit_standardizer(_standing_for(data, given), options.standardize, table)
        data = data if standardizer is None else standardizer.apply(data)
    solution = ship(
        data,
        target.points,
        (given, np.ones(size)),
        workers=options.workers,
        progress=options.progress,
        name_row=(lambda row: table.locate(int(rows[row])), "grid point {}".format),
    )
    values, ranks = _with_ranks(target, solution.means_for(0, target.points))
    return Ranks(
        with_gaps(values, is_used), with_gaps(ranks, is_used), target, table.columns, table.index
    )


def rank(
    x: Data,
    *,
    weights: Data | None = None,
    grid: GridLike = None,
    refine: Refine = 1,
    ties: Ties = "average",
    standardize: Standardize = None,
    nan_policy: NanPolicy = "raise",
    rng: Seed = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> Ranks:
    """Rank the rows of a sample from the center outwards.

    The rows are matched to a grid in the unit ball by exact optimal transport. A row's rank is
    the ring of its grid point, and its sign is the direction. Memory is linear in n.

    Parameters
    ----------
    x : array_like or data frame, shape (n, d) or (n,)
    weights : array_like, shape (n,), optional
        How much each row counts, as in a survey. A row's F is then the mean of the grid's mass that
        it gets, and the grid may have any size. Whole numbers give what repeating the rows gives,
        on the same grid. A row of weight 0 is left out, and comes back as NaN.
    grid : Grid, array_like of shape (n, d), or {"spherical", "cube", "gaussian"}, optional
        By default ``spherical_grid(n, d)``. An array's center is the origin.
    refine : int or "auto"
        K grid points for each row, so that the grid has K n. F and the scores are then the means
        over a row's patch, which removes the noise of a grid that is coarse for so many columns.
        Permutation tests on them stay exact, but the ranks are no longer a fixed set.
    ties : {"average", "random"}
        Equal rows share the mean of their grid points, as mid-ranks do, or take them in random
        order, which keeps the ranks exactly distribution-free.
    standardize : {None, "scale", "whiten"}
        Use the data as they are, divide each column by its median absolute deviation, or also
        remove a robust estimate of the correlations. Without it, the widest column dominates.
    nan_policy : {"raise", "omit"}
        With "omit", rows with a missing value are left out and come back as NaN, in place.
    rng : int or numpy.random.Generator, optional
        The source of randomness for ``ties="random"``.
    workers : int, optional
        The most threads to use; by default every CPU allowed. It never changes the result.
    progress : bool, optional
        Whether to show a progress bar. By default, on a terminal after one second.

    Notes
    -----
    On a grid that is not spherical, the center is the middle of the cube, and otherwise the
    origin. A ring's level is the share of off-center grid points that lie no further out, times
    ``n_radii / (n_radii + 1)``.

    If more than half of a column is one value, its scale is the median deviation of the other
    values. "whiten" takes the scatter of a fitted multivariate Cauchy law. If ties are so heavy
    that this fit collapses, it fits a Student law with 8 times the degrees of freedom, and so on.

    Examples
    --------
    Which of 200 points are the most central, and which the most extreme?

    >>> import outward as ow
    >>> ranks = ow.rank(ow.datasets.banana(200, rng=0))
    >>> ranks.grid
    Grid(n=200, d=2, n_radii=10, n_directions=20, n_origin=0)
    >>> len(ranks.region(5)), len(ranks.ring(10))
    (100, 20)

    On a line, ranks count outwards from the median:

    >>> ow.rank([10, 30, 20, 50, 40]).ranks
    array([2., 0., 1., 2., 1.])
    """
    options = RankOptions(grid, refine, ties, standardize, nan_policy, rng, workers, progress)
    return rank_sample(x, options).ranks if weights is None else _weighted(x, weights, options)
