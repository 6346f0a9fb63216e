"""A column's cells as numbers: the decimal mark that they show, and what each cell is."""

import math
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from outward._base.arrays import Booleans, Floats
from outward.columns._gaps import is_missing
from outward.tables._column import Column
from outward.tables._numbers import is_typed_number, limit_in, parse


@dataclass(frozen=True)
class Reading:
    values: Floats  # NaN for a gap or a stray word; for a bounded cell its limit, if it gives one
    stray: Booleans  # neither a number nor a mark for a missing one
    below: Booleans  # such as <0.5 or n.d.
    above: Booleans


def decimal_evidence(column: Column) -> tuple[str | None, str | None]:
    """The decimal mark that most cells demand, and a cell that the two marks read apart."""
    votes, doubtful = {".": 0, ",": 0}, None
    for text in column.texts_matching(r"\d[.,]|[.,]\d"):
        point, comma = (parse(text.lstrip("<>≤≥= "), mark) for mark in ".,")
        if (point is None) != (comma is None):
            votes["," if point is None else "."] += 1
        elif point != comma:
            doubtful = doubtful or text
        if max(votes.values()) > 100:
            break
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None, doubtful


def read_values(column: Column, decimal: str, gap_words: Collection[str]) -> Reading:
    """`gap_words` are the user's own marks for a gap, in lower case."""
    if (decimal == "." or not column.is_text) and column.plain_numbers is not None:
        none = np.broadcast_to(False, len(column))
        return Reading(column.plain_numbers, none, none, none)
    codes, distinct = column.distinct
    values = np.full(len(distinct), np.nan)
    stray, below, above = np.zeros((3, len(distinct)), dtype=bool)
    for k, cell in enumerate(distinct):
        if not isinstance(cell, str):
            values[k] = float(cell) if is_typed_number(cell) else math.nan
            stray[k] = cell is not None and not is_typed_number(cell)
        elif (value := parse(cell, decimal)) is not None:
            values[k] = value
        elif is_missing(cell) or cell.strip().casefold() in gap_words:
            continue
        elif (limit := limit_in(cell, decimal)) is not None:
            values[k], above[k] = limit, cell.strip()[0] in ">≥"
            below[k] = not above[k]
        else:
            stray[k] = True
    return Reading(values[codes], stray[codes], below[codes], above[codes])


def with_limits(reading: Reading, rule: str) -> Floats:
    """A cell that gives no limit takes the column's lowest value or limit for one."""
    values = reading.values.copy()
    if rule == "missing":
        values[reading.below | reading.above] = np.nan
        return values
    values[reading.below & np.isnan(values)] = np.fmin.reduce(values)
    if rule == "half":
        values[reading.below] -= np.abs(values[reading.below]) / 2
    return values
