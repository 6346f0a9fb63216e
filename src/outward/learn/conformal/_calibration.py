"""Which of the calibration scores bounds a region, and how many rows that takes."""

import math
from dataclasses import dataclass
from numbers import Integral, Real

from scipy.stats import binom

from outward._base.validation import check_level
from outward._base.words import counted
from outward.distributions.regions._prediction_grid import fewest_rows_to_bound, inner_count

_FEWEST_TO_TRAIN = 5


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

    def place_among_subjects(self, n: int, subjects: int) -> int:
        """By Lee, Barber and Willett's rule, in which the new subject has half of its weight."""
        share = (self.coverage * (subjects + 1) - 0.5) / subjects
        return min(max(1, math.ceil(share * n - 1e-9)), n + 1)

    def fewest_rows(self) -> int:
        if self.confidence is None:
            return fewest_rows_to_bound(self.coverage, 0)
        n = max(1, math.floor(math.log1p(-self.confidence) / math.log(self.coverage)))
        return n + (self.place(n) > n)

    def calibration_count(self, size: float | None, n: int, prefit: bool, unit: str) -> int:
        """How many of n rows or subjects calibrate, if the user asked for `size`."""
        if size is None:
            wanted = max(n // (2 if prefit or unit != "row" else 4), self.fewest_rows())
            count = min(wanted, n - max(n // 3, _FEWEST_TO_TRAIN))
        elif isinstance(size, Integral) and not isinstance(size, bool) and size > 0:
            count = int(size)
        elif isinstance(size, Real) and 0 < float(size) < 1:
            count = math.ceil(size * n)
        else:
            raise ValueError(f"calibration_size must be a share or a count of rows, not {size!r}.")
        if not 0 < count <= n - _FEWEST_TO_TRAIN:
            raise ValueError(
                f"n_samples={n} leaves too few {unit}s: training takes {_FEWEST_TO_TRAIN} or more. "
                f"{self.shortage(size, unit)}"
            )
        return count

    def shortage(self, size: float | None, unit: str) -> str:
        """What to say if too few rows or subjects calibrate."""
        needed = self.fewest_rows()
        in_all = max(3 * (needed - 1) // 2 + 1, needed + _FEWEST_TO_TRAIN)
        remedy = f", so {in_all:,} {unit}s in all." if size is None else ": raise calibration_size."
        return f"A region of {self} takes {counted(needed, f'calibration {unit}')}{remedy}"

    def __str__(self) -> str:
        sure = "" if self.confidence is None else f" with {100 * self.confidence:.6g}% confidence"
        return f"{100 * self.coverage:.6g}%{sure}"
