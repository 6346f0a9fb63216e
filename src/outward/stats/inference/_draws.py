"""Whether to list the arrangements or to draw some, and how many."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, Self, TypeAlias

import numpy as np

from outward._base.arrays import Integers
from outward._base.notes import Note, Option
from outward._base.threads import thread_count
from outward._base.validation import Seed, check_count
from outward.stats.inference._arrangements import Arrangements

Enumeration: TypeAlias = Literal["exact", "monte_carlo"]

DRAWS = (9999, 999, 199)
_MOST_DRAWS = 100_000_000


@dataclass(frozen=True, kw_only=True)
class RunOptions:
    """How to draw and to solve. Results keep them, for the parts that they compute later."""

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

    @classmethod
    def repeatable(
        cls, n_resamples: int | None, rng: Seed, workers: int | None, progress: bool | None
    ) -> Self:
        """With no `rng`, the seed is 0."""
        return cls.checked(n_resamples, 0 if rng is None else rng, workers, progress)


def check_draws(draws: int) -> int:
    if draws > _MOST_DRAWS:
        words = (
            f" asks for {draws:,} draws, and the limit is {_MOST_DRAWS:,}. A million already give "
            "a p-value near 5% to within 0.0005."
        )
        raise ValueError(Note("too many draws", Option("n_resamples"), words))
    return draws


def affordable_draws(most: float) -> int:
    """The usual number of draws that is at most so many, or else the least of them."""
    return next((count for count in DRAWS if count <= most), DRAWS[-1])


def enumeration(arrangements: Arrangements, draws: int) -> Enumeration:
    """All are listed if that is no more work than drawing."""
    if arrangements.log_count > math.log(_MOST_DRAWS):
        check_draws(draws)
    return "exact" if arrangements.log_count - 1e-9 <= math.log(draws) else "monte_carlo"


def outcomes(
    arrangements: Arrangements,
    method: Enumeration,
    draws: int,
    rng: np.random.Generator,
    batch: int,
) -> Iterator[Integers]:
    """Every arrangement, or so many random ones, a batch at a time."""
    if method == "exact":
        return arrangements.every(batch)
    check_draws(draws)
    return (arrangements.draw(min(batch, draws - done), rng) for done in range(0, draws, batch))
