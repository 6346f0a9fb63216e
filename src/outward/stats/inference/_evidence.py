"""From statistics under the arrangements to p-values: for each alone, and for several together."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from outward._base.arrays import Floats, floats
from outward._base.notes import Note
from outward.stats.inference._draws import Enumeration

ALPHA = 0.05
ROUNDING = 1e-9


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


def shares_as_high(values: Floats, magnitude: float = 1.0) -> Floats:
    """Each value's p-value among them all. Ties count against rejection, whatever the rounding."""
    order = np.argsort(values)
    rising, shares = values[order], np.empty(len(values))
    noise = ROUNDING * (magnitude + np.abs(rising))
    shares[order] = (len(values) - rising.searchsorted(rising - noise)) / len(values)
    return shares


def part_of(values: Floats) -> Part:
    """`values` holds a statistic under each arrangement, the observed one first."""
    return Part(float(values[0]), float(shares_as_high(values)[0]))


@dataclass(frozen=True)
class Verdict:
    """A p-value, and how it was found."""

    pvalue: float
    method: Enumeration
    n_resamples: int
    notes: tuple[str, ...]
    least: float = 0.0  # that any outcome could have given; results of 0.2.0 lack it

    @property
    def has_few_draws(self) -> bool:
        """Whether their number alone keeps the p-value above 5%."""
        return self.method == "monte_carlo" and 1 / (self.n_resamples + 1) > ALPHA

    def too_few_note(self, units: str = "distinct rows") -> Note:
        cause = "draws" if self.has_few_draws else units
        words = (
            f"No outcome could have reached 5%: with so few {cause}, the least possible p-value "
            f"is {self.least:.2g}."
        )
        return Note("too few", words, is_caution=True)


class HasVerdict:
    """What results that rest on one `Verdict` tell of it."""

    _verdict: Verdict

    @property
    def method(self) -> Enumeration:
        """Whether every arrangement of the rows was listed, or some were drawn. Both are valid."""
        return self._verdict.method

    @property
    def n_resamples(self) -> int:
        """The number of those arrangements or draws."""
        return self._verdict.n_resamples


def verdict(values: Floats, method: Enumeration, magnitude: float = 1.0) -> Verdict:
    """Of one statistic, the observed value first. `magnitude` is that of the terms that it sums."""
    pvalues = shares_as_high(values, magnitude)
    count, least = len(pvalues) - (method == "monte_carlo"), pvalues.min()
    found = Verdict(float(pvalues[0]), method, count, (), float(least))
    return replace(found, notes=(found.too_few_note(),)) if least > ALPHA else found


def joint_verdict(
    parts: Sequence[Floats], weights: Sequence[float], method: Enumeration
) -> Verdict:
    """The p-value of the least weighted p-value among the parts, over the same arrangements.

    A weight is about the share of the level that its part may spend.
    """
    least = np.min([shares_as_high(v) / w for v, w in zip(parts, weights, strict=True)], axis=0)
    return verdict(-least, method)


def harmonic_verdict(parts: Sequence[Floats], method: Enumeration) -> Verdict:
    """The p-value of the harmonic mean of the parts' p-values, over the same arrangements."""
    return verdict(np.sum([1 / shares_as_high(values) for values in parts], axis=0), method)


def holm(pvalues: Floats) -> Floats:
    order, adjusted = np.argsort(pvalues), np.empty(len(pvalues))
    adjusted[order] = np.maximum.accumulate(pvalues[order] * np.arange(len(pvalues), 0, -1))
    return floats(np.minimum(adjusted, 1))
