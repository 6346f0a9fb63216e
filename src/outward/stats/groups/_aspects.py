"""The statistics of `compare`: how groups differ in center, in spread, in shape, and otherwise."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from outward._base.arrays import Floats, Integers, floats
from outward.ranks._directions import halton_points
from outward.stats._row_scores import RowScores, whitened
from outward.stats.groups._membership import Membership
from outward.stats.inference._arrangements import Shuffles
from outward.stats.inference._draws import Enumeration, RunOptions
from outward.stats.inference._products import Features, shuffled_products

MOST_SHAPE_AXES = 30  # of more, the widest stand for all
_WAVES = 16
_BORROWED = 4.0  # numbers, of which a row has d


@dataclass(frozen=True)
class Aspect:
    """Features of the rows, and the statistic that their sums over the groups give."""

    features: Features
    statistic: Callable[[Floats], Floats]  # from (shuffles, groups - 1, k) to (shuffles,)


def _between_groups(sums: Floats, membership: Membership) -> Floats:
    contrasts = np.tensordot(membership.contrasts, sums, axes=(1, 1))
    return floats(np.einsum("cpk,cpk->p", contrasts, contrasts))


def mean_difference(features: Features, membership: Membership) -> Aspect:
    """The sum of squares between the groups, over the mean square of a row."""
    n, squares = len(membership.group), 0.0
    stratum, sizes = membership.stratum_or_zero, np.bincount(membership.stratum_or_zero)
    totals = np.zeros((len(sizes), features(np.arange(1)).shape[1]))
    for rows in np.split(np.arange(n), range(8192, n, 8192)):
        values = features(rows)
        squares += float(np.vdot(values, values))
        if membership.stratum is None:
            totals += values.sum(axis=0)
        else:
            np.add.at(totals, stratum[rows], values)
    means = totals / sizes[:, None]
    total = squares - float(np.vdot(means, totals))
    scale = (n - len(sizes)) / total if total > 1e-10 * squares else 0.0
    expected = membership.group_totals(means)[:-1]
    return Aspect(features, lambda sums: scale * _between_groups(sums - expected, membership))


def center(scores: RowScores, membership: Membership) -> Aspect:
    """Studentized as Brown and Forsythe's F is, so that unequal spreads do not pass for a shift."""
    white = whitened(membership.centred(scores.vectors), scores.shrinkage)
    squares, sizes, d = np.square(white).sum(axis=1), membership.sizes, max(1, white.shape[1])
    features = np.column_stack([white, squares])
    totals = features.sum(axis=0)
    freedom = sizes - 1.0

    def statistic(sums: Floats) -> Floats:
        every = np.concatenate([sums, totals - sums.sum(axis=1, keepdims=True)], axis=1)
        within = np.maximum(every[..., -1] - np.square(every[..., :-1]).sum(axis=2) / sizes, 0)
        pooled = within.sum(axis=1, keepdims=True) / max(1, freedom.sum()) + 1e-6 * d
        # A few rows say little about their own spread, and borrow from the others.
        variances = (within + _BORROWED / d * pooled) / (freedom + _BORROWED / d)
        return floats(
            d * _between_groups(sums[..., :-1], membership) / (variances @ membership.leverages)
        )

    return Aspect(features.__getitem__, statistic)


def spread(scores: RowScores, membership: Membership) -> Aspect:
    return mean_difference(lambda rows: scores.levels[rows, None], membership)


def products(vectors: Floats) -> Floats:
    """The distinct entries of each ``v v'``, less its part that is a sphere."""
    d = vectors.shape[1]
    first, second = np.triu_indices(d)
    entries = vectors[:, first] * vectors[:, second] * np.where(first == second, 1, np.sqrt(2))
    entries[:, first == second] -= np.square(vectors).sum(axis=1, keepdims=True) / max(1, d)
    return floats(entries)


def shape(scores: RowScores, membership: Membership) -> Aspect:
    signs = scores.signs[:, -MOST_SHAPE_AXES:]
    return mean_difference(lambda rows: products(signs[rows]), membership)


def remainder(scores: RowScores, membership: Membership) -> Aspect:
    """Waves across the scores, which see skewness, clusters and much else that the others miss."""
    from scipy.special import ndtri

    d = scores.vectors.shape[1]
    points = halton_points(_WAVES, d + 1)
    frequencies = ndtri(points[:, 1:]).T
    frequencies *= (1 + 2 * points[:, 0]) / np.maximum(np.linalg.norm(frequencies, axis=0), 1e-9)

    def waves(rows: Integers) -> Floats:
        angles = (scores.vectors[rows] @ frequencies).astype(np.float32)
        return floats(np.hstack([np.cos(angles), np.sin(angles)]))

    return mean_difference(waves, membership)


def under_shuffles(
    aspects: Sequence[Aspect], membership: Membership, options: RunOptions
) -> tuple[Enumeration, list[Floats]]:
    """Each aspect's statistic under each shuffle of the groups, the observed one first."""
    ends = np.cumsum([aspect.features(np.arange(1)).shape[1] for aspect in aspects])

    def features(rows: Integers) -> Floats:
        return np.hstack([aspect.features(rows) for aspect in aspects])

    shuffles = Shuffles(membership.group, membership.stratum)
    method, batches = shuffled_products(membership.dummies, features, shuffles, options)
    values = [
        [
            a.statistic(own)
            for a, own in zip(aspects, np.split(sums, ends[:-1], axis=2), strict=True)
        ]
        for sums in batches
    ]
    return method, [np.concatenate(own) for own in zip(*values, strict=True)]
