"""What all tests share: their options, the step from data to scores, and that to a p-value."""

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Literal, TypeAlias

import numpy as np

from outward._base.arrays import Floats, Integers
from outward._base.caching import cached_property
from outward._base.threads import thread_count
from outward._base.validation import Table, check_choice, check_count
from outward.ranks._grids import GridLike
from outward.ranks._options import RankOptions
from outward.ranks._ranking import rank_sample
from outward.ranks._scores import Score, check_score, score_name
from outward.stats._arrangements import Permutations, SignFlips
from outward.stats._limits import ChiSquare, ChiSquareMixture
from outward.stats._notes import coarse_grid_notes, unreachable_notes
from outward.stats._result import RankTestResult

Method: TypeAlias = Literal["auto", "exact", "monte_carlo", "asymptotic"]

_DRAWS = (9999, 999, 199)
_MOST_ENUMERATED = 10_000_000
_CELLS_PER_BATCH = 1 << 19
# Work is counted in shuffled rows. These are about a second, and half a minute.
_QUICK_WORK, _BEARABLE_WORK = 5e7, 1.5e9
_ROUNDING = 1e-10


@dataclass(frozen=True)
class Statistic:
    """A statistic as a function of the arrangement of the scores, and what is known of its law."""

    evaluate: Callable[[Integers], Floats]  # one arrangement in each row
    observed: Integers
    arrangements: Permutations | SignFlips
    limit: Callable[[], ChiSquare | ChiSquareMixture] | None
    df: int | None
    work: float  # of one evaluation
    limit_is_accurate: bool
    magnitude: float = 1.0  # of the terms that it sums, which sets its rounding error


@dataclass(frozen=True)
class Procedure:
    ranking: RankOptions
    _: KW_ONLY
    score: Score
    method: Method
    n_resamples: int | None
    _notes: list[str] = field(default_factory=list, init=False)

    def __post_init__(self) -> None:
        check_score(self.score)
        check_choice("method", self.method, ("auto", "exact", "monte_carlo", "asymptotic"))
        if self.n_resamples is not None:
            check_count("n_resamples", self.n_resamples)

    @cached_property
    def rng(self) -> np.random.Generator:
        # A stream of its own, in case the user drew the data from the same seed.
        return np.random.default_rng(
            np.random.default_rng(self.ranking.rng).integers(2**63, size=2)
        )

    @property
    def threads(self) -> int:
        return thread_count(self.ranking.workers)

    def scores(self, sample: Table) -> Floats:
        return self.scores_on(sample, self.ranking.grid)

    def scores_on(self, sample: Table, grid: GridLike) -> Floats:
        options = replace(self.ranking, grid=grid, rng=self.rng, nan_policy="raise")
        ranks = rank_sample(sample, options).ranks
        self._notes.extend(coarse_grid_notes(len(ranks), sample.values.shape[1], ranks.refine))
        scores = ranks.scores(self.score)
        if (largest := np.abs(scores).max()) and not 1e-50 < largest < 1e50:
            raise ValueError(f"The scores reach {largest:.0e}. Rescale the score function or grid.")
        return scores

    def conclude(self, statistic: Statistic, n: int, name: str, null: str) -> RankTestResult:
        words = n, f"{name} ({score_name(self.score)} scores)", null
        observed = float(statistic.evaluate(statistic.observed[None])[0])
        method, notes = self._choose_method(statistic), tuple(dict.fromkeys(self._notes))
        if method == "asymptotic":
            assert statistic.limit is not None  # a test without one offers no such method
            limit = statistic.limit()
            return RankTestResult(
                observed, limit.sf(observed), method, None, statistic.df, *words, limit, notes
            )

        arrangements, draws = statistic.arrangements, self._draws(statistic)
        batch = 1 + _CELLS_PER_BATCH // (arrangements.cells + 1)
        if method == "exact":
            batches = arrangements.every(batch)
        else:
            counts = (min(batch, draws - done) for done in range(0, draws, batch))
            batches = (arrangements.draw(count, self.rng) for count in counts)
        values = np.concatenate([statistic.evaluate(outcomes) for outcomes in batches])
        # Equal values count against rejection, so rounding must not part them.
        noise = _ROUNDING * (statistic.magnitude + abs(observed))
        values[np.abs(values - observed) <= noise] = observed
        itself = int(method == "monte_carlo")
        pvalue = (int((values >= observed).sum()) + itself) / (len(values) + itself)
        highest = max(values.max(), observed)
        as_high = int((values >= highest - noise).sum()) + itself
        notes = unreachable_notes(as_high / (len(values) + itself), method, len(values)) + notes
        return RankTestResult(observed, pvalue, method, values, statistic.df, *words, None, notes)

    def _draws(self, statistic: Statistic) -> int:
        affordable = (draws for draws in _DRAWS if draws * statistic.work <= _BEARABLE_WORK)
        return self.n_resamples or next(affordable, _DRAWS[-1])

    def _choose_method(self, statistic: Statistic) -> Literal["exact", "monte_carlo", "asymptotic"]:
        log_count = statistic.arrangements.log_count - 1e-9
        if self.method == "exact" and log_count > math.log(_MOST_ENUMERATED):
            raise ValueError(
                f"There are about 1e{log_count / math.log(10):.0f} arrangements, and at most "
                f"{_MOST_ENUMERATED:,} can be listed. method='monte_carlo' is just as valid."
            )
        if self.method != "auto":
            return self.method
        if log_count <= math.log(self._draws(statistic)):
            return "exact"
        is_slow = self.n_resamples is None and _DRAWS[0] * statistic.work > _QUICK_WORK
        return "asymptotic" if is_slow and statistic.limit_is_accurate else "monte_carlo"
