"""The joint region: the soft transport of the columns' z-scores, whose correlations may change."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from outward._base.arrays import Floats, Frozen, Integers, floats, lengths, unit_vectors
from outward._base.caching import cached_property
from outward._base.rows import thinned
from outward._base.weights import effective_size, quantiles
from outward.distributions.soft._levels import Levels, knots
from outward.distributions.soft._model import fit_soft_model
from outward.distributions.soft._trials import SoftOptions, bandwidths, site_count, within_reach
from outward.references._scatter import curve_learner, fit_scatter
from outward.references.margins._knots import Places
from outward.robust._student import inverse_root
from outward.transport.maps._soft_map import SoftMap

# The z-scores are nearly normal, and a narrower one would only draw their noise into far contours.
_BANDWIDTH_PER_COLUMN = 0.3
_MOST_COLUMNS_FOLLOWED = 8  # of more, the correlations are the same all along the covariate
_WILD = 4.0  # a z-score
_ROWS_FOR_GAPS = 3000
_STEPS_TO_THE_BORDER = 15
_CELLS_PER_BATCH = 1 << 21


def _batches(count: int, d: int) -> Iterator[slice]:
    size = max(1, _CELLS_PER_BATCH // d**2)
    return (slice(first, first + size) for first in range(0, count, size))


@dataclass(frozen=True, eq=False)
class Joint(Frozen):
    """At each knot, ``(z - origin) @ mixing`` is a round point, and `transport` gives its image.

    A row with gaps goes by the Mahalanobis distance of the z-scores that it has. `partial_levels`
    are for two of them, for three, and so on.
    """

    origins: Floats  # (knots, d)
    mixings: Floats  # (knots, d, d)
    transport: SoftMap
    levels: Levels
    partial_levels: tuple[Levels, ...]

    @cached_property
    def covariances(self) -> Floats:
        """Of the z-scores at each knot."""
        return floats(np.linalg.inv(self.mixings @ self.mixings.swapaxes(1, 2)))

    def at(self, place: Places) -> Self:
        return replace(self, origins=place(self.origins), mixings=place(self.mixings))

    def of_columns(self, columns: Integers) -> "Joint":
        """For rows that have only these, which are two or more: ellipsoids in the z-scores."""
        covariances = self.covariances[:, columns[:, None], columns]
        mixings = np.linalg.inv(np.linalg.cholesky(covariances)).swapaxes(1, 2)
        identity = SoftMap(np.ones((32, len(columns))), np.zeros(32), 1.0, slope=1.0, workers=None)
        *fewer, levels = self.partial_levels[: len(columns) - 1]
        return Joint(self.origins[:, columns], floats(mixings), identity, levels, tuple(fewer))

    def furthest(self, directions: Floats, radius: float) -> Floats:
        """At the first knot, the z-scores that go furthest each way with images within a radius.

        There the border's normal, the map's Jacobian times the image, points that way.
        """
        unmixing = np.linalg.inv(self.mixings[0])
        normals = directions @ unmixing.T
        images = radius * unit_vectors(floats(normals))
        for _ in range(_STEPS_TO_THE_BORDER):
            jacobians = self.transport.jacobians(self.transport.invert(images))
            steps = floats(np.linalg.solve(jacobians, normals[:, :, None]))
            better = unit_vectors(steps[:, :, 0])
            images = radius * unit_vectors(floats(images + 0.5 * radius * better))
        return floats(self.origins[0] + self.transport.invert(images) @ unmixing)

    def ends_of_axes(self, radius: float, most: int) -> Floats:
        """At the first knot, where the z-scores' principal axes leave the region, in pairs."""
        axes = np.linalg.eigh(self.covariances[0])[1].T[::-1][:most]
        axes *= np.where(axes[:, :1] < 0, -1, 1)
        rays = np.stack([-axes, axes], axis=1).reshape(-1, axes.shape[1])
        middle = self.transport.invert(np.zeros((1, axes.shape[1])))
        inside, outside = np.zeros((len(rays), 1)), np.full((len(rays), 1), 1e3)
        for _ in range(50):
            tried = (inside + outside) / 2
            images = self.transport(middle + tried * rays @ self.mixings[0])
            is_inside = lengths(images)[:, None] < radius
            inside, outside = (
                np.where(is_inside, tried, inside),
                np.where(is_inside, outside, tried),
            )
        return floats(self.origins[0] + middle @ np.linalg.inv(self.mixings[0]) + inside * rays)

    def points(self, places: Places, z: Floats) -> Floats:
        points = z - places(self.origins)
        for rows in _batches(*z.shape):
            points[rows] = np.einsum("ij,ijk->ik", points[rows], places.take(rows)(self.mixings))
        return floats(points)

    def complete_levels(self, places: Places, z: Floats) -> Floats:
        return self.levels.of_radii(lengths(self.transport(self.points(places, z))))

    def levels_with_gaps(self, places: Places, z: Floats) -> Floats:
        """Of rows that have two z-scores or more, and not all."""
        pulls = self.pulls(places, z)[0]
        offsets = np.nan_to_num(z - places(self.origins))
        distances = np.sqrt(np.maximum((pulls * offsets).sum(axis=1), 0))
        counts, levels = (~np.isnan(z)).sum(axis=1), np.empty(len(z))
        for count in np.unique(counts):
            rows = counts == count
            levels[rows] = self.partial_levels[count - 2].of_radii(distances[rows])
        return levels

    def pulls(self, places: Places, z: Floats) -> tuple[Floats, Floats]:
        """The inverse covariance of each row's known z-scores, times those; and its diagonal.

        Given the others, a z-score has the variance 1 / diagonal, and lies pull / diagonal above
        its expected value.
        """
        offsets, known = np.nan_to_num(z - places(self.origins)), ~np.isnan(z)
        pulls, diagonals = np.empty((2, *z.shape))
        for rows in _batches(*z.shape):
            both_known = known[rows, :, None] & known[rows, None, :]
            covariances = places.take(rows)(self.covariances)
            inverses = np.linalg.inv(np.where(both_known, covariances, np.eye(z.shape[1])))
            pulls[rows] = np.einsum("ijk,ik->ij", inverses, offsets[rows])
            diagonals[rows] = np.einsum("ijj->ij", inverses)
        return pulls, diagonals


