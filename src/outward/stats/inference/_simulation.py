"""P-values from a null law that depends on n and d alone, and costs a solve for each draw."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache

import numpy as np

from outward._base.arrays import Floats, floats, read_only
from outward._base.progress import progress_bar
from outward._base.threads import thread_count
from outward._base.validation import Seed, check_count
from outward.stats.inference._draws import check_draws
from outward.stats.inference._result import RankTestResult
from outward.stats.inference._statistic import result_of

# The statistic of one sample of the null law, from n, d and a generator.
Draw = Callable[[int, int, np.random.Generator], float]

_DRAWS_PER_BATCH = 8
_OWN_STREAM = 0x0FF1CE  # so that no user's seed gives the data and a draw alike


def affordable_solves(cells: int) -> int:
    """For a solve of so many rows times columns."""
    return 999 if cells <= 3000 else 199 if cells <= 20_000 else 99


@lru_cache(maxsize=16)
def _null_law(
    draw: Draw, n: int, d: int, count: int, seed: int, threads: int, progress: bool | None
) -> Floats:
    generators, values = np.random.default_rng([_OWN_STREAM, seed]).spawn(count), list[float]()
    batch = _DRAWS_PER_BATCH * threads
    with ThreadPoolExecutor(threads) as pool, progress_bar(progress) as report:
        for first in range(0, count, batch):
            values += pool.map(lambda rng: draw(n, d, rng), generators[first : first + batch])
            if report is not None:
                report(len(values) / count)
    return read_only(floats(values))


def simulated_test(
    statistic: float,
    draw: Draw,
    shape: tuple[int, ...],
    words: tuple[str, str],
    *,
    n_resamples: int,
    rng: Seed,
    workers: int | None,
    progress: bool | None,
) -> RankTestResult:
    """Without `rng`, the draws are always the same, and are kept for the next call."""
    (n, d), count = shape, check_draws(check_count("n_resamples", n_resamples))
    seed = 0 if rng is None else int(np.random.default_rng(rng).integers(1, 2**63))
    null = _null_law(draw, n, d, count, seed, thread_count(workers), progress)
    return result_of(statistic, null, "monte_carlo", (n, *words), magnitude=0)
