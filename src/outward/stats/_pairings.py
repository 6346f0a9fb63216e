"""Sums of products of two sets of row features, as observed and with the rows paired anew.

Under the null hypothesis the observed pairing is one of these like any other. So a p-value from
them is exact, whichever way they are made.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from outward._base.arrays import Floats, Integers, floats
from outward._base.caching import cached_property
from outward._base.threads import thread_count
from outward._base.validation import Seed, check_count
from outward.stats._arrangements import Permutations

# The features of the given rows, shape (rows, k). They are made on demand, since they can be many.
Features: TypeAlias = Callable[[Integers], Floats]

DRAWS = (9999, 999, 199)
_CELLS_PER_BATCH = 1 << 21
_FEWEST_ROWS_TO_ROTATE = 200
_BEARABLE_WORK = 2e10  # multiplications: a few seconds


@dataclass(frozen=True, kw_only=True)
class Effort:
    """The options that `compare` and `relate` keep, for the parts that they compute later."""

    n_resamples: int | None
    seed: int
    workers: int | None
    progress: bool | None

    @classmethod
    def checked(
        cls, n_resamples: int | None, rng: Seed, workers: int | None, progress: bool | None
    ) -> Self:
        thread_count(workers)
        draws = None if n_resamples is None else check_count("n_resamples", n_resamples)
        seed = int(np.random.default_rng(rng).integers(2**63))
        return cls(n_resamples=draws, seed=seed, workers=workers, progress=progress)


@dataclass(frozen=True)
class Pairings:
    """The ways to deal the rows' `kinds` out again, within each stratum."""

    kinds: Integers  # rows of one kind have the same left features
    strata: Integers | None
    effort: Effort

    @cached_property
    def method(self) -> Literal["exact", "monte_carlo"]:
        from scipy.special import gammaln

        strata = np.zeros_like(self.kinds) if self.strata is None else self.strata
        cells = np.unique(strata * len(strata) + self.kinds, return_counts=True)[1]
        log_count = gammaln(np.bincount(strata) + 1).sum() - gammaln(cells + 1).sum()
        return (
            "exact"
            if log_count - 1e-9 <= math.log(self.effort.n_resamples or DRAWS[0])
            else "monte_carlo"
        )

    def products(self, left: Features, right: Features) -> Iterator[Floats]:
        """Batches of ``left' right``, each (pairings, a, b). The very first is the observed one."""
        n, one_row, rng = len(self.kinds), np.arange(1), np.random.default_rng(self.effort.seed)
        a, b = left(one_row).shape[1], right(one_row).shape[1]
        if a * b == 0:
            return iter([np.zeros((1, a, b))])
        if self.method == "exact":
            return _multiplied(left, right, self._every_order(), a * max(n, b))
        if self.strata is None and n >= _FEWEST_ROWS_TO_ROTATE:
            return _rotations(left, right, n, a * b, self.effort.n_resamples, rng)
        work = n * (a * b + 200)
        draws = self.effort.n_resamples or next(
            (k for k in DRAWS if k * work <= _BEARABLE_WORK), DRAWS[-1]
        )
        return _multiplied(left, right, self._random_orders(draws, rng), a * max(n, b))

    def _rows_of_strata(self) -> list[Integers]:
        """One (strata, size) array for each size of stratum."""
        if self.strata is None:
            return [np.arange(len(self.kinds))[None]]
        sizes, rows = np.bincount(self.strata)[self.strata], np.argsort(self.strata, kind="stable")
        return [rows[sizes[rows] == size].reshape(-1, size) for size in np.unique(sizes)]

    def _random_orders(self, draws: int, rng: np.random.Generator) -> Iterator[Integers]:
        n, strata = len(self.kinds), self._rows_of_strata()
        yield np.arange(n)[None]
        batch = 1 + _CELLS_PER_BATCH // 8 // n
        for done in range(0, draws, batch):
            orders = np.empty((min(batch, draws - done), n), dtype=np.intp)
            for rows in strata:
                orders[:, rows] = rng.permuted(np.tile(rows, (len(orders), 1, 1)), axis=2)
            yield orders

    def _every_order(self) -> Iterator[Integers]:
        strata = [rows for alike in self._rows_of_strata() for rows in alike]
        strata = [rows for rows in strata if np.ptp(self.kinds[rows])]
        deals = [self._deals(rows) for rows in strata]
        choices = np.array(list(itertools.product(*(range(len(some)) for some in deals))), int)
        batch = 1 + _CELLS_PER_BATCH // len(self.kinds)
        for some in np.split(choices, range(batch, len(choices), batch)):
            orders = np.tile(np.arange(len(self.kinds)), (len(some), 1))
            for rows, dealt, chosen in zip(strata, deals, some.T, strict=True):
                orders[:, rows] = dealt[chosen]
            yield orders

    def _deals(self, rows: Integers) -> Integers:
        """Every way to deal one stratum's kinds to its rows, the observed one first."""
        _, first, sizes = np.unique(self.kinds[rows], return_index=True, return_counts=True)
        donors, largest = rows[first], sizes.argmax()
        listed = np.delete(sizes, largest)
        places = np.concatenate(list(Permutations(len(rows), listed).every(DRAWS[0])))
        deals = np.full((len(places), len(rows)), donors[largest])
        np.put_along_axis(deals, places, np.repeat(np.delete(donors, largest), listed), axis=1)
        is_other = (self.kinds[deals] != self.kinds[rows]).any(axis=1)
        return deals[np.argsort(is_other, kind="stable")]


