"""Sums of products of two sets of row features, as observed and with the rows shuffled.

Under the null hypothesis the observed order is one of these like any other. So a p-value from
them is exact, whichever way they are made.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from outward._base.arrays import Floats, Integers, floats
from outward.stats.inference._arrangements import Shuffles
from outward.stats.inference._draws import (
    DRAWS,
    Enumeration,
    RunOptions,
    affordable_draws,
    enumeration,
    outcomes,
)

# The features of the given rows, shape (rows, k). They are made on demand, since they can be many.
Features: TypeAlias = Callable[[Integers], Floats]

_CELLS_PER_BATCH = 1 << 21
_FEWEST_ROWS_TO_ROTATE = 200
_BEARABLE_WORK = 2e10  # multiplications: a few seconds


def shuffled_products(
    left: Features, right: Features, shuffles: Shuffles, options: RunOptions
) -> tuple[Enumeration, Iterator[Floats]]:
    """Batches of ``left' right``, each (shuffles, a, b). The very first is the observed one."""
    n, one_row, rng = len(shuffles.kinds), np.arange(1), np.random.default_rng(options.seed)
    a, b = left(one_row).shape[1], right(one_row).shape[1]
    method = enumeration(shuffles, options.n_resamples or DRAWS[0])
    if a * b == 0:
        return method, iter([np.zeros((1, a, b))])
    if method == "monte_carlo" and shuffles.strata is None and n >= _FEWEST_ROWS_TO_ROTATE:
        return method, _rotations(left, right, n, a * b, options.n_resamples, rng)
    draws = options.n_resamples or affordable_draws(_BEARABLE_WORK / (n * (a * b + 200)))
    orders = outcomes(shuffles, method, draws, rng, 1 + _CELLS_PER_BATCH // 8 // n)
    if method == "monte_carlo":
        orders = itertools.chain([np.arange(n)[None]], orders)
    return method, _multiplied(left, right, orders, a * max(n, b))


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
    # A random choice of the other turns keeps the observed one like any of them.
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
