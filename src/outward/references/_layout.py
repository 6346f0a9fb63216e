"""Which columns a reference reads, and any table's rows in those terms."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from decimal import Decimal, InvalidOperation
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from outward._base.arrays import Booleans, Floats, Integers, floats
from outward._base.notes import Option
from outward._base.validation import Data
from outward._base.words import listing, printable
from outward.columns._column import Column
from outward.columns._dates import days
from outward.columns._table import TypedTable, combined_codes, typed_table
from outward.columns._time_axis import as_times, check_covariate
from outward.columns.roles._choice import rating_in_words

Group = tuple[Hashable, ...]  # a label for each of the grouping columns


def label_key(label: Any) -> str:
    """Labels that are one in a file and in a frame get one key: 1, 1.0 and "1"; True and "TRUE"."""
    text = " ".join(str(label).split()).removesuffix(" 00:00:00")
    if text.lower() in ("true", "false"):
        return text.lower()
    try:
        number = Decimal(text)
    except InvalidOperation:
        return text
    is_padded = not isinstance(label, Real) and text[:1] == "0" and text[1:2].isdigit()
    is_whole = number.is_finite() and number.adjusted() < 40 and number == number.to_integral()
    return str(int(number)) if is_whole and not is_padded else text


def group_key(group: Group) -> tuple[str, ...]:
    return tuple(map(label_key, group))


def matched_groups(given: Iterable[Group], known: Iterable[Group]) -> list[Group | None]:
    """The known group that each one means. An equal one goes before one that only reads alike."""
    equal = {group: group for group in known}
    alike = {group_key(group): group for group in equal}
    return [equal.get(group, alike.get(group_key(group))) for group in given]


@dataclass(frozen=True)
class Cases:
    """Rows as a reference sees them. `group` numbers each among the `groups`: -1 at a gap."""

    x: Floats
    along: Floats  # 0 if there is no covariate
    group: Integers
    groups: list[Group]
    index: "pd.Index[Any]"
    is_fitted: Booleans
    weights: Floats

    def members(self) -> list[Integers]:
        """The rows of each group."""
        order = np.argsort(self.group, kind="stable")
        ends = np.cumsum(np.bincount(self.group + 1, minlength=len(self.groups) + 1))
        return np.split(order, ends[:-1])[1:]


@dataclass(frozen=True)
class Layout:
    """`ratings` has the levels of each outcome that counts by their order, and else nothing."""

    outcomes: tuple[Hashable, ...]
    by: tuple[Hashable, ...]
    along: Hashable | None
    along_is_time: bool
    ratings: tuple[tuple[Hashable, ...], ...]
    time_zone: str | None = None  # of the covariate

    @property
    def conditions(self) -> tuple[Hashable, ...]:
        return (*self.by, *([] if self.along is None else [self.along]))

    def only(self, *, by: bool, along: bool) -> "Layout":
        return replace(self, by=self.by if by else (), along=self.along if along else None)

    def table(self, data: Data, name: str) -> TypedTable:
        """An array holds the outcomes in their order. A series with their names is one row."""
        wanted = {*self.outcomes, *self.conditions}
        if isinstance(data, pd.Series) and data.name not in wanted and wanted & set(data.index):
            data = data.to_frame().T
        table = typed_table(data, name)
        if table.has_names or (self.conditions and wanted <= set(table.names)):
            return table
        if self.conditions:
            needed = listing(list(map(printable, self.conditions)))
            raise ValueError(f"{name} has no column names. Give a frame or a dict with {needed}.")
        if len(table.names) == 1 < len(self.outcomes) == len(table) and np.ndim(data) == 1:
            table = typed_table([list(data)], name)
        if len(table.names) != len(self.outcomes) and wanted <= set(table.names):
            return table
        if len(table.names) != len(self.outcomes):
            raise ValueError(
                f"{name} has {len(table.names)} columns, and the reference {len(self.outcomes)}. "
                "Give one for each, or a frame with their names."
            )
        named = zip(self.outcomes, table, strict=True)
        return table.with_columns([replace(column, name=label) for label, column in named])

    def find(self, table: TypedTable, name: Hashable) -> Hashable | None:
        """A model file, and a table from a file, hold a name such as 2020 as text."""
        if name in table:
            return name
        others = (own for own in table.names if own not in (*self.outcomes, *self.conditions))
        return next((own for own in others if str(own) == str(name)), None)

    def _column(self, table: TypedTable, name: Hashable) -> Column:
        found = self.find(table, name)
        return table.column(name if found is None else found, "the reference")

    def cases(self, table: TypedTable, *, needs_outcomes: bool = True) -> Cases:
        """An outcome that the table lacks is a gap, unless it lacks them all."""
        x = np.full((len(table), len(self.outcomes)), np.nan)
        given = [k for k, name in enumerate(self.outcomes) if self.find(table, name) is not None]
        for k in (given or [0]) if needs_outcomes else ():
            x[:, k] = _numbers(self._column(table, self.outcomes[k]), self.ratings[k])
        along = np.zeros(len(table))
        if self.along is not None:
            along = self._covariate(self._column(table, self.along))
        group, groups = _groups([self._column(table, name) for name in self.by], len(table))
        is_fitted, weights = np.zeros(len(table), dtype=bool), np.ones(len(table))
        return Cases(x, along, group, groups, table.index, is_fitted, weights)

    def _covariate(self, column: Column) -> Floats:
        if not self.along_is_time or column.gaps.all():
            return _numbers(column, ())
        column = as_times(column)
        if column.kind != "time" or column.is_duration:
            words = f"'{printable(column.name)}' must hold dates, as it did in the reference."
            raise ValueError(column.doubt or words)
        times = pd.DatetimeIndex(column.times())
        if self.time_zone is not None and times.tz is None:
            is_summer = np.ones(len(times), dtype=bool)
            times = times.tz_localize(self.time_zone, is_summer, "shift_forward")
        return days(times)

    def shown_along(self, along: Floats) -> Any:
        """The covariate as the user has it."""
        if not self.along_is_time:
            return along
        times = pd.to_datetime(along, unit="D").round("s").as_unit("us")
        if self.time_zone is None:
            return times
        return times.tz_localize("UTC").tz_convert(self.time_zone)


def _groups(columns: list[Column], rows: int) -> tuple[Integers, list[Group]]:
    """Each row's number among the groups, and their labels."""
    numbers = combined_codes(columns)
    if numbers is None:
        return np.zeros(rows, np.intp), [()]
    distinct, first_rows = np.unique(numbers, return_index=True)
    first_rows = first_rows[distinct >= 0]
    labels = []
    for column in columns:
        codes, levels = column.codes()
        labels.append([levels[code] for code in codes[first_rows]])
    return numbers, list(zip(*labels, strict=True))


