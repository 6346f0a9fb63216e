"""Reading numbers as people write them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np

from outward._base.arrays import Booleans, Floats

_MISSING = re.compile(
    r"|n/?a|n\.[ad]\.?|n/d|[+-]?nan|<na>|nat|null|none|nil|missing|\\n|[-–—.?*…]+"
    r"|#(n/a|nv|div/0!|value!|num!|ref!|name\?|null!)",
    re.IGNORECASE,
)
_SPACES = " '’\u00a0\u202f\u2009"
_UNIT = re.compile(r"^([+-]?)[$€£¥]\s*|\s*[$€£¥%]$")
_NOT_PLAIN = re.compile(r"[^0-9eE+.\-]")


def _pattern(decimal: str, grouping: str) -> re.Pattern[str]:
    group, point = f"[{grouping}{_SPACES}]", re.escape(decimal)
    whole = rf"(?:[1-9]\d{{0,2}}(?:{group}\d{{3}})+|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}}|\d+)"
    return re.compile(rf"[+-]?(?:{whole}(?:{point}\d*)?|{point}\d+)(?:[eE][+-]?\d+)?", re.ASCII)


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_PYTHON = {
    ".": str.maketrans("", "", "," + _SPACES),
    ",": str.maketrans(",", ".", "." + _SPACES),
}


def is_missing(text: str) -> bool:
    return _MISSING.fullmatch(text.strip()) is not None


def parse(text: str, decimal: str) -> float | None:
    """The value of a cell under this decimal mark, or None if it is not a number."""
    if not _NUMBER[decimal].fullmatch(text):
        text = text.strip().replace("−", "-")
        if text.lower().lstrip("+-") in ("inf", "infinity"):
            return np.inf
        if text.startswith("(") and text.endswith(")"):
            text = "-" + text[1:-1]
        text = _UNIT.sub(r"\1", text)
        if not _NUMBER[decimal].fullmatch(text):
            return None
    return float(text.translate(_TO_PYTHON[decimal]))


def is_number(text: str) -> bool:
    return parse(text, ".") is not None or parse(text, ",") is not None


def is_typed_number(cell: Any) -> bool:
    return isinstance(cell, int | float | Decimal | np.number) and not isinstance(cell, bool)


@dataclass(frozen=True)
class Reading:
    values: Floats  # NaN where the cell is missing or stray
    stray: Booleans  # neither a number nor a mark for a missing one


class ColumnText:
    """One column's distinct cells, so that each is examined once."""

    def __init__(self, cells: Sequence[Any]) -> None:
        import pandas as pd

        self.codes, distinct = pd.factorize(np.fromiter(cells, dtype=object, count=len(cells)))
        self.distinct: list[Any] = [*distinct, ""]  # the code of a null is -1
        self.texts = [cell for cell in self.distinct if isinstance(cell, str)]

    @cached_property
    def has_numbers(self) -> bool:
        some = self.distinct[:: 1 + len(self.distinct) // 500]
        return any(
            is_number(cell) if isinstance(cell, str) else is_typed_number(cell) for cell in some
        )

    @cached_property
    def has_leading_zeros(self) -> bool:
        """Whether the cells are codes such as 007: whole numbers, some padded with zeros."""
        joined = "\n".join(self.texts)
        return bool(re.search(r"(?m)^ *0\d+ *$", joined)) and not re.search(r"\d[.,]\d", joined)

    @cached_property
    def decimal_evidence(self) -> tuple[str | None, str | None]:
        """The decimal mark that most cells demand, and a cell that the two marks read apart."""
        votes, doubtful = {".": 0, ",": 0}, None
        for text in self.texts:
            if "." not in text and "," not in text:
                continue
            point, comma = parse(text, "."), parse(text, ",")
            if (point is None) != (comma is None):
                votes["," if point is None else "."] += 1
            elif point != comma:
                doubtful = doubtful or text
            if max(votes.values()) > 100:
                break
        return max(votes, key=votes.__getitem__) if any(votes.values()) else None, doubtful

    def read(self, decimal: str, missing_words: Sequence[str]) -> Reading:
        values, stray = (
            np.full(len(self.distinct), np.nan),
            np.zeros(len(self.distinct), dtype=bool),
        )
        words = {word.strip().casefold() for word in missing_words}
        for k, cell in enumerate(self.distinct):
            if isinstance(cell, str):
                if decimal == "." and not _NOT_PLAIN.search(cell):
                    try:
                        values[k] = float(cell)
                        continue
                    except ValueError:
                        pass
                if (value := parse(cell, decimal)) is not None:
                    values[k] = value
                else:
                    stray[k] = not is_missing(cell) and cell.strip().casefold() not in words
            elif is_typed_number(cell):
                values[k] = float(cell)
            else:
                stray[k] = True
        return Reading(values[self.codes], stray[self.codes])
