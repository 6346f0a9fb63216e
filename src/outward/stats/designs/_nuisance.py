"""The linear model that a test or an estimate allows for."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from outward._base.arrays import Floats, Integers, floats
from outward._base.caching import cached_property

_MOST_SOLVED = 500
_MOST_SWEEPS = 500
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


@dataclass(frozen=True)
class BothWays:
    """Two sets of clusters that cross."""

    first: Clusters
    second: Clusters

    @property
    def sizes(self) -> Integers:
        """One for each level that is fitted."""
        return np.concatenate([self.first.sizes, self.second.sizes[1:]])

    @cached_property
    def _solved(self) -> tuple[Clusters, Clusters, Floats]:
        """The more, the fewer, and what gives the fewer's levels once the more are taken out."""
        few, many = sorted((self.first, self.second), key=lambda own: len(own.sizes))
        shared = (
            few.summing(floats(many.sizes[many.label] ** -0.5))
            @ many.summing(np.ones(len(few.label))).T
        )
        products = np.diag(few.sizes) - (shared @ shared.T).toarray()
        return many, few, np.linalg.pinv(products, 1e-10, hermitian=True) * few.sizes

    def centred(self, values: Floats) -> Floats:
        """If both are very many, by each in turn until neither changes them."""
        if min(len(self.first.sizes), len(self.second.sizes)) <= _MOST_SOLVED:
            many, few, inverse = self._solved
            values = many.centred(values)
            return values - many.centred((inverse @ few.means(values))[few.label])
        enough = 1e-11 * np.abs(values).max(axis=0)
        for _ in range(_MOST_SWEEPS):
            before, values = values, self.first.centred(self.second.centred(values))
            if (np.abs(values - before) <= enough).all():
                break
        return values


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
    absorbed: Clusters | BothWays | None

    @classmethod
    def of(
        cls, blocks: Sequence[Floats], n: int, absorbed: Clusters | BothWays | None = None
    ) -> Self:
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


def is_constant_within(values: Integers, clusters: Clusters) -> bool:
    one_of_each = np.empty_like(values, shape=len(clusters.sizes))
    one_of_each[clusters.label] = values
    return bool((one_of_each[clusters.label] == values).all())
