"""What the papers' tests share: their options, and the step from data to scores."""

from dataclasses import dataclass, field, replace

import numpy as np

from outward._base.arrays import Floats
from outward._base.caching import cached_property
from outward._base.notes import Either, Note, Option
from outward._base.threads import thread_count
from outward._base.validation import check_choice, check_count
from outward.columns._matrix import Table
from outward.ranks._grids import GridLike
from outward.ranks._options import RankOptions
from outward.ranks._patches import rounding_noise
from outward.ranks._ranking import rank_sample
from outward.ranks._scores import Score, check_score, score_name
from outward.stats.inference._result import RankTestResult
from outward.stats.inference._statistic import Method, Statistic, own_stream, run_test

# Beyond this share, a test loses about five points of power to one on a fine grid.
_NOISE_WORTH_A_NOTE = 0.04
_BETTER = Either(
    "stats.compare (for groups) and stats.relate (for association) choose a finer grid",
    "For groups, outward compare chooses a finer grid",
)


def _coarse_grid_notes(n: int, d: int, refine: int) -> tuple[str, ...]:
    if d == 1 or rounding_noise(n, d, refine) <= _NOISE_WORTH_A_NOTE:
        return ()
    words = (
        f"The sample is too small for its grid: with {n * refine:,} points for {d} columns, the "
        "p-value is valid but the test is weak. "
    )
    return (Note("coarse grid", words, _BETTER, ", and so does ", Option("refine", "auto"), "."),)


@dataclass(frozen=True)
class Procedure:
    ranking: RankOptions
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
        return own_stream(self.ranking.rng)

    @property
    def threads(self) -> int:
        return thread_count(self.ranking.workers)

    def scores(self, sample: Table) -> Floats:
        return self.scores_on(sample, self.ranking.grid)

    def scores_on(self, sample: Table, grid: GridLike) -> Floats:
        options = replace(self.ranking, grid=grid, rng=self.rng, nan_policy="raise")
        ranks = rank_sample(sample, options).ranks
        self._notes.extend(_coarse_grid_notes(len(ranks), sample.values.shape[1], ranks.refine))
        scores = ranks.scores(self.score)
        if (largest := np.abs(scores).max()) and not 1e-50 < largest < 1e50:
            raise ValueError(f"The scores reach {largest:.0e}. Rescale the score function or grid.")
        return scores

    def conclude(
        self, statistic: Statistic, n: int, name: str, null: str, *cautions: str
    ) -> RankTestResult:
        words = n, f"{name} ({score_name(self.score)} scores)", null
        result = run_test(statistic, words, self.method, self.n_resamples, self.rng)
        advice = " ", _BETTER, ", which may help."
        notes = [Note("too few", note, *advice, is_caution=True) for note in result.notes]
        return replace(result, notes=tuple(dict.fromkeys([*notes, *self._notes, *cautions])))
