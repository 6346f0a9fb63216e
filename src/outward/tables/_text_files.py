"""Delimited text: its encoding, its separator, and its rows."""

import codecs
import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator

from outward.tables._layout import ROWS_EXAMINED, arrange, check_width
from outward.tables._numbers import is_number
from outward.tables._sheet import Sheet

_ONE_COLUMN = "\x1f"  # a separator that no file uses
# Earlier ones win a tie.
SEPARATORS = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", " ": "space"}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:4096]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if 2 * high_bytes.count(0) > len(high_bytes):
            return encoding
    return None


def _decode(content: bytes, encoding: str | None) -> tuple[str, list[str]]:
    known = encoding or _marked_encoding(content)
    try:
        return content.decode(known or "utf-8"), []
    except LookupError:
        raise ValueError(
            f"--encoding {encoding} is unknown. Try utf-8, cp1252 or cp1251."
        ) from None
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        if known:
            raise ValueError(
                f"Line {line} is not {known} text. Give the right --encoding."
            ) from None
    note = f"line {line} is not UTF-8, so read as Windows-1252 (--encoding changes that)"
    # The five bytes that Windows-1252 leaves undefined keep their Latin-1 meaning.
    table = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))
    return content.decode("latin-1").translate(table), [note]


def _rows(text: str, separator: str, *, strict: bool = False) -> Iterator[tuple[int, list[str]]]:
    """The rows that are not empty, each with the number of its first line."""
    lines: Iterable[str] = io.StringIO(text, newline="")
    if separator == " ":
        lines = (_without_hash(line.replace("\t", " ").strip()) + "\n" for line in lines)
    padded = separator == " " or f'{separator} "' in text
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=padded, strict=strict)
    line = 1
    try:
        for row in reader:
            if row and (row[0].strip() or "".join(row).strip()):
                yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        raise csv.Error(line, str(error)) from None


def _without_hash(line: str) -> str:
    """Quotes the mark of a comment together with its first word, so that the width stays right."""
    return re.sub(r'^#\s+([^\s"]+)', r'"# \1"', line) if line.startswith("#") else line


def _merit(start: str, separator: str) -> tuple[bool, int]:
    """Whether this separator puts a header over the numbers, and how many digits they have."""
    try:
        rows = [row for _, row in _rows(start, separator)]
    except csv.Error:
        return False, -1
    check_width(max(map(len, rows), default=0) if separator != " " else 0)
    digits = [sum(sum(map(str.isdigit, c)) for c in row[:100] if is_number(c)) for row in rows]
    widths = Counter(len(row) for row, count in zip(rows, digits, strict=True) if count)
    if not widths:
        return False, int(separator != " " and len(rows) > 1 and len(rows[0]) == len(rows[-1]) > 1)
    width = widths.most_common(1)[0][0]
    if width == 1 and separator != _ONE_COLUMN:
        return False, -1
    regular = [count for row, count in zip(rows, digits, strict=True) if len(row) == width]
    if 2 * len(regular) < len(rows) - 20 or 2 * sum(map(bool, regular)) < len(regular) - 2:
        return False, 0
    return not regular[0], sum(regular)


def _guess_separator(start: str) -> str:
    merits = {separator: _merit(start, separator) for separator in (*SEPARATORS, _ONE_COLUMN)}
    if any(merits[mark][1] > 1 for mark in "\t;|"):
        del merits[" "]
    most = max(digits for _, digits in merits.values())
    # A header settles only near ties: a title can pass for one.
    return max(
        merits,
        key=lambda mark: (merits[mark][0] and merits[mark][1] >= 0.8 * most, merits[mark][1]),
    )


def read_text(
    content: bytes, encoding: str | None, separator: str | None, header_line: int | None
) -> Sheet:
    text, notes = _decode(content, encoding)
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise ValueError(
            f"Line {line} has a NUL byte, so this is not a text table; nor is it xlsx, Parquet or "
            "npy. Remove the byte, or save the table as CSV."
        )
    if declared := re.match(r'"?sep=(.)"?[^\w\r\n]*(?=[\r\n])', text, re.IGNORECASE):
        separator, text = separator or declared[1], text[declared.end() :]
    csv.field_size_limit(2**31 - 1)

    if separator is None:
        lines = filter(str.strip, io.StringIO(text[: 1 << 22], newline=""))
        separator = _guess_separator("".join(itertools.islice(lines, ROWS_EXAMINED)))
    try:
        numbered = list(_rows(text, separator, strict=True))
    except csv.Error as error:
        line, reason = error.args
        numbered = list(_rows(text, separator))
        # Text after a closing quote is harmless, unless a stray quote has swallowed whole lines.
        culprits = [
            n for n, row in numbered if n >= line and any("\n" in c or "\r" in c for c in row)
        ]
        if "end of data" in reason or culprits:
            raise ValueError(
                f"Line {[*culprits, line][0]} opens a quote that is not closed. Mend it."
            ) from None
    rows, numbers = [row for _, row in numbered], [line for line, _ in numbered]
    sheet = arrange(rows, numbers, header_line, must_be_full=separator == " ")
    sheet.separator = separator
    if separator != _ONE_COLUMN:
        notes.insert(0, f"{SEPARATORS.get(separator, repr(separator))}-separated")
    sheet.notes[:0] = notes
    return sheet
