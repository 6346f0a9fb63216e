"""From statistics under every pairing to p-values: for each part, and for all parts together."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from outward._base.arrays import Floats, floats
from outward.stats._notes import too_few

_ROUNDING = 1e-9


@dataclass(frozen=True)
class Part:
    """One aspect of a comparison or a relation. It unpacks as ``statistic, pvalue``.

    Attributes
    ----------
    statistic : float
        Large values speak against the null hypothesis.
    pvalue : float
    """

    statistic: float
    pvalue: float

    def __iter__(self) -> Iterator[float]:
        return iter((self.statistic, self.pvalue))

    def __repr__(self) -> str:
        return f"Part(statistic={self.statistic:.4g}, pvalue={self.pvalue:.3g})"


def _shares_as_high(values: Floats) -> Floats:
    """Each value's p-value among them all. Ties count against rejection, whatever the rounding."""
    order = np.argsort(values)
    rising, shares = values[order], np.empty(len(values))
    noise = _ROUNDING * (1 + np.abs(rising))
    shares[order] = (len(values) - rising.searchsorted(rising - noise)) / len(values)
    return shares


def part_of(values: Floats) -> Part:
    """`values` holds a statistic under each pairing, the observed one first."""
    return Part(float(values[0]), float(_shares_as_high(values)[0]))


@dataclass(frozen=True)
class Verdict:
    """The p-value of several parts together, and how it was found."""

    pvalue: float
    method: Literal["exact", "monte_carlo"]
    n_resamples: int
    notes: tuple[str, ...]


def verdict(
    parts: Sequence[Floats], weights: Sequence[float], method: Literal["exact", "monte_carlo"]
) -> Verdict:
    """The p-value of the least weighted p-value among the parts, over the same pairings.

    A weight is about the share of the level that its part may spend.
    """
    least = np.min([_shares_as_high(v) / w for v, w in zip(parts, weights, strict=True)], axis=0)
    pvalues = _shares_as_high(-least)
    count = len(pvalues) - (method == "monte_carlo")
    reason = too_few(float(pvalues.min()), method, count)
    return Verdict(float(pvalues[0]), method, count, () if reason is None else (reason,))


def holm(pvalues: Floats) -> Floats:
    order, adjusted = np.argsort(pvalues), np.empty(len(pvalues))
    adjusted[order] = np.maximum.accumulate(pvalues[order] * np.arange(len(pvalues), 0, -1))
    return floats(np.minimum(adjusted, 1))