def _partial_levels(joint: Joint, places: Places, z: Floats, weights: Floats) -> list[Levels]:
    """Each row gives its columns in a random order, and the first k stand for any k."""
    n, d = effective_size(weights), z.shape[1]
    rows, shares = thinned(weights, _ROWS_FOR_GAPS)
    copies = -(-_ROWS_FOR_GAPS // len(rows)) if d < 40 else 1
    rows, shares = np.repeat(rows, copies), np.repeat(shares, copies)
    orders = np.random.default_rng(0).random((len(rows), d)).argsort(axis=1)
    squares = np.empty((len(rows), d))
    for some in _batches(len(rows), d):
        own, order = places.take(rows[some]), orders[some]
        each = np.arange(len(order))[:, None, None]
        covariances = own(joint.covariances)[each, order[:, :, None], order[:, None, :]]
        offsets = np.take_along_axis(z[rows[some]] - own(joint.origins), order, axis=1)
        white = np.linalg.solve(np.linalg.cholesky(covariances), offsets[:, :, None])[:, :, 0]
        squares[some] = np.square(white).cumsum(axis=1)
    # A row that helped to fit the covariance lies further in than a new one.
    distances = np.sqrt(squares / (1 - np.minimum(squares / (n + d), 0.7)))
    levels, places_of_levels = knots(min(n, _ROWS_FOR_GAPS))
    return [
        Levels.through(quantiles(distances[:, k], shares, places_of_levels), levels)
        for k in range(1, d - 1)
    ]


def _whitened(points: Floats, weights: Floats) -> tuple[Floats, Floats, Floats]:
    """A center, a matrix, and each point as the whitening of the others would leave it.

    The plain covariance, of points drawn in a little. A robust one would let a thin direction with
    heavy tails, as a derived column makes, push the region out in all the others.
    """
    shares, n, d = weights / weights.sum(), effective_size(weights), points.shape[1]
    center = shares @ np.clip(points, -_WILD, _WILD)
    offsets, ridge = points - center, min(0.9, (d / n) ** 2 + 1e-6)
    tame = within_reach(offsets, _WILD + 1.5 * d**0.5)
    covariance = (tame.T * shares) @ tame
    mixing = inverse_root((1 - ridge) * covariance + ridge * np.diag(covariance.diagonal() + 1e-6))
    leverages = shares * ((1 - ridge) * np.square(tame @ mixing).sum(axis=1) + 1)
    stretches = (1 - np.minimum(leverages, 0.95)) ** -0.5
    return center, mixing, offsets @ mixing * stretches[:, None]


def fit_joint(z: Floats, weights: Floats, places: Places, knot_count: int) -> Joint:
    """Of complete rows in a fixed order, whose z-scores are as if held out and have no ties."""
    n, d = effective_size(weights), z.shape[1]
    origins, mixings = np.zeros((knot_count, d)), np.tile(np.eye(d), (knot_count, 1, 1))
    points = z
    if knot_count > 1 and d <= _MOST_COLUMNS_FOLLOWED and len(z) >= 20 * d:
        features = np.linspace(0, 1, knot_count)[:, None]
        scatter, points = fit_scatter(places(features), z, curve_learner, with_scales=False)
        origins, matrices = scatter.frames(features)
        mixings = np.linalg.inv(np.broadcast_to(matrices, mixings.shape))

    center, whitening, points = _whitened(points, weights)
    usual = bandwidths(n, d, site_count(n, d))[0]
    options = SoftOptions(bandwidth=max(usual, _BANDWIDTH_PER_COLUMN * d), standardize=None)
    soft = fit_soft_model(points, weights, options, lambda share: None)
    for location, matrix in (
        (center, whitening),
        (soft.standardizer.location, np.diag(1 / soft.standardizer.scale)),
    ):
        origins, mixings = origins + location @ np.linalg.inv(mixings), mixings @ matrix
    joint = Joint(floats(origins), floats(mixings), soft.transport, soft.levels, ())
    partial = _partial_levels(joint, places, z, weights) if d > 2 else []
    return replace(joint, partial_levels=tuple(partial))
