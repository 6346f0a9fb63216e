"""What every kind of arrangement gives, and the effect size."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from outward._base.arrays import Floats, floats
from outward.stats.designs.draws._views import Noise, View, principal_axes, unit_noise
from outward.stats.inference._draws import Enumeration

Method: TypeAlias = Literal[
    "permutation", "sign flips", "permutation of residuals", "rotations", "chi-squared"
]


@dataclass(frozen=True)
class Trial:
    """`x` and `ranks` are what the effect size is of."""

    method: Method
    views: list[View]
    enumeration: Enumeration
    batches: Iterator[list[Floats]]
    x: Floats
    ranks: Floats
    noise: Noise
    carriers: float


def as_given(scores: Floats) -> Floats:
    return scores


def effect_sizes(x: Floats, ranks: Floats, noise: Noise = as_given) -> tuple[float, Floats]:
    """Pillai's trace of the ranks over its largest value, and each column's partial eta squared.

    Of more columns than a third of the rows, the widest axes count: all would explain any term.
    """
    ranks = unit_noise(ranks, noise)
    explained, rows = x.T @ ranks, noise(ranks)
    squares, axes = (part[..., : max(1, len(rows) // 3)] for part in principal_axes(rows))
    trace = (np.square(explained @ axes) / squares).sum()
    overall = trace / max(1, min(len(squares), len(explained)))
    return float(min(overall, 1)), floats(np.minimum(np.square(explained).sum(axis=0), 1))
