"""The columns of a file that no flag names, and that must not stop a command. It loads pandas."""

from collections.abc import Collection, Hashable
from contextlib import suppress
from dataclasses import replace

import pandas as pd

from outward._base.notes import Note, message_of
from outward.columns._table import TypedTable
from outward.stats.groups._other_differences import MOST_SEARCHED
from outward.tables.guessing._source import Source
from outward.tables.guessing._typed import _typed


def _quiet(source: Source) -> Source:
    return replace(source, tell=lambda note: None, used=[])


def unused_columns(source: Source, used: Collection[Hashable]) -> TypedTable:
    """Those that can be read, and go by none of these names."""
    sheet, quiet, columns = source.sheet, _quiet(source), []
    places = [k for k in range(len(sheet.names)) if sheet.label(k) not in used]
    for k in [k for k in places if not source.is_index(k)][:MOST_SEARCHED]:
        with suppress(ValueError):
            columns.append(_typed(quiet, k))
    return TypedTable.of_columns(columns, pd.RangeIndex(len(sheet.lines)))


def unreadable_columns(source: Source, besides: Collection[int]) -> list[int]:
    """Columns of numbers that a cell spoils, each with a note. If all are, it is an error."""
    others = [k for k in range(len(source.sheet.names)) if k not in besides]
    source._chosen = others  # noqa: SLF001 (they settle each other's decimal marks)
    quiet, errors, has_sound_one = _quiet(source), dict[int, ValueError](), False
    for k in others:
        try:
            if not source.reason_to_skip(k):
                quiet.values(k)
                has_sound_one = True
        except ValueError as error:
            errors[k] = error
    for k, fault in errors.items():
        if not has_sound_one:
            raise fault
        name = source.sheet.label(k)
        parts = f"Left out '{name}': ", message_of(fault)
        source.tell(Note("unreadable", *parts, columns=[name], is_caution=True))
    return list(errors)
