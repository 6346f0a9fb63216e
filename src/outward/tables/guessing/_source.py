"""Choosing the numbers to rank from a Sheet, and saying what was understood."""

import csv
import shlex
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from outward._base.arrays import Booleans, Floats, Integers, are_whole
from outward._base.words import counted, listing
from outward.columns._dates import days, moments
from outward.columns._gaps import is_missing
from outward.columns.roles._fill_values import fill_values
from outward.columns.roles._kinds import Kind, reason_against
from outward.columns.roles._names import INDEX_NAME
from outward.columns.roles._outcomes import judge_outcomes
from outward.tables._numbers import parse, value_of
from outward.tables._options import ReadOptions
from outward.tables._sheet import Sheet, distinct_names, tidy
from outward.tables.guessing import _cell_types
from outward.tables.guessing._labels import Gaps, labels_of
from outward.tables.guessing._values import Reading, decimal_evidence, read_values, with_limits

_MOST_HINTS = 12
_MOST_SPARE = 40


@dataclass
class Source:
    sheet: Sheet
    options: ReadOptions
    tell: Callable[[str], None]  # gets each note for the user
    used: list[int] = field(default_factory=list)  # the columns that were taken as numbers
    doubts: list[str] = field(default_factory=list)  # notes on the choice of outcomes
    _readings: dict[int, Reading] = field(default_factory=dict)
    _marks: dict[int, str] = field(default_factory=dict)
    _chosen: Sequence[int] = ()

    def __post_init__(self) -> None:
        self._marks_for_gaps = list(map(self._column_and_mark, self.options.na))

    def take(self, rows: list[int]) -> "Source":
        """Some of the rows, read as they are in the whole table."""
        return replace(self, sheet=self.sheet.take(rows), _readings={})

    def named(self, option: Sequence[str]) -> list[int]:
        """The columns in the values of an option such as --columns."""
        columns: list[int] = []
        for value in option:
            is_one_name = tidy(value).casefold() in (tidy(n).casefold() for n in self.sheet.names)
            names = (
                [value] if is_one_name else next(csv.reader([value], skipinitialspace=True), [""])
            )
            columns += map(self.sheet.find, names)
        if twice := [column for column, count in Counter(columns).items() if count > 1]:
            raise ValueError(f"The column '{self.sheet.label(twice[0])}' is given twice.")
        return columns

    def choose(
        self,
        option: Sequence[str],
        besides: Sequence[int] = (),
        *,
        groups: Integers | None = None,
        keeps_design: bool = True,
        needs_complete_rows: bool = False,
    ) -> list[int]:
        """The columns that were asked for, or else all that hold measurements.

        Without `keeps_design`, what was judged of them is left in `doubts`, for the result.
        """
        if option:
            return self.named(option)
        self._chosen = others = [k for k in range(len(self.sheet.names)) if k not in besides]
        reasons = {column: self.reason_to_skip(column) for column in others}
        columns = [column for column in others if not reasons[column]]
        names, values = (
            list(map(self.sheet.label, columns)),
            list(map(self.numbers_so_far, columns)),
        )
        choice = judge_outcomes(
            names,
            values,
            groups,
            keeps_design=keeps_design,
            needs_complete_rows=needs_complete_rows,
        )
        reasons |= {columns[k]: why for k, why in choice.left_out.items()}
        skipped = listing([f"{self.sheet.label(k)} ({why})" for k, why in reasons.items() if why])
        if not columns:
            raise ValueError(
                f"Found no column of measurements among {skipped or 'these'}. Name some with "
                "--columns, or give --separator or --header-line if the table was misread."
            )
        if skipped:
            self.tell(f"Skipped: {skipped}.")
        kinds = {k: self._reason(columns[k], ("years", "codes")) for k in choice.used}
        if keeps_design:
            kinds |= {k: kinds[k] or why for k, why in choice.doubtful.items()}
        else:
            self.doubts += choice.notes
        if doubts := [f"{names[k]} ({why})" for k, why in kinds.items() if why]:
            self.tell(f"Hint: these may be no measurements: {listing(doubts)}. --columns chooses.")
        return [columns[k] for k in choice.used]

    def spare_labels(self, used: Collection[int]) -> dict[int, "pd.Categorical[str]"]:
        """The other columns whose values repeat, as those of subjects do."""
        found = {}
        for k in [k for k in range(len(self.sheet.names)) if k not in used][:_MOST_SPARE]:
            cells = self.sheet.columns[k]
            is_measured = cells.plain_numbers is not None and not are_whole(cells.plain_numbers)
            if not is_measured and len(cells.distinct[1]) <= 0.9 * len(cells) + 1:
                found[k] = labels_of(cells, self.gaps(k))[0]
        return found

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
            return "no numbers"
        if cells.role:
            return "labelled codes; --columns takes their numbers" if cells.labels else cells.role
        reading = self.reading(column)
        if (~np.isnan(reading.values) | reading.below).sum() <= reading.stray.sum():
            return "text"
        if self._holds_bands(column):
            return "text"
        if _cell_types.are_codes(cells, name, self.sheet.separator == " "):
            return "codes"
        return self._reason(column, ("counter", "id")) if len(self.sheet.names) > 1 else None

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
        values = self.reading(column).values
        return np.where(np.isin(values, list(self.gaps(column).values)), np.nan, values)

    def is_continuous(self, column: int) -> bool:
        """Whether a column takes more than a few values, and fill values are rare in it."""
        name, values = self.sheet.label(column), self.numbers_so_far(column)
        return reason_against(name, values, ("few values", "filled")) is None

    def frame(self, columns: Sequence[int], *, gaps_are_kept: bool = False) -> pd.DataFrame:
        """The columns' numbers, with NaN for gaps, indexed by line."""
        self._chosen = columns
        labels = distinct_names([self.sheet.label(column) for column in columns])
        values = np.column_stack([self.values(column) for column in columns])
        frame = pd.DataFrame(
            values, pd.Index(self.sheet.lines, name=self.sheet.place), labels, copy=False
        )
        commas = any(self._marks.get(column) == "," for column in columns)
        self.tell(f"Using: {listing(labels)}{' (with decimal commas)' if commas else ''}.")
        self.hint_at_fill_values(dict(zip(columns, values.T, strict=True)))
        if gaps_are_kept:
            return frame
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

    def hint_at_fill_values(self, columns: dict[int, Floats]) -> None:
        found = [
            (k, end)
            for k, values in columns.items()
            for end in fill_values(values[~np.isnan(values)])
        ]
        for column, value in found[:_MOST_HINTS]:
            name, share = self.sheet.label(column), 100 * np.mean(columns[column] == value)
            written = repr(value).removesuffix(".0")
            self.tell(
                f"Hint: '{name}' is {written} in {share:.3g}% of the rows. If that marks a "
                f"missing value, add --na {shlex.quote(f'{name}={written}')}"
            )

    def values(self, column: int) -> Floats:
        """A column's numbers with NaN for gaps, or an error that names the first cell at fault."""
        cells = self.sheet.columns[column]
        if self._is_dated(column):
            self.tell(f"Dates: '{self.sheet.label(column)}' counts in days since 1970.")
            return self.days(column)
        if (truths := _cell_types.truth_values(cells)) is not None:
            return truths
        reading = self.reading(column)
        self._refuse_strays(column, reading.stray)
        values = reading.values
        if (bounded := reading.below | reading.above).any():
            values = self._with_limits(column, reading, bounded)
        if codes := self.gaps(column).values:
            values = np.where(np.isin(values, list(codes)) & ~bounded, np.nan, values)
        if np.isinf(values).any():
            where = self.sheet.where(int(np.isinf(values).argmax()), column)
            raise ValueError(f"The value at {where} is infinite. Mend it, or give --na inf.")
        large = np.flatnonzero(np.abs(values) >= 2.0**53)
        for row, cell in zip(large.tolist(), cells.take(large).as_list(), strict=True):
            if str(cell).strip().lstrip("+-").isdecimal() and int(cell) != int(values[row]):
                raise ValueError(
                    f"A double cannot hold the integer {cell} at {self.sheet.where(row, column)}. "
                    "Subtract an offset, or choose other --columns."
                )
        self.used.append(column)
        return values

    def reading(self, column: int) -> Reading:
        if column not in self._readings:
            if column not in self._marks:
                self._marks[column] = self.options.decimal or self._decimal_mark(column)
            cells, words = self.sheet.columns[column], self.gaps(column).words
            self._readings[column] = read_values(cells, self._marks[column], words)
        return self._readings[column]

    def weights(self, column: int, rows: Integers) -> Floats:
        """A column of weights, of which those in these rows must be there and not be negative."""
        values = self.values(column)
        if len(bad := rows[~(values[rows] >= 0)]):
            fault = "negative" if values[bad.min()] < 0 else "missing"
            where = self.sheet.where(int(bad.min()), column)
            raise ValueError(f"The weight at {where} is {fault}. Give 0 to leave a row out.")
        return values

    def labels(self, column: int, known: Sequence[str] = ()) -> "pd.Categorical[str]":
        """Each row's group in this column, or a gap."""
        labels, dropped = labels_of(self.sheet.columns[column], self.gaps(column), known)
        if dropped:
            self.tell(
                f"In '{self.sheet.label(column)}', took "
                f"{listing([repr(text) for text in dropped])} for missing. To keep a label, add "
                f"--not-na {shlex.quote(dropped[0])}"
            )
        return labels

    def covariate(self, column: int) -> "Floats | pd.Categorical[str]":
        """A column's numbers or days, or else its labels."""
        cells = self.sheet.columns[column]
        is_text = self.reason_to_skip(column) in ("no numbers", "text", "codes") or bool(
            cells.labels
        )
        return (
            self.labels(column) if is_text and not self._is_dated(column) else self.values(column)
        )

    def groups(
        self, column: int | None, frame: pd.DataFrame, known: Sequence[str] = ()
    ) -> dict[str, Integers]:
        """The complete rows of each group, in order of appearance. Without a column, of all."""
        complete = np.flatnonzero(frame.notna().all(axis=1))
        if column is None:
            return {"": complete}
        labels = np.asarray(self.labels(column, known), dtype=object)
        members = pd.Series(complete).groupby(labels[complete], sort=False)
        groups = {str(name): rows.to_numpy() for name, rows in members}
        if not groups:
            raise ValueError(f"No complete row has a value in '{self.sheet.label(column)}'.")
        sizes = listing([f"{name} ({len(rows):,})" for name, rows in groups.items()], 8)
        ungrouped = len(complete) - sum(map(len, groups.values()))
        rest = f"; {counted(ungrouped, 'row')} in none" if ungrouped else ""
        self.tell(f"Groups: {sizes}{rest}.")
        return groups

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
            self.tell(
                f"Read '{doubtful}' at {where} as {comma:g}, since other columns have decimal "
                "commas. --decimal . overrules."
            )
            return ","
        if marks != {","} and (separator == "," or (separator != ";" and "." in doubtful)):
            return "."
        raise ValueError(
            f"'{doubtful}' at {where} could be {point:g} or {comma:g}. "
            "Say which mark starts the decimals, with --decimal . or --decimal ,"
        )

    def _first(self, column: int, rows: Booleans) -> tuple[str, str]:
        """The text of the first of these cells, and its place."""
        row = int(rows.argmax())
        return str(self.sheet.columns[column].cell(row)).strip(), self.sheet.where(row, column)

    def _refuse_strays(self, column: int, stray: Booleans, kind: str = "number") -> None:
        if count := int(stray.sum()):
            word, where = self._first(column, stray)
            others = f" (nor are {count - 1:,} more cells)" if count > 1 else ""
            raise ValueError(
                f"'{word[:70]}' at {where} is not a {kind}{others}. Mend it, mark it as missing "
                f"with --na '{word[:70]}', or choose other --columns."
            )

    def _with_limits(self, column: int, reading: Reading, bounded: Booleans) -> Floats:
        (word, where), rule = self._first(column, bounded), self.options.below_limit
        if rule is None:
            raise ValueError(
                f"'{word}' at {where} is a limit and not a value, as in "
                f"{counted(int(bounded.sum()), 'cell')} of that column. Below a limit means "
                "lowest, which suits ranks: add --below-limit half for half of the limit. The "
                "other choices are limit and missing."
            )
        self.tell(
            f"Limits: {counted(int(bounded.sum()), 'cell')} of '{self.sheet.label(column)}', by "
            f"the rule '{rule}'."
        )
        return with_limits(reading, rule)

    def _is_dated(self, column: int) -> bool:
        cells = self.sheet.columns[column]
        return not _cell_types.has_numbers(cells) and _cell_types.has_dates(cells)

    def lone_dates(self) -> int | None:
        """The column of dates, if there is just one, and it can be read."""
        dated = list(filter(self._is_dated, range(len(self.sheet.names))))
        with suppress(ValueError):
            if len(dated) == 1 and not self.moments(dated[0]).hasnans:
                return dated[0]
        return None

    def times(self, column: int) -> "Floats | pd.DatetimeIndex":
        return self.moments(column) if self._is_dated(column) else self.values(column)

    def days(self, column: int) -> Floats:
        return days(self.moments(column))

    def moments(self, column: int) -> pd.DatetimeIndex:
        codes, distinct = self.sheet.columns[column].distinct
        values, words = moments(distinct, self.sheet.label(column)), self.gaps(column).words
        is_gap = [
            cell is None or is_missing(str(cell)) or str(cell).casefold() in words
            for cell in distinct
        ]
        self._refuse_strays(column, (values.isna() & ~np.array(is_gap))[codes], "date")
        return values[codes]
