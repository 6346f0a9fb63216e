"""Choosing the columns and groups that a command works on, and saying what was chosen."""

import csv
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from outward._base.arrays import Floats, Integers, are_whole
from outward._base.notes import Note, Option, joined
from outward._base.words import counted, listing
from outward.columns._time_axis import TimeAxis
from outward.columns.roles._kinds import reason_against
from outward.columns.roles._outcomes import are_all_labels, judge_outcomes
from outward.tables._sheet import distinct_names, layout_error, tidy
from outward.tables.guessing._labels import labels_of
from outward.tables.guessing._reader import IN_WORDS, Reader
from outward.tables.guessing._typed import time_axis

_MOST_SPARE = 40


def _with_reasons(reasons: Iterable[tuple[str, str | None]]) -> Note:
    return joined(", ", [Note("reason", f"{name} (", why, ")") for name, why in reasons if why], 20)


@dataclass
class Source(Reader):
    doubts: list[str] = field(default_factory=list)  # notes on the choice of outcomes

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
        if ratings := [k for k in others if reasons[k] == "no numbers" and self.rating(k)]:
            numbers = [(self.sheet.label(k), self.numbers_so_far(k)) for k in columns]
            are_needed = are_all_labels(numbers)
            reasons |= dict.fromkeys(ratings, None if are_needed else IN_WORDS)
            columns = [column for column in others if not reasons[column]]
        names = list(map(self.sheet.label, columns))
        values = list(map(self.numbers_so_far, columns))
        choice = judge_outcomes(
            names,
            values,
            groups,
            keeps_design=keeps_design,
            needs_complete_rows=needs_complete_rows,
            ratings=[k for k, column in enumerate(columns) if column in ratings],
        )
        reasons |= {columns[k]: why for k, why in choice.left_out.items()}
        left_out = {self.sheet.label(k): why for k, why in reasons.items() if why}
        skipped = _with_reasons((self.sheet.label(k), why) for k, why in reasons.items())
        if not columns:
            raise layout_error(
                "Found no column of measurements among ",
                skipped or "these",
                ". Name some with ",
                Option("columns"),
                ", or give ",
                Option("separator"),
                " or ",
                Option("header_line"),
                " if the table was misread.",
            )
        if skipped:
            self.tell(Note("skipped", "Skipped: ", skipped, ".", columns=left_out))
        kinds = {k: self._reason(columns[k], ("years", "codes")) for k in choice.used}
        if keeps_design:
            kinds |= {k: kinds[k] or why for k, why in choice.doubtful.items()}
        else:
            self.doubts += choice.notes
        if doubts := _with_reasons((names[k], why) for k, why in kinds.items()):
            parts = (
                "Hint: these may be no measurements: ",
                doubts,
                ". ",
                Option("columns"),
                " chooses.",
            )
            doubted = [names[k] for k, why in kinds.items() if why]
            self.tell(Note("doubtful measurements", *parts, columns=doubted, is_caution=True))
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

    def is_continuous(self, column: int) -> bool:
        """Whether a column takes more than a few values, and fill values are rare in it."""
        name, values = self.sheet.label(column), self.numbers_so_far(column)
        return reason_against(name, values, ("few values", "filled")) is None

    def frame(
        self,
        columns: Sequence[int],
        *,
        gaps_are_kept: bool = False,
        coded: Mapping[int, Floats] | None = None,
    ) -> pd.DataFrame:
        """The columns' numbers, or those `coded` for them, with NaN for gaps, indexed by line."""
        coded = coded or {}
        self._chosen = columns
        labels = distinct_names([self.sheet.label(column) for column in columns])
        values = np.column_stack([coded[k] if k in coded else self.values(k) for k in columns])
        frame = pd.DataFrame(
            values, pd.Index(self.sheet.lines, name=self.sheet.place), labels, copy=False
        )
        commas = any(self._marks.get(column) == "," for column in columns)
        words = f"Using: {listing(labels)}{' (with decimal commas)' if commas else ''}."
        self.tell(Note("using", words, columns=labels))
        self.hint_at_fill_values(dict(zip(columns, values.T, strict=True)))
        if gaps_are_kept:
            return frame
        gaps = np.isnan(values)
        emptiest = labels[gaps.sum(axis=0).argmax()]
        if gaps.any(axis=1).all():
            words = f"Every row has a gap, most often in '{emptiest}'. Choose other "
            raise ValueError(Note("gaps", words, Option("columns"), ".", columns=[emptiest]))
        if count := int(gaps.any(axis=1).sum()):
            where = f", most often in '{emptiest}'" if len(labels) > 1 else ""
            self.tell(Note("gaps", f"Gaps: {counted(count, 'row')} without a result{where}."))
        return frame

    def weights(self, column: int, rows: Integers) -> Floats:
        """A column of weights, of which those in these rows must be there and not be negative."""
        values = self.values(column)
        if len(bad := rows[~(values[rows] >= 0)]):
            fault = "negative" if values[bad.min()] < 0 else "missing"
            where = self.sheet.where(int(bad.min()), column)
            raise ValueError(f"The weight at {where} is {fault}. Give 0 to leave a row out.")
        return values

    def covariate(self, column: int) -> "Floats | pd.Categorical[str]":
        """A column's numbers or days, or else its labels."""
        cells = self.sheet.columns[column]
        is_text = self.reason_to_skip(column) in ("no numbers", "text", "codes") or bool(
            cells.labels
        )
        return self.labels(column) if is_text and not self.is_dated(column) else self.values(column)

    def groups(
        self, column: int | None, frame: pd.DataFrame, known: Sequence[str] = ()
    ) -> dict[str, Integers]:
        """The complete rows of each group, in order of appearance unless they are ordered.

        Without a column, of all.
        """
        complete = np.flatnonzero(frame.notna().all(axis=1))
        if column is None:
            return {"": complete}
        labels = self.labels(column, known)
        members = pd.Series(complete).groupby(np.asarray(labels, object)[complete], sort=False)
        groups = {str(name): rows.to_numpy() for name, rows in members}
        if self.sheet.columns[column].levels:
            groups = {name: groups[name] for name in labels.categories if name in groups}
        if not groups:
            raise ValueError(f"No complete row has a value in '{self.sheet.label(column)}'.")
        sizes = listing([f"{name} ({len(rows):,})" for name, rows in groups.items()], 8)
        ungrouped = len(complete) - sum(map(len, groups.values()))
        rest = f"; {counted(ungrouped, 'row')} in none" if ungrouped else ""
        self.tell(self.note("groups", column, f"Groups: {sizes}{rest}."))
        return groups

    def time_axis(self, along: Sequence[str] = ()) -> TimeAxis | None:
        """From the values of --along, or else from the file. `sheet.find` takes its names."""
        return time_axis(self, self.named(along))
