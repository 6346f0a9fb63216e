"""xlsx, xls and ods, through calamine."""

import io
import re
import zipfile
from collections.abc import Sequence
from datetime import date, datetime
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from outward._base.words import counted, listing
from outward.tables._numbers import is_typed_number, value_of
from outward.tables._options import ReadOptions
from outward.tables._sheet import Sheet, guess
from outward.tables._size_limits import as_kind, check_shape
from outward.tables.formats._sheet_choice import Candidate, data_sheet, has_numbers
from outward.tables.formats._xlsx_parts import NO_SAVED_VALUE, SheetXml, with_errors_as_text
from outward.tables.guessing._footer import texts
from outward.tables.guessing._header import extent
from outward.tables.guessing._sheet_builder import SheetBuilder, first_rows

Grid = list[list[Any]]
Range = tuple[tuple[int, int], tuple[int, int]]  # the first and the last cell

_PERCENT = re.compile(r"\s*([<>≤≥]=?)?\s*([-+\d.,]+)\s*%\s*")


def _as_typed(cell: Any) -> Any:
    """calamine has no null and no integer, and drops the time from a date at midnight."""
    kind = type(cell)
    if kind is float:
        return int(cell) if cell % 1 == 0 and abs(cell) < 1e15 else cell
    if kind is str:
        return cell or None
    return datetime(cell.year, cell.month, cell.day) if kind is date else cell


def _put(grid: Grid, row: int, column: int, cell: Any) -> None:
    grid.extend([] for _ in range(row + 1 - len(grid)))
    grid[row] += [None] * (column + 1 - len(grid[row]))
    grid[row][column] = cell


def _fill_merged(grid: Grid, ranges: Sequence[Range]) -> dict[int, str]:
    """A merged cell fills its range, unless it is a title. A name over several joins theirs."""
    spanning = set()
    for (top, left), (bottom, right) in ranges:
        if top >= len(grid) or left >= len(grid[top]):
            continue
        if right > left and sum(map(bool, texts(grid[top]))) == 1:
            continue
        for row in range(top, min(bottom + 1, len(grid))):
            for column in range(left, min(right + 1, len(grid[row]))):
                grid[row][column] = grid[top][left]
        if right > left and bottom + 1 < len(grid):
            spanning.add(bottom)
    joined = {}
    for row in sorted(spanning, reverse=True):
        if not has_numbers(grid[row + 1]) and any(below := texts(grid[row + 1])):
            pairs = zip(texts(grid[row]), below, strict=False)
            grid[row], grid[row + 1] = [" ".join(dict.fromkeys(filter(None, p))) for p in pairs], []
            joined[row + 2] = "the second row of the names, which are joined"
    if joined:
        joined |= _join_index_names(grid, min(joined) - 2, max(joined))
    return joined


def _join_index_names(grid: Grid, header: int, row: int) -> dict[int, str]:
    """Under names in several rows, pandas gives the first columns' names a row of their own."""
    names, below = texts(grid[header]), texts(grid[row]) if row + 1 < len(grid) else []
    count = extent(below)
    if not 0 < count < len(names) or any(names[:count]) or has_numbers(grid[row]):
        return {}
    if texts(grid[row + 1][:count]) == below[:count]:  # a group whose first row is empty
        return {}
    grid[header][:count], grid[row] = below[:count], []
    return {row + 1: "the names of the first columns"}


def _percents_as_shares(grid: Grid, xml: SheetXml) -> int:
    """Among cells that show 0.45 as 45%, the text 45% is 0.45 too. Returns how many there were."""
    written = [
        (row, column, match)
        for row, cells in enumerate(grid)
        for column, cell in enumerate(cells)
        if type(cell) is str and "%" in cell and (match := _PERCENT.fullmatch(cell))
    ]
    of_shares = {
        column
        for row, column in (xml.percent_cells() if written else ())
        if row < len(grid) and column < len(grid[row]) and is_typed_number(grid[row][column])
    }
    count = 0
    for row, column, match in written:
        if column in of_shares and (value := value_of(match[2])) is not None:
            share = value / 100
            grid[row][column] = f"{match[1]}{share:.12g}" if match[1] else share
            count += 1
    return count


def _candidate(book: CalamineWorkbook, title: str, xml: SheetXml | None) -> Candidate:
    if xml:
        xml.check_extent()
    with as_kind("workbook"):
        worksheet = book.get_sheet_by_name(title)
    check_shape(worksheet.total_height, worksheet.total_width)
    grid = [list(map(_as_typed, row)) for row in worksheet.to_python(skip_empty_area=False)]
    notes = []
    if xml:
        for row, column, digits in xml.padded_cells():
            if row < len(grid) and column < len(grid[row]) and type(grid[row][column]) is int:
                grid[row][column] = f"{grid[row][column]:0{digits}d}"
        if count := _percents_as_shares(grid, xml):
            notes.append(f"{counted(count, 'percentage')} in text divided by 100, like the others")
        for row, column in (bare := xml.bare_formulas()):
            _put(grid, row, column, NO_SAVED_VALUE)
        if bare:
            notes.append(
                f"{counted(len(bare), 'formula')} with no saved value: open the workbook and save "
                "it"
            )
    joined = _fill_merged(grid, worksheet.merged_cell_ranges or [])
    rows = [
        (k, cells)
        for k, cells in enumerate(grid, 1)
        if any(c is not None and str(c).strip() for c in cells)
    ]
    return Candidate(title, rows, joined, notes)


def _choices(book: CalamineWorkbook, wanted: str | None) -> list[str]:
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    titles = [sheet.name for sheet in sheets]
    if wanted is None:
        choices = [
            sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible
        ] or titles
    else:
        choices = [
            title for title in titles if title.strip().casefold() == wanted.strip().casefold()
        ]
        choices = choices or [title for k, title in enumerate(titles, 1) if str(k) == wanted]
    if not choices:
        which = (
            "The workbook has no sheet of cells."
            if wanted is None
            else f"There is no sheet '{wanted}'."
        )
        raise ValueError(f"{which} The sheets are {listing(book.sheet_names)}.")
    return choices


def read_workbook(content: bytes, options: ReadOptions) -> Sheet:
    if not content.startswith(b"PK") and "EncryptedPackage".encode("utf-16-le") in content:
        raise ValueError("This workbook has a password. Save it without one.")
    with as_kind("workbook"):
        is_xlsx = (
            content.startswith(b"PK")
            and "xl/workbook.xml" in zipfile.ZipFile(io.BytesIO(content)).namelist()
        )
        content = with_errors_as_text(content) if is_xlsx else content
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    chosen = data_sheet(
        _candidate(book, title, SheetXml(content, title) if is_xlsx else None)
        for title in _choices(book, options.sheet)
    )
    rows = chosen.rows
    width = max((len(cells) for _, cells in rows), default=0)
    for _, cells in rows:
        cells += [None] * (width - len(cells))
    table = SheetBuilder.under(first_rows(rows, options), options, is_text=False)
    table.add(rows)
    sheet = table.sheet()
    sheet.place, sheet.left_out = "row", sheet.left_out | chosen.joined
    which = f"sheet '{chosen.title}'"
    if others := [f"'{title}'" for title in book.sheet_names if title != chosen.title]:
        words = f"{which} of {len(others) + 1}, beside {listing(others, 8)}"
        which = guess(words, "sheet", "chooses")
    sheet.notes[:0] = [which, *chosen.notes]
    return sheet
