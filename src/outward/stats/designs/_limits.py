"""The largest design that is fitted. A larger one is refused before anything is allocated."""

import math
from collections.abc import Mapping

from outward._base.arrays import Integers
from outward._base.notes import Note, Option
from outward._base.words import printable
from outward.stats.designs._design import Design

_MOST_CELLS = 1500
_MOST_COLUMNS = 2000
_MOST_VALUES = 100_000_000
_QUICK_CELLS = 500
_QUICK_WORK = 1_500_000_000  # rows × cells²
_QUICK_REPEATS = 200_000
_MOST_REPEATS = 1_000_000


def check_size(cells: Mapping[str, int], rows: int) -> None:
    """`cells` has each term's number of columns, with one for every level."""
    name, total = max(cells, key=cells.__getitem__), sum(cells.values())
    words = f"The term '{printable(name)}' has {cells[name]:,} cells"
    if cells[name] > _MOST_CELLS:
        words += f", and the limit is {_MOST_CELLS:,}."
    elif total > (most := min(_MOST_COLUMNS, _MOST_VALUES // rows)):
        words += f", and all terms have {total:,}. On {rows:,} rows, the limit is {most:,}."
    else:
        return
    raise _too_large(words)


def _too_large(words: str) -> ValueError:
    words += " Merge levels or leave the term out. Give a factor of sites, blocks or people as "
    return ValueError(Note("too large", words, Option("subject"), " or ", Option("strata"), "."))


def check_quick(design: Design) -> None:
    """For a page, which also estimates and draws every term."""
    most = max(_QUICK_CELLS, math.isqrt(_QUICK_WORK // len(design.y)))
    for term in design.terms:
        if (cells := math.prod(len(v.levels or [None]) for v in term.variables)) > most:
            raise _too_large(
                f"The term '{printable(term.name)}' has {cells:,} cells. On {len(design.y):,} "
                f"rows, the limit for a report is {most:,}."
            )


def keeps_counts(design: Design, counts: Integers) -> bool:
    """Whether the rows are too many to repeat, so that the analysis is made from their counts."""
    added = int(counts.sum()) - len(counts)
    if design.subject is None and not design.nested:
        return added > min(_MOST_REPEATS, max(_QUICK_REPEATS, 20 * len(counts)))
    if added > _MOST_REPEATS:
        raise ValueError(
            f"The weights add {added:,} rows, and with subjects the limit is {_MOST_REPEATS:,}. "
            "Give each subject's mean or share as the outcome, without weights."
        )
    return False
