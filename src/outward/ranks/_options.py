"""The options of `rank`, as one object for the functions that pass them on."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from outward._base.validation import NanPolicy, Seed, check_choice
from outward.ranks._grids import GridLike, points_in
from outward.ranks._patches import Refine, automatic_refinement, check_refine
from outward.robust._standardize import Standardize

Ties: TypeAlias = Literal["average", "random"]


@dataclass(frozen=True)
class RankOptions:
    grid: GridLike = None
    refine: Refine = 1
    ties: Ties = "average"
    standardize: Standardize = None
    nan_policy: NanPolicy = "raise"
    rng: Seed = None
    workers: int | None = None
    progress: bool | None = None

    def __post_init__(self) -> None:
        check_choice("ties", self.ties, ("average", "random"))
        check_refine(self.refine)

    def refinement(self, n: int, d: int) -> int:
        """How many grid points each of n rows gets. For "auto", a given grid decides."""
        if self.refine != "auto":
            return int(self.refine)
        given = points_in(self.grid)
        return automatic_refinement(n, d) if given is None else max(1, given // n)
