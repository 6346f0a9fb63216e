"""Testing one statistic: by listing its arrangements, drawing some, or taking its limit law."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from outward._base.arrays import Floats, Integers
from outward._base.notes import Note, Option
from outward._base.validation import Seed
from outward.stats.inference._arrangements import Arrangements
from outward.stats.inference._draws import (
    DRAWS,
    Enumeration,
    affordable_draws,
    enumeration,
    outcomes,
)
from outward.stats.inference._evidence import ROUNDING, verdict
from outward.stats.inference._limit_laws import ChiSquare, ChiSquareMixture
from outward.stats.inference._result import RankTestResult

Method: TypeAlias = Literal["auto", "exact", "monte_carlo", "asymptotic"]
Words: TypeAlias = tuple[int, str, str]  # the rows, the test's name, and its null hypothesis

_MOST_LISTED = 10_000_000
_CELLS_PER_BATCH = 1 << 19
# Work is counted in shuffled rows. These are about a second, and half a minute.
_QUICK_WORK, _BEARABLE_WORK = 5e7, 1.5e9


@dataclass(frozen=True)
class Statistic:
    """A statistic as a function of the arrangement of the scores, and what is known of its law."""

    evaluate: Callable[[Integers], Floats]  # one arrangement in each row
    observed: Integers
    arrangements: Arrangements
    limit: Callable[[], ChiSquare | ChiSquareMixture] | None
    df: int | None
    work: float  # of one evaluation
    limit_is_accurate: bool
    magnitude: float = 1.0  # of the terms that it sums, which sets its rounding error


def own_stream(seed: Seed) -> np.random.Generator:
    """Draws that are unrelated to the data, even if the user drew those from the same seed."""
    return np.random.default_rng(np.random.default_rng(seed).integers(2**63, size=2))


def _draws(statistic: Statistic, n_resamples: int | None) -> int:
    return n_resamples or affordable_draws(_BEARABLE_WORK / max(1, statistic.work))


def chosen_method(
    statistic: Statistic, method: Method, n_resamples: int | None
) -> Enumeration | Literal["asymptotic"]:
    arrangements = statistic.arrangements
    if method == "exact" and enumeration(arrangements, _MOST_LISTED) != "exact":
        words = (
            f"There are about 1e{arrangements.log_count / math.log(10):.0f} arrangements, and at "
            f"most {_MOST_LISTED:,} can be listed. "
        )
        remedy = Option("method", "monte_carlo"), " is just as valid."
        raise ValueError(Note("many arrangements", words, *remedy))
    if method != "auto":
        return method
    if enumeration(arrangements, _draws(statistic, n_resamples)) == "exact":
        return "exact"
    is_slow = n_resamples is None and DRAWS[0] * statistic.work > _QUICK_WORK
    return "asymptotic" if is_slow and statistic.limit_is_accurate else "monte_carlo"


def run_test(
    statistic: Statistic,
    words: Words,
    method: Method,
    n_resamples: int | None,
    rng: np.random.Generator,
) -> RankTestResult:
    observed = float(statistic.evaluate(statistic.observed[None])[0])
    way = chosen_method(statistic, method, n_resamples)
    if way == "asymptotic":
        assert statistic.limit is not None  # a test without one offers no such method
        limit = statistic.limit()
        return RankTestResult(observed, limit.sf(observed), way, None, statistic.df, *words, limit)
    batch = 1 + _CELLS_PER_BATCH // (statistic.arrangements.cells + 1)
    batches = outcomes(statistic.arrangements, way, _draws(statistic, n_resamples), rng, batch)
    null = np.concatenate([statistic.evaluate(some) for some in batches])
    # So that the stored law ties with the statistic, as the p-value takes it to.
    null[np.abs(null - observed) <= ROUNDING * (statistic.magnitude + abs(observed))] = observed
    return result_of(observed, null, way, words, statistic.df, statistic.magnitude)


def result_of(
    observed: float,
    null: Floats,
    method: Enumeration,
    words: Words,
    df: int | None = None,
    magnitude: float = 1.0,
) -> RankTestResult:
    """A listed null law holds the observed value, and a drawn one does not."""
    others = np.delete(null, np.abs(null - observed).argmin()) if method == "exact" else null
    found = verdict(np.r_[observed, others], method, magnitude)
    return RankTestResult(observed, found.pvalue, method, null, df, *words, None, found.notes)
