"""Where a fitted reference is weak."""

from collections.abc import Iterator, Mapping

import numpy as np

from outward._base.notes import Note
from outward._base.words import listing, printable
from outward.references._layout import Cases, Group, Layout
from outward.references._reasons import ENOUGH_ROWS, along_in_words, group_in_words, rows_in_words
from outward.references.model._group_model import GroupModel

_OF_REPEATS = (
    "Whole rows recur more often than rounding explains. Equal ones count as one heavier row, and "
    "not as more evidence."
)
_OF_GAPS = (
    "Rows with gaps count for the columns that they have. That is sound if the gaps are unrelated "
    "to the values that they hide."
)


def _in(layout: Layout, group: Group) -> str:
    return f" with {group_in_words(layout, group)}" if layout.by else ""


def _few_rows(layout: Layout, group: Group, model: GroupModel) -> Iterator[str]:
    if round(model.counts.max()) < ENOUGH_ROWS:
        yield f"{rows_in_words(model.counts.max())}{_in(layout, group)}"
        return
    for k, count in sorted(zip(model.positions, model.counts.tolist(), strict=True)):
        if round(count) < ENOUGH_ROWS:
            name = printable(layout.outcomes[k])
            yield f"{rows_in_words(count, 'value')} of {name}{_in(layout, group)}"


def _long_stretches(layout: Layout, group: Group, model: GroupModel) -> Iterator[str]:
    for low, high in model.stretches_without_rows:
        if low % 1 == 0 and high == low + 1:  # as for school years, where nothing lies between
            continue
        first, last = (along_in_words(layout, end) for end in (low, high))
        yield f"between {first} and {last}{_in(layout, group)}"


def notes_on_models(
    layout: Layout, models: Mapping[Group, GroupModel], cases: Cases, repeated: list[Group]
) -> list[Note]:
    notes = []
    if few := [own for item in models.items() for own in _few_rows(layout, *item)]:
        words = f"Fewer than the {ENOUGH_ROWS} that are advised for limits: {listing(few, 8)}."
        notes.append(Note("few rows", words, " Mind their intervals.", is_caution=True))
    if stretches := [own for item in models.items() for own in _long_stretches(layout, *item)]:
        words = f"Limits are interpolated where no row has '{printable(layout.along)}'"
        notes.append(Note("between", f"{words}: {listing(stretches, 4)}.", columns=[layout.along]))
    absent = [
        f"{printable(name)}{_in(layout, group)}"
        for group, model in models.items()
        for k, name in enumerate(layout.outcomes)
        if k not in model.positions
    ]
    if absent:
        words = f"No limits, for too few values or one only: {listing(absent, 8)}."
        notes.append(Note("no margin", words, is_caution=True))
    if repeated:
        notes.append(Note("repeated rows", _OF_REPEATS))
    if np.isnan(cases.x[cases.is_fitted]).any():
        notes.append(Note("gaps", _OF_GAPS))
    return notes
