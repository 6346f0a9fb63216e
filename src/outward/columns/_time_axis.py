"""Which columns of a table say when each row was taken."""

import re
from collections.abc import Collection, Hashable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from outward._base.arrays import Floats, are_whole
from outward._base.notes import Note, Option
from outward._base.words import printable
from outward.columns._column import Column
from outward.columns._dates import compact_dates
from outward.columns._table import TypedTable
from outward.columns._typing import typed_column
from outward.columns.roles._names import (
    BIRTH_WORDS,
    CALENDAR_WORDS,
    CLOCK_WORDS,
    DESIGN_WORDS,
    words_of,
)

_YEAR_WORDS = re.compile(r"(.* )?(year|yr|yyyy)")
_PATTERN_WORDS = re.compile(r"y+ ?m+( ?d+)?")
_FEWEST_UNNAMED = 13  # dates in a column whose name does not say so: more than a year's months


@dataclass(frozen=True)
class TimeAxis:
    """`column` holds times, or numbers such as years. `names` are the columns that it came from.

    It `is_guessed` if it was found among text or numbers, and the user did not name it.
    """

    column: Column
    names: tuple[Hashable, ...]
    is_guessed: bool = False

    @property
    def has_days(self) -> bool:
        return self.column.kind == "time"

    def values(self) -> Floats:
        """Days, or else the column's own numbers. NaN is a gap."""
        return self.column.days() if self.has_days else self.column.numbers()


def as_times(column: Column) -> Column:
    """Numbers such as 20240301, and categories of dates, as times. Others stay as they are."""
    if column.kind == "category":
        plain = typed_column(column.name, column.cells.astype(object))
        return plain if plain.kind == "time" else column
    if column.kind != "number" or column.is_flag:
        return column
    values = column.rough_numbers()
    if (times := compact_dates(values)) is None:
        return column
    words, levels = words_of(column.name), times.dropna().unique()
    patterns = (CALENDAR_WORDS, CLOCK_WORDS, DESIGN_WORDS, _PATTERN_WORDS)
    if len(levels) < _FEWEST_UNNAMED and not any(own.fullmatch(words) for own in patterns):
        return column
    return Column(column.name, "time", pd.Series(times, column.cells.index))


def check_covariate(column: Column) -> None:
    if column.kind not in ("time", "number") and not column.has_numeric_levels:
        name = printable(column.name)
        words = f"'{name}' holds neither numbers nor dates. If it names groups, use "
        raise ValueError(column.doubt or Note("not a covariate", words, Option("by"), "."))


def _holds_years(column: Column) -> bool:
    if column.kind != "number" or not _YEAR_WORDS.fullmatch(words_of(column.name)):
        return False
    values = column.rough_numbers()[~column.gaps]
    is_whole_or_unique = are_whole(values) or len(np.unique(values)) == len(values)
    return bool(len(values) and values.min() >= 1000 and values.max() < 2200 and is_whole_or_unique)


def _joined(dates: Column, clock: Column) -> Column:
    cells = pd.Series(dates.times() + clock.times(), dates.cells.index)  # type: ignore[operator]
    return Column(dates.name, "time", cells)


def _completes(dates: Column, clock: Column) -> bool:
    """Whether these are the times of day on dates that repeat, and no durations of something."""
    times, hours = dates.cells.dropna(), clock.days()
    is_bare = bool((times == times.dt.normalize()).all()) and not times.is_unique
    is_named = re.search("time|hour|clock|uhr|heure|hora", words_of(clock.name))
    return is_bare and bool(is_named) and bool(np.fmax.reduce(hours, initial=0) <= 1)


def named_time_axis(table: TypedTable, along: Sequence[Hashable]) -> TimeAxis:
    """Of one column, or of a date and a time of day. A date alone finds the time beside it."""
    columns = [as_times(table.column(name, Option("along"))) for name in along]
    first = columns[0]
    if len(columns) == 1 and first.kind == "time" and not first.is_duration:
        clocks = [own for own in table if own.is_duration and _completes(first, own)]
        columns += clocks[:1] if len(clocks) == 1 else []
    if len(columns) > 1:
        dates, *clocks = sorted(columns, key=lambda column: column.is_duration)
        if dates.kind != "time" or dates.is_duration or [c.is_duration for c in clocks] != [True]:
            parts = Option("along"), " takes one column, or a date and a time of day."
            raise ValueError(Note("not a time", *parts, columns=along))
        return TimeAxis(_joined(dates, clocks[0]), (dates.name, clocks[0].name))
    if first.kind not in ("number", "time") and not first.has_numeric_levels:
        words = f"'{printable(first.name)}' holds neither numbers nor dates. Write dates as "
        raise ValueError(first.doubt or Note("not a time", words, "2024-01-31.", columns=along))
    return TimeAxis(first, (first.name,))


def find_time_axis(table: TypedTable, besides: Collection[Hashable] = ()) -> TimeAxis | None:
    """An index of times; or else the only column of dates, of times of day, or of years.

    Columns that are typed as times come before those that only read as such.
    """
    index = table.index_column()
    if index.kind == "time":
        return TimeAxis(index, (), index.is_from_text)
    if not table.has_names or len(table.names) < 2:
        return None
    # A date of birth tells of the person, and not of when the row was taken.
    given = [c for c in table.without(besides) if not BIRTH_WORDS.fullmatch(words_of(c.name))]
    typed = [c for c in given if c.kind == "time" and not c.is_duration and not c.is_from_text]
    times = [own for own in map(as_times, given) if own.kind == "time"]
    dates = [column for column in times if not column.is_duration]
    # A duration may be a measurement. One that only rises or falls is the clock.
    clocks = [c for c in times if _is_monotonic(c.days())]
    for found in (typed, dates, clocks, list(filter(_holds_years, given))):
        if len(found) == 1:
            axis = named_time_axis(table.without(besides), [found[0].name])
            return TimeAxis(axis.column, axis.names, found is not typed)
        if found:
            return None
    return None


def _is_monotonic(values: Floats) -> bool:
    steps = np.diff(values[~np.isnan(values)])
    return bool((steps > 0).all() or (steps < 0).all())
