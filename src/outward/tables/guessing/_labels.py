"""A column of labels, as groups."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from outward.columns._gaps import is_missing
from outward.tables._column import Column
from outward.tables._numbers import value_of
from outward.tables._sheet import tidy

_ORDINARY_LABELS = ("none", "nil")  # no number, but often a treatment


@dataclass(frozen=True)
class Gaps:
    """The user's own marks for a missing value in one column, and for what is not missing."""

    words: Collection[str]  # in lower case
    values: Collection[float]
    kept: Collection[str]

    def has(self, label: str, others: Collection[str]) -> bool:
        if label.casefold() in self.kept:
            return False
        if label.casefold() in self.words or value_of(label) in self.values:
            return True
        is_sign = label == "-" and "+" in others
        return is_missing(label) and label.casefold() not in _ORDINARY_LABELS and not is_sign


def labels_of(
    column: Column, gaps: Gaps, known: Sequence[str] = ()
) -> tuple["pd.Categorical[str]", list[str]]:
    """Each row's label or a gap, and the labels that were taken for gaps.

    Labels that are one number, such as 1 and 1.0, are one group. It is spelled as in `known`, or
    else as it first stands. Numbers are sorted by their values, unless the file gives an order.
    """
    codes, distinct = column.distinct
    texts = [
        tidy("" if cell is None else column.labels.get(cell) or str(cell)) for cell in distinct
    ]
    present = set(texts)
    dropped = {text for text in present if gaps.has(text, present)}
    spellings: dict[object, str] = {}
    for text in [*known, *texts]:
        if text not in dropped:
            spellings.setdefault(_key(text), text)
    keys = {_key(text) for text in present - dropped}
    names = sorted(spellings[key] for key in keys)
    if all(value_of(name) is not None for name in names):
        names.sort(key=lambda name: value_of(name) or 0)
    order = {_key(tidy(str(level))): k for k, level in enumerate(column.levels)}
    names.sort(key=lambda name: order.get(_key(name), len(order)))
    place = {_key(name): k for k, name in enumerate(names)}
    numbers = np.array([-1 if text in dropped else place[_key(text)] for text in texts])
    labels = pd.Categorical.from_codes(numbers[codes], pd.Index(names), ordered=column.is_ordered)
    return labels, sorted(dropped - {""})


def _key(text: str) -> object:
    """Only zeros after the decimal mark are idle. 01 and 1, or 1.1 and 1.10, may be two codes."""
    whole, mark, fraction = text.replace(",", ".").partition(".")
    is_padded = (
        mark and whole.lstrip("+-").isdecimal() and not fraction.strip("0") and len(fraction) != 3
    )
    return whole if is_padded else text
