"""The ranks and signs of elliptical models, which center-outward ranks generalise."""

import numpy as np

from outward._base.arrays import Floats, floats, lengths, unit_vectors
from outward._base.rows import midranks, with_gaps
from outward._base.validation import Columns, Data, NanPolicy
from outward.columns._containers import column_names
from outward.columns._matrix import as_sample, as_table
from outward.columns._points import as_point, select_by_name
from outward.ranks._grids import Grid
from outward.ranks._result import Ranks
from outward.robust._student import dependent_column, inverse_root


def _checked_scatter(scatter: Data, d: int, columns: Columns) -> Floats:
    if columns is not None and (given := column_names(scatter)):
        has_row_names = set(getattr(scatter, "index", ())) == set(given)
        rows = list(scatter.index) if has_row_names else list(given)
        scatter = as_table(select_by_name(scatter, columns, "scatter"), "scatter").values
        if set(columns) <= set(rows) and len(rows) == len(scatter):
            scatter = scatter[[rows.index(name) for name in columns]]
    matrix = as_table(np.atleast_2d(scatter), "scatter").values
    if matrix.shape != (d, d):
        raise ValueError(f"scatter must have shape {(d, d)}, not {matrix.shape}.")
    if (np.diag(matrix) < 0).any() or not np.allclose(matrix, matrix.T, rtol=1e-8, atol=0):
        raise ValueError("scatter must be symmetric and positive definite.")
    return matrix


def _sphericise(residuals: Floats, scatter: Floats) -> Floats:
    """``residuals @ scatter^(-1/2)``, accurate even when the columns differ greatly in scale."""
    spread = np.sqrt(np.diag(scatter))
    root = inverse_root(scatter / spread / spread[:, None]) / spread[:, None]
    left, _, right = np.linalg.svd(root)  # the turn that makes `root` symmetric
    return floats(residuals @ root @ (left @ right).T)


def mahalanobis_rank(
    x: Data, *, location: Data = None, scatter: Data = None, nan_policy: NanPolicy = "raise"
) -> Ranks:
    """Rank the rows by their Mahalanobis distance, from 1 to n.

    With ``z = scatter^(-1/2) (x - location)``, the sign is the direction of z, and F is
    ``rank / (n + 1)`` times the sign. These ranks are distribution-free only for elliptical laws.
    Equal distances share their mean rank.

    Parameters
    ----------
    x : array_like or data frame, shape (n, d) or (n,)
    location : array_like, shape (d,), optional
        By default the mean.
    scatter : array_like, shape (d, d), optional
        By default the covariance about `location`.
    nan_policy : {"raise", "omit"}
        As in `rank`.

    Examples
    --------
    >>> import outward as ow
    >>> points = [[1, 0], [0, 3], [-4, 0]]
    >>> ow.mahalanobis_rank(points, location=[0, 0], scatter=[[4, 0], [0, 1]]).ranks
    array([1., 3., 2.])
    """
    table, complete = as_sample(x, nan_policy)
    data = table.values if complete is None else table.values[complete]
    n, d = data.shape
    if location is None:
        residuals = data - np.median(data, axis=0)
        residuals -= residuals.mean(axis=0)
    else:
        residuals = data - as_point(location, d, "location", table.columns)
    residuals = np.ldexp(residuals, -np.frexp(np.abs(residuals).max())[1])
    matrix = (
        residuals.T @ residuals if scatter is None else _checked_scatter(scatter, d, table.columns)
    )
    if (column := dependent_column(matrix)) is not None:
        raise ValueError(
            f"The scatter matrix is not positive definite: {table.column_name(column)} is "
            "constant or a combination of other columns. Drop it, or give another scatter."
        )
    distinct, copy_of = np.unique(residuals, axis=0, return_inverse=True)
    sphered = _sphericise(distinct, matrix)[copy_of.ravel()]  # equal rows must round alike
    ranks = midranks(lengths(sphered))
    values = ranks[:, None] / (n + 1) * unit_vectors(sphered)
    grid = Grid(values, n, 0, 0, np.empty((0, d)), "elliptical", np.zeros(d))
    return Ranks(
        with_gaps(values, complete), with_gaps(ranks, complete), grid, table.columns, table.index
    )
