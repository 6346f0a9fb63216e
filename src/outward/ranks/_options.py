"""The options of `rank`, as one object for the functions that pass them on."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from outward._base.validation import NanPolicy, Seed, check_choice
from outward.ranks._grids import GridLike
from outward.ranks._standardize import Standardize

Ties: TypeAlias = Literal["average", "random"]


@dataclass(frozen=True, kw_only=True)
class RankOptions:
    grid: GridLike = None
    ties: Ties = "average"
    standardize: Standardize = None
    nan_policy: NanPolicy = "raise"
    rng: Seed = None
    workers: int | None = None
    progress: bool | None = None

    def __post_init__(self) -> None:
        check_choice("ties", self.ties, ("average", "random"))
