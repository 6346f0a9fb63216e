"""What every growth chart offers: scores for rows, and the curves of its picture."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from outward._base.arrays import Booleans, Floats
from outward._base.rows import midranks
from outward._base.validation import Columns
from outward.references._scoring import is_within

if TYPE_CHECKING:
    import pandas as pd

_MARGIN = 0.05  # of the covariate's range


@dataclass(frozen=True, eq=False)
class GrowthChart(ABC):
    """Covariates have shape (m,), and points (m, d)."""

    columns: Columns
    span: tuple[float, float]
    stretches_without_rows: Floats  # (k, 2)

    @abstractmethod
    def levels(self, along: Floats, points: Floats) -> Floats: ...

    @abstractmethod
    def outlyingness(self, along: Floats, points: Floats) -> Floats: ...

    @abstractmethod
    def signs(self, along: Floats, points: Floats) -> Floats:
        """Unit vectors from the median towards each point, in the local spreads of the columns."""

    @abstractmethod
    def unusual_columns(self, along: Floats, points: Floats) -> list[str]: ...

    @abstractmethod
    def medians(self, along: Floats) -> Floats: ...

    @abstractmethod
    def contours(self, along: Floats, level: float) -> Floats:
        """Shape (m, k, d)."""

    @abstractmethod
    def extents(self, along: Floats, level: float) -> tuple[Floats, Floats]:
        """How low and how high the region of this level reaches in each column, each (m, d)."""

    def reaches(self, along: Floats) -> Booleans:
        """Whether the fitted rows' covariate comes near each of these."""
        low, high = self.span
        margin = _MARGIN * (high - low)
        return (low - margin <= along) & (along <= high + margin)

    def extrapolates(self, along: Floats) -> Booleans:
        return self.reaches(along) & ((along < self.span[0]) | (along > self.span[1]))

    def interpolates(self, along: Floats) -> Booleans:
        """Whether each of these lies in a long stretch that has no fitted row."""
        is_between = np.zeros(len(along), dtype=bool)
        for stretch in self.stretches_without_rows:
            is_between |= is_within(along, stretch)
        return is_between

    def own_levels(self, along: Floats, points: Floats) -> Floats:
        """For all the fitted rows. They lie further in than new ones, so they are ranked."""
        return midranks(self.levels(along, points)) / (len(along) + 1)

    def score_table(
        self, along: Floats, points: Floats, outer_level: float, *, is_new: bool
    ) -> "pd.DataFrame":
        """Rows outside the region of `outer_level` get reasons. Rows beyond the chart get gaps."""
        import pandas as pd

        n, reached = len(along), self.reaches(along)
        along, points = along[reached], points[reached]
        signs = [f"sign_{name}" for name in self.columns or range(points.shape[1])]
        table = pd.DataFrame(index=np.flatnonzero(reached))
        if reached.any():
            levels = self.levels(along, points) if is_new else self.own_levels(along, points)
            outside = levels > outer_level
            why = np.full(len(points), None)
            if outside.any():
                why[outside] = self.unusual_columns(along[outside], points[outside])
            table["level"] = levels
            table[signs] = self.signs(along, points)
            table["unusual_columns"] = why
            table["outlyingness"] = self.outlyingness(along, points)
        return table.reindex(range(n), columns=["level", *signs, "unusual_columns", "outlyingness"])
