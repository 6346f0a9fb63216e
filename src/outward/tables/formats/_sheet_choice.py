"""Which sheet of a workbook holds the data, when the user names none."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

from outward.columns._gaps import is_missing
from outward.tables._numbers import is_number
from outward.tables.guessing._footer import texts

_SAMPLE = 200
_MOST_LINES_OF_NOTES = 40
_TITLE_OF_NOTES = re.compile(
    r"[\W\d_]*(notes?|read ?_?me|about|info(rmation)?|cover( page| sheet)?|contents|instructions"
    r"|meta ?data|code ?book|(data )?dictionary|legend|description|variables)[\W\d_]*",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Candidate:
    title: str
    rows: list[tuple[int, list[Any]]]  # those that are not empty, with their numbers
    joined: dict[int, str]
    notes: list[str]


def has_numbers(cells: Sequence[Any]) -> bool:
    return any(map(is_number, texts(cells)))


def _is_numeric(sheet: Candidate) -> bool:
    some = sheet.rows[:_SAMPLE]
    return sum(has_numbers(cells) for _, cells in some) > max(1, len(some) / 4)


def _may_be_notes(sheet: Candidate) -> bool:
    """By its title; or because it is short, and its numbers are strewn among words."""
    if _TITLE_OF_NOTES.fullmatch(sheet.title):
        return True
    if len(sheet.rows) > _MOST_LINES_OF_NOTES:
        return False
    mixed = 0
    for column in zip_longest(*(texts(cells) for _, cells in sheet.rows), fillvalue=""):
        filled = [cell for cell in column if not is_missing(cell)][1:]
        count = sum(map(is_number, filled))
        if count >= max(2, 0.75 * len(filled)):
            return False
        mixed += count >= 2
    return mixed < 2


def data_sheet(sheets: Iterable[Candidate]) -> Candidate:
    """The first table of numbers, unless it looks like notes and a longer table follows."""
    seen: list[Candidate] = []
    notes = None
    for sheet in sheets:
        seen.append(sheet)
        if not _is_numeric(sheet):
            continue
        if _may_be_notes(sheet):
            notes = notes or sheet
        elif notes is None or len(sheet.rows) > len(notes.rows):
            return sheet
    return notes or next((own for own in seen if len(own.rows) > 1), seen[-1])
