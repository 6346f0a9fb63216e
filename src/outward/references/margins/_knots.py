"""The covariate's knots. A curve is its values there, and is straight between them."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.interpolate import PchipInterpolator

from outward._base.arrays import Booleans, Floats, Integers, floats

_FEW_VALUES = 12  # so many are knots themselves
_MOST_KNOTS = 121
_SHARE_BY_ROWS = 0.6


@dataclass(frozen=True)
class Places:
    """Where rows lie: each past one knot, by a share of the way to the next."""

    left: Integers
    right: Integers
    share: Floats

    @classmethod
    def of(cls, along: Floats, knots: Floats) -> Self:
        """Beyond the ends, a row is at the last knot."""
        position = np.interp(along, knots, np.arange(len(knots)))
        left = np.minimum(position.astype(np.intp), max(len(knots) - 2, 0))
        return cls(left, np.minimum(left + 1, len(knots) - 1), position - left)

    def take(self, rows: Integers | slice) -> "Places":
        return Places(self.left[rows], self.right[rows], self.share[rows])

    def __call__(self, at_knots: Floats) -> Floats:
        """Each row's value of what is given at the knots, along the first axis."""
        share = self.share.reshape(-1, *[1] * (at_knots.ndim - 1))
        start = at_knots[self.left]
        return floats(start + share * (at_knots[self.right] - start))

    def in_table(self, table: Floats, across: "Places") -> Floats:
        """Each row's value in a table whose second axis has knots too."""

        def in_rows(rows: Integers) -> Floats:
            start = table[rows, across.left]
            return floats(start + across.share * (table[rows, across.right] - start))

        first = in_rows(self.left)
        return first + self.share * (in_rows(self.right) - first)

    def sums(self, values: Floats, count: int) -> Floats:
        """The rows' values, shared out to their knots."""
        onward = values * self.share
        return floats(
            np.bincount(self.left, values - onward, count) + np.bincount(self.right, onward, count)
        )


def knots_of(along: Floats) -> Floats:
    """Most follow the rows, and some the range, so that a sparse stretch can bend too."""
    distinct, counts = np.unique(along, return_counts=True)
    if len(distinct) <= _FEW_VALUES:
        return distinct
    # Ties count for little, or a common value would draw knots that no row lies between.
    masses = np.sqrt(counts)
    ranks = np.cumsum(masses) - masses / 2
    coarse = np.interp(
        np.linspace(ranks[0], ranks[-1], min(9 + len(along) // 150, 60)), ranks, distinct
    )
    by_range = (coarse - coarse[0]) / np.ptp(coarse)
    places = _SHARE_BY_ROWS * np.linspace(0, 1, len(coarse)) + (1 - _SHARE_BY_ROWS) * by_range
    count = int(np.clip(2 * len(along) ** 0.5, 21, _MOST_KNOTS))
    knots = PchipInterpolator(places, coarse)(np.linspace(0, places[-1], count))
    knots[[0, -1]] = distinct[[0, -1]]
    return floats(np.unique(knots))


def bends(count: int, most: int) -> Floats:
    """The smoothest curves on evenly spaced knots, each with the same roughness. Shape (count, k).

    So a ridge on their coefficients is a spline's penalty. The first is a straight line.
    """
    if count < 3:
        return np.empty((count, 0))
    differences = np.diff(np.eye(count), 2, axis=0)
    roughness, curves = np.linalg.eigh(differences.T @ differences)
    kept = slice(2, 2 + most)
    scaled = curves[:, kept] * np.sqrt(count * roughness[2] / roughness[kept])
    return np.column_stack([np.linspace(-1, 1, count), scaled])


def are_stray(along: Floats) -> Booleans:
    """A few values far beyond all others, such as an age of 455, would stretch every curve."""
    known, is_stray = along[~np.isnan(along)], np.zeros(len(along), dtype=bool)
    most = min(len(known) // 30, 3 + len(known) // 1000)
    for way in (1, -1) if most else ():
        rising = np.sort(way * known)
        inner, outer = rising[-most - 1 : -1], rising[-most:]
        # A long tail, as of incomes, makes large jumps of itself.
        low, high = np.quantile(rising, [0.1, 0.9])
        is_long = inner[0] - high > 0.7 * (high - low)
        is_jump = outer - inner > (8 if is_long else 1.5) * (inner - rising[most])
        if is_jump.any() and inner[0] > rising[most]:
            is_stray |= way * along >= outer[is_jump.argmax()]
    return is_stray
