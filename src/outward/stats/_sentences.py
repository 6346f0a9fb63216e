"""Results in sentences that can go into a report."""

import math
from collections.abc import Sequence
from datetime import datetime, time

from outward._base.notes import Note
from outward._base.validation import Columns
from outward._base.words import printable
from outward.stats.inference._evidence import Verdict


def in_words(items: Sequence[str], last: str = "and") -> str:
    return items[0] if len(items) == 1 else f"{', '.join(items[:-1])} {last} {items[-1]}"


def label_in_words(label: object) -> str:
    """Without the decimals of a whole number, or the midnight of a date."""
    if isinstance(label, float) and label.is_integer():
        return str(int(label))
    if isinstance(label, datetime) and label.tzinfo is None and label.time() == time():
        return str(label.date())
    return printable(label)


def column_names(columns: Columns, d: int) -> list[str]:
    return [f"column {k}" for k in range(d)] if columns is None else list(map(printable, columns))


def some_columns(columns: Columns, d: int) -> str:
    if columns is None or d > 6:
        return "1 column" if d == 1 else f"{d} columns"
    return in_words(column_names(columns, d))


def p_equals(pvalue: float, verdict: Verdict) -> str:
    """No draw was as extreme as the data if the p-value is the least that the draws allow."""
    is_floor = verdict.method == "monte_carlo" and pvalue * (verdict.n_resamples + 1) < 1.5
    return f"p {'<=' if is_floor else '='} {pvalue:.{3 if 0.04 < pvalue < 0.06 else 2}g}"


def evidence(verdict: Verdict) -> str:
    return f"{p_equals(verdict.pvalue, verdict)}, permutation test on center-outward ranks"


def interval_cells(estimate: float, low: float, high: float) -> tuple[str, str]:
    """An estimate and its interval, with as many digits as the interval is worth."""
    reach = high - low
    places = max(0, 1 - math.floor(math.log10(reach))) if 1e-6 < reach < 1e9 else None
    if places == 0 and any(0 < abs(end) <= 0.5 for end in (low, high)):
        places = 1  # the side of zero on which an end lies matters
    form = ".4g" if places is None else f".{places}f"
    interval = "no interval" if math.isnan(reach) else f"{low:{form}} to {high:{form}}"
    return f"{estimate:+{form}}", interval


def too_few(verdict: Verdict) -> str:
    """The verdict where no outcome could have reached 5%."""
    what = "draws" if verdict.has_few_draws else "rows"
    return f"Too few {what} to tell ({evidence(verdict)})."


def merged_notes(added: Sequence[str], own: Sequence[str]) -> tuple[str, ...]:
    """The added ones come first, but for those that say of some columns what is said already."""
    said = {(note.kind, note.columns) for note in own if isinstance(note, Note) and note.columns}

    def is_said(note: str) -> bool:
        return note in own or (isinstance(note, Note) and (note.kind, note.columns) in said)

    return (*(note for note in added if not is_said(note)), *own)
