"""The equally likely outcomes under a null hypothesis: to count, to list and to draw."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from outward._base.arrays import Integers
from outward._base.caching import cached_property


class Arrangements(Protocol):
    """An outcome is one row of whole numbers. Each kind says what they mean."""

    @property
    def cells(self) -> int:
        """What one outcome costs, in shuffled scores."""

    @property
    def log_count(self) -> float: ...

    def every(self, batch: int) -> Iterator[Integers]: ...

    def draw(self, count: int, rng: np.random.Generator) -> Integers: ...


@dataclass(frozen=True)
class Permutations:
    """The ways to deal n scores to groups of these sizes, and to one more that takes the rest.

    An outcome lists the scores of each listed group in turn. Leaving the largest group unlisted
    makes a few rows among millions cheap.
    """

    n: int
    sizes: Sequence[int] | Integers

    @property
    def width(self) -> int:
        return int(np.sum(self.sizes))

    @property
    def cells(self) -> int:
        return min(self.n, 600 + 3 * self.width)  # picking a few can beat shuffling all

    @property
    def log_count(self) -> float:
        from scipy.special import gammaln

        orders_within = gammaln(np.append(self.sizes, self.n - self.width) + 1).sum()
        return math.lgamma(self.n + 1) - float(orders_within)

    def every(self, batch: int) -> Iterator[Integers]:
        def deal(scores: tuple[int, ...], sizes: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
            if set(sizes) <= {1}:
                yield from itertools.permutations(scores, len(sizes))
                return
            for hand in itertools.combinations(scores, sizes[0]):
                left = tuple(s for s in scores if s not in hand) if len(sizes) > 1 else ()
                for others in deal(left, sizes[1:]):
                    yield hand + others

        outcomes = deal(tuple(range(self.n)), tuple(map(int, self.sizes)))
        while some := list(itertools.islice(outcomes, batch)):
            yield np.array(some, dtype=np.intp)

    def draw(self, count: int, rng: np.random.Generator) -> Integers:
        width = self.width
        if self.cells < self.n:
            return np.array([rng.choice(self.n, width, replace=False) for _ in range(count)])
        orders = np.tile(np.arange(self.n), (count, 1))
        return rng.permuted(orders, axis=1, out=orders)[:, :width]


@dataclass(frozen=True)
class SignFlips:
    """The ways to give a sign to each of n rows, or whole subjects. The first listed is all +1."""

    n: int

    @property
    def cells(self) -> int:
        return self.n

    @property
    def log_count(self) -> float:
        return self.n * math.log(2)

    def every(self, batch: int) -> Iterator[Integers]:
        for first in range(0, 2**self.n, batch):
            codes = np.arange(first, min(first + batch, 2**self.n))
            yield 1 - 2 * (codes[:, None] >> np.arange(self.n) & 1)

    def draw(self, count: int, rng: np.random.Generator) -> Integers:
        return 1 - 2 * rng.integers(2, size=(count, self.n), dtype=np.intp)


@dataclass(frozen=True)
class Shuffles:
    """The ways to deal the rows' `kinds` out again, within each stratum.

    An outcome names, for each row, a row whose kind it gets. The first listed is the observed one.
    """

    kinds: Integers  # rows of one kind are interchangeable
    strata: Integers | None

    @property
    def cells(self) -> int:
        return len(self.kinds)

    @cached_property
    def log_count(self) -> float:
        from scipy.special import gammaln

        strata = np.zeros_like(self.kinds) if self.strata is None else self.strata
        alike = np.unique(strata * len(strata) + self.kinds, return_counts=True)[1]
        return float(gammaln(np.bincount(strata) + 1).sum() - gammaln(alike + 1).sum())

    def every(self, batch: int) -> Iterator[Integers]:
        strata = [rows for alike in self._rows_of_strata for rows in alike]
        strata = [rows for rows in strata if np.ptp(self.kinds[rows])]
        deals = [self._deals(rows) for rows in strata]
        choices = np.array(list(itertools.product(*(range(len(some)) for some in deals))), int)
        for some in np.split(choices, range(batch, len(choices), batch)):
            orders = np.tile(np.arange(len(self.kinds)), (len(some), 1))
            for rows, dealt, chosen in zip(strata, deals, some.T, strict=True):
                orders[:, rows] = dealt[chosen]
            yield orders

    def draw(self, count: int, rng: np.random.Generator) -> Integers:
        orders = np.empty((count, len(self.kinds)), dtype=np.intp)
        for rows in self._rows_of_strata:
            orders[:, rows] = rng.permuted(np.tile(rows, (count, 1, 1)), axis=2)
        return orders

    @cached_property
    def _rows_of_strata(self) -> list[Integers]:
        """One (strata, size) array for each size of stratum."""
        if self.strata is None:
            return [np.arange(len(self.kinds))[None]]
        sizes, rows = np.bincount(self.strata)[self.strata], np.argsort(self.strata, kind="stable")
        return [rows[sizes[rows] == size].reshape(-1, size) for size in np.unique(sizes)]

    def _deals(self, rows: Integers) -> Integers:
        """Every way to deal one stratum's kinds to its rows, the observed one first."""
        _, first, sizes = np.unique(self.kinds[rows], return_index=True, return_counts=True)
        donors, largest = rows[first], sizes.argmax()
        listed = np.delete(sizes, largest)
        places = np.concatenate(list(Permutations(len(rows), listed).every(10_000)))
        deals = np.full((len(places), len(rows)), donors[largest])
        np.put_along_axis(deals, places, np.repeat(np.delete(donors, largest), listed), axis=1)
        is_other = (self.kinds[deals] != self.kinds[rows]).any(axis=1)
        return deals[np.argsort(is_other, kind="stable")]
