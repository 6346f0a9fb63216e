"""Center-outward ranks and signs."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np

from outward._arrays import Booleans, Floats, Frozen, Integers, read_only
from outward._directions import unit_vectors
from outward._grids import Grid, GridLike, Seed, as_grid
from outward._scores import Score, score_lengths
from outward._standardize import Standardize, Standardizer, fit_standardizer
from outward._validation import Data, as_sample, check_choice, check_count, kept_rows
from outward.transport._assignment import Assignment, inverse, match
from outward.transport._coupling import group_means

if TYPE_CHECKING:
    import pandas as pd

Ties: TypeAlias = Literal["average", "random"]
NanPolicy: TypeAlias = Literal["raise", "omit"]


@dataclass(frozen=True, eq=False, repr=False)
class Ranks(Frozen):
    """The ranks and signs of a sample, as `rank` returns them.

    Rows left out by ``nan_policy="omit"`` are NaN in every array.

    Attributes
    ----------
    values : ndarray, shape (n, d)
        The empirical center-outward distribution function F at each row: its grid point.
    ranks : ndarray, shape (n,)
        The number of the row's ring, from 0 at the center to ``grid.n_radii``. It is fractional
        for averaged ties.
    grid : Grid
    columns : tuple or None
        The column names of the data.
    index : pandas.Index or None
        The row labels of the data.
    """

    values: Floats
    ranks: Floats
    grid: Grid
    columns: tuple[Hashable, ...] | None
    index: Any

    @cached_property
    def signs(self) -> Floats:
        """Unit vectors from the grid's center towards F, shape (n, d); zero at the center."""
        return read_only(unit_vectors(self.values - self.grid.center))

    @cached_property
    def levels(self) -> Floats:
        """The content of the smallest central region that holds each row, shape (n,).

        On a spherical grid this is the length of F, ``ranks / (grid.n_radii + 1)``.
        """
        return read_only(self.grid._level_of_rank(self.ranks))

    def scores(self, score: Score = "wilcoxon") -> Floats:
        """The vectors ``J(level) * sign``, shape (n, d).

        Parameters
        ----------
        score : {"sign", "wilcoxon", "normal", "identity"} or callable
            J is 1, the level, or the level's quantile in the chi law with d degrees of freedom.
            A callable takes and returns an array. It is not called at level 0, where the sign is 0.
            "identity" is F itself, less the grid's center: on a spherical grid, as "wilcoxon".
        """
        if isinstance(score, str) and score == "identity":
            return self.values - self.grid.center
        weights, off_center = np.zeros(len(self)), self.levels > 0
        weights[off_center] = score_lengths(score, self.levels[off_center], self.values.shape[1])
        return weights[:, None] * self.signs

    def ring(self, j: int) -> Integers:
        """The row numbers with rank j: the paper's empirical quantile contour.

        A fractional rank belongs to the next ring outwards, or to ring 0 if it is below 1.
        """
        return np.flatnonzero(self._ring_of_row == self._checked_ring(j))

    def region(self, j: int) -> Integers:
        """The row numbers in rings 0 to j: the paper's empirical quantile region."""
        return np.flatnonzero(self._ring_of_row <= self._checked_ring(j))

    def ray(self, k: int) -> Integers:
        """The row numbers with sign ``grid.directions[k]``, from the inside out: a sign curve.

        Averaged ties belong to the ray nearest their sign.
        """
        if self.grid.n_directions == 0:
            raise ValueError(f"A {self.grid.kind} grid has no rays. Use a spherical grid.")
        if check_count("k", k, minimum=0) >= self.grid.n_directions:
            raise ValueError(f"k must be below n_directions={self.grid.n_directions}, not {k}.")
        rows = np.flatnonzero(self._ray_of_row == k)
        return rows[np.argsort(self.ranks[rows], kind="stable")]

    def to_frame(self) -> "pd.DataFrame":
        """A pandas frame with the columns ``rank``, ``level``, ``sign_*`` and ``f_*``."""
        import pandas as pd

        names = range(self.values.shape[1]) if self.columns is None else self.columns
        return pd.DataFrame(
            np.column_stack([self.ranks, self.levels, self.signs, self.values]),
            index=self.index,
            columns=["rank", "level", *(f"{part}_{n}" for part in ("sign", "f") for n in names)],
        )

    def _checked_ring(self, j: int) -> int:
        if check_count("j", j, minimum=0) > self.grid.n_radii:
            raise ValueError(f"j must be at most n_radii={self.grid.n_radii}, not {j}.")
        return j

    @cached_property
    def _ring_of_row(self) -> Floats:
        return np.where(self.ranks < 1, 0.0, np.ceil(self.ranks))

    @cached_property
    def _ray_of_row(self) -> Integers:
        from scipy.spatial import KDTree

        rays, on_a_ray = np.full(len(self), -1), self.ranks >= 1
        rays[on_a_ray] = KDTree(self.grid.directions).query(self.signs[on_a_ray])[1]
        return rays

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        names = "" if self.columns is None else f", columns={list(self.columns)}"
        return f"Ranks(n={len(self)}{names}, grid={self.grid})"


