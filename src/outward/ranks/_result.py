"""The ranks and signs of a sample."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from outward._base.arrays import Floats, Frozen, Integers, read_only, unit_vectors
from outward._base.caching import cached_property
from outward._base.notebook import as_html
from outward._base.notes import Note, Option
from outward._base.rows import with_gaps
from outward._base.validation import Columns, check_count
from outward.ranks._grids import Grid
from outward.ranks._patches import Patches
from outward.ranks._scores import Score, signed_scores

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Ranks(Frozen):
    """The ranks and signs of a sample, as `rank` returns them.

    Rows left out by ``nan_policy="omit"`` are NaN in every array.

    Attributes
    ----------
    values : ndarray, shape (n, d)
        The empirical center-outward distribution function F at each row: its grid point, or
        the mean of several.
    ranks : ndarray, shape (n,)
        The number of the row's ring, from 0 at the center to ``grid.n_radii``. It is fractional
        for averaged ties, and with `refine`.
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
    _patches: Patches | None = None

    @property
    def refine(self) -> int:
        """How many grid points each row has."""
        return 1 if self._patches is None else len(self.grid.points) // len(self._patches.of_row)

    @cached_property
    def signs(self) -> Floats:
        """Unit vectors from the grid's center towards F, shape (n, d); zero at the center."""
        return read_only(unit_vectors(self.values - self.grid.center))

    @cached_property
    def levels(self) -> Floats:
        """The content of the smallest central region that holds each row, shape (n,).

        On a spherical grid this is the length of F, ``ranks / (grid.n_radii + 1)``.
        """
        return read_only(self.grid._ring_table.level_of_rank(self.ranks))

    def scores(self, score: Score = "wilcoxon") -> Floats:
        """The vectors ``J(level) * sign``, shape (n, d). With `refine`, each patch's mean.

        Parameters
        ----------
        score : {"sign", "wilcoxon", "normal", "identity"} or callable
            J is 1, the level, or the level's quantile in the chi law with d degrees of freedom.
            A callable takes and returns an array. It is not called at level 0, where the sign is 0.
            "identity" is F itself, less the grid's center: on a spherical grid, as "wilcoxon".
        """
        if isinstance(score, str) and score == "identity":
            return self.values - self.grid.center
        if self._patches is None:
            return signed_scores(score, self.levels, self.signs)
        rings, signs = self.grid._ring_table, unit_vectors(self.grid.points - self.grid.center)
        of_points = signed_scores(score, rings.level_of_rank(rings.ranks_of_points), signs)
        complete = ~np.isnan(self.ranks)
        return with_gaps(self._patches.means(of_points), complete)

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
            limit = Option("n_directions", self.grid.n_directions)
            raise ValueError(Note("beyond the grid", "k must be below ", limit, f", not {k}."))
        rows = np.flatnonzero(self._ray_of_row == k)
        return rows[np.argsort(self.ranks[rows], kind="stable")]

    def to_frame(self) -> "pd.DataFrame":
        """A pandas frame with the columns ``rank``, ``level``, ``sign_*`` and ``f_*``."""
        table = rank_table(self.ranks, self.levels, self.signs, self.values, self.columns)
        return table if self.index is None else table.set_axis(self.index.copy())

    def _checked_ring(self, j: int) -> int:
        if check_count("j", j, minimum=0) > self.grid.n_radii:
            limit = Option("n_radii", self.grid.n_radii)
            raise ValueError(Note("beyond the grid", "j must be at most ", limit, f", not {j}."))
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

    def _repr_html_(self) -> str:
        return as_html(repr(self), self.to_frame())

    def __repr__(self) -> str:
        names = "" if self.columns is None else f", columns={list(self.columns)}"
        return f"Ranks(n={len(self)}{names}, grid={self.grid})"


def rank_table(
    ranks: Floats, levels: Floats, signs: Floats, values: Floats, columns: Columns
) -> "pd.DataFrame":
    import pandas as pd

    names = range(values.shape[1]) if columns is None else columns
    return pd.DataFrame(
        np.column_stack([ranks, levels, signs, values]),
        columns=["rank", "level", *(f"{part}_{name}" for part in ("sign", "f") for name in names)],
    )
