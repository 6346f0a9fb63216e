"""A column that stands alone in a formula: a slope, or a factor."""

import re
from collections import Counter
from dataclasses import replace
from datetime import date, timedelta
from difflib import SequenceMatcher

import numpy as np

from outward._base.arrays import are_whole
from outward._base.notes import Either, Note
from outward._base.words import counted, printable
from outward.columns._column import Column
from outward.stats._dates import elapsed_days
from outward.stats._subjects import in_formula
from outward.stats.designs._design import Variable
from outward.stats.designs.formulas._evaluation import Numbers
from outward.stats.designs.formulas._functions import Categories

MOST_LEVELS = 500
_MOST_CODES = 12
_MOST_LEVELS_SEARCHED = 30


def as_factor(column: Column) -> Column:
    """With no unused level."""
    labels = column.labels.astype("category").cat.remove_unused_categories()
    return replace(column, kind="category", cells=labels, written=None)


def as_it_stands(column: Column, notes: list[str]) -> Categories | Numbers:
    if column.kind == "number" and not column.is_flag:
        notes += _notes_on_codes(column)
        return Numbers(column.rough_numbers()[:, None])
    if column.kind == "time" and not _are_occasions(column):
        words = f"'{printable(column.name)}' was fitted as a slope for each day."
        notes.append(Note("slope of time", words, columns=[column.name]))
        return Numbers(elapsed_days(column)[:, None])
    return Categories(as_factor(column).cells.array)


def _are_occasions(times: Column) -> bool:
    """Whether these are words or periods that name the levels of a factor, such as visits."""
    if isinstance(times.labels.iloc[0], date | timedelta):
        return False
    return times.cells.nunique() <= min(MOST_LEVELS, max(_MOST_CODES, len(times) / 2))


def _notes_on_codes(column: Column) -> list[Note]:
    numbers = column.rough_numbers()
    distinct = len(np.unique(numbers)) if are_whole(numbers) else 0
    if not 3 <= distinct <= min(_MOST_CODES, len(numbers) / 3):
        return []
    words = (
        f"'{printable(column.name)}' has {distinct} whole values, and was fitted as one slope. If "
        "they are labels, or the effect may bend, "
    )
    remedy = Either(f"write C({in_formula(column.name)}).", "give it in --by.")
    return [Note("one slope", words, remedy, columns=[column.name], is_caution=True)]


def _is_slip(rare: str, usual: str, counts: Counter[str]) -> bool:
    """Labels such as Aa and AA, or A+ and A-, differ on purpose."""
    if rare.split() == usual.split():
        return True
    a, b = (
        re.sub(r"[\s_]|(?<=[^\W\d])-(?=[^\W\d])|[.,;]$", "", s.casefold()) for s in (rare, usual)
    )
    if a == b:
        return len(a) > 3 or (len(a) > 0 and 10 * counts[rare] <= counts[usual])
    is_lone = counts[rare] == 1 and counts[usual] >= 8
    is_word = a.isalpha() and b.isalpha() and " " not in rare and abs(len(a) - len(b)) < 2
    return is_lone and is_word and SequenceMatcher(None, a, b).ratio() > 0.85


def notes_on_labels(variable: Variable) -> list[Note]:
    """On two levels that may be one, typed in two ways."""
    levels = variable.levels or ()
    if not 1 < len(levels) <= _MOST_LEVELS_SEARCHED:
        return []
    sizes = zip(levels, np.bincount(variable.codes).tolist(), strict=True)
    counts = Counter({level: size for level, size in sizes if isinstance(level, str)})
    labels = [label for label, _ in counts.most_common()]
    slips = [
        f"{printable(repr(rare))} ({counted(counts[rare], 'row')}) and {printable(repr(usual))} "
        f"({counts[usual]:,})"
        for k, usual in enumerate(labels)
        for rare in labels[k + 1 :]
        if _is_slip(rare, usual, counts)
    ]
    words = (
        f"In '{printable(variable.name)}', these count as different levels: "
        f"{'; '.join(slips[:3])}. If they mean the same, spell them alike."
    )
    return [Note("near labels", words, columns=[variable.name], is_caution=True)] if slips else []
