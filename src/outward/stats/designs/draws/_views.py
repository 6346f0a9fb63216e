"""Five ways to look at the scores. No one of them sees every kind of difference."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from outward._base.arrays import Floats, floats
from outward.stats.designs._scores import Scores
from outward.stats.inference._evidence import ROUNDING

_FLAT = 1e-10

# Rows whose sums of products are those of the scores' noise, such as the subjects' means.
Noise: TypeAlias = Callable[[Floats], Floats]


@dataclass(frozen=True)
class View:
    """Features of the rows, each of which has a squared statistic, and how those are joined."""

    features: Floats
    join: Literal["sum", "sum of squares", "largest"]


def unit_noise(scores: Floats, noise: Noise) -> Floats:
    """Each column scaled so that its noise has length 1. One with no noise becomes 0."""
    lengths = np.linalg.norm(noise(scores), axis=0)
    return floats(scores / np.where(lengths > _FLAT, lengths, np.inf))


def principal_axes(rows: Floats) -> tuple[Floats, Floats]:
    """The sums of squares along each axis of spread, falling, and those (d, r) axes."""
    if rows.shape[1] <= len(rows):
        squares, axes = np.linalg.eigh(rows.T @ rows)
    else:
        squares, across = np.linalg.eigh(rows @ rows.T)
        axes = rows.T @ (across / np.sqrt(np.maximum(squares, _FLAT)))
    kept = np.flatnonzero(squares > _FLAT * max(1, squares.max(initial=0)))[::-1]
    return squares[kept], axes[:, kept]


def _whitened(scores: Floats, noise: Noise, ridge: float) -> Floats:
    scores = unit_noise(scores, noise)
    squares, axes = principal_axes(noise(scores))
    return floats(scores @ (axes / np.sqrt((1 - ridge) * squares + ridge)))


def views_of(scores: Scores, noise: Noise) -> list[View]:
    """The first has a feature for each outcome. The choice was tuned on real two-group tables."""
    views = [
        View(unit_noise(scores.ranks, noise), "sum of squares"),  # some columns move together
        View(unit_noise(scores.values, noise), "largest"),  # one moves, perhaps in its tail
        View(_whitened(scores.normal, noise, 0.2), "sum"),
        View(_whitened(scores.values, noise, 0.02), "sum"),  # a thin direction moves
        View(_whitened(scores.transport, noise, 0.02), "sum"),
    ]
    return [view for k, view in enumerate(views) if k == 0 or view.features.shape[1]]


def joined(
    views: Sequence[View], batches: Iterable[Sequence[Floats]]
) -> tuple[list[Floats], Floats]:
    """Each view's statistic in each arrangement, and the outcomes' p-values, adjusted over all.

    A batch has each view's squared statistics, shape (arrangements, k). The very first are the
    observed ones. The adjustment is Westfall and Young's, which steps down from the largest.
    """
    statistics, count = [], 0
    for batch in batches:
        if count == 0:
            order = np.argsort(batch[0][0])
            observed, as_high = batch[0][0, order], np.zeros(len(order))
        largest = np.maximum.accumulate(batch[0][:, order], axis=1)
        as_high += (largest >= observed - ROUNDING * (1 + observed)).sum(axis=0)
        count += len(largest)
        statistics.append([_join(view, own) for view, own in zip(views, batch, strict=True)])
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(as_high[::-1])[::-1] / count
    return [np.concatenate(own) for own in zip(*statistics, strict=True)], adjusted


def _join(view: View, squares: Floats) -> Floats:
    if view.join == "largest":
        return floats(squares.max(axis=1))
    return floats((squares if view.join == "sum" else np.square(squares)).sum(axis=1))
