"""What the pictures of a design show. A page draws these too, without matplotlib."""

from collections.abc import Sequence
from dataclasses import dataclass

from outward._base.arrays import Booleans, Floats


@dataclass(frozen=True)
class Forest:
    """`estimate`, `low` and `high` have shape (contrasts, outcomes), on one scale for all."""

    title: str
    outcomes: Sequence[str]
    contrasts: Sequence[str]
    estimate: Floats
    low: Floats
    high: Floats
    is_clear: Booleans
    in_own_units: Sequence[Sequence[str]]  # for each outcome and contrast
    unit: str
    remark: str
    is_curve: bool
    levels: Sequence[int | None] = ()  # of each contrast, so that a level keeps its colour

    @property
    def is_filled(self) -> Booleans:
        """For each contrast and outcome: the term moves that outcome, and this interval lacks 0."""
        return self.is_clear & ((self.low > 0) | (self.high < 0))

    @property
    def styles(self) -> list[int]:
        """For each contrast, the number of its colour and marker: its level's, if each has one."""
        levels = [level for level in self.levels if level is not None]
        return levels if len(levels) == len(self.contrasts) else list(range(len(self.contrasts)))

    @property
    def inches(self) -> float:
        rows = len(self.outcomes) * (0.16 + 0.07 * len(self.contrasts))
        return 3.0 if self.is_curve else 1.35 + rows


@dataclass(frozen=True)
class Profile:
    """`middles` has shape (lines, places). A covariate has no `ticks`."""

    title: str
    outcome: str
    along: str
    places: Floats
    ticks: Sequence[str] | None
    across: str
    lines: Sequence[str]
    middles: Floats
