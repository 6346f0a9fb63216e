"""Choosing the numbers to rank from a Sheet, and saying what was understood."""

import csv
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from outward._base.arrays import Floats, Integers
from outward._base.words import counted, is_identifier_name, listing
from outward.tables._numbers import ColumnText, Reading, parse
from outward.tables._sheet import Sheet, distinct_names, tidy

_INDEX_NAME = re.compile(r"|unnamed: ?\d+|__index_level_\d+__|\.\.\.1", re.IGNORECASE)
_COUNTER_NAME = re.compile(
    r"#|(row[ ._]?)?(names?|id|no\.?|nr\.?|number)|row|index|.*[ ._]id", re.IGNORECASE
)
_NO_GROUP = ("", "na", "n/a", "nan", "<na>", "#n/a")


@dataclass
class Source:
    sheet: Sheet
    decimal: str | None
    missing: Sequence[str]
    tell: Callable[[str], None]  # gets each note for the user
    whole: "Source | None" = None
    _readings: dict[int, Reading] = field(default_factory=dict)

    @cached_property
    def texts(self) -> list[ColumnText]:
        return [ColumnText(cells) for cells in self.sheet.columns]

    def decimal_of(self, column: int) -> str:
        """A column's own cells decide; else the other columns; else the separator, if it can."""
        if self.decimal:
            return self.decimal
        if self.whole:
            return self.whole.decimal_of(column)
        mark, doubtful = self.texts[column].decimal_evidence
        if mark or doubtful is None:
            return mark or "."
        marks = {text.decimal_evidence[0] for text in self.texts if text.has_numbers} - {None}
        if len(marks) == 1:
            return marks.pop() or "."
        if self.sheet.separator == "," or (self.sheet.separator != ";" and "." in doubtful):
            return "."
        where = self.sheet.where(list(self.sheet.columns[column]).index(doubtful), column)
        raise ValueError(
            f"'{doubtful}' at {where} could be {parse(doubtful, '.'):g} or "
            f"{parse(doubtful, ','):g}. "
            "Say which mark starts the decimals, with --decimal . or --decimal ,"
        )

    def reading(self, column: int) -> Reading:
        if column not in self._readings:
            self._readings[column] = self.texts[column].read(self.decimal_of(column), self.missing)
        return self._readings[column]

    def take(self, rows: list[int]) -> "Source":
        """Some of the rows, read as they are in the whole table."""
        return Source(self.sheet.take(rows), self.decimal, self.missing, self.tell, self)

    def _values(self, column: int) -> Floats:
        reading = self.reading(column)
        if reading.stray.any():
            row = int(reading.stray.argmax())
            word, count = str(self.sheet.columns[column][row]).strip(), int(reading.stray.sum())
            others = f" (nor are {count - 1:,} more cells)" if count > 1 else ""
            raise ValueError(
                f"'{word[:60]}' at {self.sheet.where(row, column)} is not a number{others}. "
                f"Mend it, mark it as missing with --na '{word[:60]}', or choose other --columns."
            )
        codes = [self._missing_code(word) for word in self.missing]
        values = np.where(np.isin(reading.values, codes), np.nan, reading.values)
        if np.isinf(values).any():
            where = self.sheet.where(int(np.isinf(values).argmax()), column)
            raise ValueError(f"The value at {where} is infinite. Mend it, or give --na inf.")
        return values

    @staticmethod
    def _missing_code(word: str) -> float:
        return next((v for mark in ".," if (v := parse(word, mark)) is not None), np.nan)

    def _reason_to_skip(self, column: int) -> str | None:
        name, text = tidy(self.sheet.names[column]), self.texts[column]
        if (column == 0 and _INDEX_NAME.fullmatch(name)) or name.startswith("__index_level_"):
            return "index"
        if not text.has_numbers:
            return "no numbers"
        reading = self.reading(column)
        numbers = reading.values[~np.isnan(reading.values)]
        if len(numbers) <= reading.stray.sum():
            return "text"
        if text.has_leading_zeros:
            return "codes"
        counts_up = len(numbers) > 2 and numbers[0] in (0, 1) and (np.diff(numbers) == 1).all()
        if _COUNTER_NAME.fullmatch(name) and (numbers % 1 == 0).all():
            counts_up = counts_up or len(np.unique(numbers)) == len(numbers)
        if is_identifier_name(name) and (numbers % 1 == 0).all() and len(self.sheet.names) > 1:
            return "row counter" if counts_up else "id"
        return "row counter" if counts_up and len(self.sheet.names) > 1 else None

    def named(self, option: Sequence[str]) -> list[int]:
        """The columns in the values of an option such as --columns."""
        columns: list[int] = []
        for value in option:
            is_one_name = tidy(value).casefold() in (tidy(n).casefold() for n in self.sheet.names)
            names = (
                [value] if is_one_name else next(csv.reader([value], skipinitialspace=True), [""])
            )
            columns += map(self.sheet.find, names)
        if twice := [column for column in columns if columns.count(column) > 1]:
            raise ValueError(f"The column '{self.sheet.label(twice[0])}' is given twice.")
        return columns

    def choose(self, option: Sequence[str], besides: Sequence[int] = ()) -> list[int]:
        """The columns that were asked for, or else all that hold measurements."""
        if option:
            return self.named(option)
        others = [k for k in range(len(self.sheet.names)) if k not in besides]
        reasons = {column: self._reason_to_skip(column) for column in others}
        skipped = listing([f"{self.sheet.label(k)} ({why})" for k, why in reasons.items() if why])
        if all(reasons.values()):
            raise ValueError(
                f"Found no column of measurements among {skipped or 'these'}. Name some with "
                "--columns, or give --separator or --header-line if the table was misread."
            )
        if skipped:
            self.tell(f"Skipped: {skipped}.")
        return [column for column in others if not reasons[column]]

    def frame(self, columns: Sequence[int]) -> pd.DataFrame:
        """The columns' numbers, with NaN for gaps, indexed by line."""
        labels = distinct_names([self.sheet.label(column) for column in columns])
        values = np.column_stack([self._values(column) for column in columns])
        frame = pd.DataFrame(values, pd.Index(self.sheet.lines, name=self.sheet.place), labels)
        commas = any(self.decimal_of(column) == "," for column in columns)
        self.tell(f"Using: {listing(labels)}{' (with decimal commas)' if commas else ''}.")
        gaps = np.isnan(values)
        emptiest = labels[gaps.sum(axis=0).argmax()]
        if gaps.any(axis=1).all():
            raise ValueError(
                f"Every row has a gap, most often in '{emptiest}'. Choose other --columns."
            )
        if count := int(gaps.any(axis=1).sum()):
            where = f", most often in '{emptiest}'" if len(labels) > 1 else ""
            self.tell(f"Gaps: {counted(count, 'row')} without a result{where}.")
        return frame

    def weights(self, column: int, rows: Integers) -> Floats:
        """A column of weights, of which those in these rows must be there and not be negative."""
        values = self._values(column)
        if len(bad := rows[~(values[rows] >= 0)]):
            fault = "negative" if values[bad.min()] < 0 else "missing"
            where = self.sheet.where(int(bad.min()), column)
            raise ValueError(f"The weight at {where} is {fault}. Give 0 to leave a row out.")
        return values

    def labels(self, column: int) -> "pd.Categorical[str]":
        """Each row's text in a column of groups, or a gap. Numbers are sorted by their values."""
        text = self.texts[column]
        no_group = {*_NO_GROUP, *(word.casefold() for word in self.missing)}
        names = [tidy(str(cell)) for cell in text.distinct]
        known = sorted({name for name in names if name.casefold() not in no_group})
        if all(parse(name, ".") is not None for name in known):
            known.sort(key=lambda name: parse(name, ".") or 0)
        place = {name: k for k, name in enumerate(known)}
        codes = np.array([place.get(name, -1) for name in names])[text.codes]
        return pd.Categorical.from_codes(codes, pd.Index(known))

    def groups(self, column: int | None, frame: pd.DataFrame) -> dict[str, Integers]:
        """The complete rows of each group, in order of appearance. Without a column, of all."""
        complete = np.flatnonzero(frame.notna().all(axis=1))
        if column is None:
            return {"": complete}
        labels = np.asarray(self.labels(column), dtype=object)
        members = pd.Series(complete).groupby(labels[complete], sort=False)
        groups = {str(name): rows.to_numpy() for name, rows in members}
        if not groups:
            raise ValueError(f"No complete row has a value in '{self.sheet.label(column)}'.")
        sizes = listing([f"{name} ({len(rows):,})" for name, rows in groups.items()], 8)
        ungrouped = len(complete) - sum(map(len, groups.values()))
        rest = f"; {counted(ungrouped, 'row')} in none" if ungrouped else ""
        self.tell(f"Groups: {sizes}{rest}.")
        return groups
