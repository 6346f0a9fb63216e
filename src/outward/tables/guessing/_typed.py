"""A file's columns as the typed table that a frame gives."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from outward._base.arrays import are_whole
from outward._base.notes import Note, message_of
from outward.columns._column import Column
from outward.columns._containers import as_series
from outward.columns._table import TypedTable
from outward.columns._time_axis import TimeAxis, find_time_axis, named_time_axis
from outward.columns._typing import typed_column
from outward.tables._sheet import distinct_names
from outward.tables.guessing import _cell_types
from outward.tables.guessing._reader import Reader

_INTEGER = re.compile(r"[+-]?\d{1,40}", re.ASCII)


def _distinct_texts(reader: Reader, column: int) -> list[Any]:
    cells, words = reader.sheet.columns[column], reader.gaps(column).words
    shown = [cells.labels.get(cell, cell) for cell in cells.distinct[1]]
    return [
        None if isinstance(c, str) and (not c.strip() or c.strip().casefold() in words) else c
        for c in shown
    ]


def _as_text(reader: Reader, column: int, distinct: list[Any] | None = None) -> "pd.Series[Any]":
    distinct = _distinct_texts(reader, column) if distinct is None else distinct
    codes = reader.sheet.columns[column].distinct[0]
    return pd.Series(np.fromiter(distinct, object)[codes]).infer_objects()


def _as_labels(reader: Reader, column: int) -> "pd.Series[Any]":
    """Text, with the gaps that a column of groups has."""
    distinct, gaps = _distinct_texts(reader, column), reader.gaps(column)
    texts = [cell for cell in distinct if isinstance(cell, str)]
    present = set(map(str.strip, texts))
    dropped = [cell for cell in texts if gaps.has(cell.strip(), present)]
    text = _as_text(reader, column, distinct)
    if not dropped:
        return text
    reader.tell_of_dropped_labels(column, dropped)
    return text.mask(text.isin(dropped))


def _left_as_text(reader: Reader, column: int, error: ValueError) -> Column:
    name, why = reader.sheet.label(column), message_of(error)
    note = Note("left as text", f"Left '{name}' as it stands: ", why, columns=[name])
    reader.tell(note)
    return Column(name, "text", _as_text(reader, column), doubt=note)


def _numbers(reader: Reader, column: int) -> Column:
    name, reading = reader.sheet.label(column), reader.reading(column)
    try:
        values = reader.values(column)
    except ValueError as error:
        if not reading.stray.any() and (reading.below | reading.above).any():
            raise
        return _left_as_text(reader, column, error)
    reader.hint_at_fill_values({column: values})
    is_whole = are_whole(values) and np.abs(values).max() < 2**53
    return Column(name, "number", pd.Series(values.astype(np.int64) if is_whole else values))


def _category(reader: Reader, column: int) -> Column:
    cells, labels = reader.sheet.columns[column], _as_labels(reader, column)
    ordered = pd.Categorical(labels, cells.levels, ordered=cells.is_ordered)
    return Column(reader.sheet.label(column), "category", pd.Series(ordered))


def _long_integers(reader: Reader, column: int) -> Column | None:
    """Exactly, if all cells are integers and some have more digits than a double."""
    reading = reader.reading(column)
    if not (np.abs(reading.values) >= 2**53).any() or reading.stray.any():
        return None
    codes, distinct = reader.sheet.columns[column].distinct
    texts = np.array([str(cell).strip() for cell in distinct], object)[codes]
    texts[np.isnan(reader.numbers_so_far(column))] = None
    if not all(text is None or _INTEGER.fullmatch(text) for text in texts):
        return None
    exact = pd.Series([text and int(text) for text in texts], dtype=object)
    return typed_column(reader.sheet.label(column), exact)


def _typed(reader: Reader, column: int) -> Column:
    cells, name = reader.sheet.columns[column], reader.sheet.label(column)
    if cells.levels:
        return _category(reader, column)
    if (truths := _cell_types.truth_values(cells)) is not None:
        return typed_column(name, pd.Series(pd.arrays.BooleanArray(truths > 0, np.isnan(truths))))
    if cells.is_text and reader.is_dated(column):
        try:
            return Column(name, "time", pd.Series(reader.moments(column)))
        except ValueError as error:
            return _left_as_text(reader, column, error)
    if cells.labels or not _cell_types.has_numbers(cells):
        return Column(name, "text", _as_labels(reader, column))
    is_written = cells.is_text or isinstance(cells.cells, list)
    if reader.reason_to_skip(column) in ("text", "codes") and is_written:
        return Column(name, "text", _as_labels(reader, column))
    return _long_integers(reader, column) or _numbers(reader, column)


def whole_table(reader: Reader) -> TypedTable:
    """Times of day and a typed file's own dates stay as they are, for `typed_table` to read."""
    sheet = reader.sheet
    names = distinct_names(list(map(sheet.label, range(len(sheet.names)))))
    columns = [replace(_typed(reader, k), name=name) for k, name in enumerate(names)]
    return TypedTable.of_columns(columns, pd.RangeIndex(len(sheet.lines)))


def _as_time(reader: Reader, column: int, name: str, *, is_asked: bool) -> Column:
    """A column that nobody asked for raises no error, and is read only if it may tell the time."""
    cells = reader.sheet.columns[column]
    if not is_asked and cells.plain_numbers is not None and not cells.labels:
        is_gap = np.isin(cells.plain_numbers, list(reader.gaps(column).values))
        return Column(name, "number", pd.Series(np.where(is_gap, np.nan, cells.plain_numbers)))
    if not cells.is_text and not isinstance(cells.cells, list) and reader.is_dated(column):
        return typed_column(name, as_series(cells.cells))
    if _cell_types.has_dates(cells) and not _cell_types.has_numbers(cells):
        written = _as_text(reader, column)
        try:
            times = pd.Series(reader.moments(column))
        except ValueError as error:
            if is_asked:
                raise
            doubt = Note("unread dates", message_of(error), columns=[name], is_caution=True)
            return Column(name, "text", written, doubt=doubt)
        return Column(name, "time", times, written.where(times.notna()))
    if _cell_types.has_durations(cells):
        return typed_column(name, _as_text(reader, column))
    if is_asked:
        return Column(name, "number", pd.Series(reader.values(column)))
    return Column(name, "text", as_series(cells.cells))


def time_axis(reader: Reader, along: Sequence[int]) -> TimeAxis | None:
    sheet = reader.sheet
    labels = list(map(sheet.label, range(len(sheet.names))))
    # Columns that share a name go by their numbers.
    names = [own if labels.count(own) == 1 else str(k + 1) for k, own in enumerate(labels)]
    columns = [_as_time(reader, k, name, is_asked=k in along) for k, name in enumerate(names)]
    table = TypedTable.of_columns(columns, pd.RangeIndex(len(sheet.lines)))
    if along:
        return named_time_axis(table, [names[k] for k in along])
    index = [own for k, own in enumerate(columns) if reader.is_index(k) and own.kind == "time"]
    if len(index) == 1:
        return replace(named_time_axis(table, [index[0].name]), is_guessed=index[0].is_from_text)
    if (axis := find_time_axis(table)) is None:
        for doubt in [column.doubt for column in columns if column.doubt]:
            reader.tell(
                Note("unread dates", "Hint: ", doubt, columns=doubt.columns, is_caution=True)
            )
    return axis
