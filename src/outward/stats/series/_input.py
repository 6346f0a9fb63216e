"""The input of `segment`: its measurements, in the order of their times."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from outward._base.arrays import Floats, Integers, floats
from outward._base.notes import Note, Option
from outward._base.words import counted, printable
from outward.columns._matrix import Table, as_table
from outward.columns._table import TypedTable
from outward.columns._time_axis import TimeAxis, find_time_axis, named_time_axis
from outward.columns.roles._angles import with_angles_opened
from outward.columns.roles._choice import measurements
from outward.stats._dates import elapsed_days
from outward.stats._sentences import label_in_words

FEWEST_ROWS = 8


@dataclass(frozen=True)
class TimedRows:
    series: Table  # in time order
    rows: Integers  # where those stood
    times: Floats
    step: str  # the unit of the times
    may_cycle: bool = True  # not if the rows are no even steps of anything


def _name_of(axis: TimeAxis) -> str:
    return f"'{printable(axis.names[0])}'" if axis.names else "the index"


def _times_of(axis: TimeAxis) -> Floats:
    times = elapsed_days(axis.column) if axis.has_days else axis.column.rough_numbers()
    return floats(np.where(np.isfinite(times), times, np.nan))


def _labels_of(axis: TimeAxis, table: TypedTable) -> "pd.Index[Any]":
    """As they were given, except for dates that had to be read from text, or found in numbers."""
    if not axis.names:
        return table.index
    given = table.column(axis.names[0])
    is_read = given.is_from_text or given.kind == "category"
    is_read |= axis.is_guessed and given.kind == "number"
    cells = axis.column.cells if is_read or len(axis.names) > 1 else given.labels
    labels: pd.Index[Any] = pd.Index(cells, name=given.name)
    return labels


def _guessed_axis(table: TypedTable, outcomes: Sequence[Hashable]) -> TimeAxis | None:
    axis = find_time_axis(table, outcomes)
    if axis is None or axis.is_guessed or axis.column.written is None:
        return axis
    # Beside the measurements, `date` objects and times of day may be mere labels.
    return replace(axis, is_guessed=bool(axis.names) or axis.column.is_duration)


def _why_no_axis(axis: TimeAxis, times: Floats) -> str | None:
    """What keeps times that nobody named from ordering the rows."""
    known = times[~np.isnan(times)]
    if len(known) < len(times) and len(known) < max(FEWEST_ROWS, len(times) / 2):
        return "has many gaps"
    if len(np.unique(known)) < len(known):
        return "repeats"
    steps = np.diff(known)
    if axis.column.is_duration and (steps < 0).any() and (steps > 0).any():
        return "may pass midnight"
    return None


def _repeats_evenly(times: Floats) -> bool:
    """As a year does in twelve monthly rows, and not as a day does in its sales."""
    known = times[~np.isnan(times)]
    runs = np.diff(np.flatnonzero(np.r_[True, np.diff(known) != 0, True]))[1:-1]
    if len(np.unique(known)) <= 2:
        return False
    usual = np.quantile(runs, 0.5, method="lower")
    return bool(np.mean(np.abs(runs - usual) <= 0.03 * usual) >= 0.5)


def _in_given_order(axis: TimeAxis, rows: Integers, cause: str, notes: list[str]) -> Integers:
    """Or in its reverse, if the times only fall."""
    times = _times_of(axis)[rows]
    steps = np.diff(times[~np.isnan(times)])
    is_falling = (steps < 0).any() and not (steps > 0).any()
    order = "from last to first, since it falls" if is_falling else "in the given order"
    words = f"The time in {_name_of(axis)} {cause}, so the rows were taken {order}."
    notes.append(Note("time order", words, columns=axis.names))
    return rows[::-1] if is_falling else rows


def _in_time_order(axis: TimeAxis, rows: Integers, times: Floats, notes: list[str]) -> Integers:
    if (is_undated := np.isnan(times[rows])).any():
        words = f"Left out, with no time in {_name_of(axis)}: {counted(is_undated.sum(), 'row')}."
        notes.append(Note("no time", words, columns=axis.names))
        rows = rows[~is_undated]
    if (np.diff(times[rows]) < 0).any():
        rows = rows[np.argsort(times[rows], kind="stable")]
        words = (
            f"The rows were put in time order, by {_name_of(axis)}. Positions are those in the "
            "given table."
        )
        notes.append(Note("time order", words, columns=axis.names))
    return rows


def _check_no_repeats(series: Table, times: Floats) -> None:
    if (is_repeated := np.diff(times) == 0).any():
        words = (
            f"The time {label_in_words(series.index[is_repeated.argmax()])} stands in several "
            "rows. Give one row for each time, such as their median, or name the series in "
        )
        raise ValueError(Note("repeated times", words, Option("by"), "."))


def _notes_on_unused_times(table: TypedTable, said: Sequence[str]) -> list[Note]:
    """With no axis, the rows count in the given order, which these columns may contradict."""
    columns = [table.index_column(), *table]
    notes = [column.doubt for column in columns if column.doubt and column.doubt not in said]
    dates = [column for column in columns if column.kind == "time" and not column.is_duration]
    if len(dates) > 1 and not all(own.cells.dropna().is_monotonic_increasing for own in dates):
        words = (
            "Several columns hold dates, so the rows were taken in the given order. Name one in "
        )
        names = [column.name for column in dates]
        parts = words, Option("along"), "."
        notes.append(Note("several dates", *parts, columns=names, is_caution=True))
    return notes


def axis_of(table: TypedTable, along: Any, columns: Sequence[Hashable] | None) -> TimeAxis | None:
    if names := table.listed(along, "along"):
        return named_time_axis(table, names)
    return _guessed_axis(table, table.listed(columns, "columns"))


def timed_rows(
    table: TypedTable, along: Any, columns: Sequence[Hashable] | None, notes: list[str]
) -> TimedRows:
    axis = axis_of(table, along, columns)
    chosen = measurements(table, columns, axis.names if axis else (), notes)
    return in_time(table, axis, as_table(chosen, allow_nan=True), notes)


def in_time(table: TypedTable, axis: TimeAxis | None, series: Table, notes: list[str]) -> TimedRows:
    """`series` has the table's measurements."""
    series = replace(series, values=with_angles_opened(series.values, series.columns, notes))
    gaps = np.isnan(series.values)
    rows = np.flatnonzero(~gaps.all(axis=1))
    if count := int(gaps.any(axis=1).sum()):
        words = f"With a gap: {counted(count, 'row')}. Each counts for the columns that it has."
        notes.append(Note("gaps", words))

    times, step, may_cycle = floats(np.arange(len(table))), "row", True
    if axis is None:
        notes += _notes_on_unused_times(table, notes)
    elif axis.is_guessed and (cause := _why_no_axis(axis, _times_of(axis)[rows])):
        ordered = _in_given_order(axis, rows, cause, notes)
        times = times if np.array_equal(ordered, rows) else times[::-1]
        rows, may_cycle = ordered, cause != "repeats" or _repeats_evenly(_times_of(axis))
    else:
        times, step = _times_of(axis), "day" if axis.has_days else printable(axis.column.name)
        series = replace(series, index=_labels_of(axis, table))
        rows = _in_time_order(axis, rows, times, notes)
    if len(rows) < FEWEST_ROWS:
        words = f"{len(rows)} rows are too few to cut: it takes {FEWEST_ROWS}."
        raise ValueError(Note("few rows", words))
    index = None if series.index is None else series.index[rows]
    series = replace(series, values=series.values[rows], index=index)
    _check_no_repeats(series, times[rows])
    return TimedRows(series, rows, times[rows], step, may_cycle)
