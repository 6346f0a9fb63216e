"""What a test or an estimate allows for, and which rows it takes to be independent."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from outward._base.arrays import Floats, Integers, floats
from outward._base.caching import cached_property
from outward._base.notes import Note, Option
from outward._base.weights import effective_size
from outward.stats.designs._design import Design

_MANY_STRATA = 30
_MOST_DUMMY_CELLS = 1e8
_NOTHING_LEFT = 1e-7  # of a column of length 1


@dataclass(frozen=True, eq=False)
class Clusters:
    """Sets of rows, numbered from 0 with none left out."""

    label: Integers

    @cached_property
    def sizes(self) -> Integers:
        return np.bincount(self.label)

    def summing(self, weights: Floats) -> Any:
        """The sparse matrix that adds up each one's rows, once for each column of the weights.

        Its shape is (clusters × columns, n).
        """
        from scipy.sparse import csc_array

        n, q = len(weights), weights.size // len(weights)
        places = (q * self.label[:, None] + np.arange(q)).ravel()
        return csc_array((weights.ravel(), places, q * np.arange(n + 1)), (q * len(self.sizes), n))

    @cached_property
    def _averaging(self) -> Any:
        return self.summing(1 / self.sizes[self.label])

    def means(self, values: Floats) -> Floats:
        return floats(self._averaging @ values)

    def centred(self, values: Floats, share: Floats | float = 1.0) -> Floats:
        """The values less that share of their cluster's mean."""
        return floats(values - (np.reshape(share, (-1, 1)) * self.means(values))[self.label])

    def shares_within(self, residuals: Floats) -> Floats:
        """Of each column's variance. It is about 1 if the clusters do not matter."""
        n, count = len(self.label), len(self.sizes)
        within = np.square(self.centred(residuals)).sum(axis=0) / max(1, n - count)
        total = residuals.var(axis=0)
        return floats(
            np.clip(np.divide(within, total, np.ones(len(total)), where=total > 0), 1e-4, 1)
        )

    def decorrelating_shares(self, share_within: float) -> Floats:
        """Of the means: removing them leaves rows with a random intercept uncorrelated."""
        return floats(1 - 1 / np.sqrt(1 + (1 / share_within - 1) * self.sizes))


def unit_length(columns: Floats) -> Floats:
    scaled = np.ldexp(columns, -np.frexp(np.abs(columns).max(axis=0, initial=0))[1])
    return floats(scaled / np.maximum(np.linalg.norm(scaled, axis=0), 1e-300))


def standard(columns: Floats) -> Floats:
    """Centred, and of length 1 or 0."""
    shifted = unit_length(columns - columns[0])
    return unit_length(shifted - shifted.mean(axis=0))


def span(remains: Floats) -> Floats:
    """An orthonormal basis of what remains of columns that had length 1."""
    axes, sizes, _ = np.linalg.svd(remains, full_matrices=False)
    return floats(axes[:, sizes > _NOTHING_LEFT])


@dataclass(frozen=True)
class Nuisance:
    """A linear model: a level for each of the `absorbed` clusters, and orthonormal `axes`."""

    axes: Floats
    absorbed: Clusters | None

    @classmethod
    def of(cls, blocks: Sequence[Floats], n: int, absorbed: Clusters | None = None) -> Self:
        """An intercept and these columns."""
        columns = np.hstack([np.full((n, 1), n**-0.5), *map(standard, blocks)])
        return cls(span(columns if absorbed is None else absorbed.centred(columns)), absorbed)

    @property
    def rank(self) -> int:
        return len(self.axes.T) + (0 if self.absorbed is None else len(self.absorbed.sizes))

    def remove(self, values: Floats) -> Floats:
        """The least-squares residuals."""
        if self.absorbed is not None:
            values = self.absorbed.centred(values)
        return values - self.axes @ (self.axes.T @ values)


@dataclass(frozen=True)
class Dependence:
    """The `units` that are independent, or None for rows; and how strata are allowed for.

    Many strata are units themselves, and are `absorbed`. A few get a column each, in `dummies`.
    """

    units: Clusters | None
    absorbed: Clusters | None
    dummies: tuple[Floats, ...]

    @classmethod
    def of(cls, design: Design) -> Self:
        subjects = None if design.subject is None else Clusters(design.subject)
        if design.stratum is None:
            return cls(subjects, None, ())
        strata = Clusters(design.stratum)
        is_many = effective_size(floats(strata.sizes)) >= _MANY_STRATA
        is_too_many = len(strata.label) * len(strata.sizes) > _MOST_DUMMY_CELLS
        if is_many and (subjects is None or is_constant_within(strata.label, subjects)):
            return cls(strata, strata, ())
        if is_too_many:
            words = (
                f"{len(strata.sizes):,} strata are too many where subjects cross them, or where a "
                "few hold most rows. Merge the small ones, or give them as "
            )
            raise ValueError(Note("many strata", words, Option("subject"), "."))
        return cls(subjects, None, (floats(strata.label[:, None] == np.arange(len(strata.sizes))),))


def is_constant_within(values: Integers, clusters: Clusters) -> bool:
    one_of_each = np.empty_like(values, shape=len(clusters.sizes))
    one_of_each[clusters.label] = values
    return bool((one_of_each[clusters.label] == values).all())
