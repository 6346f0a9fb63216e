"""The subjects that a call names or a formula implies, and notes on those that it misses."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from outward._base.arrays import Integers, known_medians
from outward._base.notes import Note, Option, Part
from outward._base.words import printable
from outward.columns._table import TypedTable, is_name
from outward.stats._subjects import Repeated, is_unit_name, repeated_subjects, restarts
from outward.stats.designs._design import Design, Term, by_first_row
from outward.stats.designs._nuisance import Clusters, is_constant_within
from outward.stats.designs.formulas._variables import is_named_as_units
from outward.stats.designs.units._setting import units_of


def subject_names(subject: Any, table: TypedTable) -> list[Any]:
    """A list is of names, unless it has a label for each row."""
    if isinstance(subject, list | tuple) and subject and all(map(is_name, subject)):
        if isinstance(subject, tuple) and subject in table:
            return [subject]
        if len(subject) != len(table) or all(name in table for name in subject):
            return list(dict.fromkeys(subject))
    return [] if subject is None else [subject]


def subject_codes(
    names: Sequence[Any], table: TypedTable, predictors: Sequence[Any]
) -> list[Integers]:
    """A gap is -1. A name that the formula has too tells apart ids that restart in its levels."""
    codes = [table.column_or_values(name, "subject").codes()[0] for name in names]
    is_outer = [len(names) > 1 and name in predictors for name in names]
    sources = [own for own, outer in zip(codes, is_outer, strict=True) if not outer]
    outers = [own for own, outer in zip(codes, is_outer, strict=True) if outer]
    if len(sources) > 2:
        words = f" takes one kind of subjects or two, and not {len(sources)}. Give a third as "
        raise ValueError(Note("options", Option("subject"), words, Option("strata"), "."))
    if outers:
        parts = np.column_stack([*outers, *sources[:1]])
        joined = np.unique(parts, axis=0, return_inverse=True)[1].ravel()
        sources[:1] = [np.where((parts < 0).any(axis=1), -1, joined)]
    return sources


def sources_of(codes: Sequence[Integers], counts: Integers) -> list[Integers]:
    """Those that repeat. Of two of which one holds the other, as schools hold pupils, the outer."""
    sources = [own for own in codes if np.bincount(own, counts).max() > 1]
    if len(sources) == 2:
        for outer, inner in (sources, sources[::-1]):
            if is_constant_within(outer, Clusters(inner)):
                return [outer]
    return sources


def _parent(term: Term, design: Design) -> Term | None:
    """The term that this one splits by a factor that stands in no smaller term."""
    if any(variable.levels is None for variable in term.variables):
        return None
    smaller = [other for other in design.terms if other.names < term.names]
    new = term.names.difference(*(other.names for other in smaller))
    return next((t for t in smaller if len(new) == 1 and t.names == term.names - new), None)


def with_nested_units(
    design: Design, nestings: Sequence[frozenset[str]], notes: list[str]
) -> Design:
    """As in ``feed/pond``. Where named subjects move between the cells, those are no units.

    ``a + a:b`` may ask for the effect of b in each a. Only b's labels or name make units of it.
    """
    nested = []
    for term in design.terms:
        if (parent := _parent(term, design)) is None:
            continue
        cells = units_of(term)
        if design.subject is not None and not is_constant_within(cells, Clusters(design.subject)):
            continue
        (inner,), outer = map(printable, term.names - parent.names), printable(parent.name)
        words = (
            f"'{inner}' is nested in '{outer}', so its {cells.max() + 1:,} levels are the units on "
            f"which '{outer}' is tested."
        )
        own = next(v for v in term.variables if v.name not in parent.names)
        is_shared = len(own.levels or ()) <= cells.max()
        if (
            is_shared
            and term.names not in nestings
            and not any(map(is_named_as_units, own.sources))
        ):
            words = (
                f"'{inner}' is taken to mean the same at each level of '{outer}'. If it names "
                "units, as ponds are within a feed, join the two with /."
            )
            notes.append(Note("not nested", words))
            continue
        if is_shared:
            words += f" If they mean the same at each level of '{outer}', join the two with *."
        notes.append(Note("nested", words))
        nested.append(term.name)
    return replace(design, nested=tuple(nested))


def _factors(design: Design) -> dict[Hashable, Integers]:
    factors = [term.variables[0] for term in design.terms if term.levels is not None]
    return {(own.sources or (own.name,))[0]: own.codes for own in factors}


def _unnamed(
    design: Design, labels: Mapping[Hashable, Integers], taken_out: Integers | None
) -> Repeated | None:
    y, terms = design.y, [term.coded for term in design.terms]
    if taken_out is not None:
        clusters = Clusters(by_first_row(taken_out))
        y, terms = clusters.centred(np.nan_to_num(y)), list(map(clusters.centred, terms))
        terms = [
            own * (np.abs(own) > 1e-12 * np.abs(t.coded).max(axis=0))
            for own, t in zip(terms, design.terms, strict=True)
        ]
    found = repeated_subjects(y, terms, labels)
    return found if found and (found.is_nested or taken_out is None) else None


def _restarting(design: Design, name: Hashable, ids: Integers, is_given: bool) -> list[str]:
    terms = [term.coded for term in design.terms]
    for factor, codes in _factors(design).items():
        if count := restarts(design.y, terms, ids, codes, is_given):
            harm = (
                "each counts as one with its namesakes" if is_given else "the p-value is too small"
            )
            words = (
                f"The values of '{printable(name)}' recur at each level of '{printable(factor)}', "
                f"and rows that share both are alike. If each level has its own subjects, "
                f"{count:,} in all, {harm}. Use "
            )
            parts: list[Part] = [words, Option("subject", [factor, name]), "."]
            if not is_given:
                parts += [" If they are the same subjects, use ", Option("subject", name), "."]
            return [Note("repeated subjects", *parts, columns=[name], is_caution=True)]
    return []


def _restarting_elsewhere(design: Design, labels: Mapping[Hashable, Integers]) -> list[str]:
    """Ids that stand in runs, and start afresh under a column that the design lacks."""
    for name in filter(is_unit_name, labels):
        ids = labels[name]
        runs = np.r_[0, np.cumsum(np.diff(ids) != 0)]
        if runs[-1] + 1 < 1.3 * (ids.max() + 1):
            continue
        for outer, codes in labels.items():
            is_in_blocks = np.count_nonzero(np.diff(codes)) == codes.max() > 0
            if not is_in_blocks or not is_constant_within(codes, Clusters(runs)):
                continue
            if len(np.unique(codes * (ids.max() + 1) + ids)) <= runs[-1]:
                continue
            found = _unnamed(design, {name: runs}, design.stratum)
            if found and found.is_nested:
                words = (
                    f"The values of '{printable(name)}' start afresh in each '{printable(outer)}', "
                    f"and rows that share both are alike. If these are {found.count:,} subjects, "
                    f"the p-value is far too small. Add '{printable(outer)}' to the design, and "
                    "use "
                )
                parts = words, Option("subject", [outer, name]), "."
                return [Note("repeated subjects", *parts, columns=[name], is_caution=True)]
    return []


def subject_notes(
    design: Design, names: Sequence[Any], labels: Mapping[Hashable, Integers]
) -> list[str]:
    """`names` are the subjects that were given, and `labels` has the columns that could be some."""
    if design.nested or design.crossed is not None or len(names) > 1:
        return []
    if design.subject is None:
        found = _unnamed(design, labels, design.stratum)
        if found is None or not found.is_nested:
            for name, ids in labels.items():
                if (is_unit_name(name) or (found and found.name == name)) and (
                    notes := _restarting(design, name, ids, is_given=False)
                ):
                    return notes
        if found is None:
            return _restarting_elsewhere(design, labels)
        return [found.note(Option("subject", found.name))]
    if not is_name(given := names[0]):
        return []
    subjects = Clusters(by_first_row(design.subject))
    outer = {k: own for k, own in labels.items() if is_constant_within(own, subjects)}
    crossed = {
        k: own
        for k, own in labels.items()
        if k not in outer and not is_constant_within(subjects.label, Clusters(own))
    }
    found = _unnamed(design, crossed, subjects.label) if crossed else None
    if found is None and outer:
        first = np.unique(subjects.label, return_index=True)[1]
        means = subjects.means(np.where(np.isnan(design.y), known_medians(design.y), design.y))
        terms = [t.coded[first] for t in design.terms if is_constant_within(units_of(t), subjects)]
        found = repeated_subjects(means, terms, {k: own[first] for k, own in outer.items()})
    if found and found.is_nested:
        return [found.note(Option("subject", [given, found.name]))]
    return _restarting(design, given, subjects.label, is_given=True)
