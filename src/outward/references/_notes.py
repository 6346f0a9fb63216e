"""Where a fitted reference is weak."""

from collections.abc import Iterator, Mapping

import numpy as np

from outward._base.notes import Note
from outward._base.words import listing, printable
from outward.references._layout import Cases, Group, Layout
from outward.references._reasons import ENOUGH_ROWS, along_in_words, group_in_words
from outward.references.model._group_model import GroupModel


def _in(layout: Layout, group: Group) -> str:
    return f" with {group_in_words(layout, group)}" if layout.by else ""


def _few_rows(layout: Layout, group: Group, model: GroupModel) -> Iterator[str]:
    if round(model.counts.max()) < ENOUGH_ROWS:
        yield f"{model.counts.max():.0f} rows{_in(layout, group)}"
        return
    for k, count in sorted(zip(model.positions, model.counts.tolist(), strict=True)):
        if round(count) < ENOUGH_ROWS:
            yield f"{count:.0f} values of {printable(layout.outcomes[k])}{_in(layout, group)}"


def _long_stretches(layout: Layout, group: Group, model: GroupModel) -> Iterator[str]:
    for low, high in model.stretches_without_rows:
        yield f"{along_in_words(layout, low)} and {along_in_words(layout, high)}{_in(layout, group)}"


def notes_on_models(
    layout: Layout, models: Mapping[Group, GroupModel], cases: Cases, repeated: list[Group]
) -> list[Note]:
    notes = []
    if few := [own for item in models.items() for own in _few_rows(layout, *item)]:
        words = f"Fewer than the {ENOUGH_ROWS} that are advised for limits: {listing(few, 8)}."
        notes.append(Note("few rows", words, " Mind their intervals.", is_caution=True))
    if stretches := [own for item in models.items() for own in _long_stretches(layout, *item)]:
        words = f"No row has '{printable(layout.along)}' between {listing(stretches, 4)}."
        notes.append(
            Note("between", words, " Limits there are interpolated.", columns=[layout.along])
        )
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
        words = (
            "Whole rows recur more often than rounding explains. Equal ones count as one heavier"
        )
        notes.append(Note("repeated rows", words, " row, and not as more evidence."))
    if np.isnan(cases.x[cases.is_fitted]).any():
        words = "Rows with gaps count for the columns that they have. That is sound if the gaps are"
        notes.append(Note("gaps", words, " unrelated to the values that they hide."))
    return notes
