"""Splitting text into rows of cells, and guessing what lies between them."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

from outward.tables._numbers import is_value
from outward.tables._size_limits import check_width
from outward.tables.guessing._sheet_builder import Row

ONE_COLUMN = "\x1f"  # a separator that no file uses
# Earlier ones win a tie.
SEPARATORS = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", " ": "space"}
_LINES_EXAMINED = 200


def lines_of(content: bytes) -> Iterable[str]:
    return io.TextIOWrapper(io.BytesIO(content), encoding="utf-8", errors="replace", newline="")


def is_padded(content: bytes, separator: str) -> bool:
    return separator == " " or (b'"' in content and f'{separator} "'.encode() in content)


def split(content: bytes, separator: str, line: int = 1, *, strict: bool = False) -> Iterator[Row]:
    """The rows that are not empty, each with the number of its first line."""
    lines, first = lines_of(content), line
    if separator == " ":
        lines = (_without_hash(text.replace("\t", " ").strip()) + "\n" for text in lines)
    csv.field_size_limit(2**31 - 1)
    reader = csv.reader(
        lines, delimiter=separator, skipinitialspace=is_padded(content, separator), strict=strict
    )
    try:
        for row in reader:
            if row and (row[0].strip() or "".join(row).strip()):
                yield line, row
            line = first + reader.line_num
    except csv.Error as error:
        raise csv.Error(line, str(error)) from None


def _without_hash(line: str) -> str:
    """Quotes the mark of a comment together with its first word, so that the width stays right."""
    return re.sub(r'^#\s+([^\s"]+)', r'"# \1"', line) if line.startswith("#") else line


def _merit(start: bytes, separator: str) -> tuple[bool, int]:
    """Whether this separator puts a header over the numbers, and how many digits they have."""
    try:
        rows = [row for _, row in split(start, separator)]
    except csv.Error:
        return False, -1
    if (
        separator != " "
    ):  # one long cell may hold many marks, and a wide table has them in most rows
        check_width(sorted(map(len, rows))[len(rows) // 2] if rows else 0)
    digits = [sum(sum(map(str.isdigit, c)) for c in row[:100] if is_value(c)) for row in rows]
    widths = Counter(len(row) for row, count in zip(rows, digits, strict=True) if count)
    if not widths:
        return False, int(separator != " " and len(rows) > 1 and len(rows[0]) == len(rows[-1]) > 1)
    width = widths.most_common(1)[0][0]
    if width == 1 and separator != ONE_COLUMN:
        return False, -1
    regular = [count for row, count in zip(rows, digits, strict=True) if len(row) == width]
    if 2 * len(regular) < len(rows) - 20 or 2 * sum(map(bool, regular)) < len(regular) - 2:
        return False, 0
    return not regular[0], sum(regular)


def guess_separator(content: bytes, first_line: int) -> str:
    """From the lines that start at this one. Of a block of comments, only the end can be names."""
    lines = list(filter(str.strip, islice(lines_of(content), first_line - 1, 50 * _LINES_EXAMINED)))
    comments = next((i for i, line in enumerate(lines) if not line.startswith("#")), 0)
    start = "".join(lines[max(0, comments - 1) :][:_LINES_EXAMINED]).encode()
    merits = {separator: _merit(start, separator) for separator in (*SEPARATORS, ONE_COLUMN)}
    if any(merits[mark][1] > 1 for mark in "\t;|"):
        del merits[" "]
    most = max(digits for _, digits in merits.values())
    # A header settles only near ties: a title can pass for one.
    return max(
        merits,
        key=lambda mark: (merits[mark][0] and merits[mark][1] >= 0.8 * most, merits[mark][1]),
    )
