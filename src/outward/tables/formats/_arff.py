"""ARFF, Weka's format: declarations of the columns, and then rows with commas."""

import csv
import re

from outward.tables._options import ReadOptions
from outward.tables._sheet import Sheet
from outward.tables.formats._encodings import as_utf8
from outward.tables.guessing._separators import lines_of
from outward.tables.guessing._sheet_builder import SheetBuilder

_ATTRIBUTE = re.compile(r"""@attribute\s+('[^']*'|"[^"]*"|[^\s{]+)\s*(.*)""", re.IGNORECASE)


def is_arff(content: bytes) -> bool:
    lines = (line.strip(b" \t\xef\xbb\xbf") for line in content[: 1 << 18].splitlines())
    first = next((line for line in lines if line and not line.startswith(b"%")), b"")
    return first.lower().startswith(b"@relation")


def _cells(number: int, line: str, width: int) -> list[str]:
    if line.startswith("{"):
        raise ValueError(f"Line {number} is sparse ARFF, which cannot be read. Save it dense.")
    quote = '"' if re.search(r'(^|,)\s*"', line) else "'"
    cells = next(csv.reader([line], quotechar=quote, escapechar="\\", skipinitialspace=True))
    if len(cells) != width:
        raise ValueError(
            f"Line {number} has {len(cells)} cells where {width} are declared. Mend it."
        )
    return cells


def read_arff(content: bytes, options: ReadOptions) -> Sheet:
    content, notes = as_utf8(content, options.encoding)
    numbered = enumerate(map(str.strip, lines_of(content)), 1)
    lines = ((number, line) for number, line in numbered if line and not line.startswith("%"))
    declared = []
    for _, line in lines:
        if line.lower().startswith("@data"):
            break
        if match := _ATTRIBUTE.match(line):
            declared.append((match[1].strip("'\""), match[2]))
    if not declared:
        raise ValueError("This ARFF file declares no @attribute.")
    table = SheetBuilder([name for name, _ in declared], 1, len(declared), options, False, True, {})
    table.add((number, _cells(number, line, len(declared))) for number, line in lines)
    sheet = table.sheet()
    for column, (_, kind) in zip(sheet.columns, declared, strict=False):
        column.role = "codes" if kind.startswith("{") else None
    sheet.separator, sheet.notes = ",", ["ARFF", *notes]
    return sheet
