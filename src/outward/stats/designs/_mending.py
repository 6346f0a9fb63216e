"""Cells whose plain reading would mislead: gaps that a subject's other rows fill, and angles."""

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
