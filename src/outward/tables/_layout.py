"""Finding the header and the data among titles, comments, footnotes and empty rows."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice, zip_longest
from typing import Any

from outward._base.validation import MAX_COLUMNS
from outward.tables._header import extent, find_header, is_comment
from outward.tables._numbers import is_missing, is_number
from outward.tables._sheet import Sheet

ROWS_EXAMINED = 200
Row = list[Any]

_SUMMARY = re.compile(r"(grand )?totals?:?|sum:?|mean:?|average:?", re.IGNORECASE)


def check_width(width: int) -> None:
    if width > MAX_COLUMNS:
        raise ValueError(
            f"The table has {width:,} columns, and the limit is {MAX_COLUMNS:,}. "
            "Each observation should be a row."
        )


def _texts(row: Row) -> list[str]:
    return ["" if cell is None else str(cell).strip() for cell in row]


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
    if _SUMMARY.fullmatch(cells[0]) or (is_comment(cells) and not any(map(is_number, cells[1:]))):
        return True
    return width > 1 and not any(map(is_number, cells)) and extent(cells) == 1 and " " in cells[0]


def arrange(
    rows: list[Row], lines: list[int], header_line: int | None, *, must_be_full: bool = False
) -> Sheet:
    """Make a Sheet of rows that are not empty. With `must_be_full`, short rows are an error."""
    if not rows:
        raise ValueError("The file holds no table.")
    if header_line is None:
        header, start = find_header([_texts(row) for row in rows[:ROWS_EXAMINED]], lines)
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
        shown = ", ".join(str(lines[i]) for i in left_out[:8])
        notes.append(f"left out line {shown} …" if len(left_out) > 8 else f"left out line {shown}")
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
        if (len(row) > width and extent(_texts(row)) > width) or (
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
