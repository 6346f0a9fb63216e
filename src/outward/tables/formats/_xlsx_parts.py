"""What calamine does not tell of an xlsx sheet, from a scan of its XML.

That is its extent before it is loaded, formulas with no saved value, and formats such as 00000.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

from outward.tables._size_limits import as_kind, check_shape

NO_SAVED_VALUE = "(a formula with no saved value: open the workbook and save it)"

_BUILT_IN = {"9": "0%", "10": "0.00%"}
_CELL = rb"<(?:\w+:)?c\b"
_PLACE = re.compile(rb'\br="([A-Z]+)(\d+)"')
_BARE_FORMULA = re.compile(
    _CELL + rb"([^>]*)>\s*<(?:\w+:)?f\b[^>]*?(?:/>|>[^<]*</(?:\w+:)?f>)"
    rb"\s*(<(?:\w+:)?v\s*(?:/>|></(?:\w+:)?v>))?\s*</"
)
_SAVED_FORMULA = re.compile(_CELL + rb"([^>]*)><f\b[^>]*>[^<]*</f><v>([^<]+)</v>")


def _elements(archive: zipfile.ZipFile, part: str, tag: str) -> Iterator[Any]:
    if part in archive.namelist():
        yield from ElementTree.fromstring(archive.read(part)).iterfind(f".//{tag}")


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**k for k, letter in enumerate(reversed(letters)))


def _place(attributes: bytes) -> tuple[int, int] | None:
    match = _PLACE.search(attributes)
    return (int(match[2]) - 1, _column_number(match[1]) - 1) if match else None


def with_errors_as_text(content: bytes) -> bytes:
    """calamine drops the error values that it knows, and fails on the others."""
    archive, is_error = zipfile.ZipFile(io.BytesIO(content)), rb"(" + _CELL + rb'[^>]*\bt=)"e"'
    sheets = [name for name in archive.namelist() if name.startswith("xl/worksheets/")]
    if not any(b't="e"' in archive.read(name) for name in sheets):
        return content
    with zipfile.ZipFile(copy := io.BytesIO(), "w") as mended:
        for name in archive.namelist():
            part = archive.read(name)
            mended.writestr(name, re.sub(is_error, rb'\1"str"', part) if name in sheets else part)
    return copy.getvalue()


class SheetXml:
    def __init__(self, content: bytes, title: str) -> None:
        with as_kind("xlsx"):
            self._archive = zipfile.ZipFile(io.BytesIO(content))
            sheets = _elements(self._archive, "xl/workbook.xml", "{*}sheet")
            about: dict[str, str] = next(
                (sheet.attrib for sheet in sheets if sheet.get("name") == title), {}
            )
            link = next((value for key, value in about.items() if key.endswith("}id")), None)
            links = _elements(self._archive, "xl/_rels/workbook.xml.rels", "{*}Relationship")
            target = next((found.get("Target") for found in links if found.get("Id") == link), None)
            self._xml = (
                self._archive.read(posixpath.join("xl", target).lstrip("/")) if target else b""
            )

    def check_extent(self) -> None:
        """calamine holds every cell of the rectangle, and a stray one can make that billions."""
        rows = columns = 0
        for first in range(0, len(self._xml), 1 << 22):
            places = re.findall(
                rb' r="([A-Z]+)(\d+)"[^>/]*>', self._xml[first : first + (1 << 22) + 99]
            )
            if places:
                letters, numbers = map(set, zip(*places, strict=True))
                rows, columns = (
                    max(rows, *map(int, numbers)),
                    max(columns, *map(_column_number, letters)),
                )
        check_shape(4 * rows, columns)  # a cell of a workbook takes that much more memory

    def bare_formulas(self) -> list[tuple[int, int]]:
        if not re.search(rb"[<:]f[ >/]", self._xml):
            return []
        found = _BARE_FORMULA.findall(self._xml)
        # XlsxWriter saves 0 for each formula, and asks the spreadsheet to compute them.
        saved = _SAVED_FORMULA.findall(self._xml)
        is_to_compute = b'fullCalcOnLoad="1"' in self._archive.read("xl/workbook.xml")
        if is_to_compute and all(value == b"0" for _, value in saved):
            found += [(cell, b"") for cell, _ in saved]
        return [
            place
            for cell, value in found
            if not (value and b't="str"' in cell) and (place := _place(cell))
        ]

    def padded_cells(self) -> Iterator[tuple[int, int, int]]:
        """The row, the column and the digits of each cell whose format pads it with zeros."""
        return ((*place, len(code)) for place, code in self._formatted("00+"))

    def percent_cells(self) -> Iterator[tuple[int, int]]:
        """Those whose format shows a hundred times their value. A quoted sign does not."""
        return (place for place, _ in self._formatted(r'[^"\\]*%.*'))

    def _formatted(self, pattern: str) -> Iterator[tuple[tuple[int, int], str]]:
        with as_kind("xlsx"):
            codes = _BUILT_IN | {
                e.get("numFmtId"): e.get("formatCode", "")
                for e in _elements(self._archive, "xl/styles.xml", "{*}numFmt")
            }
            styles = [
                codes.get(e.get("numFmtId"), "")
                for e in _elements(self._archive, "xl/styles.xml", "{*}cellXfs/{*}xf")
            ]
        for number, code in enumerate(styles):
            if re.fullmatch(pattern, code):
                for cell in re.findall(_CELL + rb'([^>]*\bs="%d"[^>]*)>' % number, self._xml):
                    if place := _place(cell):
                        yield place, code
