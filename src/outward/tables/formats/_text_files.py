"""Delimited text. Its layout is guessed from the first rows, and Arrow reads the regular bulk."""

import csv
import re
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from outward.tables._options import ReadOptions
from outward.tables._sheet import Sheet
from outward.tables._size_limits import MAX_CELLS, check_shape
from outward.tables.formats._encodings import as_utf8
from outward.tables.guessing._footer import MOST_FOOTER_ROWS
from outward.tables.guessing._separators import (
    ONE_COLUMN,
    SEPARATORS,
    guess_separator,
    is_padded,
    split,
)
from outward.tables.guessing._sheet_builder import SheetBuilder, first_rows

_BYTES_WORTH_ARROW = 1 << 16
_LINE_END = re.compile(rb"\r\n?|\n")


def _check_quotes(content: bytes, separator: str, first_line: int) -> None:
    """Text after a closing quote is harmless, unless a stray quote has swallowed whole lines."""
    if b'"' not in content:
        return
    try:
        for _ in split(content, separator, first_line, strict=True):
            pass
    except csv.Error as error:
        line, reason = error.args
        later = (row for row in split(content, separator, first_line) if row[0] >= line)
        culprit = next((n for n, row in later if any("\n" in c or "\r" in c for c in row)), None)
        if "end of data" in reason or culprit:
            raise ValueError(
                f"Line {culprit or line} opens a quote that is not closed. Mend it."
            ) from None


def _start_of_footer(content: bytes, separator: str) -> int:
    end = (
        len(content)
        - len(last := content[-(1 << 20) :])
        + len(last.rstrip(b" \t\r\n" + separator.encode()))
    )
    for _ in range(MOST_FOOTER_ROWS):
        end = max(0, content.rfind(b"\n", 0, end))
    return end + 1


def _add_regular_lines(
    table: SheetBuilder, content: bytes, start: int, end: int, separator: str
) -> int:
    """Adds the lines between two offsets if each is one whole row of data. Returns how many."""

    def count(mark: bytes) -> int:
        # Finding that one byte is absent is far quicker than counting.
        is_absent = any(content.find(byte, start, end) < 0 for byte in mark)
        return 0 if is_absent else content.count(mark, start, end)

    marks = [b"\n#", b'\n"#']
    if first_name := (table.names or [""])[0].strip().encode():
        marks += [b"\n" + first_name + separator.encode(), b'\n"' + first_name + b'"']
    quotes, names = count(b'"'), list(map(str, range(table.width)))
    if quotes % 2 or count(b"\r") != count(b"\r\n") or any(map(count, marks)):
        return 0
    if end - start > MAX_CELLS:
        check_shape(
            count(separator.encode() if table.width > 1 else b"\n") // max(1, table.width - 1),
            table.width,
        )
    try:
        parsed = pyarrow.csv.read_csv(
            pa.py_buffer(content)[start:end],
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False),
            pyarrow.csv.ParseOptions(
                delimiter=separator, newlines_in_values=quotes > 0, ignore_empty_lines=False
            ),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()), check_utf8=False
            ),
        )
    except pa.ArrowInvalid:
        return 0
    if quotes and parsed.num_rows != content.count(b"\n", start, end):
        return 0  # a cell holds a line break
    has_blanks = count(b" ") or count(b"\t")
    line = table.first_line
    for batch in parsed.to_batches():
        is_filled = np.zeros(len(batch), dtype=bool)
        for column in batch.columns:
            if not is_filled.all():
                trimmed = pc.utf8_trim_whitespace(column) if has_blanks else column
                is_filled |= pc.binary_length(trimmed).to_numpy() > 0
        kept = batch if is_filled.all() else batch.filter(is_filled)
        table.add_block(line + np.flatnonzero(is_filled), kept.columns)
        line += len(batch)
    return line - table.first_line


def _with_hashes_for_percents(content: bytes) -> bytes:
    """Lines that start with % are comments if names follow. Otherwise the last is the names."""
    block = re.match(rb"((?:%[^\n]*\n\s*)+)([^\n]*)", content)
    if block is None or re.search(rb"(?<![\w.])[\d.]*\d(?![\w.])", block[2]):
        return content
    return re.sub(rb"(?m)^%", b"# ", block[1]) + content[block.end(1) :]


def read_text(content: bytes, options: ReadOptions) -> Sheet:
    content, notes = as_utf8(content, options.encoding)
    content, separator = _with_hashes_for_percents(content), options.separator
    if declared := re.match(rb'"?sep=(.)"?[^\w\r\n]*(?=[\r\n])', content, re.IGNORECASE):
        separator, content = separator or declared[1].decode("latin-1"), content[declared.end() :]
    separator = separator or guess_separator(content, options.header_line or options.data_line or 1)
    head = first_rows(split(content, separator), options)
    try:
        table = SheetBuilder.under(head, options, is_text=True, is_spaced=separator == " ")
    except ValueError:
        _check_quotes(content, separator, 1)
        raise

    ends = islice(_LINE_END.finditer(content), table.first_line - 1)
    start, end, count = (
        max((match.end() for match in ends), default=0),
        _start_of_footer(content, separator),
        0,
    )
    is_regular = (
        separator.isascii() and not is_padded(content, separator) and options.last_line is None
    )
    if is_regular and end - start > _BYTES_WORTH_ARROW:
        count = _add_regular_lines(table, content, start, end, separator)
    rest, line = (content[end:], table.first_line + count) if count else (content, 1)
    _check_quotes(rest, separator, line)
    table.add(split(rest, separator, line))
    sheet = table.sheet()
    sheet.separator = separator
    if separator != ONE_COLUMN:
        notes.insert(0, f"{SEPARATORS.get(separator, repr(separator))}-separated")
    sheet.notes[:0] = notes
    return sheet
