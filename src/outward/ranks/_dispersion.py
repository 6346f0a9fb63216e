"""Jaeckel's dispersion for several columns: the value of the residuals' matching to a grid.

It is convex in the residuals, and their refined scores are its gradient.
"""

import math
from dataclasses import dataclass
from typing import Literal, Self, TypeAlias

import numpy as np

from outward._base.arrays import Floats, floats, lengths, unit_vectors
from outward._base.rows import equal_rows, inverse
from outward.ranks._normal_points import mirrored_points
from outward.ranks._patches import automatic_refinement, patches_of
from outward.transport._solver import match

SlopeScore: TypeAlias = Literal["auto", "wilcoxon", "normal"]

_COPIES = 4


def _grid(count: int, d: int, score: SlopeScore) -> Floats:
    """Its points are their own scores. Wilcoxon's lose too much for Gaussian errors above d = 2."""
    from scipy.special import gammainc, ndtri

    is_normal = score == "normal" or (score == "auto" and d > 2)
    if d == 1:
        places = np.arange(1, count + 1)[:, None] / (count + 1)
        return floats(ndtri(places) if is_normal else 2 * places - 1)
    points = mirrored_points(count, d)
    levels = gammainc(d / 2, np.square(lengths(points)) / 2)
    return points if is_normal else floats(levels[:, None] * unit_vectors(points))


@dataclass(frozen=True)
class Dispersion:
    """Each row stands for copies at its `offsets`, (n, copies, d), which undo its rounding."""

    grid: Floats
    offsets: Floats
    workers: int | None

    @classmethod
    def around(
        cls, residuals: Floats, steps: Floats, score: SlopeScore, workers: int | None
    ) -> Self:
        """`steps` has a row for each rounded response: one step of it, in the residuals' units."""
        n, d = residuals.shape
        copies, offsets = 1, np.zeros((n, 1, d))
        if len(steps):
            rng, copies = np.random.default_rng(0), _COPIES
            strata = rng.permuted(np.tile(np.arange(copies), (n, len(steps), 1)), axis=2)
            places = (strata + rng.random(strata.shape)) / copies - 0.5
            by_size = inverse(np.argsort(lengths(residuals).round(6), kind="stable"))
            offsets = places[by_size].swapaxes(1, 2) @ steps
        refine = 1 if d == 1 else max(automatic_refinement(n, d), math.ceil(4 * d / n))
        return cls(_grid(n * copies * math.ceil(refine / copies), d, score), offsets, workers)

    def __call__(self, residuals: Floats) -> tuple[float, Floats]:
        """The dispersion, and each row's score."""
        points = (residuals[:, None] + self.offsets).reshape(-1, residuals.shape[1])
        index = match(points, self.grid, workers=self.workers, progress=False).index
        scores = patches_of(index.reshape(len(points), -1), equal_rows(points)).means(self.grid)
        value = float(np.vdot(points, scores)) / self.offsets.shape[1]
        return value, scores.reshape(self.offsets.shape).mean(axis=1)
