"""Cuts where the noise of a series changes its spread or its correlations."""

from dataclasses import dataclass

import numpy as np

from outward._base.arrays import Floats, floats
from outward.robust._scales import wide_scales
from outward.stats.series._levels import (
    Levels,
    autocorrelations_of,
    cut_penalty,
    variance_inflation,
    whitened,
)
from outward.stats.series._partition import Pieces

_SHORTEST = 25
_SAME_PLACE = 10
_MOST_CORRELATED = 10  # columns: of more, the widest axes stand for all
_MOST_BLOCKS = 50_000
_MARGIN = 1.2  # for the skew of squares
_CAUTION_IF_WANDERING = 3.0


@dataclass(frozen=True)
class Scatters:
    """`shocks` are bounded, and `pieces` has a row for each `block` of them."""

    cuts: list[int]
    shocks: Floats
    pieces: Pieces
    block: int


def _even_noise(n: int, d: int) -> Floats:
    """Every 16 rows hold the same normal values, so no stretch differs from another."""
    from scipy.special import ndtri

    blocks = np.tile(ndtri((np.arange(16) + 0.5) / 16)[:, None], (n // 16 + 1, 1, d))
    return floats(np.random.default_rng(0).permuted(blocks, axis=1).reshape(-1, d)[:n])


def _shocks(x: Floats, levels: Levels, grains: Floats) -> Floats:
    """What each row adds to the one before."""
    rest = np.where(levels.is_wandering, levels.winsorized, x) - levels.fit
    rest[1:] -= np.nan_to_num(rest[:-1]) * levels.autocorrelations * levels.is_wandering
    if (is_gap := np.isnan(rest)).any():  # another row's shock hides the gap, and shows no change
        for column, own in zip(rest.T, is_gap.T, strict=True):
            column[own] = np.random.default_rng(0).choice(np.r_[column[~own], 0], own.sum())
    if grains.any():  # the spread of a coarse column follows its level, and is blurred to hide that
        rest += _even_noise(*rest.shape) * grains / 2
    scales = np.maximum(wide_scales(rest), 1e-4 * levels.winsorized.std(axis=0))
    return floats(np.tanh(rest / (2 * scales)).round(6))


def _products(shocks: Floats, block: int) -> Floats:
    """The means of sizes and of products over blocks of rows."""
    blocks = shocks[: len(shocks) // block * block].reshape(-1, block, shocks.shape[1])
    sizes = np.hypot(blocks, 0.2).mean(axis=1)
    if shocks.shape[1] > _MOST_CORRELATED:
        some = shocks[:: 1 + len(shocks) // 5000]
        blocks = blocks @ np.linalg.svd(some, full_matrices=False)[2][:_MOST_CORRELATED].T
    first, second = np.triu_indices(blocks.shape[2], 1)
    features = np.hstack([sizes, (blocks.swapaxes(1, 2) @ blocks)[:, first, second]])
    features = features[:, features.std(axis=0) > 1e-4]
    return floats((features - features.mean(axis=0)) / features.std(axis=0))


def _likeliest(shocks: Floats, start: int, cut: int, end: int) -> int:
    """Where the rows stop fitting the covariance before the cut, and fit the one after."""
    low, high = (start + cut + 1) // 2, (cut + end) // 2
    near, costs = shocks[low:high, : 3 * _MOST_CORRELATED], []
    for rows in (shocks[start:cut], shocks[cut:end]):
        rows = rows[:, : near.shape[1]]
        covariance = (rows.T @ rows + near.shape[1] * np.diag(near.var(axis=0) + 1e-9)) / len(rows)
        distances = np.einsum("ij,ij->i", near @ np.linalg.inv(covariance), near)
        costs.append(distances + np.linalg.slogdet(covariance)[1])
    return low + int(np.r_[0, np.cumsum(costs[0] - costs[1])].argmin())


def _likeliest_of_both(
    x: Floats, levels: Levels, start: int, level: int, spread: int, end: int
) -> int:
    """Near the cut of the level and that of the spread, by each side's mean and variance."""
    low, high, costs = min(level, spread) - 5, max(level, spread) + 5, []
    if low - start < _SAME_PLACE or end - high < _SAME_PLACE:
        return level
    for side, row in ((slice(start, low), level - 1), (slice(high, end), level)):
        scales = wide_scales(np.nan_to_num(x[side] - levels.fit[side]))
        squares = np.nan_to_num((x[low:high] - levels.fit[row]) / scales) ** 2
        costs.append((9 * np.log1p(squares / 8) + 2 * np.log(scales)).sum(axis=1))
    deviances = np.r_[0, np.cumsum(costs[0] - costs[1])]
    chances = np.exp((deviances.min() - deviances) / 2).cumsum()
    return low + int(chances.searchsorted(chances[-1] / 2))  # the median errs least


def _confirmed(features: Floats, cuts: list[int], free: list[int], penalty: float) -> list[int]:
    """Products vary more in a stormy stretch, so each cut must hold in the units of its own."""
    kept = [0]
    for cut, end in zip(cuts, [*cuts[1:], len(features)], strict=False):
        near = features[kept[-1] : end] - features[kept[-1] : end].mean(axis=0)
        near /= np.maximum(near.std(axis=0), 1e-9)
        gain = Pieces(whitened(near, near, 0.05), 2).gain(0, cut - kept[-1], len(near))
        if cut in free or gain > penalty:
            kept.append(cut)
    return kept[1:]


def find_scatters(x: Floats, levels: Levels, grains: Floats) -> Scatters:
    """A change at a cut of the levels costs nothing."""
    shocks, block = _shocks(x, levels, grains), 1 + len(x) // _MOST_BLOCKS
    features, shortest = _products(shocks, block), max(2, _SHORTEST // block)
    free = sorted({round(cut / block) for cut in levels.cuts} - {0, len(features)})
    if features.size == 0 or len(features) < 2 * shortest:
        return Scatters([], shocks, Pieces(np.zeros((len(features), 1)), shortest), block)
    penalty = _MARGIN * cut_penalty(len(features), features.shape[1])
    penalty *= _CAUTION_IF_WANDERING if levels.is_wandering.any() else 1
    pieces = Pieces(whitened(features, features, 0.05), shortest)
    if cuts := pieces.cuts(penalty, free):
        # Calm and stormy spells that come and go are one law, and make neighbouring rows alike.
        rest = features - pieces.fitted(cuts, features)
        worth = variance_inflation(
            floats(autocorrelations_of(rest).mean() + 2 * len(cuts) / len(rest))
        )
        pieces = Pieces(whitened(features, features, 0.05) / np.sqrt(worth), shortest)
        cuts = _confirmed(features, pieces.cuts(penalty, free), free, penalty)
    ends, found = [0, *cuts, len(features)], []
    for start, cut, end in zip(ends, ends[1:-1], ends[2:], strict=False):
        if cut not in free or pieces.gain(start, cut, end) > penalty:
            place = _likeliest(shocks, block * start, block * cut, block * end)
            near = [own for own in levels.cuts if abs(own - place) <= _SAME_PLACE * block]
            nearest = min(near, key=lambda own: abs(own - place), default=place)
            if nearest != place and not levels.is_wandering.any():
                nearest = _likeliest_of_both(x, levels, block * start, nearest, place, block * end)
            found.append(nearest)
    return Scatters(sorted(set(found)), shocks, pieces, block)
