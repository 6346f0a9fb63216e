"""The rules that tell notes and summaries under a table from its last rows."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from outward._base.arrays import Floats, floats
from outward.columns._gaps import is_missing
from outward.tables._numbers import is_number, value_of
from outward.tables._sheet import Sheet
from outward.tables.guessing._header import extent, is_comment

MOST_FOOTER_ROWS = 40
# These cannot be a row's own name.
_SURE = re.compile(
    r"(grand |sub)?totals?|grand (average|count)|sum|mean|average|avg\.?|median"
    r"|st(an)?d(ard)?\.? ?dev(iation|\.)?|variance",
    re.IGNORECASE,
)
# These can, as Max or SD for South Dakota, so the numbers must bear them out.
_STATISTICS: dict[str, Callable[[Floats], Any]] = {
    r"s\.?d\.?|std\.?": partial(np.std, ddof=1),
    r"var\.?": partial(np.var, ddof=1),
    r"s\.?e\.?(m\.?)?": lambda values: np.std(values, ddof=1) / len(values) ** 0.5,
    r"min(imum|\.)?": np.min,
    r"max(imum|\.)?": np.max,
    r"range": np.ptp,
    r"n|count": len,
}


def texts(row: Sequence[Any]) -> list[str]:
    return ["" if cell is None else str(cell).strip() for cell in row]


def _label(cells: Sequence[str]) -> str:
    return next(filter(None, cells), "").rstrip(": ")


def _statistic(label: str) -> Callable[[Floats], Any] | None:
    return next((f for name, f in _STATISTICS.items() if re.fullmatch(name, label, re.I)), None)


def may_be_summary(cells: Sequence[str]) -> bool:
    return bool(_SURE.fullmatch(_label(cells)) or _statistic(_label(cells)))


def is_footnote(cells: Sequence[str], width: int) -> bool:
    if is_comment(cells) and not any(map(is_number, cells[1:])):
        return True
    if _SURE.fullmatch(_label(cells)) and len(cells) != width:
        return True
    is_prose = " " in cells[0] or not (any(map(str.isalnum, cells[0])) or is_missing(cells[0]))
    return width > 1 and not any(map(is_number, cells)) and extent(cells) == 1 and is_prose


def _number(text: str) -> float:
    return np.nan if (value := value_of(text)) is None else value


def _is_borne_out(cells: Sequence[str], above: Sheet) -> bool:
    statistic, agreements = _statistic(_label(cells)), []
    for text, column in zip(cells, above.columns, strict=True):
        if statistic and is_number(text):
            codes, distinct = column.distinct
            values = floats([_number(cell) for cell in texts(distinct)])[codes]
            values = values[np.isfinite(values)]
            rounding = 10.0 ** -len(re.sub(r"^[^.,]*[.,]?", "", text))
            is_exact = statistic in (np.min, np.max, len)
            slack = 1e-9 if is_exact else 0.51 * rounding + abs(_number(text)) / max(len(values), 1)
            agreements.append(len(values) > 1 and abs(statistic(values) - _number(text)) <= slack)
    return bool(agreements) and all(agreements)


def summary_rows(sheet: Sheet) -> list[int]:
    """The last rows, as far as they sum up the others."""
    n, rows = len(sheet.lines), {}
    for row in range(n - 1, max(0, n - 1 - MOST_FOOTER_ROWS), -1):
        if not may_be_summary(cells := texts([column.cell(row) for column in sheet.columns])):
            break
        rows[row] = cells
    for first in sorted(rows):  # once one row is a summary, so are those below it
        if _SURE.fullmatch(_label(rows[first])) or _is_borne_out(
            rows[first], sheet.take(np.arange(first))
        ):
            return list(range(first, n))
    return []
