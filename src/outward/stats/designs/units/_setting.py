"""Which units a term is tested on, and what is taken out before."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from outward._base.arrays import Floats, Integers, floats
from outward._base.caching import cached_property
from outward._base.notes import Note, Option
from outward._base.rows import equal_rows
from outward._base.weights import effective_size
from outward.stats.designs._design import Design, Term, by_first_row
from outward.stats.designs._nuisance import (
    BothWays,
    Clusters,
    Nuisance,
    is_constant_within,
    span,
    standard,
)

_MANY_STRATA = 30
_CHEAP_STRATA = 100
_MOST_DUMMY_CELLS = 1e8
# The least share of a term that must vary within subjects, for it to be tested there alone.
_FACTOR_WITHIN = 0.25
_SLOPE_WITHIN = 0.02
_SLOPE_BETWEEN = 0.1


def units_of(term: Term) -> Integers:
    """Numbers the combinations of values that occur."""
    return by_first_row(equal_rows(np.hstack([variable.values for variable in term.variables])))


def _is_slope(term: Term) -> bool:
    return any(variable.levels is None for variable in term.variables)


def setting_of(term: Term, design: Design) -> Design:
    """The design in which the term is tested. The outermost units nested in it are its subjects."""
    inner = [own for own in map(design.term, design.nested) if not own.names <= term.names]
    if inner:
        terms = tuple(t for t in design.terms if not any(own.names <= t.names for own in inner))
        return replace(design, terms=terms, subject=min(map(units_of, inner), key=np.max))
    if design.nested and design.subject is not None:
        cells = Clusters(units_of(term))
        if is_constant_within(design.subject, cells):  # the subjects are what is being tested
            return replace(design, subject=None)
    return design


@dataclass(frozen=True)
class Dependence:
    """The `units` that are independent, or None for rows; and what else is allowed for.

    Many strata are `absorbed`, and a few get a column each, in `dummies`. Rows that share a level
    of `crossed` may be alike too, though they are of different units.
    """

    units: Clusters | None
    absorbed: Clusters | None
    dummies: tuple[Floats, ...]
    subjects: Clusters | None = None
    crossed: Clusters | None = None

    @cached_property
    def with_subjects(self) -> Clusters | BothWays | None:
        """What is absorbed for a term that varies within the subjects."""
        if self.subjects and self.absorbed and self.crossed:
            return BothWays(self.subjects, self.absorbed)
        return self.subjects


def _of_strata(design: Design) -> Dependence:
    subjects = None if design.subject is None else Clusters(design.subject)
    if design.stratum is None:
        return Dependence(subjects, None, (), subjects)
    strata = Clusters(design.stratum)
    if design.crossed is None and design.counts is None:
        is_many = effective_size(floats(strata.sizes)) >= _MANY_STRATA
        if is_many and (subjects is None or is_constant_within(strata.label, subjects)):
            return Dependence(strata, strata, (), subjects)
        if len(strata.sizes) > _CHEAP_STRATA and not design.is_of_0_3:
            units = subjects or Clusters(np.arange(len(strata.label)))
            return Dependence(units, strata, (), subjects, strata)
    if len(strata.label) * len(strata.sizes) > _MOST_DUMMY_CELLS:
        words = (
            f"{len(strata.sizes):,} strata are too many beside crossed subjects or weights. The "
            f"limit here is {_MOST_DUMMY_CELLS // len(strata.label):,.0f}. Merge them, or drop "
        )
        raise ValueError(Note("many strata", words, Option("strata"), "."))
    dummies = floats(strata.label[:, None] == np.arange(len(strata.sizes)))
    return Dependence(subjects, None, (dummies,), subjects)


def varies_within(term: Term, design: Design, dependence: Dependence) -> bool:
    """Whether enough of every contrast of the term lies within the subjects."""
    if dependence.subjects is None or not term.variables:
        return False
    n, others = len(design.y), [*dependence.dummies, *(t.columns() for t in design.before(term))]
    x = span(Nuisance.of(others, n, dependence.absorbed).remove(standard(term.columns())))
    inner = Nuisance.of(others, n, dependence.with_subjects).remove(x)
    least = _SLOPE_WITHIN if _is_slope(term) else _FACTOR_WITHIN
    return x.size > 0 and bool(np.linalg.svd(inner, compute_uv=False).min() ** 2 >= least)


def dependence_of(term: Term, design: Design) -> Dependence:
    """Of two crossed sources, the units are those that the term lies between, or else the fewer."""
    plain = _of_strata(design)
    if design.crossed is None or plain.subjects is None:
        return plain
    sources = [
        replace(plain, units=s, subjects=s) for s in (plain.subjects, Clusters(design.crossed))
    ]
    is_within = [varies_within(term, design, source) for source in sources]
    counts = len(plain.subjects.sizes), design.crossed.max() + 1
    first, second = sorted((0, 1), key=lambda k: (is_within[k], counts[k]))
    other = sources[second].subjects
    return replace(sources[first], crossed=other, absorbed=other if is_within[second] else None)


def means_of_slope(term: Term, subjects: Clusters | None) -> Floats | None:
    """Each row's subject's mean, if the term is a slope that varies both within and between."""
    if subjects is None or len(term.variables) != 1 or not _is_slope(term):
        return None
    within = np.square(subjects.centred(standard(term.coded))).sum(axis=0)
    if within.min() < _SLOPE_WITHIN or within.min() > 1 - _SLOPE_BETWEEN:
        return None
    return subjects.means(term.coded)[subjects.label]


def means_of_slopes(terms: Sequence[Term], subjects: Clusters | None) -> Iterator[Floats]:
    """A term between subjects is adjusted by the slopes between them, after Mundlak."""
    return (own for term in terms if (own := means_of_slope(term, subjects)) is not None)