def _numbers(column: Column, levels: tuple[Hashable, ...]) -> Floats:
    name = printable(column.name)
    if column.gaps.all():  # such a column may have any type
        return np.full(len(column), np.nan)
    if levels and column.kind != "number":
        codes, labels = column.codes()
        places: dict[str, float] = {label_key(level): k for k, level in enumerate(levels)}
        if rating := rating_in_words(column):  # with other spellings, and words for no answer
            known_places = {
                n: places[label_key(word)]
                for word, n in rating.places.items()
                if label_key(word) in places
            }
            others = {
                label_key(word): known_places[n]
                for word, n in rating.places.items()
                if n in known_places
            }
            places = others | {label_key(word): np.nan for word in rating.unanswered} | places
        if strays := [label for label in labels if label_key(label) not in places]:
            known = listing(list(map(printable, levels)))
            raise ValueError(
                f"'{printable(strays[0])}' is no level of '{name}', which has {known}."
            )
        return floats([*(places[label_key(label)] for label in labels), np.nan])[codes]
    return column.finite_numbers()


def _checked_covariate(column: Column) -> Column:
    name = printable(column.name)
    if column.is_duration:
        raise ValueError(f"'{name}' holds durations. Give them as numbers, such as days or years.")
    check_covariate(column)
    return column


def _time_zone(column: Column) -> str | None:
    """By a name that a model file can hold."""
    zone = pd.DatetimeIndex(column.times()).tz
    if zone is None:
        return None
    try:
        pd.Timestamp(0, tz=str(zone))
    except (KeyError, ValueError):
        return "UTC"
    return str(zone)


def _rating_levels(column: Column) -> tuple[Hashable, ...]:
    if column.is_ordered and not column.has_numeric_levels:
        return tuple(column.cells.cat.categories)
    rating = rating_in_words(column)
    words = {place: word for word, place in rating.places.items()} if rating else {}
    return tuple(words[place] for place in sorted(words))


def layout_of(
    table: TypedTable, outcomes: tuple[Hashable, ...], by: tuple[Hashable, ...], along: Hashable
) -> Layout:
    ratings = tuple(map(_rating_levels, table.select(outcomes)))
    if along is None:
        return Layout(outcomes, by, None, False, ratings)
    column = _checked_covariate(as_times(table.column(along, Option("along"))))
    is_time = column.kind == "time"
    return Layout(outcomes, by, along, is_time, ratings, _time_zone(column) if is_time else None)
