"""The option `period`, and what the result says of its cycles."""

from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any

from outward._base.notes import Note, Option
from outward._base.validation import Columns
from outward._base.words import listing, printable
from outward.stats._sentences import column_names, in_words
from outward.stats.series.cycles._clock import Clock
from outward.stats.series.cycles._search import Cycles


def checked_periods(period: Any) -> tuple[float, ...] | None:
    """None to search, and no periods to leave the cycles in."""
    if period is None:
        return None
    is_several = isinstance(period, Iterable) and not isinstance(period, str)
    given = list(period) if is_several else [period]
    for own in given:
        if not isinstance(own, Real) or not (float(own) == 0 or 2 <= float(own) < float("inf")):
            words = (
                f" is a number of steps, 2 or more, such as 12 for months, and not "
                f"{printable(repr(own))}. Give 0 for no cycle."
            )
            raise ValueError(Note("period", Option("period"), words))
    return tuple(sorted({float(own) for own in given} - {0}))


def check_periods_fit(periods: Sequence[float] | None, clock: Clock) -> None:
    if periods and 2 * max(periods) > clock.span:
        words = (
            f"A cycle of {clock.in_words(max(periods))} cannot be told from changes in "
            f"{clock.in_words(round(clock.span))}: it must come twice. Give a shorter "
        )
        raise ValueError(Note("period", words, Option("period"), ", or none."))


def cycle_notes(cycles: Cycles, clock: Clock, columns: Columns, *, is_given: bool) -> list[Note]:
    """One for all the columns that have the same cycles."""
    names, notes = column_names(columns, len(cycles.periods)), list[Note]()
    kinds = list(zip(cycles.periods, cycles.is_growing, strict=True))
    for periods, is_growing in dict.fromkeys(kind for kind in kinds if kind[0]):
        own = [k for k, kind in enumerate(kinds) if kind == (periods, is_growing)]
        what = "a cycle with a period" if len(periods) == 1 else "cycles with periods"
        words = f"Took out {what} of {in_words(list(map(clock.in_words, periods)))}"
        words += f" from {listing([names[k] for k in own], 6)}" * (len(names) > 1)
        words += ". The swing grows with the level." if is_growing else "."
        remedy = () if is_given or notes else (" To leave it in, give ", Option("period", 0), ".")
        notes.append(
            Note("cycle", words, *remedy, columns=[columns[k] for k in own] if columns else ())
        )
    return notes