@dataclass(frozen=True)
class RankedSample:
    """Ranks, with the steps that led to them. All but `ranks` cover the complete rows only."""

    ranks: Ranks
    data: Floats
    standardizer: Standardizer | None
    assignment: Assignment


def with_gaps(of_complete_rows: Floats, complete: Booleans | None) -> Floats:
    if complete is None:
        return of_complete_rows
    filled = np.full((len(complete), *of_complete_rows.shape[1:]), np.nan)
    filled[complete] = of_complete_rows
    return filled


def _average_ties(grid: Grid, index: Integers, group: Integers) -> tuple[Floats, Floats]:
    # Summing in the grid's order makes the rounding the same for any order of the rows.
    means = group_means(grid.points, group[inverse(index)])
    ranks = grid._rank_at(means)
    at_center = ranks <= 1e-12
    means[at_center], ranks[at_center] = grid.center, 0.0
    return means[group], ranks[group]


def _shuffle_ties(index: Integers, group: Integers, rng: Seed) -> Integers:
    shuffled = np.empty_like(index)
    lottery = np.random.default_rng(rng).random(len(index))
    shuffled[np.lexsort((lottery, group))] = index[np.argsort(group, kind="stable")]
    return shuffled


def rank_sample(
    x: Data,
    grid: GridLike,
    ties: Ties,
    standardize: Standardize,
    nan_policy: NanPolicy,
    rng: Seed,
    workers: int | None,
    progress: bool | None,
) -> RankedSample:
    check_choice("ties", ties, ("average", "random"))
    table, complete = as_sample(x, nan_policy)
    data = table.values if complete is None else table.values[complete]
    target = as_grid(grid, *data.shape)
    standardizer = fit_standardizer(data, standardize, table)

    def name_row(row: int) -> str:
        return table.locate(int(kept_rows(table, complete)[row]))

    assignment = match(
        data if standardizer is None else standardizer.apply(data),
        target.points,
        workers=workers,
        progress=progress,
        name_row=name_row,
        y_cloud=target._cloud,
    )
    cloud = assignment._clouds[0]
    index, tied = assignment.index, cloud.n_distinct < len(data)
    if tied and ties == "average":
        values, ranks = _average_ties(target, index, cloud.group().astype(np.intp))
    else:
        if tied:
            index = _shuffle_ties(index, cloud.group().astype(np.intp), rng)
        values, ranks = target.points[index], target._point_ranks[index]
    result = Ranks(
        with_gaps(values, complete), with_gaps(ranks, complete), target, table.columns, table.index
    )
    return RankedSample(result, data, standardizer, assignment)


def rank(
    x: Data,
    *,
    grid: GridLike = None,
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
    grid : Grid, array_like of shape (n, d), or {"spherical", "cube", "gaussian"}, optional
        By default ``spherical_grid(n, d)``. An array's center is the origin.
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
    return rank_sample(x, grid, ties, standardize, nan_policy, rng, workers, progress).ranks
