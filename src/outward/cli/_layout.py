"""Finding the header and the data among titles, comments, footnotes and empty rows."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice, zip_longest
from typing import Any

from outward._validation import MAX_COLUMNS
from outward.cli._numbers import is_missing, is_number, parse
from outward.cli._sheet import Sheet

ROWS_EXAMINED = 200
Row = list[Any]

_SUMMARY = re.compile(r"(grand )?totals?:?|sum:?|mean:?|average:?", re.IGNORECASE)
_UNIT = re.compile(r"|\(.*\)|\[.*\]")


def check_width(width: int) -> None:
    if width > MAX_COLUMNS:
        raise ValueError(
            f"The table has {width:,} columns, and the limit is {MAX_COLUMNS:,}. "
            "Each observation should be a row."
        )


def _texts(row: Row) -> list[str]:
    return ["" if cell is None else str(cell).strip() for cell in row]


def _extent(row: Sequence[str]) -> int:
    """The length without empty cells at the end."""
    return max((k + 1 for k, cell in enumerate(row) if cell), default=0)


def _is_comment(row: Sequence[str]) -> bool:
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


def _find_header(rows: Sequence[Sequence[str]], lines: Sequence[int]) -> tuple[int | None, int]:
    """The positions of the header, if there is one, and of the first row of data."""
    body = [row for row in rows if any(map(is_number, row))]
    body = body[len(body) // 3 :]
    votes = Counter(k for row in body for k, cell in enumerate(row) if is_number(cell))
    words = Counter(
        k for row in body for k, c in enumerate(row) if not (is_number(c) or is_missing(c))
    )
    numeric = sorted(k for k in votes if votes[k] > words[k])
    if not numeric:
        return 0, 1
    width = Counter(map(len, body)).most_common(1)[0][0]

    def count_words(row: Sequence[str]) -> int:
        return sum(not (is_number(row[k]) or is_missing(row[k])) for k in numeric if k < len(row))

    def is_data(row: Sequence[str]) -> bool:
        has_number = any(is_number(row[k]) for k in numeric if k < len(row))
        return has_number and not count_words(row) and 2 * len(row) > width and not _is_comment(row)

    first = next((i for i, row in enumerate(rows) if is_data(row)), min(1, len(rows) - 1))
    filled = {i: sum(map(bool, rows[i])) for i in range(first) if not all(map(is_missing, rows[i]))}
    plain = [i for i in filled if not _is_comment(rows[i]) or len(rows[i]) == width]
    wide = [
        i
        for i in plain
        if _extent(rows[i]) <= width and 2 * filled[i] >= len(numeric) + (len(numeric) > 1)
    ]
    if not wide:
        labels = _looks_like_labels(rows[first], numeric, rows[first + 1 :])
        if labels is None:
            raise ValueError(
                f"Line {lines[first]} could be column names or data. "
                f"Say which, with --header-line {lines[first]} or --header-line 0."
            )
        gaps_above = [i for i in range(first) if i not in filled]
        return (first, first + 1) if labels else (None, min([first, *gaps_above]))
    most = max(filled[i] for i in wide)
    rivals = [
        i for i in wide if filled[i] == most and not all(map(_UNIT.fullmatch, rows[i]))
    ] or wide
    rivals = [i for i in rivals if not _is_comment(rows[i])] or rivals[-1:]
    header = rivals[-1] if most == 1 else rivals[0]
    if most > 1 and len(rivals) > 1 and count_words(rows[rivals[1]]) == len(numeric) > 1:
        raise ValueError(
            f"Lines {lines[header]} and {lines[rivals[1]]} both look like column names. "
            "Choose one with --header-line."
        )
    has_measurement = any(is_number(cell) and not cell.isdecimal() for cell in rows[header])
    if header == 0 and has_measurement and count_words(rows[header]) == 1 < len(numeric):
        return None, 0  # data with a stray word, which is reported later
    has_units = header + 1 < first and all(map(_UNIT.fullmatch, rows[header + 1]))
    return header, header + 1 + has_units


def _chosen_header(rows: Sequence[Row], lines: Sequence[int], line: int) -> tuple[int | None, int]:
    if line == 0:
        return None, 0
    if line not in lines[:-1]:
        raise ValueError(f"--header-line {line} is empty, or has no rows below it.")
    header = lines.index(line)
    below = _texts(rows[header + 1])
    has_units = not any(map(is_number, below)) and not all(map(is_missing, below))
    return header, header + 1 + has_units


def _is_footnote(row: Row, width: int) -> bool:
    cells = _texts(row)
    if _SUMMARY.fullmatch(cells[0]) or (_is_comment(cells) and not any(map(is_number, cells[1:]))):
        return True
    return width > 1 and not any(map(is_number, cells)) and _extent(cells) == 1 and " " in cells[0]


def arrange(
    rows: list[Row], lines: list[int], header_line: int | None, *, must_be_full: bool = False
) -> Sheet:
    """Make a Sheet of rows that are not empty. With `must_be_full`, short rows are an error."""
    if not rows:
        raise ValueError("The file holds no table.")
    if header_line is None:
        header, start = _find_header([_texts(row) for row in rows[:ROWS_EXAMINED]], lines)
    else:
        header, start = _chosen_header(rows, lines, header_line)
    names = [] if header is None else ["" if c is None else str(c) for c in rows[header]]
    if names and re.match(r"#\s+\S", names[0]):
        names[0] = names[0][1:].lstrip()  # as NumPy writes a header

    end, typical = len(rows), len(rows[(start + len(rows) - 1) // 2])
    while end > start + 1 and _is_footnote(rows[end - 1], typical):
        end -= 1
    kept = [
        i
        for i in range(start, end)
        if not (str(rows[i][0]).startswith("# ") and not any(_texts(rows[i])[1:]))
    ]
    if not kept:
        raise ValueError("The file has a header, but no rows below it.")
    notes = ["no header"] if header is None else []
    if left_out := sorted(set(range(len(rows))) - set(kept) - {header}):
        notes.append(
            "left out line "
            + ", ".join(str(lines[i]) for i in left_out[:8])
            + " …" * (len(left_out) > 8)
        )
    rows, lines = [rows[i] for i in kept], [lines[i] for i in kept]

    if (
        names
        and all(len(row) == len(names) + 1 for row in rows)
        and any(_texts(row)[-1] for row in rows)
    ):
        names.insert(0, "")  # R leaves its row names out of the header
    width = len(names) or Counter(map(len, rows)).most_common(1)[0][0]
    check_width(width)
    for row, line in zip(rows, lines, strict=True):
        if (len(row) > width and _extent(_texts(row)) > width) or (
            must_be_full and len(row) < width
        ):
            raise ValueError(
                f"Line {line} has {len(row)} cells where the table has {width}. Mend the line, or "
                "give --separator or --header-line if the table was misread."
            )
    columns: list[Sequence[Any]] = [*islice(zip_longest(*rows, fillvalue=""), width)]
    columns += [[""] * len(rows)] * (width - len(columns))
    names = names or [""] * width
    used = [
        k
        for k in range(width)
        if names[k].strip() or any(c is not None and str(c).strip() for c in columns[k])
    ]
    names = (
        [names[k] for k in used]
        if header is not None
        else [f"column_{k + 1}" for k in range(len(used))]
    )
    return Sheet(names, [columns[k] for k in used], lines, notes)
