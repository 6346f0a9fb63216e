"""Weights as whole numbers with one total, and shipments between them."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from outward._base.arrays import Floats, Integers, are_whole

Masses = NDArray[np.int64]

_TOTAL = 2**60


def _simplest(weights: Floats) -> Masses | None:
    """The least whole numbers in exactly these ratios, if they are modest."""
    if weights.min() == weights.max():
        return np.ones(len(weights), np.int64)
    if not are_whole(weights) or weights.sum() > 2.0**52:
        return None
    counts = weights.astype(np.int64)
    return counts // np.gcd.reduce(counts)  # type: ignore[no-any-return]


def _rounded(weights: Floats, total: int) -> Masses:
    shares = weights / weights.max()
    counts: Masses = np.maximum(np.rint(shares * (total / shares.sum())), 1).astype(np.int64)
    counts[counts.argmax()] += total - counts.sum()
    return counts


def as_masses(first: Floats, second: Floats) -> tuple[Masses, Masses]:
    """Of positive weights. Equal or whole weights keep their ratios, and others do to 2⁻⁶⁰."""
    counts = [_simplest(first), _simplest(second)]
    common = math.lcm(*(int(own.sum()) for own in counts if own is not None))
    if common > _TOTAL:
        counts, common = [None, None], 1
    total = _TOTAL // common * common
    a, b = (
        _rounded(weights, total) if own is None else own * (total // int(own.sum()))
        for own, weights in zip(counts, (first, second), strict=True)
    )
    return a, b


def sums_of(masses: Masses, group: Integers, count: int) -> Masses:
    sums = np.zeros(count, np.int64)
    np.add.at(sums, group, masses)
    return sums


def side_by_side(first: Masses, second: Masses) -> tuple[Integers, Integers, Masses]:
    """Lays both along one line, and gives each overlap: its two positions and its length."""
    a, b = first.cumsum(), second.cumsum()
    ends = np.sort(np.concatenate([a, b]), kind="stable")
    lengths = np.diff(ends, prepend=0)
    ends, lengths = ends[lengths > 0], lengths[lengths > 0]
    return a.searchsorted(ends), b.searchsorted(ends), lengths


@dataclass(frozen=True)
class Shipments:
    source: Integers
    target: Integers
    mass: Masses

    def reversed(self) -> "Shipments":
        return Shipments(self.target, self.source, self.mass)

    def among_members(self, group: Integers, masses: Masses) -> "Shipments":
        """From groups of equal sources to their members, with as few shipments as can be."""
        members = np.argsort(group, kind="stable")
        if group[members[-1]] == len(group) - 1:
            return Shipments(members[self.source], self.target, self.mass)
        order = np.lexsort((self.target, self.source))
        member, shipment, mass = side_by_side(masses[members], self.mass[order])
        return Shipments(members[member], self.target[order[shipment]], mass)
