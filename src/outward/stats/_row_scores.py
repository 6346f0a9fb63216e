"""The scores that `compare` and `relate` give to rows: refined ranks of the whitened sample."""

import math
from dataclasses import dataclass

import numpy as np

from outward._base.arrays import Floats, floats, lengths, unit_vectors
from outward._base.caching import cached_property
from outward._base.rows import equal_rows, midranks
from outward.ranks._normal_points import mirrored_points
from outward.ranks._patches import patches_of, rounding_noise
from outward.robust._whitening import fit_whitening, shrunk_root
from outward.stats.inference._draws import RunOptions
from outward.transport._solver import match

_FEWEST_POINTS = 512
_MOST_REFINEMENT = 16
_POINTS_WANTED = 2048
_ROWS_FOR_A_COARSE_GRID = 8192
_COARSE_POINTS = 1024


@dataclass(frozen=True)
class RowScores:
    vectors: Floats  # (n, r): about standard normal
    levels: Floats  # (n,): about uniform on (0, 1)
    shrinkage: float

    @cached_property
    def white(self) -> Floats:
        """The vectors, centred and with their own covariance removed."""
        return whitened(self.vectors - self.vectors.mean(axis=0), self.shrinkage)

    @cached_property
    def signs(self) -> Floats:
        return unit_vectors(self.vectors) if self.vectors.size else self.vectors


def whitened(centred: Floats, shrinkage: float) -> Floats:
    return floats(centred @ shrunk_root(centred, shrinkage)) if centred.size else centred


def _grid(n: int, d: int, is_fine: bool) -> tuple[Floats, float]:
    """A whole number of points for each row, and the share of noise that they leave in a score.

    Very many rows need no point of their own. They share a coarse grid, which is quicker.
    """
    if n > _ROWS_FOR_A_COARSE_GRID and 4 * d < _COARSE_POINTS:
        return np.resize(mirrored_points(_COARSE_POINTS, d), (n, d)), rounding_noise(
            _COARSE_POINTS, d
        )
    fewest = math.ceil(max(_FEWEST_POINTS, 4 * d) / n)
    refine = max(fewest, min(_MOST_REFINEMENT, math.ceil(_POINTS_WANTED / n)) if is_fine else 1)
    return mirrored_points(n * refine, d), rounding_noise(n, d, refine)


def _levels_of_lengths(vectors: Floats) -> Floats:
    """The mid-ranks of the lengths, as shares."""
    return (midranks(lengths(vectors).round(9)) - 0.5) / len(vectors)


def _elliptical_scores(white: Floats) -> tuple[Floats, Floats]:
    """What the scores and levels would be, free of noise, if the law were elliptical."""
    from scipy.special import gammaincinv

    levels = _levels_of_lengths(white)
    knots = np.quantile(levels, np.linspace(0, 1, min(len(levels), 2000)))
    radii = np.interp(levels, knots, np.sqrt(2 * gammaincinv(white.shape[1] / 2, knots)))
    return radii[:, None] * unit_vectors(white), levels


def _share_beyond_chance(departure: float, noise: float, n: int) -> float:
    """How much of the scores' mean squared departure from the elliptical ones is worth keeping.

    Even for an elliptical law they depart by the grid's noise and by chance, which costs power.
    The constants come from simulations of Gaussian and lognormal samples.
    """
    by_chance = 1.15 * noise + 0.8 / n
    return min(1.0, 2 * (1 - by_chance / departure)) if departure > by_chance else 0.0


def row_scores(
    z: Floats, options: RunOptions, caution: float = 1, *, is_fine: bool = True
) -> RowScores:
    """The scores of rows `in_robust_units`. They do not depend on the order of the rows.

    A grid that `is_fine` leaves less noise in the scores of a few hundred rows, and takes longer.
    """
    order = np.argsort(equal_rows(z), kind="stable")
    whitening = fit_whitening(z[order], caution)
    white = whitening.apply(z)
    n, d = white.shape
    if d == 0:
        return RowScores(white, np.full(n, 0.5), 0.0)
    grid, noise = _grid(n, d, is_fine)
    solution = match(white, grid, workers=options.workers, progress=options.progress)
    patches = patches_of(solution.index.reshape(n, -1), solution.x_groups)
    means = patches.means(np.column_stack([grid, _levels_of_lengths(grid)]))
    vectors, levels = means[:, :d], means[:, d]

    guide, guide_levels = _elliptical_scores(white)
    guide *= np.vdot(vectors, guide) / np.vdot(guide, guide)
    kept = _share_beyond_chance(float(np.square(vectors - guide).mean()), noise, n)
    levels = guide_levels + kept * (levels - guide_levels)
    return RowScores(guide + kept * (vectors - guide), levels, whitening.shrinkage)
