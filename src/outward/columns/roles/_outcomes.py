"""Which columns of numbers are outcomes, judged by their names and their values together.

What is sure to be none is left out. What only may be none is kept, and named with the result.
"""

from collections.abc import Collection, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from outward._base.arrays import Floats, Integers
from outward._base.notes import Note, Option, joined
from outward._base.words import printable
from outward.columns.roles import _names
from outward.columns.roles._patterns import Patterns

# A label names rows or subjects. A design column was set, and not measured.
Role: TypeAlias = Literal["label", "design", "doubtful"]

_FEW_CODES = 12
_LEAST_COMPLETE = 0.25  # of the rows
_EPOCH_SECONDS = 1e8


def _as_label(name: str, words: str, p: Patterns) -> str | None:
    if not p.is_whole:
        return None
    if _names.is_identifier_name(name) or _names.NUMBERED_WORDS.fullmatch(words):
        return "id"
    if p.are_dates or (_names.CLOCK_WORDS.fullmatch(words) and p.levels[0] >= _EPOCH_SECONDS):
        return "dates"
    if np.abs(p.levels).max() >= 2.0**53 and p.is_unique and p.levels[-1] < 1.5 * p.levels[0]:
        return "ids or time stamps"
    is_timed = _names.CALENDAR_WORDS.fullmatch(words) or _names.DESIGN_WORDS.fullmatch(words)
    if _names.MEASURE_NAME.fullmatch(name) or is_timed or words == "age":
        return None
    if p.is_evenly_spaced and p.values[1] - p.values[0] == 1 and not p.are_years:
        return "counts the rows"
    is_patterned = p.is_in_runs or p.is_balanced or p.is_nested or p.is_unique or p.restarts
    if _names.UNIT_WORDS.fullmatch(words) and (is_patterned or p.is_dense or p.climbs):
        return "labels"
    if _names.PERHAPS_NUMBERED_WORDS.fullmatch(words) and p.is_dense and is_patterned:
        return "labels"
    return None


def _as_design(words: str, p: Patterns) -> str | None:
    if p.is_fixed_by_groups:
        return "fixed by the group"
    if _names.CALENDAR_WORDS.fullmatch(words):
        is_month = p.is_dense and (p.levels[-1] == (4 if "q" in words else 12) or p.is_in_runs)
        if p.are_years or (is_month and " " not in words):
            return "dates"
    if p.is_evenly_spaced:
        return "rises in even steps" if p.values[1] > p.values[0] else "falls in even steps"
    is_set = _names.DESIGN_WORDS.fullmatch(words) or _names.FACTOR_WORDS.fullmatch(words)
    # Many fractions show these patterns if they were sorted, or measured once for each subject.
    if is_set or p.is_whole or len(p.levels) <= _FEW_CODES:
        if p.restarts:
            return "a count that restarts"
        if p.is_balanced:
            return "each value equally often"
    return "runs of one value" if is_set and p.is_in_runs else None


def _as_doubtful(words: str, p: Patterns) -> str | None:
    # Beside fractions, a word that merely ends in "id" names a substance.
    numbered = _names.PERHAPS_NUMBERED_WORDS if p.is_whole else _names.NUMBER_WORDS
    is_named = _names.UNIT_WORDS.fullmatch(words) or numbered.fullmatch(words)
    if is_named and (p.is_whole or p.repeats):
        return "labels?"
    if _names.FACTOR_WORDS.fullmatch(words) and p.is_whole and len(p.levels) <= _FEW_CODES:
        return "codes?"
    if _names.CALENDAR_WORDS.fullmatch(words):
        return "dates?"
    if _names.DESIGN_WORDS.fullmatch(words) and p.repeats:
        return "set by design?"
    if p.restarts or p.is_balanced:
        return "sorted, or set by design?"
    if p.is_in_runs or p.has_few_runs:
        return "runs of one value"
    if p.is_dense and len(p.levels) > 3 and (p.is_nested or p.is_unique):
        return "labels?"
    if p.is_whole and p.is_unique and np.median(np.diff(p.values)) == 1:
        return "counts the rows?"
    if p.is_whole and p.levels[0] >= 1900 and p.levels[-1] <= 2050 and len(p.values) >= 8:
        return "years?"
    if _names.COUNT_WORDS.fullmatch(words) and p.is_whole and p.levels[0] >= 0:
        return Note("counts", "counts of rows? Give it as ", Option("weights"))
    return None


