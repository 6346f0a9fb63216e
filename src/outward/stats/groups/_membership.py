"""Which group and stratum each row is in, and what follows from that alone."""

from dataclasses import dataclass

import numpy as np

from outward._base.arrays import Floats, Frozen, Integers, floats
from outward._base.caching import cached_property
from outward._base.rows import group_means


def _renumbered(labels: Integers) -> Integers:
    return np.unique(labels, return_inverse=True)[1]


@dataclass(frozen=True, eq=False)
class Membership(Frozen):
    """Groups and strata are numbered from 0, with no number left out."""

    group: Integers
    stratum: Integers | None

    @cached_property
    def sizes(self) -> Integers:
        return np.bincount(self.group)

    @property
    def stratum_or_zero(self) -> Integers:
        return np.zeros_like(self.group) if self.stratum is None else self.stratum

    @property
    def is_paired(self) -> bool:
        """Whether every stratum has one row of each group."""
        return self.stratum is not None and bool((self.counts == 1).all())

    @property
    def has_large_strata(self) -> bool:
        """Whether a typical row's stratum is large enough to show spread about its own center."""
        return self.stratum is not None and bool(
            np.median(np.bincount(self.stratum)[self.stratum]) >= 8
        )

    def in_mixed_strata(self) -> Integers:
        """The rows that share their stratum with another group."""
        return np.flatnonzero((np.count_nonzero(self.counts, axis=1) > 1)[self.stratum_or_zero])

    def take(self, rows: Integers) -> "Membership":
        stratum = None if self.stratum is None else _renumbered(self.stratum[rows])
        return Membership(_renumbered(self.group[rows]), stratum)

    def dummies(self, rows: Integers) -> Floats:
        """Whether each of these rows is in each group but the last, shape (rows, groups - 1)."""
        return floats(self.group[rows, None] == np.arange(len(self.sizes) - 1))

    def centred(self, values: Floats) -> Floats:
        """The (n, k) values less their stratum's mean."""
        stratum = self.stratum_or_zero
        return values - group_means(values, stratum)[stratum]

    @cached_property
    def counts(self) -> Floats:
        """The rows in each stratum and group."""
        shape = self.stratum_or_zero.max() + 1, len(self.sizes)
        cell = np.ravel_multi_index((self.stratum_or_zero, self.group), shape)
        return floats(np.bincount(cell, minlength=shape[0] * shape[1]).reshape(shape))

    def group_totals(self, of_strata: Floats) -> Floats:
        """Each group's sum, if every row had its stratum's (strata, k) values."""
        return self.counts.T @ of_strata

    @cached_property
    def contrasts(self) -> Floats:
        """Turns the sums of centred values in all groups but the last into uncorrelated ones."""
        counts, totals = self.counts[:, :-1], self.counts.sum(axis=1, keepdims=True)
        variances, axes = np.linalg.eigh(np.diag(self.sizes[:-1]) - counts.T @ (counts / totals))
        kept = variances > 1e-9
        return floats(axes[:, kept] / np.sqrt(variances[kept])).T

    @cached_property
    def leverages(self) -> Floats:
        """Each group's share of the contrasts' variance. The smaller the group, the larger."""
        counts = self.counts
        means = (counts / counts.sum(axis=1, keepdims=True))[:, :-1] @ self.contrasts.T
        own = np.vstack([self.contrasts.T, np.zeros(len(self.contrasts))])
        shares = self.sizes * np.square(own).sum(axis=1) + counts.T @ np.square(means).sum(axis=1)
        shares -= 2 * (own * (counts.T @ means)).sum(axis=1)
        return floats(shares / max(1, len(self.contrasts)))


def _medians(z: Floats, label: Integers) -> Floats:
    """Each label's median in each column."""
    sizes = np.bincount(label)
    starts, medians = np.cumsum(sizes) - sizes, np.empty((len(sizes), z.shape[1]))
    for median, column in zip(medians.T, z.T, strict=True):
        rising = column[np.lexsort((column, label))]
        median[:] = rising[starts + (sizes - 1) // 2] / 2 + rising[starts + sizes // 2] / 2
    return medians


def less_medians(x: Floats, label: Integers) -> Floats:
    return x - _medians(x, label)[label]