def _multiplied(
    left: Features, right: Features, batches: Iterator[Integers], cells: int
) -> Iterator[Floats]:
    first = next(batches)
    rows, size = np.arange(first.shape[1]), 1 + _CELLS_PER_BATCH // cells
    moved, fixed = np.ascontiguousarray(left(rows).T), right(rows)
    for batch in itertools.chain([first], batches):
        for orders in np.split(batch, range(size, len(batch), size)):
            products = moved.take(orders, axis=1).reshape(-1, len(rows)) @ fixed
            yield products.reshape(len(moved), len(orders), -1).swapaxes(0, 1)


def _rotations(
    left: Features, right: Features, n: int, cells: int, draws: int | None, rng: np.random.Generator
) -> Iterator[Floats]:
    """The rows stand on wheels in random order, and all wheels turn by the same number of places.

    One Fourier transform gives the products at every turn, for the price of a few shuffles. The
    turns form a group, so they are as exact. Further rounds start from a fresh shuffle.
    """
    longest = min((draws or DRAWS[0]) + 1, max(DRAWS[-1] + 1, 2 * _CELLS_PER_BATCH // cells))
    length = _quick_length(n // math.ceil(n / longest))
    if draws is None:
        affordable = length * max(1, int(_BEARABLE_WORK / (n * (8 * cells + 2000)))) - 1
        draws = next((count for count in DRAWS if count <= affordable), affordable)
    rounds = math.ceil((draws + 1) / length)
    # A random choice of the other pairings keeps the observed one like any of them.
    kept = np.zeros(rounds * length, dtype=bool)
    kept[0] = kept[1 + rng.choice(len(kept) - 1, draws, replace=False)] = True
    order = rng.permutation(n)
    for number, turns in enumerate(kept.reshape(rounds, length)):
        moved = rng.permutation(n) if number else order
        yield _at_every_turn(left, right, moved, order, length)[turns]


def _quick_length(most: int) -> int:
    from scipy.fft import prev_fast_len

    return int(prev_fast_len(most, real=True))


def _at_every_turn(
    left: Features, right: Features, moved: Integers, fixed: Integers, length: int
) -> Floats:
    from scipy.fft import irfft, rfft

    def spectra(features: Floats) -> NDArray[np.complex128]:
        return rfft(features.reshape(-1, length, features.shape[1]), axis=1).swapaxes(0, 1)

    on_wheels = len(fixed) // length * length
    idle = left(moved[on_wheels:]).T @ right(fixed[on_wheels:])
    step = length * (1 + _CELLS_PER_BATCH // (length * sum(idle.shape)))
    total = np.zeros((length // 2 + 1, *idle.shape), dtype=complex)
    for start in range(0, on_wheels, step):
        some = slice(start, min(start + step, on_wheels))
        total += spectra(left(moved[some])).conj().swapaxes(1, 2) @ spectra(right(fixed[some]))
    return floats(irfft(total, length, axis=0) + idle)
