"""Reading numbers as people write them."""

import functools
import math
import re
from decimal import Decimal
from typing import Any

import numpy as np

_NOT_DETECTED = re.compile(
    r"n[./]?d\.?|not detected|b[dq]l|blq|<\s*(lo[dq]|m?dl|rl|lloq)?", re.IGNORECASE
)
_BOUND = re.compile(r"([<>≤≥])=?\s*(.+)")
# The minus sign, and the full-width forms that East Asian keyboards give.
_TO_ASCII = {0x2212: "-", **{0xFEE0 + ord(mark): mark for mark in "0123456789+-.,"}}
_SPACES = " '’\u00a0\u202f\u2009"
_UNIT = re.compile(r"^([+-]?)[$€£¥]\s*|\s*[$€£¥%]$")


def _pattern(decimal: str, grouping: str) -> re.Pattern[str]:
    group, point = f"[{grouping}{_SPACES}]", re.escape(decimal)
    whole = rf"(?:[1-9]\d{{0,2}}(?:{group}\d{{3}})+|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}}|\d+)"
    return re.compile(rf"[+-]?(?:{whole}(?:{point}\d*)?|{point}\d+)(?:[eE][+-]?\d+)?", re.ASCII)


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_PYTHON = {
    ".": str.maketrans("", "", "," + _SPACES),
    ",": str.maketrans(",", ".", "." + _SPACES),
}


def parse(text: str, decimal: str) -> float | None:
    """The value of a cell under this decimal mark, or None if it is not a number."""
    if not _NUMBER[decimal].fullmatch(text):
        text = text.strip().translate(_TO_ASCII)
        if text.lower().lstrip("+-") in ("inf", "infinity"):
            return np.inf
        if text.startswith("(") and text.endswith(")"):
            text = "-" + text[1:-1]
        text = _UNIT.sub(r"\1", text)
        if not _NUMBER[decimal].fullmatch(text):
            return None
    return float(text.translate(_TO_PYTHON[decimal]))


@functools.lru_cache(maxsize=4096)  # the guesses look at the same first rows many times
def is_number(text: str) -> bool:
    return parse(text, ".") is not None or parse(text, ",") is not None


def value_of(text: str) -> float | None:
    """The value under whichever decimal mark fits, the point first."""
    return next((value for mark in ".," if (value := parse(text, mark)) is not None), None)


def limit_in(text: str, decimal: str) -> float | None:
    """The limit that a cell such as <0.5 gives in place of a value. NaN for one such as n.d."""
    if _NOT_DETECTED.fullmatch(text := text.strip()):
        return math.nan
    return parse(bound[2], decimal) if (bound := _BOUND.fullmatch(text)) else None


@functools.lru_cache(maxsize=4096)
def is_value(text: str) -> bool:
    """A number, or a limit in its place."""
    return is_number(text) or any(limit_in(text, mark) is not None for mark in ".,")


def is_typed_number(cell: Any) -> bool:
    return isinstance(cell, int | float | Decimal | np.number) and not isinstance(cell, bool)
