"""From a sample to its Distribution: the paper's exact one, or the soft one."""

import numpy as np

from outward._base.validation import Data, NanPolicy, Seed, check_bandwidth, check_choice
from outward._base.weights import effective_size
from outward.columns._matrix import as_sample, kept_rows
from outward.columns._weights import as_weights
from outward.distributions._interface import Distribution
from outward.distributions.exact._interpolating import InterpolatingDistribution
from outward.distributions.exact._matching import Matching
from outward.distributions.soft._distribution import SoftDistribution, soft_distribution
from outward.distributions.soft._trials import SoftOptions
from outward.ranks._grids import GridLike
from outward.ranks._options import RankOptions, Ties
from outward.robust._standardize import Standardize, check_standardize
from outward.transport.maps._moreau import Interpolation

_FEWEST_ROWS = 3
_NEGLIGIBLE = 1e-100  # beside the largest weight; its square would underflow


def fit(
    x: Data,
    *,
    interpolation: Interpolation = "sharp",
    grid: GridLike = None,
    ties: Ties = "average",
    standardize: Standardize = None,
    nan_policy: NanPolicy = "raise",
    rng: Seed = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> Distribution:
    """Fit the center-outward distribution and quantile functions of a sample.

    `grid`, `ties`, `standardize`, `nan_policy`, `rng`, `workers` and `progress` are as in `rank`.
    Whatever `ties` is, F sends equal rows to the mean of their grid points.

    Parameters
    ----------
    x : array_like or data frame, shape (n, d) or (n,)
    interpolation : {"sharp", "margin"}
        The smoothest maps through the ranks, or the paper's. See `interpolate`.

    Examples
    --------
    Is a point inside the central half of a banana-shaped sample?

    >>> import outward as ow
    >>> dist = ow.fit(ow.datasets.banana(2000, rng=0))
    >>> dist.contains([[0, -2], [0, 6]], 0.5)
    array([ True, False])
    >>> dist.contour(0.5).shape[1]
    2
    """
    check_choice("interpolation", interpolation, ("sharp", "margin"))
    options = RankOptions(
        grid=grid,
        ties=ties,
        standardize=standardize,
        nan_policy=nan_policy,
        rng=rng,
        workers=workers,
        progress=progress,
    )
    return InterpolatingDistribution(Matching.of(x, interpolation, options))


def soft_fit(
    x: Data,
    *,
    weights: Data | None = None,
    bandwidth: float | None = None,
    standardize: Standardize = "whiten",
    nan_policy: NanPolicy = "raise",
    workers: int | None = None,
    progress: bool | None = None,
) -> SoftDistribution:
    """Fit smooth contours, levels that hold for new points, and a density. It needs no options.

    It is regularized, and not the paper's exact map: each row is shared among some hundred points
    of a normal law, by entropic transport. Their masses are balanced to 1 part in 100,000, or an
    error is raised. Time and memory are linear in n, and the order of the rows does not matter.

    `nan_policy`, `workers` and `progress` are as in `rank`.

    Parameters
    ----------
    x : array_like or data frame, shape (n, d) or (n,)
    weights : array_like, shape (n,), optional
        How much each row counts, as in a survey. Only their ratios matter, and 0 drops a row.
    bandwidth : float, optional
        The larger, the closer the contours are to ellipses. By default held-out rows choose
        between about ``0.35 d / n^(1/4)`` and one other value.
    standardize : {"whiten", "scale", None}
        Remove the columns' units and correlations, their units only, or just a common scale.

    Notes
    -----
    The rows are whitened robustly, and scaled so that their median length is that of a standard
    normal law. Each row z is shared among 128 to 512 weighted points g of that law, and more above
    128 columns. Its image is T(z):

        w_j(z) = softmax_j((<z, g_j> - ψ_j) / bandwidth)
        T(z)   = 0.95 Σ_j w_j(z) g_j + 0.05 z

    T is the gradient of a strongly convex function, so it is one-to-one, and its regions are
    bounded and nested. The prices ψ give each point its own mass.

    Far rows must not drag the prices, so they are pulled in while those are found. The limit is
    1.5 times the length that 90% of the rows stay within, and at least 3 + √d. If over a tenth of
    the rows are far out, that length is too large, so the length that 70% or 50% stay within is
    used.

    - F(z): the level of z, times the direction of T(z). For a spherical law, the contours approach
      the paper's. For others they differ a little
    - The level: the share of held-out rows whose T is shorter. Five or ten folds refit everything,
      units included. Above 2,000 rows, folds of a sample correct the fitted rows' own levels
    - The bandwidth: `0.35 d / n^(1/4)`, raised to what the points can resolve. Held-out density
      may choose one narrower or wider value. If tied rows cannot be balanced at it, it is widened
    - `logpdf`: a normal density at T(z), times the determinant of T's derivative

    With weights, levels rest on Kish's effective number of rows. Rows that recur far more often
    than rounding explains, as a sampler's do, count as one heavier row.

    Examples
    --------
    How much of the law does the central 90% of fifty rows hold?

    >>> import outward as ow
    >>> soft = ow.soft_fit(ow.datasets.banana(50, rng=0))
    >>> new = ow.datasets.banana(10_000, rng=1)
    >>> round(float(soft.contains(new, 0.9).mean()), 1)
    0.9
    """
    check_standardize(standardize)
    options = SoftOptions(
        bandwidth=None if bandwidth is None else check_bandwidth(bandwidth),
        standardize=standardize,
        workers=workers,
    )
    table, complete = as_sample(x, nan_policy)
    shares = np.ones(len(table.values)) if weights is None else as_weights(weights, table)
    rows = kept_rows(table, complete)
    rows = rows[shares[rows] > _NEGLIGIBLE]
    data, shares = table.values[rows], shares[rows]
    if len(rows) < _FEWEST_ROWS or effective_size(shares) < _FEWEST_ROWS - 1:
        count = (
            f"{len(rows)}"
            if len(rows) < _FEWEST_ROWS
            else f"weights worth {effective_size(shares):.2g}"
        )
        raise ValueError(f"A soft fit needs {_FEWEST_ROWS} complete rows or more, and has {count}.")
    if (data == data[0]).all():
        raise ValueError("All rows are equal, so they have no contours.")
    return soft_distribution(data, shares, table.columns, options, progress)
