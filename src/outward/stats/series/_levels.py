"""Cuts where a series changes its level or its slope, and how its noise behaves."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from outward._base.arrays import Booleans, Floats, floats, running_median
from outward.robust._scales import thinned, wide_scales
from outward.stats.series._partition import Pieces

_FALSE_CUTS = 0.15  # for each independent place, roughly
_CAUTION = 1.5
_LONGER_THAN_WILD = 8
_FEWEST_MOVES = 4
_COARSE = 0.6  # a column that moves in fewer of its rows is coarse
_WHITE = 0.15  # the most that neighbouring residuals of a clean column correlate
_SUDDEN = 2.0  # times the largest move within the pieces
_BENDS = (3.0, 1.3, 0.6)  # in robust standard deviations


@dataclass(frozen=True)
class Levels:
    """`winsorized` is the series with its wild rows drawn in and its gaps filled."""

    cuts: list[int]
    winsorized: Floats
    fit: Floats
    autocorrelations: Floats  # the correlation of each column's neighbouring residuals
    is_wandering: Booleans
    pieces: Pieces


def cut_penalty(n: int, count: int) -> float:
    """What chance gives at best to a cut that frees so many numbers, in all but a few series."""
    from scipy.special import chdtri

    return float(chdtri(count, _FALSE_CUTS / n**0.85))


def autocorrelations_of(residuals: Floats) -> Floats:
    squares = np.einsum("ij,ij->j", residuals, residuals)
    return floats(np.einsum("ij,ij->j", residuals[1:], residuals[:-1]) / (squares + 1e-12))


def variance_inflation(autocorrelations: Floats) -> Floats:
    """How many rows are worth one."""
    kept = np.clip(autocorrelations, 0, 0.95)
    return floats((1 + kept) / (1 - kept))


def whitened(z: Floats, residuals: Floats, ridge: float) -> Floats:
    """Without the correlations of the residuals."""
    some = thinned(residuals)
    some = some / np.maximum(np.linalg.norm(some, axis=0), 1e-150)
    _, sizes, axes = np.linalg.svd(some, full_matrices=False)
    ridge = min(1.0, max(ridge, 2 * z.shape[1] / len(some)))
    stretches = ((1 - ridge) * sizes**2 + ridge) ** -0.5
    along = z @ axes.T
    return floats((along * stretches) @ axes + (z - along @ axes) / math.sqrt(ridge))


def fewest_rows(n: int) -> int:
    """Of a piece in white noise, where a few wild rows in a row must not pass for one."""
    return max(int(np.clip(n // 50, 3, 20)), min(n // 6, _LONGER_THAN_WILD))


def grains_of(x: Floats) -> Floats:
    """The usual move of a column that often stays put, as rare counts do. Of others, 0."""
    grains = np.zeros(x.shape[1])
    for k, column in enumerate(x.T):
        moves = np.abs(np.diff(column[~np.isnan(column)]))
        if _FEWEST_MOVES <= np.count_nonzero(moves) < _COARSE * len(moves):
            grains[k] = np.quantile(moves[moves > 0], 0.5, method="lower")
    return grains


def about_running_median(x: Floats) -> Floats:
    """With wild rows drawn in, and gaps filled."""
    winsorized, rows, grains = np.empty_like(x), np.arange(len(x)), grains_of(x)
    for k, column in enumerate(x.T):
        is_known = ~np.isnan(column)
        values = column[is_known] if is_known.any() else np.zeros(1)
        trend = np.median(np.diff(values, append=values[-1])) * np.arange(len(values))
        middle = trend + running_median(values - trend, 7)
        reach = max(4 * wide_scales((values - middle)[:, None])[0], 2 * grains[k])
        values = middle + np.clip(values - middle, -reach, reach)
        winsorized[:, k] = np.interp(rows, rows[is_known], values) if is_known.any() else 0
    return winsorized


def _about_fit(x: Floats, fit: Floats, grains: Floats) -> Floats:
    """One step of a robust fit, with the bend that is most precise for each column's tails."""
    residuals = np.nan_to_num(x - fit)
    scales, winsorized = np.maximum(wide_scales(residuals), grains / 2), np.empty_like(x)
    for k, column in enumerate(residuals.T / scales[:, None]):
        some = thinned(column)
        is_tied = grains[k] > 0 or len(np.unique(thinned(x[:, k]))) < len(some) / 3
        pulls = {bend: np.tanh(some / bend) for bend in _BENDS[: 1 if is_tied else None]}
        slopes = {bend: max(float(np.mean(1 - own**2)), 0.1) for bend, own in pulls.items()}
        bend = min(pulls, key=lambda b: b * np.sqrt(np.mean(pulls[b] ** 2)) / slopes[b])
        winsorized[:, k] = fit[:, k] + scales[k] * bend / slopes[bend] * np.tanh(column / bend)
    return winsorized


