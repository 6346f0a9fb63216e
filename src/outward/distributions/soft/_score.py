"""The score of a soft map whose level sets hold a given share of new rows in the least volume."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from outward._base.arrays import Floats, Frozen, floats, lengths
from outward._base.rows import equal_rows, thinned
from outward.distributions._volume import student_probes
from outward.distributions.soft._trials import (
    FOLD_TOLERANCE,
    ROWS_FOR_FOLDS,
    Folds,
    SoftOptions,
    bandwidths,
    check_width,
    log_density,
    site_count,
    within_reach,
)
from outward.ranks._directions import regular_directions
from outward.ranks._normal_points import weighted_points
from outward.robust._standardize import Standardizer
from outward.transport.maps._balancing import Unbalanced, balance
from outward.transport.maps._soft_map import SoftMap

ScoreKind = Literal["central", "density"]

_ELLIPTICAL = 1000.0  # a bandwidth at which the map is linear
_PROBES = 4096
_MARGIN = 0.5  # the standard errors by which a less plain score must win
_CLEAR_GAIN = 0.15  # in the log volume
_CLEAR_ERRORS = 2.0
_FAR_OUT = 0.95
_NEARBY_SHARES = floats([-0.5, 0, 0.25])  # of what the coverage leaves out
_RAYS, _STEPS_ALONG_A_RAY = 256, 80


@dataclass(frozen=True, eq=False)
class SoftScore(Frozen):
    """How unusual a point is: the length of its image, or minus its log density."""

    kind: ScoreKind
    units: Standardizer
    transport: SoftMap
    median_radius: float

    def __call__(self, points: Floats) -> Floats:
        """The points are in the score's own `units`."""
        if self.kind == "central":
            return lengths(self.transport(within_reach(points)))
        images, logs = self.transport.with_log_jacobian(within_reach(points))
        return -log_density(images, logs, self.median_radius, self.units)

    def center(self) -> Floats:
        return floats(self.transport.invert(np.zeros((1, len(self.units.scale))))[0])


def _log_volumes(score: SoftScore, scores: Floats, probes: Floats, volumes: Floats) -> Floats:
    """For each score, of the set where the score is at most that. Probes stand for volumes."""
    of_probes = score(probes)
    order = np.argsort(of_probes)
    return floats(np.interp(scores, of_probes[order], np.log(np.cumsum(volumes[order]))))


def _near_share(values: Floats, share: float) -> Floats:
    """Each row's term in a mean of the values' quantiles around this share.

    One quantile alone would be too noisy to choose by.
    """
    reach = min(1 - share, share)
    share = min(share, 1 - 5 / len(values)) if len(values) > 10 else 0.5
    low, high = np.quantile(values, [max(share - reach, 0), min(share + reach / 2, 1)])
    inside = np.clip(values, low, high)
    mean = np.quantile(inside, np.linspace(max(share - reach, 0), min(share + reach / 2, 1))).mean()
    return floats((inside - inside.mean()) / (1.5 * reach) + mean)


def _candidates(
    x: Floats, coverage: float, workers: int | None
) -> tuple[list[SoftScore], list[Floats]]:
    """Scores from the plainest on, and for each, the held-out rows' terms in its log volume."""
    x = x[np.argsort(equal_rows(x), kind="stable")]
    x = x[thinned(np.ones(len(x)), 2 * ROWS_FOR_FOLDS)[0]]
    n, d = x.shape
    check_width(n, d)
    sites = weighted_points(site_count(min(n, ROWS_FOR_FOLDS), d), d)
    folds = Folds(x, np.full(n, 1 / n), sites, SoftOptions(workers=workers))
    reach = np.quantile(lengths(folds.whole.units.apply(x)), coverage)
    probes, log_volumes = student_probes(_PROBES, d)
    probes, volumes = probes * max(reach, 1) / d**0.5, np.exp(log_volumes - log_volumes.max())

    scores, sizes = list[SoftScore](), list[Floats]()
    usual, other = bandwidths(n, d, len(sites[0]))
    for bandwidth in (_ELLIPTICAL, *sorted({2 * usual, usual, other}, reverse=True)):
        try:
            trial = folds.trial(
                bandwidth,
                balance(replace(folds.whole.problem, bandwidth=bandwidth), FOLD_TOLERANCE),
            )
        except Unbalanced:
            if not scores:
                raise
            break  # narrower ones would fail too
        assert trial is not None  # it has no rival
        central = SoftScore(
            "central",
            folds.whole.units,
            folds.whole.transport(bandwidth, trial.balance, workers),
            float(np.median(trial.fitted_radii)),
        )
        tried = [(central, trial.held_out_radii)]
        if bandwidth <= usual:
            tried.append((replace(central, kind="density"), -trial.log_densities))
        for score, held_out in tried:
            scores.append(score)
            sizes.append(_near_share(_log_volumes(score, held_out, probes, volumes), coverage))
    return scores, sizes


def _wins_clearly(size: Floats, rival: Floats) -> bool:
    gains = rival - size
    return bool(gains.mean() > _CLEAR_GAIN + _CLEAR_ERRORS * gains.std() / len(gains) ** 0.5)


def _is_one_piece(score: SoftScore, x: Floats, coverage: float) -> bool:
    """Whether each ray from the center leaves the region once, near the likely threshold."""
    points, d = score.units.apply(x), x.shape[1]
    shares = coverage + (1 - coverage) * _NEARBY_SHARES
    thresholds = np.quantile(score(points), shares)
    radii = np.linspace(0, 2 * np.quantile(lengths(points), shares[-1]), _STEPS_ALONG_A_RAY)
    rays = score.center() + regular_directions(_RAYS, d)[:, None] * radii[:, None]
    along = score(rays.reshape(-1, d)).reshape(rays.shape[:2])
    is_outside = along > thresholds[:, None, None]
    return not (is_outside[:, :, :-1] & ~is_outside[:, :, 1:]).any()


def _choice(
    kinds: list[ScoreKind],
    sizes: list[Floats],
    *,
    is_far_out: bool,
    is_one_piece: Callable[[int], bool] = lambda _: False,
) -> int:
    """A density that falls into pieces must clearly beat every central score.

    Far out, a bent map flattens, and its border leaps with the threshold. There it too must
    clearly beat the ellipsoid.
    """
    n = len(sizes[0])
    costs = [size.mean() + _MARGIN * np.std(size - sizes[:2][-1]) / n**0.5 for size in sizes]
    order = [int(k) for k in np.argsort(costs, kind="stable")]
    best, central = order[0], next(k for k in order if kinds[k] == "central")
    if (
        best != central
        and not _wins_clearly(sizes[best], sizes[central])
        and not is_one_piece(best)
    ):
        best = central
    return 0 if is_far_out and not _wins_clearly(sizes[best], sizes[0]) else best


def smallest_score(
    x: Floats, coverage: float, workers: int | None, *, has_confidence: bool = False
) -> SoftScore:
    """Held-out rows choose among bandwidths and kinds. The plainest one is an ellipsoid."""
    scores, sizes = _candidates(x, coverage, workers)
    kinds: list[ScoreKind] = [score.kind for score in scores]
    chosen = _choice(
        kinds,
        sizes,
        is_far_out=has_confidence or coverage >= _FAR_OUT,
        is_one_piece=lambda k: _is_one_piece(scores[k], x, coverage),
    )
    return scores[chosen]
