"""Cells whose plain reading would mislead: gaps that other rows fill, labels, and angles."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from outward._base.arrays import Integers
from outward._base.notes import Note
from outward._base.words import counted, printable
from outward.columns._column import Column
from outward.columns._table import TypedTable
from outward.columns.roles._angles import wrapping_angle
from outward.columns.roles._choice import rating_in_words


def _carried(column: Column, subjects: Integers) -> Column:
    """Unchanged if any subject has two values."""
    codes, known = column.codes()[0], np.flatnonzero(~column.gaps & (subjects >= 0))
    source = np.full(subjects.max() + 2, -1)  # the last is for rows with no subject
    source[subjects[known]] = known
    if (codes[source[subjects[known]]] != codes[known]).any():
        return column
    is_filled = column.gaps & (source[subjects] >= 0)
    found = column.take(np.where(is_filled, source[subjects], np.arange(len(column))))
    index = column.cells.index
    written = None if found.written is None else found.written.set_axis(index)
    return replace(found, cells=found.cells.set_axis(index), written=written)


def with_carried_values(
    table: TypedTable, names: Sequence[Hashable], subjects: Integers, notes: list[str]
) -> TypedTable:
    """An export may give a subject's arm or age on one of its rows alone."""
    filled = {}
    for column in table.select(names):
        if column.gaps.any():
            own = _carried(column, subjects)
            if count := column.gaps.sum() - own.gaps.sum():
                filled[column.name] = own
                words = (
                    f"No subject has two values of '{printable(column.name)}', so each one's value "
                    f"was carried to its rows that lack it: {counted(count, 'row')}."
                )
                notes.append(Note("carried", words, columns=[column.name]))
    return table.with_columns([filled.get(c.name, c) for c in table]) if filled else table


def with_two_labels_as_numbers(outcomes: TypedTable, notes: list[str]) -> TypedTable:
    """The second of two labels, as yes is beside no, is an event. Ratings are read elsewhere."""
    columns = list(outcomes)
    for k, column in enumerate(columns):
        if column.kind not in ("text", "category") or column.is_ordered:
            continue
        codes, levels = column.codes()
        if len(levels) != 2 or rating_in_words(column):
            continue
        if pd.to_numeric(pd.Series(levels, dtype=object), errors="coerce").notna().any():
            continue  # numbers as text, or a number beside a mark for gaps
        cells = pd.Series(np.where(codes < 0, np.nan, codes), column.cells.index)
        columns[k] = Column(column.name, "number", cells)
        first, second = map(printable, levels)
        words = (
            f"In '{printable(column.name)}', '{second}' counts as 1 and '{first}' as 0, so its "
            f"estimates are changes in the share of '{second}'."
        )
        notes.append(Note("two labels", words, columns=[column.name]))
    return outcomes.with_columns(columns)


def with_opened_angles(outcomes: TypedTable, notes: list[str]) -> TypedTable:
    """A turn from 350 to 10 degrees is then one of 20."""
    columns = list(outcomes)
    for k, column in enumerate(columns):
        if column.kind == "number" and (
            angle := wrapping_angle(column.name, column.rough_numbers())
        ):
            notes.append(angle.note(is_opened=True))
            cells = pd.Series(angle.opened(column.rough_numbers()), outcomes.index)
            columns[k] = replace(column, cells=cells)
    return outcomes.with_columns(columns)
