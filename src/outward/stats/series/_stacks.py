"""Several series in one long table."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any, TypeVar

import numpy as np

from outward._base.arrays import Integers, are_whole
from outward._base.notes import Note, Option, has_kind, message_of
from outward._base.words import counted, listing, printable
from outward.columns._column import Column
from outward.columns._matrix import Table, as_table
from outward.columns._table import TypedTable, combined_codes, is_name
from outward.columns._time_axis import TimeAxis
from outward.columns.roles._choice import measurements
from outward.columns.roles._names import (
    FACTOR_WORDS,
    NUMBERED_WORDS,
    UNIT_WORDS,
    is_design_name,
    is_identifier_name,
    words_of,
)
from outward.stats._sentences import in_words, label_in_words
from outward.stats.series._input import FEWEST_ROWS, TimedRows, axis_of, in_time

_Result = TypeVar("_Result")
_MOST_SEARCHED = 8


@dataclass(frozen=True)
class Stack:
    table: TypedTable
    axis: TimeAxis | None
    series: Table
    names: tuple[Hashable, ...]  # of the columns that tell the series apart
    members: dict[tuple[Hashable, ...], Integers]

    def _timed(self, rows: Integers, notes: list[str]) -> TimedRows:
        axis = self.axis and replace(self.axis, column=self.axis.column.take(rows))
        index = None if self.series.index is None else self.series.index[rows]
        series = replace(self.series, values=self.series.values[rows], index=index)
        given = in_time(self.table.take(rows), axis, series, notes)
        return replace(given, rows=rows[given.rows])

    def rows_with_gaps(self, key: tuple[Hashable, ...]) -> int:
        return int(np.isnan(self.series.values[self.members[key]]).any(axis=1).sum())

    def each(
        self, work: Callable[[TimedRows, list[str]], _Result], notes: list[str]
    ) -> dict[tuple[Hashable, ...], _Result]:
        """`work` gets each series that is long enough, and the notes on it."""
        results, short = {}, []
        for key, rows in self.members.items():
            name, own = ", ".join(map(label_in_words, key)), list[str]()
            try:
                results[key] = work(self._timed(rows, own), own)
            except ValueError as error:
                if not has_kind([message_of(error)], "few rows"):
                    raise ValueError(Note("in series", f"In {name}: ", message_of(error))) from None
                short.append(name)
        if not results:
            words = f"No series has the {FEWEST_ROWS} rows that it takes. Name another column in "
            raise ValueError(Note("few rows", words, Option("by"), "."))
        if short:
            words = f"Left out, with fewer than {FEWEST_ROWS} rows: {listing(short, 6)}."
            notes.append(Note("short series", words))
        return results


def _codes(columns: Sequence[Column]) -> Integers:
    codes = combined_codes(columns)
    assert codes is not None
    return codes


def _names_units(name: Hashable) -> bool:
    words = words_of(name)
    return is_identifier_name(name) or any(p.fullmatch(words) for p in (UNIT_WORDS, NUMBERED_WORDS))


def _could_name_series(column: Column) -> bool:
    if column.kind == "time" or is_design_name(column.name):
        return False
    if column.kind == "number":
        is_named = _names_units(column.name) or FACTOR_WORDS.fullmatch(words_of(column.name))
        if not is_named or not are_whole(column.rough_numbers()[~column.gaps]):
            return False
    return 2 <= len(column.codes()[1]) <= len(column) / FEWEST_ROWS


def _share_of_repeats(columns: Sequence[Column]) -> float:
    codes = _codes(columns)
    return float(1 - (codes.max() + 1) / max(np.count_nonzero(codes >= 0), 1))


def _is_in_blocks(column: Column) -> bool:
    codes, levels = column.codes()
    return bool(np.count_nonzero(np.diff(codes)) == len(levels) - 1)


def _counters(table: TypedTable, outcomes: Sequence[Hashable]) -> list[Column]:
    """Numbers such as a week's, which may be the time within each series."""
    named = [name for name in table.names if is_design_name(name) and name not in outcomes]
    return [own for own in table.without(set(table.names) - set(named)) if own.kind == "number"]


def _evident_labels(table: TypedTable, times: Sequence[Column], is_axis: bool) -> list[Column]:
    """Those under which the times start anew. With no times, blocks of a column such as store."""
    repeated = [time for time in times if _share_of_repeats([time]) > 0.2]
    if not table.has_names or (is_axis and not repeated):
        return []
    labels = sorted(filter(_could_name_series, table), key=lambda own: not _names_units(own.name))
    labels = labels[:_MOST_SEARCHED]
    for chosen in (*combinations(labels, 1), *combinations(labels, 2)):
        is_long = FEWEST_ROWS * (_codes(chosen).max() + 1) <= len(table)
        if is_long and any(_share_of_repeats([*chosen, time]) == 0 for time in repeated):
            return list(chosen)
    blocks = [own for own in labels if _names_units(own.name) and _is_in_blocks(own)]
    return [] if len(repeated) < len(times) else blocks[:1]


def _given_labels(table: TypedTable, by: Any) -> list[Column]:
    are_names = isinstance(by, list | tuple) and 0 < len(by) < min(len(table), FEWEST_ROWS)
    if are_names:
        return list(table.select(table.listed(by, "by"), Option("by")))
    return [table.column_or_values(by, "by")]


def _members(labels: Sequence[Column], notes: list[str]) -> dict[tuple[Hashable, ...], Integers]:
    codes = _codes(labels)
    if count := int(np.count_nonzero(codes < 0)):
        notes.append(Note("no group", f"Left out, with no series: {counted(count, 'row')}."))
    order = np.argsort(codes, kind="stable")[count:]
    groups = np.split(order, np.bincount(codes[order]).cumsum()[:-1]) if len(order) else []
    cells = [own.labels for own in labels]
    return {tuple(own.iloc[rows[0]] for own in cells): rows for rows in groups}


def find_stack(
    table: TypedTable, along: Any, columns: Sequence[Hashable] | None, by: Any, notes: list[str]
) -> Stack | None:
    """None for a table that holds one series."""
    outcomes, labels = table.listed(columns, "columns"), []
    if by is not None:
        labels = _given_labels(table, by)
    used = [own.name for own in labels] if is_name(by) or isinstance(by, list | tuple) else []
    axis = axis_of(table, along, [*outcomes, *(name for name in used if name in table)])
    times = [axis.column] if axis else _counters(table, [*outcomes, *used])
    if by is None:
        others = table.without(axis.names if axis else ())
        if not (labels := _evident_labels(others, times, axis is not None)):
            return None
        used = [own.name for own in labels]
        words = f"The table holds a series for each {in_words(list(map(printable, used)))}"
        parts = (
            words,
            ", so each was cut alone, as with ",
            Option("by", used if used[1:] else used[0]),
        )
        notes.append(Note("stacked series", *parts, ".", columns=used))
    clocks = [time for time in times if _share_of_repeats([*labels, time]) == 0]
    if axis is None and len(clocks) == 1:
        axis = TimeAxis(clocks[0], (clocks[0].name,))
    if columns is not None:
        columns = [name for name in outcomes if name not in used] or outcomes
    chosen = measurements(table, columns, [*used, *(axis.names if axis else ())], notes)
    kept = table.select(axis.names) if axis else table.without(used)
    names = tuple(own.name for own in labels)
    return Stack(kept, axis, as_table(chosen, allow_nan=True), names, _members(labels, notes))
