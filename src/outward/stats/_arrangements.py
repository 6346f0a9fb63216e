"""The equally likely outcomes under a null hypothesis: to count, to list and to draw."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from outward._base.arrays import Integers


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
        """What one outcome costs, in shuffled scores. Picking a few can beat shuffling all."""
        return min(self.n, 600 + 3 * self.width)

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
    """The ways to give n scores a sign."""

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
