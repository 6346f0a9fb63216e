"""The page's list of unusual rows, which is the start of what `unusual` gives."""

# ruff: noqa: SLF001

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from outward._base.arrays import Floats
from outward._base.notes import Note, message_of
from outward._base.words import printable
from outward.reporting._strips import Bar, bars
from outward.reporting._study import Study
from outward.screening._unusual import Unusual

_LISTED = 20


@dataclass(frozen=True)
class Entry:
    label: str
    name: str
    group: str
    score: float
    is_flagged: bool
    reason: str
    bars: list[Bar]
    is_drawn: bool  # a row with a gap in the design is judged, but is in no picture


@dataclass(frozen=True)
class Listing:
    scores: Floats  # of the study's rows
    notes: list[str]
    entries: list[Entry] = field(default_factory=list)
    flagged: int = 0
    judged: int = 0
    columns: list[str] = field(default_factory=list)


def _entry(study: Study, result: Unusual, row: int) -> Entry:
    found, cells = result._found, result._cells
    place = np.flatnonzero(study.rows == row)
    named = result._reasons.named_cells(row).tolist()
    return Entry(
        label=printable(study.table.index[row])[:60],
        name=printable(result._own_name(row))[:60],
        group=study.cell_of(int(place[0])) if len(place) else "",
        score=float(found.scores[row]),
        is_flagged=bool(found.is_flagged[row]),
        reason=result._reasons.of_row(row),
        bars=bars(cells.names, cells.x[row], found.cell_scores[row], named),
        is_drawn=len(place) > 0,
    )


def _topic(note: str) -> object:
    return (note.kind, tuple(note.columns)) if isinstance(note, Note) else note


def list_unusual(study: Study, said: Sequence[str]) -> Listing:
    """`said` are the notes that the page has elsewhere."""
    try:
        result = study.screen()
    except ValueError as error:
        note = Note("not judged", "The rows could not be judged. ", message_of(error))
        return Listing(np.full(len(study.rows), np.nan), [note])
    order, flagged = result._order, int(result._found.is_flagged.sum())
    count = min(_LISTED, max(flagged, -(-len(order) // 10)))
    topics = set(map(_topic, said))
    return Listing(
        scores=result._found.scores[study.rows],
        notes=[note for note in result.notes if _topic(note) not in topics],
        entries=[_entry(study, result, row) for row in order[:count].tolist()],
        flagged=flagged,
        judged=len(order),
        columns=list(map(printable, result.columns)),
    )
