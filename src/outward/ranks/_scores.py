"""Score functions: how much weight a rank statistic gives to each level."""

from collections.abc import Callable
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from outward._base.arrays import Floats
from outward._base.validation import check_choice

Score: TypeAlias = Literal["sign", "wilcoxon", "normal", "identity"] | Callable[[Floats], ArrayLike]


def check_score(score: Score) -> None:
    if not callable(score):
        check_choice("score", score, ("sign", "wilcoxon", "normal", "identity"))


def score_name(score: Score) -> str:
    if callable(score):
        return "custom"
    return "Wilcoxon" if score == "wilcoxon" else score


def score_lengths(score: Score, levels: Floats, d: int) -> Floats:
    """J(level) for levels in (0, 1)."""
    if callable(score):
        weights = np.asarray(score(levels.copy()), dtype=np.float64)
        if weights.shape not in (levels.shape, ()) or not np.isfinite(weights).all():
            raise ValueError(
                "A score function must take an array of levels in (0, 1) and return one finite "
                "number for each."
            )
        return np.broadcast_to(weights, levels.shape)
    check_score(score)
    if score != "normal":
        return np.ones_like(levels) if score == "sign" else levels
    from scipy.special import gammaincinv

    distinct, position = np.unique(levels, return_inverse=True)
    return np.sqrt(2 * gammaincinv(d / 2, distinct))[position]


def signed_scores(score: Score, levels: Floats, signs: Floats) -> Floats:
    weights, off_center = np.zeros(len(levels)), levels > 0
    weights[off_center] = score_lengths(score, levels[off_center], signs.shape[1])
    return weights[:, None] * signs
