"""The reasons to think that a column is no measurement."""

import re
from collections.abc import Collection, Hashable, Iterator
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from outward._base.arrays import Floats, are_whole
from outward._base.notes import Either, Note
from outward._base.words import counted
from outward.columns.roles._fill_values import frequent_fill_value
from outward.columns.roles._names import COUNTER_NAME, is_identifier_name

Kind: TypeAlias = Literal[
    "counter",
    "id",
    "id name",
    "gaps",
    "constant",
    "two values",
    "few values",
    "filled",
    "years",
    "codes",
]
_FEW_VALUES = 5


@dataclass(frozen=True)
class Finding:
    kind: Kind
    reason: str  # a few words, to stand in brackets after the name


def _of_whole_numbers(name: str, values: Floats, distinct: int) -> Iterator[Finding]:
    counts_up = len(values) > 2 and values[0] in (0, 1) and (np.diff(values) == 1).all()
    if counts_up or (COUNTER_NAME.fullmatch(name) and distinct == len(values)):
        yield Finding("counter", "row counter")
    if is_identifier_name(name):
        yield Finding("id", "id")
    if len(values) == 0:
        return
    low, high = values.min(), values.max()
    if low >= 1800 and high <= 2100 and (high - low < 80 or re.search("y(ea)?r|yy", name, re.I)):
        yield Finding("years", "years?")
    elif len(values) >= 12 and low >= 0 and high <= 12 and distinct <= _FEW_VALUES:
        yield Finding("codes", "codes?")


def _findings(name: str, column: Floats, wanted: Collection[Kind]) -> Iterator[Finding]:
    values = column[~np.isnan(column)]
    is_whole = are_whole(values)
    distinct = len(np.unique(values)) if is_whole or "few values" in wanted else len(values)
    if 2 * len(values) < len(column):
        yield Finding("gaps", "mostly gaps")
    if len(values) > 0 and values.min() == values.max():
        yield Finding("constant", "1 value")
    if distinct == 2:
        yield Finding("two values", "2 values")
    if distinct <= min(_FEW_VALUES, max(1, len(values) // 3)):
        yield Finding("few values", counted(distinct, "value"))
    if "filled" in wanted and (fill := frequent_fill_value(values)) is not None:
        yield Finding(
            "filled",
            Note("fill value", f"often {fill:g}, which may mark gaps", Either("", ": see --na")),
        )
    if is_whole:
        yield from _of_whole_numbers(name, values, distinct)
    if is_identifier_name(name):
        yield Finding("id name", "identifier")


def reason_against(name: Hashable, column: Floats, kinds: Collection[Kind]) -> str | None:
    """Why a column of numbers is of one of these kinds. None if it is not."""
    return next((f.reason for f in _findings(str(name), column, kinds) if f.kind in kinds), None)
