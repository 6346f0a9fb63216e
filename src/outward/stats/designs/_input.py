"""The input of `anova` as a `Design`, whose rows are in an order of their own."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from outward._base.arrays import Floats, Integers
from outward._base.notes import Either, Note, Option
from outward._base.rows import equal_rows
from outward._base.validation import Data
from outward._base.words import counted, listing, printable
from outward.columns._containers import has_column_names
from outward.columns._matrix import as_table
from outward.columns._table import TypedTable, combined_codes, is_name, typed_table
from outward.columns.roles._choice import (
    marks_of_gaps,
    measurements,
    other_labels,
    with_ratings_as_numbers,
)
from outward.stats._counts import repeats
from outward.stats._subjects import without_measurements
from outward.stats.designs._design import Design, Term
from outward.stats.designs._formula import Model
from outward.stats.designs._limits import keeps_counts
from outward.stats.designs._mending import (
    with_carried_values,
    with_opened_angles,
    with_two_labels_as_numbers,
)
from outward.stats.designs.units._naming import (
    sources_of,
    subject_codes,
    subject_names,
    subject_notes,
    with_nested_units,
)


def _outcomes(
    model: Model,
    table: TypedTable,
    columns: Sequence[Hashable] | None,
    others: Sequence[Any],
    notes: list[str],
) -> TypedTable:
    if model.left and columns is not None:
        parts = "Name the outcomes left of the ~ or in ", Option("columns"), ", not in both."
        raise ValueError(Note("options", *parts))
    if model.left or columns is not None:
        named = (
            model.outcomes(table) if model.left else table.select(table.listed(columns, "columns"))
        )
        chosen = with_ratings_as_numbers(with_two_labels_as_numbers(named, notes), notes)
        notes += marks_of_gaps(chosen)
    else:
        predictors = list(table.select(model.predictors(table)))
        besides = [*others, *model.read_by_outcomes()]
        chosen = measurements(table, None, besides, notes, combined_codes(predictors))
    if twice := [name for name in others if is_name(name) and name in chosen]:
        raise ValueError(f"{twice[0]!r} is both an outcome and a part of the design.")
    return model.less_offsets(with_opened_angles(chosen, notes), table)


def _own_order(design: Design) -> Integers:
    """It depends neither on the order of the rows nor on that of the terms."""
    variables = {v.name: v.values for term in design.terms for v in term.variables}
    y = np.nan_to_num(design.y, nan=np.finfo(float).min)
    values = [variables[name] for name in sorted(variables)]
    keys = [equal_rows(y), *([equal_rows(np.hstack(values))] if values else [])]
    keys += [own for own in (design.stratum, design.subject, design.crossed) if own is not None]
    return np.lexsort(keys[::-1])


def _check_cells(term: Term, design: Design) -> None:
    for variable in term.variables:
        if not np.ptp(variable.values, axis=0).any():
            raise ValueError(
                f"'{printable(variable.name)}' has one value in the rows that are complete, so it "
                "has no effect to test. Leave it out."
            )
    factors = [v for v in term.variables if v.levels is not None]
    margins = {other.names for other in design.terms}
    # A factor with no term of its own is nested in the others, and has empty cells by nature.
    if len(factors) < 2 or any(frozenset([v.name]) not in margins for v in factors):
        return
    shape = [len(v.levels or ()) for v in factors]
    filled = np.unique(np.ravel_multi_index([v.codes for v in factors], shape))
    if len(filled) < np.prod(shape):
        empty = np.unravel_index(np.setdiff1d(np.arange(len(filled) + 1), filled)[0], shape)
        cell = (f"{v.name} = {v.label(int(k))}" for v, k in zip(factors, empty, strict=True))
        words = (
            f"The term '{printable(term.name)}' has an empty cell: no row has "
            f"{printable(' and '.join(cell))}. Merge or drop a level, or leave the interaction "
            "out: "
        )
        remedy = Either("join the factors with +.", "give one factor in --adjust.")
        raise ValueError(Note("empty cell", words, remedy))


def _notes_on_references(terms: Sequence[Term], counts: Integers) -> list[str]:
    notes = list[str]()
    for term in terms:
        if len(term.variables) != 1 or len(term.contrasts) < 2:
            continue
        factor, reference = term.variables[0], term.contrasts[0].reference
        if reference is None or len(factor.sources) != 1:
            continue
        sizes = np.bincount(factor.codes, counts)
        if sizes[reference] > 1 or np.count_nonzero(sizes > 1) < 2:
            continue
        name, largest = factor.sources[0], int(sizes.argmax())
        words = (
            f"The levels of '{printable(name)}' are compared with "
            f"'{printable(factor.label(reference))}', which has one row, and so gives no "
            f"intervals. Name another, such as '{printable(factor.label(largest))}', in "
        )
        notes.append(Note("lone reference", words, Option("reference"), ".", columns=[name]))
    return notes


def _notes_on_outcomes(y: Floats, names: Sequence[Hashable]) -> list[str]:
    notes, gaps = list[str](), np.isnan(y)
    varies = np.fmax.reduce(y, axis=0) > np.fmin.reduce(y, axis=0)
    if not varies.any():
        raise ValueError(f"No outcome varies: {listing(list(map(printable, names)))}.")
    if idle := [name for name, used in zip(names, varies, strict=True) if not used]:
        words = (
            f"With one value or none, and so no evidence: {listing(list(map(printable, idle)))}."
        )
        notes.append(Note("constant", words, columns=idle))
    if partial := int(gaps[:, varies].any(axis=1).sum()):
        words = (
            f"Kept, with some outcomes missing: {counted(partial, 'row')}. That is sound if the "
            "gaps are unrelated to the values that they hide."
        )
        notes.append(Note("gaps", words))
    return notes


def designed(
    model: Model,
    data: Data,
    *,
    columns: Sequence[Hashable] | None,
    subject: Any,
    strata: Any,
    weights: Any,
    reference: Any = None,
) -> Design:
    if not isinstance(data, TypedTable) and not has_column_names(data):
        raise TypeError(f"data must be a data frame, not {type(data).__name__}.")
    table, notes = typed_table(data), list[str]()
    named = subject_names(subject, table)
    model = model.on(table, columns, [*named, strata, weights])
    predictors = model.predictors(table)
    sources = subject_codes(named, table, predictors)
    blocks = None if strata is None else table.column_or_values(strata, "strata").codes()[0]
    if sources:
        table = with_carried_values(table, predictors, sources[0], notes)
    if is_name(weights):
        table.column(weights, Option("weights"))
    chosen = _outcomes(model, table, columns, [*predictors, *named, strata, weights], notes)
    outcomes = as_table(chosen, "data", allow_nan=True)
    counts = np.ones(len(table), np.intp) if weights is None else repeats(weights, table, outcomes)
    gaps = {f"'{printable(name)}'": table.column(name).gaps for name in predictors}
    if sources:
        gaps["the subject"] = np.min(sources, axis=0) < 0
    if blocks is not None:
        gaps["the stratum"] = blocks < 0
    gaps["every outcome"] = np.isnan(outcomes.values).all(axis=1).ravel()
    is_lost = np.any(list(gaps.values()), axis=0) & (counts > 0)
    causes = " or ".join(name for name, own in gaps.items() if (own & is_lost).any())
    if len(rows := np.flatnonzero(~is_lost & (counts > 0))) < 2:
        raise ValueError(f"Fewer than two rows are complete{causes and f', for gaps in {causes}'}.")
    if is_lost.any():
        words = f"Left out, for a gap in {causes}: {counted(counts[is_lost].sum(), 'row')}."
        notes.append(Note("gaps", words))
    terms, rows = model.terms(table.select(predictors), rows, reference, notes)
    subjects, crossed, *_ = *sources_of([own[rows] for own in sources], counts[rows]), None, None
    y, names = outcomes.values[rows], chosen.names
    design = Design(y, names, terms, subjects, None if blocks is None else blocks[rows])
    design = with_nested_units(replace(design, crossed=crossed), model.nestings, notes)
    for term in terms:
        _check_cells(term, design)
    notes += _notes_on_references(terms, counts[rows])
    if weights is None and design.terms[0].variables:
        used = [*predictors, *named, strata, *names, *model.read_by_outcomes()]
        labels = without_measurements(other_labels(table, used, rows), table)
        notes += subject_notes(design, named, labels)
    order = _own_order(design)
    if keeps_counts(design, counts[rows]):
        design = replace(design, counts=counts[rows]).take(order)
    else:
        design = design.take(np.repeat(order, counts[rows][order]))
    return replace(design, notes=(*notes, *_notes_on_outcomes(design.y, names)))
