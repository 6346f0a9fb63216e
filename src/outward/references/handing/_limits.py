"""The table of limits as people read it: a line for each column, group and age."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from outward._base.arrays import Floats
from outward._base.files import atomic_write
from outward._base.version import VERSION
from outward._base.words import printable
from outward.references._layout import Group, Layout
from outward.references._reasons import ENOUGH_ROWS
from outward.references.model._group_model import GroupModel
from outward.tables.writing._workbook import Workbook, new_workbook

_MOST_DECIMALS = 9
_HEADING = {"bold": True, "bottom": 1, "bg_color": "#E8EEF4", "text_wrap": True, "valign": "top"}
_LABEL = {"align": "left"}
_METHOD = (
    "A centile is the value that this share of the reference population lies below. The range from "
    "the 2.5% to the 97.5% centile holds 95% of it.",
    "The grey figures are each centile's 90% confidence interval. They show how far it could be "
    "off for want of rows, and not whether the rows stand for the population.",
    "Each group is fitted apart. A column's median, spread and skew are smooth curves along the "
    "covariate, if there is one. Bounds, rounding, and values heaped at a floor or a ceiling are "
    "taken from the data.",
    "The limits are for one column at a time. With several columns, more than 5% of usual cases "
    "lie outside at least one. The joint level, from the page or outward score, allows for that.",
)


@dataclass(frozen=True)
class _Block:
    """One outcome's limits. `cells` has shape (lines, centiles, 3): value, low and high."""

    name: str
    levels: tuple[Any, ...]
    conditions: list[list[Any]]
    cells: Floats

    def decimals(self) -> int:
        """Enough for three digits of the smallest limit and a fiftieth of the narrowest range."""
        values = self.cells[:, :, 0]
        widths, sizes = np.ptp(self.cells, axis=(1, 2)) / 50, np.abs(values)
        width = widths[widths > 0].min(initial=np.inf)
        size = max(sizes[sizes > 0].min(initial=np.inf) / 100, width / 100 if width < np.inf else 0)
        is_signed = values.min() < 0 < values.max()
        unit = width if is_signed else min(width, size)
        wanted = max(0, -int(np.floor(np.log10(unit)))) if unit < np.inf else 0
        # Rounded data have no more digits than were recorded.
        exact = (k for k in range(wanted) if np.allclose(values, values.round(k), 1e-12, 0))
        return next(exact, wanted)

    def shown(self, value: float) -> Any:
        if not self.levels:
            return value
        return printable(self.levels[int(np.clip(round(value), 0, len(self.levels) - 1))])


def _plain(label: Any) -> Any:
    if isinstance(label, pd.Timestamp):
        time = label.tz_localize(None)  # Excel has no time zones
        return time.date() if time == time.normalize() else time
    if isinstance(label, np.generic):
        return label.item()
    return label if isinstance(label, int | float) else printable(label)


def _shares(layout: Layout, limits: pd.DataFrame) -> list[float]:
    """Those of the first line and outcome. One may have been asked for twice."""
    labels = limits.iloc[:, : len(layout.conditions) + 1]
    count = len(limits) // len(labels.drop_duplicates())
    return limits.iloc[:count, labels.shape[1]].tolist()


def _blocks(layout: Layout, limits: pd.DataFrame) -> Iterator[_Block]:
    """`limits` is what `centiles` gives. Its columns go by place, since names may have clashed."""
    d, count = len(layout.outcomes), len(_shares(layout, limits))
    cells = limits.iloc[:, -3:].to_numpy(float).reshape(-1, d, count, 3)
    where = limits.iloc[:: d * count, : len(layout.conditions)].astype(object).to_numpy()
    for k, name in enumerate(layout.outcomes):
        if len(lines := np.flatnonzero(~np.isnan(cells[:, k, 0, 0]))):
            conditions = [list(map(_plain, where[line])) for line in lines]
            yield _Block(printable(name), layout.ratings[k], conditions, cells[lines, k])


def _percent(share: float) -> str:
    return f"{100 * share:.10g}%"


def _text(label: Any) -> str:
    return f"{label:.7g}" if isinstance(label, float) else str(label)


