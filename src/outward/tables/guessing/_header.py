"""The rules that tell which of a table's first rows holds the column names."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from outward._base.notes import Option
from outward.columns._dates import is_date
from outward.columns._gaps import is_missing
from outward.tables._numbers import is_number, is_value, parse
from outward.tables._sheet import layout_error

Cells = Sequence[str]
_BRACKETED = re.compile(r"|\(.*\)|\[.*\]")
_ONE_UNIT = (
    r"([kcmnµμudh]?(m|g|l|s|pa|mol|w|j|hz|v|eq)|t|ha|h"
    r"|hrs?|min|secs?|days?|yrs?|years?|mo|dy|mn|in|ft|lbs?|oz|mi|nmi"
    r"|(deg(rees)?|°) ?[cft]?|k|kt|kn|mph|kph|kwh"
    r"|kcal|mmhg|m?bar|psi|pp[mbt]|bpm|rpm|db|iu|%|‰|[$€£]|usd|eur|counts?)"
    r"(\^?-?[23²³])?"
)
_UNIT = re.compile(rf"(1?/)?{_ONE_UNIT}([/ *·]{_ONE_UNIT})*", re.IGNORECASE)


def extent(row: Sequence[str]) -> int:
    """The length without empty cells at the end."""
    return max((k + 1 for k, cell in enumerate(row) if cell), default=0)


def is_comment(row: Sequence[str]) -> bool:
    return row[0].startswith("#") and not is_missing(row[0])


def _looks_like_labels(
    row: Sequence[str], numeric: Sequence[int], below: Sequence[Sequence[str]]
) -> bool | None:
    """Whether a first row of numbers names the columns, as 0, 1, 2 or years do. None if unsure."""
    cells = [row[k] for k in numeric if k < len(row) and row[k]]
    if len(cells) < 2 or not all(cell.isdecimal() and cell.isascii() for cell in cells):
        return False
    values = list(map(int, cells))
    counts = values == list(range(len(values)))
    years = values == sorted(set(values)) and values[0] >= 1800 and values[-1] <= 2200
    if not counts and not years:
        return False
    body = [parse(r[k], ".") for r in below for k in numeric if k < len(r)]
    alike = [v for v in body if v is not None and v % 1 == 0 and (counts or 1800 <= v <= 2200)]
    return True if not row[0] or 2 * len(alike) < len(body) else None


def _is_word(cell: str) -> bool:
    return not (is_value(cell) or is_missing(cell))


def _is_year_among_names(row: Cells, numeric: Sequence[int], below: Sequence[Cells]) -> bool:
    """As in `site;day;2020;pain`, where only the year stands above numbers.

    No word may recur below. One must stand above dates, or above labels while the year is far
    from all its column's values.
    """
    if len(numeric) > 1 or len(below) < 5 or any(len(own) != len(row) for own in below):
        return False
    columns = [[cell for cell in own if not is_missing(cell)] for own in zip(*below, strict=True)]
    year, values = row[numeric[0]], [parse(c.replace(",", "."), ".") for c in columns[numeric[0]]]
    others = [(row[k], own) for k, own in enumerate(columns) if k != numeric[0]]
    if not re.fullmatch("(18|19|20|21)[0-9]{2}", year):
        return False
    if any(not _is_word(name) or is_date(name) or name in own for name, own in others):
        return False
    has_dates = any(own and all(map(is_date, own)) for _, own in others)
    has_labels = any(0 < 3 * len(set(own)) <= len(own) for _, own in others)
    is_far = all(value is not None and abs(value) < 180 for value in values)
    return has_dates or (has_labels and is_far)


def _is_bracketed(row: Cells) -> bool:
    return all(map(_BRACKETED.fullmatch, row))


def _is_unit(cell: str) -> bool:
    cell = cell.lstrip("# ")
    return bool(cell and (_UNIT.fullmatch(cell) or _BRACKETED.fullmatch(cell)))


def _filled(row: Cells) -> int:
    return sum(map(bool, row))


@dataclass(frozen=True)
class _Body:
    """What the rows of data look like: which columns hold numbers, and how many there are."""

    numeric: list[int]
    width: int

    def words_in(self, row: Cells) -> int:
        """How many words stand where the data have numbers."""
        return sum(_is_word(row[k]) for k in self.numeric if k < len(row))

    def is_data(self, row: Cells) -> bool:
        has_number = any(is_value(row[k]) for k in self.numeric if k < len(row))
        is_wide = 2 * len(row) > self.width
        return has_number and is_wide and not self.words_in(row) and not is_comment(row)

    def could_be_names(self, row: Cells) -> bool:
        """Titles are too short for that. A comment must be as wide as the data."""
        if all(map(is_missing, row)) or (is_comment(row) and len(row) != self.width):
            return False
        fewest = 1 if len(self.numeric) == 1 else len(self.numeric) // 2 + 1
        return extent(row) <= self.width and _filled(row) >= fewest

    def is_units(self, row: Cells) -> bool:
        """Units, perhaps with dashes for columns that have none; or a rule of dashes alone."""
        if _is_bracketed(row) or all(re.fullmatch(r"(:?[-–—=_]+:?)?", cell) for cell in row):
            return True
        cells = [row[k] for k in self.numeric if k < len(row)]
        if not any(map(_is_unit, cells)) or not all(_is_unit(c) or is_missing(c) for c in cells):
            return False
        is_plain = all(_is_unit(cell) or is_missing(cell) for cell in row)
        return is_plain or is_comment(row) or any(map(is_missing, cells))

    def is_data_with_a_stray_word(self, row: Cells) -> bool:
        has_measurement = any(is_number(cell) and not cell.isdecimal() for cell in row)
        return has_measurement and self.words_in(row) == 1 and len(self.numeric) > 1


def _body_of(rows: Sequence[Cells]) -> _Body | None:
    """Judged from the later rows that hold a number, since titles may hold one too."""
    body = [row for row in rows if any(map(is_value, row)) and not is_comment(row)]
    body = body or [row for row in rows if any(map(is_number, row))]
    body = body[len(body) // 3 :]
    numbers = Counter(k for row in body for k, cell in enumerate(row) if is_value(cell))
    words = Counter(k for row in body for k, cell in enumerate(row) if _is_word(cell))
    numeric = sorted(k for k in numbers if numbers[k] > words[k])
    return _Body(numeric, Counter(map(len, body)).most_common(1)[0][0]) if numeric else None


def _without_words_above(
    rows: Sequence[Cells], lines: Sequence[int], first: int, body: _Body
) -> tuple[int | None, int]:
    """Either the first row of numbers names the columns, or nothing does."""
    if _is_year_among_names(rows[first], body.numeric, rows[first + 1 :]):
        return first, first + 1
    are_labels = _looks_like_labels(rows[first], body.numeric, rows[first + 1 :])
    if are_labels is None:
        raise layout_error(
            f"Line {lines[first]} could be column names or data. Say which, with ",
            Option("header_line", lines[first]),
            " or ",
            Option("header_line", 0),
            ".",
        )
    if are_labels:
        return first, first + 1
    rows_of_gaps = (i for i in range(first) if all(map(is_missing, rows[i])))
    return None, next(rows_of_gaps, first)


def _best_names(
    rows: Sequence[Cells], lines: Sequence[int], candidates: list[int], body: _Body
) -> int:
    """The fullest candidate. Names beat units, and plain rows beat comments."""
    most = max(_filled(rows[i]) for i in candidates)
    rivals = [i for i in candidates if _filled(rows[i]) == most and not _is_bracketed(rows[i])]
    rivals = rivals or candidates
    rivals = [i for i in rivals if not is_comment(rows[i])] or rivals[-1:]
    if most == 1:
        return rivals[-1]  # a title looks just like one name, and stands above it
    if len(rivals) > 1 and body.words_in(rows[rivals[1]]) == len(body.numeric) > 1:
        raise layout_error(
            f"Lines {lines[rivals[0]]} and {lines[rivals[1]]} both look like column names. "
            "Choose one, as with ",
            Option("header_line", lines[rivals[0]]),
            ".",
        )
    return rivals[0]


def _only_decorates(comment: Cells, body: _Body) -> bool:
    return body.is_units(comment) or not any(map(str.isalnum, "".join(comment)))


def _candidates(rows: Sequence[Cells], first: int, body: _Body) -> list[int]:
    """The rows above the data that could be names, less any units right under such a row."""
    found = [i for i in range(first) if body.could_be_names(rows[i])]
    # Further up a block of comments, a line can be as wide as the data by chance.
    prose = [i for i in range(first) if is_comment(rows[i]) and not _only_decorates(rows[i], body)]
    found = [i for i in found if not is_comment(rows[i]) or i >= max(prose, default=0)]
    full = [
        i
        for i in found
        if all(k < len(rows[i]) and rows[i][k] for k in body.numeric) and _filled(rows[i]) > 1
    ]
    return [i for i in found if not (i - 1 in full and body.is_units(rows[i]))]


def find_header(rows: Sequence[Cells], lines: Sequence[int]) -> tuple[int | None, int]:
    """The positions of the header, if there is one, and of the first row of data."""
    if (body := _body_of(rows)) is None:
        return 0, 1
    first = next((i for i, row in enumerate(rows) if body.is_data(row)), min(1, len(rows) - 1))
    if not (candidates := _candidates(rows, first, body)):
        return _without_words_above(rows, lines, first, body)
    header = _best_names(rows, lines, candidates, body)
    if header == 0 and body.is_data_with_a_stray_word(rows[0]):
        return None, 0  # the word is reported later
    start = header + 1
    while start < first and body.is_units(rows[start]):
        start += 1
    return header, start


def start_below(rows: Sequence[Cells], header: int) -> int:
    """Under a header that the user chose, the first row that has a value, or only gaps for them."""
    start, body = header + 1, _body_of(rows[header + 1 :])
    while body and start < len(rows) - 1 and not any(map(is_value, rows[start])):
        if not (body.words_in(rows[start]) or body.is_units(rows[start])):
            break
        start += 1
    return start
