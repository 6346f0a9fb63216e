"""Two groups' quantiles at one grid, and how far apart chance puts them."""

from dataclasses import dataclass

import numpy as np

from outward._base.arrays import Booleans, Floats, Integers, floats
from outward._base.rows import thinned
from outward.ranks._normal_points import mirrored_points
from outward.robust._whitening import in_robust_units
from outward.stats.groups._membership import Membership
from outward.stats.inference._arrangements import Shuffles
from outward.stats.inference._draws import RunOptions
from outward.transport._weighted import ship

MOST_COLUMNS = 6
_MOST_POINTS = 40
_MOST_ROWS = 2000
_DRAWS = 99
_KNOTS = 8


@dataclass(frozen=True)
class QuantilePairs:
    """Two groups of one law leave the envelope, in any column, 5% of the time."""

    images: Floats  # (2, points, d)
    middles: Floats  # (knots, d): values of the mean of a pair
    reaches: Floats  # (knots, d): the largest difference of such a pair that the envelope holds
    n: int

    @property
    def is_outside(self) -> Booleans:
        first, second = self.images
        curves = zip((first / 2 + second / 2).T, self.middles.T, self.reaches.T, strict=True)
        return np.abs(second - first) > (1 + 1e-9) * np.transpose([np.interp(*c) for c in curves])  # type: ignore[no-any-return]


def _images(x: Floats, z: Floats, group: Integers, grid: Floats) -> Floats:
    def of(rows: Integers) -> Floats:
        weights = np.ones(len(rows)), np.ones(len(grid))
        return ship(z[rows], grid, weights, workers=1, progress=False).means_for(1, x[rows])

    return np.stack([of(np.flatnonzero(group == k)) for k in (0, 1)])


def quantile_pairs(x: Floats, membership: Membership, options: RunOptions) -> QuantilePairs:
    """The envelope's shape comes from all arrangements alike, so its level is exact."""
    if len(x) > _MOST_ROWS:
        rng, is_kept = np.random.default_rng(options.seed), np.zeros(len(x), bool)
        if membership.stratum is None:
            for k in (0, 1):
                is_kept[
                    rng.permutation(np.flatnonzero(membership.group == k))[: _MOST_ROWS // 2]
                ] = True
        else:
            count = len(membership.counts)
            strata = thinned(np.ones(count), max(1, count * _MOST_ROWS // len(x)))[0]
            is_kept = np.isin(membership.stratum, strata)
        x, membership = x[is_kept], membership.take(np.flatnonzero(is_kept))
    x = x[:, :MOST_COLUMNS]
    z, d = in_robust_units(x), x.shape[1]
    grid = mirrored_points(int(np.clip(membership.sizes.min(), 2 * d + 2, _MOST_POINTS)), d)
    orders = Shuffles(membership.group, membership.stratum).draw(
        _DRAWS, np.random.default_rng(options.seed)
    )
    every = floats(
        [_images(x, z, group, grid) for group in (membership.group, *membership.group[orders])]
    )
    places, gaps = (
        (every[:, 0] / 2 + every[:, 1] / 2).reshape(-1, d),
        np.abs(every[:, 1] - every[:, 0]).reshape(-1, d),
    )
    middles, usual = np.empty((2, _KNOTS, d))
    for k in range(d):
        bins = np.array_split(np.argsort(places[:, k], kind="stable"), _KNOTS)
        middles[:, k] = [np.median(places[own, k]) for own in bins]
        usual[:, k] = [gaps[own, k].mean() + gaps[:, k].mean() / 10 + 1e-300 for own in bins]
        gaps[:, k] /= np.interp(places[:, k], middles[:, k], usual[:, k])
    largest = np.sort(gaps.reshape(len(every), -1).max(axis=1))
    return QuantilePairs(every[0], middles, usual * largest[-1 - len(every) // 20], len(x))