def _without_flukes(
    cuts: list[int], z: Floats, grains: Floats, pieces: Pieces, price: float
) -> list[int]:
    """A few rare events close together are far likelier than a normal law says.

    So a coarse column's gain shrinks as in Bernstein's inequality. `grains` are in z's units.
    """
    ends, k = [0, *cuts, len(z)], 1
    while k < len(ends) - 1:
        start, cut, end = ends[k - 1 : k + 2]
        apart = np.vstack([pieces.line(start, cut, z), pieces.line(cut, end, z)])
        moves = np.abs(apart - pieces.line(start, end, z))
        gains = (moves**2).sum(axis=0) + 1e-12
        gain = np.sum(gains / (1 + grains * (moves**3).sum(axis=0) / gains / 3))
        needed = price + 2 * math.log(len(z) / min(cut - start, end - cut) / 2)
        if gain < min(needed, 0.9 * gains.sum()) or pieces.gain(start, cut, end) < price:
            del ends[k]
            k = max(k - 1, 1)
        else:
            k += 1
    return ends[1:-1]


def find_levels(x: Floats, time: Floats, grains: Floats, seasons: Floats) -> Levels:
    """Each column is about its median and of a size near 1, and `time` rises within -1 to 1.

    A clean column is straight pieces in white noise, and every clear change counts. A column that
    wanders has clear changes everywhere, so only those count that are large beside its whole range.
    That range includes the `seasons` that were taken out.
    """
    from scipy.special import chdtri

    (n, d), winsorized = x.shape, about_running_median(x)
    shortest = int(np.clip(n // 50, 3, 20))
    penalty, slope_penalty = cut_penalty(n, d), float(chdtri(d, 0.04))

    def cut(z: Floats, extra: float = 0.0, free: Sequence[int] = ()) -> tuple[Pieces, list[int]]:
        fewest = shortest if extra else fewest_rows(n)
        pieces = Pieces(z - z.mean(axis=0), fewest, time, 0.0 if extra else slope_penalty)
        return pieces, pieces.cuts(penalty + extra, free)

    def confirmed(cuts: list[int], pieces: Pieces, units: Floats) -> list[int]:
        coarse = grains / units * (units > 0.01 * grains)
        return (
            _without_flukes(cuts, winsorized / units, coarse, pieces, penalty)
            if coarse.any()
            else cuts
        )

    def deviations(residuals: Floats) -> Floats:
        return floats(np.maximum(residuals.std(axis=0), 1e-4 * winsorized.std(axis=0)) + 1e-12)

    steps = np.diff(winsorized, axis=0) / math.sqrt(2)
    steps -= np.median(thinned(steps), axis=0)
    reach = np.maximum(5 * wide_scales(steps), 2 * grains)
    steps = np.clip(steps, -reach, reach)
    pieces, cuts = cut(whitened(winsorized / deviations(steps), steps, 0.1) / _CAUTION**0.5)
    cuts = confirmed(cuts, pieces, deviations(steps))
    fit = pieces.fitted(cuts, winsorized)
    autocorrelations = autocorrelations_of(
        np.tanh(np.nan_to_num(x - fit) / np.maximum(wide_scales(winsorized - fit), grains))
    )
    is_exact = (winsorized - fit).std(axis=0) < 1e-4 * winsorized.std(axis=0)
    hidden = (6 if n > 40 else 2) * len(cuts) / n  # cuts take away some likeness of neighbours
    is_wandering = (autocorrelations + hidden > _WHITE + 1.5 / math.sqrt(n)) & ~is_exact

    winsorized = np.where(is_wandering, winsorized, _about_fit(x, fit, grains))
    winsorized = np.where(
        is_wandering, winsorized, _about_fit(x, pieces.fitted(cuts, winsorized), grains)
    )
    rest = winsorized - pieces.fitted(cuts, winsorized)
    units = deviations(rest) * np.sqrt(
        variance_inflation(autocorrelations - n**-0.5) * n / max(n - 3 * len(cuts) - 2, 1)
    )
    if not is_wandering.any():
        pieces, cuts = cut(whitened(winsorized / units, rest, 0.05))
        cuts = confirmed(cuts, pieces, units)
    else:
        extra = max((2 * d + 1) * math.log(n) - penalty, 1.0)
        whole = deviations(
            winsorized - Pieces(winsorized, shortest, time, -1).fitted([], winsorized)
        )
        pieces, cuts = cut(winsorized / np.where(is_wandering, whole, units), extra)
        rest = winsorized - pieces.fitted(cuts, winsorized)
        jumps: list[int] = []
        if (kept := seasons * np.clip((autocorrelations_of(rest) - 0.5) / 0.2, 0, 1)).any():
            # Seasons dwarf a slow swell, but must not hide a jump from one row to the next.
            moves = np.abs(np.diff(winsorized, axis=0, prepend=winsorized[:1]))
            sudden = _SUDDEN * np.delete(moves, cuts, axis=0).max(axis=0)
            jumps = [k for k in cuts if (moves[k] > sudden).any()]
            whole = np.hypot(whole, kept.std(axis=0))
            pieces, cuts = cut(winsorized / np.where(is_wandering, whole, units), extra, jumps)
            rest = winsorized - pieces.fitted(cuts, winsorized) + kept
        noisy = np.maximum(
            whole,
            deviations(rest) * np.sqrt(_CAUTION * variance_inflation(autocorrelations_of(rest))),
        )
        pieces, cuts = cut(winsorized / np.where(is_wandering, noisy, units), extra, jumps)
    fit = pieces.fitted(cuts, winsorized)
    return Levels(
        cuts,
        winsorized,
        fit,
        autocorrelations_of(winsorized - fit) * ~is_exact,
        is_wandering,
        pieces,
    )
