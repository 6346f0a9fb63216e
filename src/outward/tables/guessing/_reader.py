"""A Sheet's columns as numbers, dates or labels, under the user's options."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd

from outward._base.arrays import Booleans, Floats, floats
from outward._base.notes import Either, Note, Option, Part
from outward._base.words import counted, listing
from outward.columns._dates import could_be_codes, days, durations, is_duration, moments
from outward.columns._gaps import is_missing
from outward.columns.roles._fill_values import fill_value_hints
from outward.columns.roles._kinds import Kind, reason_against
from outward.columns.roles._names import INDEX_NAME
from outward.columns.roles._ratings import MOST_SPELLINGS, Rating, rating_of
from outward.tables._numbers import parse, value_of
from outward.tables._options import ReadOptions
from outward.tables._sheet import Sheet, distinct_names, tidy
from outward.tables.guessing import _cell_types
from outward.tables.guessing._labels import Gaps, labels_of
from outward.tables.guessing._values import Reading, decimal_evidence, read_values, with_limits

_LABELLED = Note("reason", "labelled codes; ", Option("columns"), " takes their numbers")
_DURATIONS = Note("reason", "durations; ", Option("columns"), " takes their seconds")
IN_WORDS = Note("reason", "a rating in words; ", Option("columns"), " takes it")
_OR_OTHERS = Either("", ", or choose other --columns")


@dataclass
class Reader:
    sheet: Sheet
    options: ReadOptions
    tell: Callable[[Note], None]  # gets each note for the user
    used: list[int] = field(default_factory=list)  # the columns that were taken as numbers
    _readings: dict[int, Reading] = field(default_factory=dict)
    _marks: dict[int, str] = field(default_factory=dict)
    _chosen: Sequence[int] = ()

    def __post_init__(self) -> None:
        self._marks_for_gaps = list(map(self._column_and_mark, self.options.na))

    def take(self, rows: list[int]) -> Self:
        """Some of the rows, read as they are in the whole table."""
        return replace(self, sheet=self.sheet.take(rows), _readings={})

    def is_index(self, column: int) -> bool:
        name = tidy(self.sheet.names[column])
        is_unnamed = column == 0 and INDEX_NAME.fullmatch(name)
        return bool(
            is_unnamed
            or name.startswith("__index_level_")
            or self.sheet.columns[column].role == "index"
        )

    def reason_to_skip(self, column: int) -> str | None:
        name, cells = tidy(self.sheet.names[column]), self.sheet.columns[column]
        if self.is_index(column):
            return "index"
        if not _cell_types.has_numbers(cells):
            return _DURATIONS if _cell_types.has_stored_spans(cells) else "no numbers"
        if cells.role == "durations":
            return _DURATIONS
        if cells.role:
            return _LABELLED if cells.labels else cells.role
        reading = self.reading(column)
        if (~np.isnan(reading.values) | reading.below).sum() <= reading.stray.sum():
            return "text"
        if self._holds_bands(column):
            return "text"
        if _cell_types.are_codes(cells, name, self.sheet.separator == " "):
            return "codes"
        return self._reason(column, ("counter", "id")) if len(self.sheet.names) > 1 else None

    def rating(self, column: int) -> Rating | None:
        """The scale of a column of answers such as "Agree"."""
        cells, words = self.sheet.columns[column], self.gaps(column).words
        if cells.labels or len(cells.sample) > MOST_SPELLINGS:
            return None
        return rating_of([c for c in cells.distinct[1] if str(c).strip().casefold() not in words])

    def _holds_bands(self, column: int) -> bool:
        """Labels such as <12 and >=12. A measurement with limits has some plain numbers too."""
        reading = self.reading(column)
        if (~np.isnan(reading.values) & ~reading.below & ~reading.above).any():
            return False
        has_other_side = reading.above.any() or reading.stray.any()
        return bool(has_other_side and self.options.below_limit is None)

    def _reason(self, column: int, kinds: Collection[Kind]) -> str | None:
        return reason_against(self.sheet.label(column), self.reading(column).values, kinds)

    def numbers_so_far(self, column: int) -> Floats:
        """The cells that are plainly numbers and no marks of gaps, for choosing among columns."""
        reading = self.reading(column)
        if reading.stray.any() and (rating := self.rating(column)):
            codes, distinct = self.sheet.columns[column].distinct
            return rating.numbers(distinct)[codes]
        values = reading.values
        marks = [*self.gaps(column).values, *self._unanswered(column)]
        return np.where(np.isin(values, marks), np.nan, values)

    def _unanswered(self, column: int) -> dict[float, str]:
        """The codes that the file labels as no answer, unless the user has spoken of them."""
        gaps = self.gaps(column)
        return {
            code: label
            for code, label in sorted(self.sheet.columns[column].unanswered.items())
            if label.casefold() not in gaps.kept and code not in gaps.values
        }

    def hint_at_fill_values(self, columns: dict[int, Floats]) -> None:
        names = distinct_names(list(map(self.sheet.label, columns)))
        for hint in fill_value_hints(dict(zip(names, columns.values(), strict=True))):
            self.tell(hint)

    def values(self, column: int) -> Floats:
        """A column's numbers with NaN for gaps, or an error that names the first cell at fault."""
        cells = self.sheet.columns[column]
        if self.is_dated(column):
            words = f"Dates: '{self.sheet.label(column)}' counts in days since 1970."
            self.tell(self.note("dates as days", column, words))
            return days(self.moments(column))
        if (truths := _cell_types.truth_values(cells)) is not None:
            return truths
        if _cell_types.has_stored_durations(cells):
            return self._seconds(column)
        reading = self.reading(column)
        if reading.stray.any() and (rating := self.rating(column)):
            self.tell(rating.note(self.sheet.label(column)))
            rows, distinct = cells.distinct
            return rating.numbers(distinct)[rows]
        self._refuse_strays(column, reading.stray)
        values = reading.values
        if (bounded := reading.below | reading.above).any():
            values = self._with_limits(column, reading, bounded)
        if codes := self.gaps(column).values:
            values = np.where(np.isin(values, list(codes)) & ~bounded, np.nan, values)
        if unanswered := self._unanswered(column):
            values = np.where(np.isin(values, list(unanswered)), np.nan, values)
            shown = listing([f"{code:g} ({label})" for code, label in unanswered.items()])
            words = f"In '{self.sheet.label(column)}', took {shown} for missing. To keep one, add "
            remedy = Option("not_na", next(iter(unanswered.values())))
            self.tell(self.note("no answer", column, words, remedy))
        if np.isinf(values).any():
            where = self.sheet.where(int(np.isinf(values).argmax()), column)
            fault = f"The value at {where} is infinite."
            raise self._bad_cell(column, fault, " Mend it, or give ", Option("na", "inf"), ".")
        large = np.flatnonzero(np.abs(values) >= 2.0**53)
        for row, cell in zip(large.tolist(), cells.take(large).as_list(), strict=True):
            if str(cell).strip().lstrip("+-").isdecimal() and int(cell) != int(values[row]):
                fault = (
                    f"A double cannot hold the integer {cell} at {self.sheet.where(row, column)}."
                )
                raise self._bad_cell(column, fault, " Subtract an offset", _OR_OTHERS, ".")
        self.used.append(column)
        return values

    def _seconds(self, column: int) -> Floats:
        codes, distinct = self.sheet.columns[column].distinct
        is_known = np.array([is_duration(cell) for cell in distinct])[codes]
        reading = self.reading(column)
        is_other = ~is_known & (reading.stray | ~np.isnan(reading.values))
        self._refuse_strays(column, is_other, "duration")
        words = f"Durations: '{self.sheet.label(column)}' counts in seconds."
        self.tell(self.note("durations as seconds", column, words))
        return np.where(is_known, floats(durations(distinct).total_seconds())[codes], np.nan)

    def reading(self, column: int) -> Reading:
        if column not in self._readings:
            if column not in self._marks:
                self._marks[column] = self.options.decimal or self._decimal_mark(column)
            cells, words = self.sheet.columns[column], self.gaps(column).words
            self._readings[column] = read_values(cells, self._marks[column], words)
        return self._readings[column]

    def labels(self, column: int, known: Sequence[str] = ()) -> "pd.Categorical[str]":
        """Each row's group in this column, or a gap."""
        labels, dropped = labels_of(self.sheet.columns[column], self.gaps(column), known)
        if dropped:
            self.tell_of_dropped_labels(column, dropped)
        return labels

    def tell_of_dropped_labels(self, column: int, dropped: Sequence[str]) -> None:
        words = (
            f"In '{self.sheet.label(column)}', took {listing(list(map(repr, dropped)))} for "
            "missing. To keep a label, add "
        )
        self.tell(self.note("missing labels", column, words, Option("not_na", dropped[0])))

    def note(self, kind: str, column: int, *parts: Part) -> Note:
        return Note(kind, *parts, columns=[self.sheet.label(column)])

    def _bad_cell(self, column: int, fault: str, *remedy: Part) -> ValueError:
        return ValueError(self.note("bad cell", column, fault, *remedy))

    def _column_and_mark(self, option: str) -> tuple[int | None, str]:
        """--na takes a mark for all columns, or COLUMN=MARK for one."""
        name, _, mark = option.rpartition("=")
        if not any(map(str.isalnum, name)):
            return None, option
        try:
            return self.sheet.find(name), mark
        except ValueError:
            cell = rf"(?i)^\s*\Q{option.strip()}\E\s*$"
            if any(any(column.texts_matching(cell)) for column in self.sheet.columns):
                return None, option  # a mark that has an equals sign in it
            raise

    def gaps(self, column: int) -> Gaps:
        marks = [mark.strip() for own, mark in self._marks_for_gaps if own in (None, column)]
        values = {value for mark in marks if (value := value_of(mark)) is not None}
        return Gaps(
            {mark.casefold() for mark in marks}, values, {m.casefold() for m in self.options.not_na}
        )

    def _decimal_mark(self, column: int) -> str:
        """A column's own cells decide; else those of its neighbours; else the separator, if it can.

        Semicolons speak for one convention in the whole file. Otherwise a column that is not in
        use has no say, since "1,2" there may be two choices.
        """
        mark, doubtful = decimal_evidence(self.sheet.columns[column])
        if mark or doubtful is None:
            return mark or "."
        separator, columns = self.sheet.separator, self.sheet.columns
        heard = range(len(columns)) if separator == ";" or "." not in doubtful else self._chosen
        marks = {
            decimal_evidence(columns[k])[0] for k in heard if _cell_types.has_numbers(columns[k])
        } - {None}
        if marks == {"."}:
            return "."
        codes, distinct = columns[column].distinct
        where = self.sheet.where(int((codes == distinct.index(doubtful)).argmax()), column)
        point, comma = (parse(doubtful.lstrip("<>≤≥= "), mark) for mark in ".,")
        if marks == {","} and (separator != "," or "." not in doubtful):
            words = (
                f"Read '{doubtful}' at {where} as {comma:g}, since other columns have decimal "
                "commas. "
            )
            self.tell(
                self.note("decimal mark", column, words, Option("decimal", "."), " overrules.")
            )
            return ","
        if marks != {","} and (separator == "," or (separator != ";" and "." in doubtful)):
            return "."
        raise self._bad_cell(
            column,
            f"'{doubtful}' at {where} could be {point:g} or {comma:g}.",
            " Say which mark starts the decimals, with ",
            Option("decimal", "."),
            " or ",
            Option("decimal", ","),
        )

    def _first(self, column: int, rows: Booleans) -> tuple[str, str]:
        """The text of the first of these cells, and its place."""
        row = int(rows.argmax())
        return str(self.sheet.columns[column].cell(row)).strip(), self.sheet.where(row, column)

    def _refuse_strays(self, column: int, stray: Booleans, kind: str = "number") -> None:
        if count := int(stray.sum()):
            word, where = self._first(column, stray)
            others = f" (nor are {count - 1:,} more cells)" if count > 1 else ""
            fault = f"'{word[:70]}' at {where} is not a {kind}{others}."
            if kind == "number" and _cell_types.has_durations(self.sheet.columns[column]):
                advice = " Write the durations as numbers, such as seconds"
                raise self._bad_cell(column, fault, advice, _OR_OTHERS, ".")
            remedy = " Mend it, or mark it as missing with ", Option("na", word[:70])
            raise self._bad_cell(column, fault, *remedy, _OR_OTHERS, ".")

    def _with_limits(self, column: int, reading: Reading, bounded: Booleans) -> Floats:
        (word, where), rule = self._first(column, bounded), self.options.below_limit
        count = counted(int(bounded.sum()), "cell")
        if rule is None:
            parts = (
                f"'{word}' at {where} is a limit and not a value, as in {count} of that column.",
                " Below a limit means lowest, which suits ranks: add ",
                Option("below_limit", "half"),
                " for half of the limit. The other choices are limit and missing.",
            )
            raise ValueError(self.note("limits", column, *parts))
        words = f"Limits: {count} of '{self.sheet.label(column)}', by the rule '{rule}'."
        self.tell(self.note("limits", column, words))
        return with_limits(reading, rule)

    def is_dated(self, column: int) -> bool:
        cells = self.sheet.columns[column]
        if _cell_types.has_numbers(cells) or not _cell_types.has_dates(cells):
            return False
        return not could_be_codes(cells.sample, self.sheet.label(column))

    def moments(self, column: int) -> pd.DatetimeIndex:
        codes, distinct = self.sheet.columns[column].distinct
        values, words = moments(distinct, self.sheet.label(column)), self.gaps(column).words
        is_gap = [
            cell is None or is_missing(str(cell)) or str(cell).casefold() in words
            for cell in distinct
        ]
        self._refuse_strays(column, (values.isna() & ~np.array(is_gap))[codes], "date")
        return values[codes]
