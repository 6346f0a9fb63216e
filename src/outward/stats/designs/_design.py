"""A study as plain arrays: its outcomes, its terms, and which rows belong together."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from numbers import Real
from typing import Any

import numpy as np

from outward._base.arrays import Floats, Frozen, Integers, floats
from outward._base.words import listing, printable


@dataclass(frozen=True)
class Contrast:
    """What a coefficient means. Of one factor, it numbers its `level` and the `reference`."""

    words: str
    level: int | None = None
    reference: int | None = None
    is_place: bool = False  # it says within which level another effect is taken


@dataclass(frozen=True, eq=False)
class Variable(Frozen):
    """A factor, whose `values` (n, 1) number its `levels`; or a covariate, which has none."""

    name: str
    values: Floats
    levels: tuple[Hashable, ...] | None
    sources: tuple[Hashable, ...] = ()  # the columns that it was made from

    def label(self, number: int) -> str:
        """A whole number is written as one, even if its column holds floats."""
        level = (self.levels or ())[number]
        return str(level).removesuffix(".0") if isinstance(level, Real) else str(level)

    def level_in_words(self, number: int) -> str:
        """A number or a truth means little without the factor's name."""
        level = (self.levels or ())[number]
        is_coded = isinstance(level, Real) or str(level).replace(".", "").lstrip("-").isdecimal()
        name = self.sources[0] if len(self.sources) == 1 else self.name
        return f"{name} {self.label(number)}" if is_coded else str(level)

    def difference(self, level: int, reference: int) -> Contrast:
        words = f"{self.level_in_words(level)} minus {self.level_in_words(reference)}"
        return Contrast(words, level, reference)

    @property
    def codes(self) -> Integers:
        return self.values[:, 0].astype(np.intp)

    def columns(self) -> Floats:
        if self.levels is None:
            return self.values
        return floats(self.values == np.arange(len(self.levels)))


def cells_of(factors: Sequence[Variable]) -> Integers:
    """Numbers the combinations of levels that occur."""
    cells = np.zeros(len(factors[0].values), np.intp)
    for factor in factors:
        cells = np.unique(cells * len(factor.levels or ()) + factor.codes, return_inverse=True)[1]
    return cells


@dataclass(frozen=True, eq=False)
class Term(Frozen):
    """A product of variables. `coded` has a column for each of its `coefficients`."""

    name: str
    variables: tuple[Variable, ...]
    coefficients: tuple[str, ...]
    coded: Floats
    contrasts: tuple[Contrast, ...] = ()  # one for each coefficient

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        if "contrasts" not in state:
            self.__dict__["contrasts"] = self._contrasts_of_columns()

    def _contrasts_of_columns(self) -> tuple[Contrast, ...]:
        """Release 0.3.0 kept no record of them."""
        if self.levels is None:
            is_slope = len(self.variables) == len(self.coefficients) == 1
            return tuple(Contrast("for each unit of " * is_slope + c) for c in self.coefficients)
        factor = self.variables[0]
        matrix = self.coded[np.unique(factor.codes, return_index=True)[1]]
        reference = int(np.abs(matrix).sum(axis=1).argmin())
        others = [k for k in range(len(self.levels)) if k != reference]
        if np.array_equal(matrix, np.eye(len(self.levels))[:, others]):
            return tuple(factor.difference(k, reference) for k in others)
        return tuple(map(Contrast, self.coefficients))

    @property
    def names(self) -> frozenset[str]:
        return frozenset(variable.name for variable in self.variables)

    @property
    def levels(self) -> tuple[Hashable, ...] | None:
        """Those of a term that is one factor."""
        return self.variables[0].levels if len(self.variables) == 1 else None

    def columns(self) -> Floats:
        """With a column for every level, so that their span depends on no coding."""
        if not self.variables:
            return self.coded
        if len(self.variables) > 1 and all(v.levels is not None for v in self.variables):
            cells = cells_of(self.variables)
            return floats(cells[:, None] == np.arange(cells.max() + 1))
        return reduce(
            lambda a, b: (a[:, :, None] * b[:, None, :]).reshape(len(a), -1),
            (variable.columns() for variable in self.variables),
        )

    def take(self, rows: Integers) -> "Term":
        variables = tuple(replace(v, values=v.values[rows]) for v in self.variables)
        return replace(self, variables=variables, coded=self.coded[rows])


def by_first_row(labels: Integers) -> Integers:
    """The labels, numbered from 0 in the order in which they appear."""
    _, first, numbers = np.unique(labels, return_index=True, return_inverse=True)
    return np.argsort(first).argsort()[numbers]


@dataclass(frozen=True, eq=False)
class Design(Frozen):
    """`y` has NaN for a gap. Subjects and strata are numbered from 0, with none left out."""

    y: Floats
    outcomes: tuple[Hashable, ...]
    terms: tuple[Term, ...]
    subject: Integers | None
    stratum: Integers | None
    notes: tuple[str, ...] = ()
    crossed: Integers | None = None  # a second kind of subjects
    nested: tuple[str, ...] = ()  # the terms whose cells are units, as in feed/pond
    counts: Integers | None = None  # of each row, where they are too large to repeat it
    is_of_0_3: bool = False  # its estimates and pairs are made as that release made them

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__({"is_of_0_3": True} | state)

    @property
    def size(self) -> int:
        return len(self.y) if self.counts is None else int(self.counts.sum())

    def take(self, rows: Integers) -> "Design":
        subject, stratum, crossed = (
            None if labels is None else by_first_row(labels[rows])
            for labels in (self.subject, self.stratum, self.crossed)
        )
        terms = tuple(term.take(rows) for term in self.terms)
        counts = None if self.counts is None else self.counts[rows]
        taken = replace(self, y=self.y[rows], terms=terms, counts=counts)
        return replace(taken, subject=subject, stratum=stratum, crossed=crossed)

    def term(self, name: str) -> Term:
        """An interaction may be named in any order, and C(dose) by its column."""
        parts = sorted(str(name).split(":"))
        for found in (
            [term for term in self.terms if term.name == name],
            [term for term in self.terms if sorted(term.names) == parts],
            [term for term in self.terms if [v.sources for v in term.variables] == [(name,)]],
        ):
            if len(found) == 1:
                return found[0]
        known = listing([printable(term.name) for term in self.terms])
        raise ValueError(f"There is no term {name!r}. The terms are {known}.")

    def before(self, term: Term) -> list[Term]:
        """What a type II test allows for: every term that does not contain this one."""
        others = [other for other in self.terms if not term.names <= other.names]
        return sorted(others, key=lambda other: sorted(other.names))


@dataclass(frozen=True)
class Roles:
    """A design by the names of a frame's columns. `by` are crossed, and `adjust` are added."""

    outcomes: tuple[Hashable, ...]
    by: tuple[Hashable, ...]
    adjust: tuple[Hashable, ...] = ()
    subject: Hashable | None = None
    strata: Hashable | None = None
    weights: Hashable | None = None
    along: Hashable | None = None  # of a growth chart
    subjects: tuple[Hashable, ...] = ()  # if there are several, of which `subject` is the first
