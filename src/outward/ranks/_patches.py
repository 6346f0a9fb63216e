"""Refinement: each row takes a patch of several grid points, and the mean of their scores."""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

from outward._base.arrays import Floats, Frozen, Integers
from outward._base.notes import Either, Note
from outward._base.rows import group_means, inverse
from outward._base.validation import check_count

Refine: TypeAlias = int | Literal["auto"]

_FEWEST_POINTS = 512
_MOST_POINTS = 1 << 16
_NOISE_ALLOWED = 0.015


@dataclass(frozen=True, eq=False)
class Patches(Frozen):
    """Which grid points each row has. Equal rows may share one patch."""

    of_point: Integers
    of_row: Integers

    def means(self, of_points: Floats) -> Floats:
        """Each row's mean of values that belong to the grid points, shape (n, k)."""
        # Summing in the grid's order makes the rounding the same for any order of the rows.
        return group_means(of_points, self.of_point)[self.of_row]


def patches_of(partners: Integers, patch_of_row: Integers) -> Patches:
    """`partners` has the grid points of each row, shape (n, K)."""
    row_of_point = inverse(partners.ravel()) // partners.shape[1]
    return Patches(patch_of_row[row_of_point], patch_of_row)


def check_refine(refine: Refine) -> None:
    if not isinstance(refine, str):
        check_count("refine", refine)
    elif refine != "auto":
        words = f" must be a whole number or 'auto', not {refine!r}."
        raise ValueError(Note("bad option", Either("refine", "--refine"), words))


def rounding_noise(n: int, d: int, refine: int = 1) -> float:
    """About what share of a score's variance is the chance of which grid points a row got.

    n points cut each of d axes into n^(1/d) steps, and a patch averages over its points.
    """
    return float(n ** (-2 / d) / refine)


def automatic_refinement(n: int, d: int) -> int:
    """Enough points to make the rounding noise small, as far as the solve stays quick."""
    wanted = math.ceil(max(rounding_noise(n, d) / _NOISE_ALLOWED, _FEWEST_POINTS / n))
    return max(1, min(wanted, _MOST_POINTS // n))
