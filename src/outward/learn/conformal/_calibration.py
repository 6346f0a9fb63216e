"""Which of the calibration scores bounds a region, and how many rows that takes."""

import math
from dataclasses import dataclass

from scipy.stats import binom

from outward._base.validation import check_level
from outward.distributions.regions._prediction_grid import fewest_rows_to_bound, inner_count


@dataclass(frozen=True)
class Promise:
    """A content that is held on average, or with a confidence."""

    coverage: float
    confidence: float | None

    def __post_init__(self) -> None:
        for name, share in vars(self).items():
            if (name == "coverage" or share is not None) and check_level(share, name) == 0:
                raise ValueError(f"{name} must be above 0.")

    def place(self, n: int) -> int:
        """Of the bound among n sorted scores, from 1. It is n + 1 if no score will do.

        The content up to the k-th is Beta(k, n + 1 - k), which exceeds P as often as a
        Binomial(n, P) count is below k.
        """
        if self.confidence is None:
            return inner_count(n, self.coverage)
        return int(binom.ppf(self.confidence, n, self.coverage)) + 1

    def fewest_rows(self) -> int:
        if self.confidence is None:
            return fewest_rows_to_bound(self.coverage, 0)
        n = max(1, math.floor(math.log1p(-self.confidence) / math.log(self.coverage)))
        return n + (self.place(n) > n)

    def __str__(self) -> str:
        sure = "" if self.confidence is None else f" with {100 * self.confidence:.6g}% confidence"
        return f"{100 * self.coverage:.6g}%{sure}"
