"""Why a cell or a row is unusual, in the data's own numbers."""

import numpy as np

from outward._base.arrays import Booleans, Floats, Integers
from outward._base.words import printable
from outward.references._reasons import as_given, plain_number
from outward.screening._input import Cells
from outward.screening._slips import Row, likely_slip
from outward.screening.scoring._cells import USUAL_Z
from outward.screening.scoring._screen import Screening

_MOST_NAMED = 3
_CLEAR = 2.5  # a cell's score


class Reasons:
    def __init__(self, cells: Cells, found: Screening) -> None:
        self._cells, self._found = cells, found
        self._zero_is_apart = [_zero_is_apart(values) for values in cells.x.T]

    def slip(self, row: int, k: int) -> str:
        cells, found = self._cells, self._found
        if cells.levels[k]:
            return ""
        own = Row(
            cells.names, cells.x[row], found.low[row], found.high[row], found.cell_scores[row]
        )
        return likely_slip(own, k, cells.codes[k], zero_is_apart=self._zero_is_apart[k])

    def _shown(self, row: int, k: int) -> list[str]:
        """The value, what was expected, and the ends of the usual range."""
        found, levels = self._found, self._cells.levels[k]
        value = float(self._cells.x[row, k])
        others = [float(table[row, k]) for table in (found.expected, found.low, found.high)]
        if levels:
            places = np.clip(np.rint([value, *others]), 0, len(levels) - 1).astype(int)
            return [printable(levels[place]) for place in places]
        return [as_given(value), *(plain_number(own, others[2] - others[1]) for own in others)]

    def _name(self, k: int) -> str:
        name = self._cells.names[k]
        return printable(name) if isinstance(name, str) else f"column {printable(name)}:"

    def of_cell(self, row: int, k: int) -> str:
        found, (value, expected, low, high) = self._found, self._shown(row, k)
        way = np.sign(found.cell_scores[row, k])
        verdict = "high" if way > 0 else "low"
        if way * found.marginal_z[row, k] < USUAL_Z:
            verdict += " for its row"
        words = (
            f"{self._name(k)} {value} is {verdict}: expected {expected}, usually {low} to {high}"
        )
        slip = self.slip(row, k) if found.cell_is_flagged[row, k] else ""
        return f"{words} (perhaps {slip})" if slip else words

    def named_cells(self, row: int) -> Integers:
        """The flagged ones, worst first; or else those that are clearly far."""
        sizes = np.nan_to_num(np.abs(self._found.cell_scores[row]))
        is_named: Booleans = self._found.cell_is_flagged[row]
        order = np.argsort(-sizes.round(6), kind="stable")
        return order[(is_named if is_named.any() else sizes > _CLEAR)[order]]

    def of_row(self, row: int) -> str:
        named = self.named_cells(row).tolist()
        parts = [self.of_cell(row, k) for k in named[:_MOST_NAMED]]
        if len(named) > _MOST_NAMED:
            parts.append(f"and {len(named) - _MOST_NAMED} more")
        if self._found.is_in_cluster[row]:
            parts.append("it is one of many rows that lie far from the rest")
        return "; ".join(parts) or self._leanings(row)

    def _leanings(self, row: int) -> str:
        z = np.nan_to_num(self._found.marginal_z[row])
        order = np.argsort(-np.abs(z), kind="stable")[:_MOST_NAMED]
        far = [k for k in order if abs(z[k]) >= 0.6 * abs(z[order[0]]) > 0]
        ways = [
            f"{self._name(k)} {self._shown(row, k)[0]} is {'high' if z[k] > 0 else 'low'}"
            for k in far
        ]
        if not ways or abs(z[order[0]]) < USUAL_Z:
            return "each value is usual, but few rows are like it"
        return f"{', '.join(ways)}, though {'that fits' if len(ways) == 1 else 'they fit'} its row"


def _zero_is_apart(values: Floats) -> bool:
    """Whether the column's other values stay well above 0, so that 0 is no measurement."""
    others = values[(values != 0) & ~np.isnan(values)]
    if len(others) == 0:
        return False
    low, middle = np.quantile(others, [0.01, 0.5])
    return bool(low > 0.2 * middle > 0 and np.mean(values == 0) < 0.2)