def limits_in_words(layout: Layout, limits: pd.DataFrame) -> str:
    """For a terminal."""
    parts = ["Centiles, each with its 90% interval:"]
    for block in _blocks(layout, limits):
        decimals = block.decimals()
        rows = [[*map(printable, layout.conditions), *map(_percent, _shares(layout, limits))]]
        for conditions, cells in zip(block.conditions, block.cells.tolist(), strict=True):
            shown = [
                [block.shown(v) if block.levels else f"{v:z.{decimals}f}" for v in cell]
                for cell in cells
            ]
            rows.append([*map(_text, conditions), *("{} ({} to {})".format(*c) for c in shown)])
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ("  " + "   ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
        parts.append("\n".join([block.name, *lines]))
    return "\n\n".join(parts)


def _lay_out(sheet: Any, rows: Sequence[Sequence[Any]], frozen: int) -> None:
    for k, column in enumerate(zip(*rows, strict=True)):
        sheet.set_column(k, k, np.clip(max(len(_text(cell)) for cell in column) + 4, 10, 45))
    sheet.freeze_panes(1, frozen)
    sheet.autofilter(0, 0, len(rows) - 1, len(rows[0]) - 1)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(0)


def _write_limits(book: Workbook, layout: Layout, limits: pd.DataFrame) -> None:
    sheet, labels = book.sheet("Limits"), ["Measure", *map(printable, layout.conditions)]
    headings = [
        heading
        for share in map(_percent, _shares(layout, limits))
        for heading in (f"{share} centile", f"{share} low", f"{share} high")
    ]
    rows: list[list[Any]] = [labels + headings]
    book.write_row(sheet, 0, labels, _HEADING)
    book.write_row(sheet, 0, headings, _HEADING | {"align": "center"}, len(labels))
    for block in _blocks(layout, limits):
        decimals, before = block.decimals(), None
        code = "0.00E+00" if decimals > _MOST_DECIMALS else f"{0:.{decimals}f}"
        for conditions, cells in zip(block.conditions, block.cells, strict=True):
            group, row = conditions[: len(layout.by)], len(rows)
            rule = {"top": 1, "top_color": "#AAAAAA"} if group != before else {}
            book.write_row(sheet, row, [block.name, *conditions], _LABEL | rule)
            shown = [block.shown(round(value, decimals) + 0.0) for value in cells.ravel().tolist()]
            for k, cell in enumerate(shown):
                look = {"font_color": "#666666"} if k % 3 else {"bold": True}
                style = {"num_format": code, "align": "right", **look, **rule}
                book.write(sheet, row, len(labels) + k, cell, style)
            rows.append([block.name, *conditions, *shown])
            before = group
    _lay_out(sheet, rows, len(labels))


def _write_groups(book: Workbook, layout: Layout, models: Mapping[Group, GroupModel]) -> None:
    ends = [] if layout.along is None else ["Lowest", "Highest"]
    spans = [f"{end} {printable(layout.along)}" for end in ends]
    rows: list[list[Any]] = [["Measure", *map(printable, layout.by), "Rows", *spans, "Caution"]]
    for k, name in enumerate(layout.outcomes):
        for group, model in models.items():
            count = round(model.counts[model.positions.index(k)]) if k in model.positions else None
            caution = "" if count else "No limits: too few values, or one only"
            if count and count < ENOUGH_ROWS:
                caution = f"Fewer than the {ENOUGH_ROWS} rows advised"
            span = map(_plain, layout.shown_along(np.array(model.span))) if ends else ()
            rows.append([printable(name), *map(_plain, group), count, *span, caution])
    sheet = book.sheet("Groups")
    for number, row in enumerate(rows):
        book.write_row(sheet, number, row, _LABEL if number else _HEADING)
    _lay_out(sheet, rows, 1)


def _write_notes(book: Workbook, notes: Sequence[str]) -> None:
    sheet, row = book.sheet("Notes"), 0
    sheet.set_column(0, 0, 110)
    sheet.fit_to_pages(1, 0)
    method = [*_METHOD, f"Made by outward {VERSION}."]
    for heading, lines in (("This reference", notes), ("Method", method)):
        book.write(sheet, row, 0, heading, _HEADING)
        for number, line in enumerate(lines, row + 1):
            book.write(sheet, number, 0, printable(line), {"text_wrap": True, "valign": "top"})
        row += len(lines) + 2


def write_limits(
    path: str | PathLike[str],
    layout: Layout,
    models: Mapping[Group, GroupModel],
    limits: pd.DataFrame,
    notes: Sequence[str],
) -> None:
    with atomic_write(path) as file, new_workbook(file) as book:
        _write_limits(book, layout, limits)
        _write_groups(book, layout, models)
        _write_notes(book, notes)
