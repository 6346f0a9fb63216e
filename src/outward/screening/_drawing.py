"""Which rows and columns the map of cells shows. Matplotlib loads on first use."""

from collections.abc import Callable
from typing import Any

import numpy as np

from outward._base.arrays import Integers
from outward._base.validation import check_count
from outward._base.words import counted, printable
from outward.screening._input import Cells
from outward.screening.scoring._screen import Screening

_FEWEST_ROWS, _USUAL_ROWS, _MOST_ROWS = 10, 30, 200
_MOST_COLUMNS = 24


def _telling_columns(found: Screening, rows: Integers) -> Integers:
    """In the table's order. Of very many, those with the rows' flags, then with far cells."""
    furthest = np.nan_to_num(np.abs(found.cell_scores[rows])).max(axis=0)
    has_flag = found.cell_is_flagged[rows].any(axis=0)
    return np.sort(np.lexsort((-furthest, ~has_flag))[:_MOST_COLUMNS])


def _value(cells: Cells, row: int, k: int) -> str:
    value = cells.x[row, k]
    return printable(cells.levels[k][int(value)])[:12] if cells.levels[k] else f"{value:.7g}"


def _title(found: Screening, rows: int, columns: int) -> str:
    flagged, width = int(found.is_flagged.sum()), found.cell_scores.shape[1]
    words = f"Flagged: {counted(flagged, 'row')}" if flagged else "No row is flagged"
    words += f". Shown: the {rows:,} most unusual" if rows > 1 else ". Shown: the most unusual"
    return f"{words}, in {columns} of {width:,} columns" if columns < width else words


def draw_cells(
    cells: Cells, found: Screening, order: Integers, label: Callable[[int], str], top: Any, ax: Any
) -> Any:
    """`order` has the rows from the most unusual on."""
    from outward.plot._cell_map import CellMap, draw_cell_map

    if top is None:
        top = int(np.clip(found.is_flagged.sum(), _FEWEST_ROWS, _USUAL_ROWS))
    rows = order[: min(check_count("top", top, 1), _MOST_ROWS)]
    columns = _telling_columns(found, rows)
    shown = np.ix_(rows, columns)
    flagged = np.argwhere(found.cell_is_flagged[shown]).tolist()
    picture = CellMap(
        title=_title(found, len(rows), len(columns)),
        rows=list(map(label, rows.tolist())),
        columns=[printable(cells.names[k]) for k in columns],
        scores=found.cell_scores[shown],
        is_gap=np.isnan(cells.x[shown]),
        row_is_flagged=found.is_flagged[rows],
        values={(row, k): _value(cells, rows[row], columns[k]) for row, k in flagged},
    )
    return draw_cell_map(picture, ax)
