"""What every test returns."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from outward._base.arrays import Floats, Frozen
from outward._base.notebook import as_html
from outward._base.validation import check_level
from outward._base.words import counted
from outward.stats.inference._limit_laws import ChiSquare, ChiSquareMixture


@dataclass(frozen=True, eq=False, repr=False)
class RankTestResult(Frozen):
    """The outcome of a test. It unpacks as ``statistic, pvalue``.

    Attributes
    ----------
    statistic : float
        Large values speak against the null hypothesis.
    pvalue : float
    method : {"exact", "monte_carlo", "asymptotic"}
        How the p-value was found.
    null_distribution : ndarray or None
        The statistic under every arrangement, or under each draw. None for "asymptotic".
    df : int or None
        The degrees of freedom, where the limit law is chi-square. Collinear covariates and heavily
        tied scores lower it.
    n : int
        The number of complete rows that were tested.
    name, null_hypothesis : str
        The test and what it tests, in words.
    notes : tuple of str
        What speaks against the result, such as too few rows or serial dependence. They print too.
    """

    statistic: float
    pvalue: float
    method: Literal["exact", "monte_carlo", "asymptotic"]
    null_distribution: Floats | None
    df: int | None
    n: int
    name: str
    null_hypothesis: str
    _limit: ChiSquare | ChiSquareMixture | None
    notes: tuple[str, ...] = ()

    def critical_value(self, alpha: float = 0.05) -> float:
        """The value that the statistic must exceed for a p-value of at most `alpha`.

        It is infinite if there are too few draws for such a p-value.
        """
        if check_level(alpha, "alpha") == 0:
            return math.inf
        if self.null_distribution is None:
            assert self._limit is not None
            return self._limit.isf(alpha)
        observed = int(self.method == "monte_carlo")
        above = math.floor(alpha * (len(self.null_distribution) + observed) + 1e-9) - observed
        return math.inf if above < 0 else float(np.sort(self.null_distribution)[-1 - above])

    @property
    def _method_in_words(self) -> str:
        """How the p-value was found, as in "Monte Carlo, 9,999 draws"."""
        if self.null_distribution is None:
            return "asymptotic" if self.df is None else f"asymptotic, chi-square with df={self.df}"
        count = len(self.null_distribution)
        if self.method == "exact":
            return f"exact, over {counted(count, 'arrangement')}"
        return f"Monte Carlo, {count:,} draws"

    def __iter__(self) -> Iterator[float]:
        return iter((self.statistic, self.pvalue))

    def _repr_html_(self) -> str:
        import pandas as pd

        names = ("statistic", "pvalue", "method", "n")
        return as_html(repr(self), pd.DataFrame({n: [getattr(self, n)] for n in names}, [""]))

    def __repr__(self) -> str:
        return "\n".join([self._in_words(), *self.notes])

    def _in_words(self) -> str:
        return (
            f"{self.name}, n={self.n}\n"
            f"  null hypothesis: {self.null_hypothesis}\n"
            f"  statistic={self.statistic:.4g}, pvalue={self.pvalue:.3g} ({self._method_in_words})"
        )