def role_of(name: Hashable, values: Floats, groups: Integers | None) -> tuple[Role, str] | None:
    """None for what looks like a measurement. NaN is a gap, and so is a group of -1."""
    is_known = np.isfinite(values) if groups is None else np.isfinite(values) & (groups >= 0)
    if not is_known.any():
        return None
    words = _names.words_of(name)
    patterns = Patterns(values[is_known], None if groups is None else groups[is_known])
    if reason := _as_label(str(name), words, patterns):
        return "label", reason
    if reason := _as_design(words, patterns):
        return "design", reason
    return ("doubtful", reason) if (reason := _as_doubtful(words, patterns)) else None


def are_all_labels(columns: Iterable[tuple[Hashable, Floats]]) -> bool:
    """Whether these named columns only number the rows or subjects, so none is an outcome."""
    roles = (role_of(name, values, None) for name, values in columns)
    return all(role is not None and role[0] == "label" for role in roles)


def _days_of_months(names: Sequence[Hashable], columns: Sequence[Floats]) -> list[int]:
    """A `day` up to 31 that stands beside a `month` is a part of the date."""
    words = list(map(_names.words_of, names))
    if "month" not in words:
        return []
    days = {k: own[~np.isnan(own)] for k, own in enumerate(columns) if words[k] == "day"}
    return [k for k, own in days.items() if np.isin(own, np.arange(1, 32)).all()]


def _too_empty(columns: dict[int, Floats], groups: Integers | None) -> dict[int, str]:
    """Those that would cost most rows, or a whole group, where only complete rows count."""
    gaps = {k: own for k, values in columns.items() if (own := np.isnan(values)).any()}
    found = {k: "mostly gaps" for k, own in gaps.items() if own.mean() > 0.5}
    if groups is not None:
        count = len(np.unique(groups[groups >= 0]))
        for k, own in gaps.items():
            if len(np.unique(groups[~own & (groups >= 0)])) < min(count, max(2, count / 2)):
                found.setdefault(k, "empty in a group")
    is_lost: np.bool_ | np.ndarray = np.False_
    for k in sorted(gaps.keys() - found.keys(), key=lambda k: (gaps[k].sum(), k)):
        if 1 - (is_lost | gaps[k]).mean() < _LEAST_COMPLETE:
            found[k] = "too many gaps"
        else:
            is_lost = is_lost | gaps[k]
    return found


@dataclass(frozen=True)
class Choice:
    """Columns by their positions, each with its reason."""

    names: Sequence[Hashable]
    left_out: dict[int, str]
    doubtful: dict[int, str]

    @property
    def used(self) -> list[int]:
        return [k for k in range(len(self.names)) if k not in self.left_out]

    def _note(self, kind: str, opening: str, reasons: dict[int, str], is_last: bool) -> Note:
        places = sorted(reasons)
        items = [Note(kind, printable(self.names[k]), " (", reasons[k], ")") for k in places]
        remedy = (" Choose others with ", Option("columns"), ".") if is_last else ()
        return Note(
            kind,
            *(f"{opening}: ", joined(", ", items, 20), ".", *remedy),
            columns=[self.names[k] for k in places],
            is_caution=reasons is self.doubtful,
        )

    @property
    def notes(self) -> list[Note]:
        notes = []
        if self.left_out:
            opening = "Not taken for outcomes"
            notes.append(self._note("not outcomes", opening, self.left_out, not self.doubtful))
        if self.doubtful:
            opening = "Taken for outcomes, but check them"
            notes.append(self._note("doubtful outcomes", opening, self.doubtful, True))
        return notes


def judge_outcomes(
    names: Sequence[Hashable],
    columns: Sequence[Floats],
    groups: Integers | None = None,
    *,
    keeps_design: bool = False,
    needs_complete_rows: bool = False,
    ratings: Collection[int] = (),
) -> Choice:
    """It never leaves out every column: the least sure of them are then kept, as doubtful.

    Those at the positions `ratings` are known to be answers.
    """
    judged = (role_of(name, values, groups) for name, values in zip(names, columns, strict=True))
    roles = {k: role for k, role in enumerate(judged) if role and k not in ratings}
    roles |= dict.fromkeys(_days_of_months(names, columns), ("design", "dates"))
    left_out: dict[int, str] = {}
    for sure in ("label",) if keeps_design else ("label", "design"):
        found = {k: reason for k, (role, reason) in roles.items() if role == sure}
        if len(left_out) + len(found) < len(names):
            left_out |= found
    if needs_complete_rows:
        rest = {k: values for k, values in enumerate(columns) if k not in left_out}
        if len(empty := _too_empty(rest, groups)) < len(rest):
            left_out |= empty
    return Choice(names, left_out, {k: r[1] for k, r in roles.items() if k not in left_out})
