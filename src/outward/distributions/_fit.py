"""From a sample to its Distribution."""

from outward._base.validation import Data, NanPolicy, Seed, check_choice
from outward.distributions._interface import Distribution
from outward.distributions._interpolating import InterpolatingDistribution
from outward.distributions._matching import Matching
from outward.ranks._grids import GridLike
from outward.ranks._options import RankOptions, Ties
from outward.ranks._standardize import Standardize
from outward.transport._moreau import Interpolation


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
