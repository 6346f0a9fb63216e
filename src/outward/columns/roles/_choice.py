"""Picking outcomes, labels and counts from a typed table, with notes of what was decided."""

from collections.abc import Collection, Hashable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from outward._base.arrays import Integers, are_whole
from outward._base.notes import Note, Option, Part, joined
from outward._base.words import listing, printable
from outward.columns._column import Column
from outward.columns._table import TypedTable, is_name
from outward.columns._typing import typed_column
from outward.columns.roles._fill_values import fill_value_hints
from outward.columns.roles._kinds import Kind, reason_against
from outward.columns.roles._outcomes import are_all_labels, judge_outcomes
from outward.columns.roles._ratings import MOST_SPELLINGS, Rating, rating_of

_MOST_SEARCHED = 100
_FIRST_ROWS = 500


def rating_in_words(column: Column) -> Rating | None:
    """The scale of a column of answers such as "Agree"."""
    if column.kind not in ("text", "category"):
        return None
    first_rows = column.take(np.arange(min(len(column), _FIRST_ROWS)))
    if len(first_rows.codes()[1]) > MOST_SPELLINGS:  # which spares sorting a long column of names
        return None
    return rating_of(column.codes()[1])


def with_ratings_as_numbers(table: TypedTable, notes: list[str]) -> TypedTable:
    """Ordered categories such as "agree" count by their order."""
    columns = list(table)
    for k, column in enumerate(columns):
        if column.is_ordered and not column.has_numeric_levels:
            columns[k] = column.positions()
            words = f"The levels of '{printable(column.name)}' count as 0, 1, 2 and so on."
            notes.append(Note("rating", words, columns=[column.name]))
        elif rating := rating_in_words(column):
            codes, levels = column.codes()
            places = rating.numbers([*levels, None])[codes]  # the code of a gap is -1
            columns[k] = Column(column.name, "number", pd.Series(places, column.cells.index))
            notes.append(rating.note(column.name))
    return table.with_columns(columns)


def _ratings_in_place_of_numbers(table: TypedTable) -> list[Hashable]:
    """Ratings in words are outcomes unasked only where nothing else is."""
    numeric = (column for column in table if column.kind == "number")
    if not are_all_labels((column.name, column.rough_numbers()) for column in numeric):
        return []
    return [column.name for column in table if rating_in_words(column)]


def _not_numbers(table: TypedTable) -> list[Note]:
    others = [column for column in table if column.kind != "number"]
    notes = [column.doubt for column in others if column.doubt]
    for what, are_times in (("text", False), ("times", True)):
        if own := [column for column in others if (column.kind == "time") == are_times]:
            parts: list[Part] = [
                f"Left out, as {what}: {listing([printable(c.name) for c in own])}."
            ]
            if any(column.is_ordered or rating_in_words(column) for column in own):
                parts += [" Ordered ones can be named in ", Option("columns"), "."]
            notes.append(Note("not numbers", *parts, columns=[column.name for column in own]))
    return notes


def _holds_no_number(column: Column) -> bool:
    """Text with some numbers gets an error later, which names the first cell that is none."""
    if column.kind == "number" or column.doubt or column.gaps.all():
        return False
    texts = column.labels.dropna().astype(object).map(str)
    return (
        bool(pd.to_numeric(texts, errors="coerce").isna().all()) and not column.has_numeric_levels
    )


def _no_measurements(others: list[Column]) -> Note:
    parts: list[Part] = ["The table has no column of measurements."]
    if others:
        names = listing([printable(column.name) for column in others], 8)
        parts += [f" Found only text, categories or times: {names}."]
    parts += [" Give a column of numbers, or name ordered answers with ", Option("columns"), "."]
    return Note("no measurements", *parts)


def measurements(
    table: TypedTable,
    columns: Sequence[Hashable] | None,
    besides: Iterable[Any],
    notes: list[str],
    groups: Integers | None = None,
    *,
    needs_complete_rows: bool = False,
) -> TypedTable:
    """The named columns; or else those that look like outcomes, `besides` any that are named."""
    if columns is not None:
        chosen = with_ratings_as_numbers(table.select(table.listed(columns, "columns")), notes)
    elif not table.has_names or len(table.names) == 1:
        chosen = table.without(filter(is_name, besides))
        if any(rating_in_words(column) and not column.is_ordered for column in chosen):
            chosen = with_ratings_as_numbers(chosen, notes)
        if table.has_names and any(map(_holds_no_number, chosen)):
            raise ValueError(_no_measurements(list(chosen)))
    else:
        others = table.without(filter(is_name, besides))
        if ratings := _ratings_in_place_of_numbers(others):
            read = with_ratings_as_numbers(others.select(ratings), notes)
            columns_read = [read.column(own.name) if own.name in read else own for own in others]
            others = others.with_columns(columns_read)
        if not (numeric := [column for column in others if column.kind == "number"]):
            raise ValueError(_no_measurements(list(others)))
        choice = judge_outcomes(
            [column.name for column in numeric],
            [column.rough_numbers() for column in numeric],
            groups,
            needs_complete_rows=needs_complete_rows,
            ratings=[k for k, column in enumerate(numeric) if column.name in ratings],
        )
        notes += [*_not_numbers(others), *choice.notes]
        chosen = table.with_columns([numeric[k] for k in choice.used])
    notes += marks_of_gaps(chosen)
    return chosen


def marks_of_gaps(table: TypedTable) -> list[Note]:
    """Hints at values such as -999."""
    numeric = (column for column in table if column.kind == "number")
    return fill_value_hints({column.name: column.rough_numbers() for column in numeric})


def other_labels(
    table: TypedTable, used: Iterable[Any], rows: Integers
) -> dict[Hashable, Integers]:
    """The columns not in use, and a named index, that could name subjects in these rows."""
    if not table.has_names:
        return {}
    others, index = table.without(filter(is_name, used)), table.index
    columns = [column for column, _ in zip(others, range(_MOST_SEARCHED), strict=False)]
    for level, name in enumerate(index.names):
        if name:
            columns.append(typed_column(name, pd.Series(index.get_level_values(level))))
    found = {}
    for column in columns:
        if column.kind != "number" or are_whole(column.rough_numbers()):
            codes = column.take(rows).codes()[0]
            if (codes >= 0).all():
                found[column.name] = np.asarray(pd.factorize(codes)[0], np.intp)
    return found


def without_idle_columns(
    table: TypedTable, kinds: Collection[Kind], notes: list[str]
) -> TypedTable:
    """Without the outcomes that are of these kinds and would only mislead, unless all are."""
    reasons = {}
    for column in table:
        if why := reason_against(column.name, column.numbers("frame"), kinds):
            reasons[column.name] = why
    if len(reasons) in (0, len(table.names)):
        return table
    items = [Note("not reported", printable(name), " (", why, ")") for name, why in reasons.items()]
    notes.append(Note("not reported", "Left out: ", joined(", ", items, 20), ".", columns=reasons))
    return table.without(reasons)
