"""A study as plain arrays: its outcomes, its terms, and which rows belong together."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from outward._base.arrays import Floats, Frozen, Integers, floats
from outward._base.words import listing, printable


@dataclass(frozen=True, eq=False)
class Variable(Frozen):
    """A factor, whose `values` (n, 1) number its `levels`; or a covariate, which has none."""

    name: str
    values: Floats
    levels: tuple[Hashable, ...] | None

    @property
    def codes(self) -> Integers:
        return self.values[:, 0].astype(np.intp)

    def columns(self) -> Floats:
        if self.levels is None:
            return self.values
        return floats(self.values == np.arange(len(self.levels)))


@dataclass(frozen=True, eq=False)
class Term(Frozen):
    """A product of variables. `coded` has a column for each of its `coefficients`."""

    name: str
    variables: tuple[Variable, ...]
    coefficients: tuple[str, ...]
    coded: Floats

    @property
    def names(self) -> frozenset[str]:
        return frozenset(variable.name for variable in self.variables)

    @property
    def levels(self) -> tuple[Hashable, ...] | None:
        """Those of a term that is one factor."""
        return self.variables[0].levels if len(self.variables) == 1 else None

    def columns(self) -> Floats:
        """With a column for every level, so that their span depends on no coding."""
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

    def take(self, rows: Integers) -> "Design":
        subject, stratum = (
            None if labels is None else by_first_row(labels[rows])
            for labels in (self.subject, self.stratum)
        )
        terms = tuple(term.take(rows) for term in self.terms)
        return replace(self, y=self.y[rows], terms=terms, subject=subject, stratum=stratum)

    def term(self, name: str) -> Term:
        """An interaction may be named in any order."""
        for term in self.terms:
            if term.name == name or sorted(term.names) == sorted(str(name).split(":")):
                return term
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
