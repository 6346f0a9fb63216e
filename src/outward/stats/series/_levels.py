"""Cuts where a series changes its level or its slope, and how its noise behaves."""

import math
from dataclasses import dataclass

import numpy as np

from outward._base.arrays import Booleans, Floats, floats, running_median
from outward.stats.series._partition import Pieces

_FALSE_CUTS = 0.15  # for each independent place, roughly
_CAUTION = 1.5
_LONGER_THAN_WILD = 8
_WHITE = 0.15  # the most that neighbouring residuals of a clean column correlate
_BENDS = (3.0, 1.3, 0.6)  # in robust standard deviations
_ROWS_FOR_SCALES = 20_000


@dataclass(frozen=True)
class Levels:
    """`calm` is the series with its wild rows drawn in and its gaps filled."""

    cuts: list[int]
    calm: Floats
    fit: Floats
    echoes: Floats  # the correlation of each column's neighbouring residuals
    is_wandering: Booleans
    pieces: Pieces


def cut_price(n: int, count: int) -> float:
    """What chance gives at best to a cut that frees so many numbers, in all but a few series."""
    from scipy.special import chdtri

    return float(chdtri(count, _FALSE_CUTS / n**0.85))


def _some(values: Floats) -> Floats:
    return values[:: 1 + len(values) // _ROWS_FOR_SCALES]


def wide_scales(residuals: Floats) -> Floats:
    """Robust standard deviations that ties do not shrink to nothing."""
    sizes = np.abs(_some(residuals))
    most = np.quantile(sizes, 0.8, axis=0)
    is_tied = most <= 1e-9 * sizes.max(axis=0)
    scales = np.where(is_tied, np.sqrt(np.square(sizes).mean(axis=0)), most / 1.28)
    return floats(np.maximum(scales, 1e-9))


def echoes_of(residuals: Floats) -> Floats:
    squares = np.einsum("ij,ij->j", residuals, residuals)
    return floats(np.einsum("ij,ij->j", residuals[1:], residuals[:-1]) / (squares + 1e-12))


def long_run(echoes: Floats) -> Floats:
    """How many rows are worth one."""
    kept = np.clip(echoes, 0, 0.95)
    return floats((1 + kept) / (1 - kept))


def whitened(z: Floats, residuals: Floats, ridge: float) -> Floats:
    """Without the correlations of the residuals."""
    some = _some(residuals)
    some = some / np.maximum(np.linalg.norm(some, axis=0), 1e-150)
    _, sizes, axes = np.linalg.svd(some, full_matrices=False)
    ridge = min(1.0, max(ridge, 2 * z.shape[1] / len(some)))
    stretches = ((1 - ridge) * sizes**2 + ridge) ** -0.5
    along = z @ axes.T
    return floats((along * stretches) @ axes + (z - along @ axes) / math.sqrt(ridge))


def _about_running_median(x: Floats) -> Floats:
    calm, rows = np.empty_like(x), np.arange(len(x))
    for k, column in enumerate(x.T):
        is_known = ~np.isnan(column)
        values = column[is_known] if is_known.any() else np.zeros(1)
        trend = np.median(np.diff(values, append=values[-1])) * np.arange(len(values))
        middle = trend + running_median(values - trend, 7)
        reach = 4 * wide_scales((values - middle)[:, None])
        values = middle + np.clip(values - middle, -reach, reach)
        calm[:, k] = np.interp(rows, rows[is_known], values) if is_known.any() else 0
    return calm


def _about_fit(x: Floats, fit: Floats) -> Floats:
    """One step of a robust fit, with the bend that is most precise for each column's tails."""
    residuals = np.nan_to_num(x - fit)
    scales, calm = wide_scales(residuals), np.empty_like(x)
    for k, column in enumerate(residuals.T / scales[:, None]):
        some = _some(column)
        is_tied = len(np.unique(_some(x[:, k]))) < len(some) / 3
        pulls = {bend: np.tanh(some / bend) for bend in _BENDS[: 1 if is_tied else None]}
        slopes = {bend: max(float(np.mean(1 - own**2)), 0.1) for bend, own in pulls.items()}
        bend = min(pulls, key=lambda b: b * np.sqrt(np.mean(pulls[b] ** 2)) / slopes[b])
        calm[:, k] = fit[:, k] + scales[k] * bend / slopes[bend] * np.tanh(column / bend)
    return calm


def find_levels(x: Floats, time: Floats) -> Levels:
    """Each column is about its median and of a size near 1, and `time` rises within -1 to 1.

    A clean column is straight pieces in white noise, and every clear change counts. A column that
    wanders has clear changes everywhere, so only those count that are large beside its whole range.
    """
    from scipy.special import chdtri

    (n, d), calm = x.shape, _about_running_median(x)
    shortest = int(np.clip(n // 50, 3, 20))
    price, slope_price = cut_price(n, d), float(chdtri(d, 0.04))

    def cut(z: Floats, extra: float = 0.0) -> tuple[Pieces, list[int]]:
        # In white noise, a few wild rows in a row must not pass for a piece.
        fewest = shortest if extra else max(shortest, min(n // 6, _LONGER_THAN_WILD))
        pieces = Pieces(z - z.mean(axis=0), fewest, time, 0.0 if extra else slope_price)
        return pieces, pieces.cuts(price + extra)

    def deviations(residuals: Floats) -> Floats:
        return floats(np.maximum(residuals.std(axis=0), 1e-4 * calm.std(axis=0)) + 1e-12)

    steps = np.diff(calm, axis=0) / math.sqrt(2)
    steps -= np.median(_some(steps), axis=0)
    steps = np.clip(steps, -5 * wide_scales(steps), 5 * wide_scales(steps))
    pieces, cuts = cut(whitened(calm / deviations(steps), steps, 0.1) / _CAUTION**0.5)
    fit = pieces.fitted(cuts, calm)
    echoes = echoes_of(np.tanh(np.nan_to_num(x - fit) / wide_scales(calm - fit)))
    is_exact = (calm - fit).std(axis=0) < 1e-4 * calm.std(axis=0)
    is_wandering = (echoes + 6 * len(cuts) / n > _WHITE + 1.5 / math.sqrt(n)) & ~is_exact

    calm = np.where(is_wandering, calm, _about_fit(x, fit))
    calm = np.where(is_wandering, calm, _about_fit(x, pieces.fitted(cuts, calm)))
    rest = calm - pieces.fitted(cuts, calm)
    units = deviations(rest) * np.sqrt(
        long_run(echoes - n**-0.5) * n / max(n - 3 * len(cuts) - 2, 1)
    )
    if not is_wandering.any():
        pieces, cuts = cut(whitened(calm / units, rest, 0.05))
    else:
        extra = max((2 * d + 1) * math.log(n) - price, 1.0)
        whole = deviations(calm - Pieces(calm, shortest, time, -1).fitted([], calm))
        pieces, cuts = cut(calm / np.where(is_wandering, whole, units), extra)
        rest = calm - pieces.fitted(cuts, calm)
        noisy = np.maximum(whole, deviations(rest) * np.sqrt(_CAUTION * long_run(echoes_of(rest))))
        pieces, cuts = cut(calm / np.where(is_wandering, noisy, units), extra)
    fit = pieces.fitted(cuts, calm)
    return Levels(cuts, calm, fit, echoes_of(calm - fit) * ~is_exact, is_wandering, pieces)
