"""Why a cell or a row is unusual, in the data's own numbers."""

from typing import Any

import numpy as np
import pandas as pd

from outward._base.arrays import Booleans, Integers
from outward._base.words import printable
from outward.columns.roles._fill_values import is_made_of_nines
from outward.references._reasons import as_given, plain_number
from outward.robust._scales import USUAL_Z
from outward.screening._habits import Habits
from outward.screening._input import Cells
from outward.screening._slips import Row, likely_slip
from outward.screening.scoring._screen import Screening
from outward.screening.scoring._standardizing import FEWEST_FOR_A_MIDDLE

_MOST_NAMED = 3
_CLEAR = 2.5  # a cell's score
_RARE = 3.0  # a z-score


class Reasons:
    def __init__(self, cells: Cells, found: Screening) -> None:
        self._cells, self._found = cells, found
        self._known_habits: dict[int, Habits] = {}
        self._group_sizes = np.bincount(cells.setting.group + 1)[1:]

    def _habits(self, k: int) -> Habits:
        if k not in self._known_habits:
            found = self._found
            self._known_habits[k] = Habits(
                self._cells.x[:, k],
                found.cell_is_flagged[:, k],
                found.cell_scores[:, k],
                found.marginal_z[:, k],
                found.expected[:, k],
            )
        return self._known_habits[k]

    def usual(self, row: int, k: int) -> tuple[float, float, float]:
        """What was expected, and the ends of the usual range, as the column is written."""
        found = self._found
        return self._habits(k).as_written(
            found.expected[row, k], found.low[row, k], found.high[row, k]
        )

    def _is_code(self, row: int, k: int) -> bool:
        value = float(self._cells.x[row, k])
        if value == 0:
            return self._habits(k).zero_is_apart
        return value in self._cells.codes[k] or is_made_of_nines(value)

    def slip(self, row: int, k: int) -> str:
        cells, found, habits = self._cells, self._found, self._habits(k)
        if cells.levels[k]:
            return ""
        if self._is_code(row, k):
            may_be_real = cells.x[row, k] == 0 and habits.zero_is_common
            return "a code for missing" + (", or a true 0: many rows have it" * bool(may_be_real))
        tables = cells.x, found.expected, found.low, found.high, found.cell_scores
        own = Row(cells.names, *(table[row] for table in tables))
        flagged = np.flatnonzero(found.cell_is_flagged[row]).tolist()
        codes = [j for j in flagged if self._is_code(row, j)]
        return likely_slip(own, k, codes, is_in_a_tail=habits.is_in_a_tail(row))

    def _shown(self, row: int, k: int) -> list[str]:
        """The value, what was expected, and the ends of the usual range."""
        value, usual = float(self._cells.x[row, k]), self.usual(row, k)
        if levels := self._cells.levels[k]:
            places = np.clip(np.rint([value, *usual]), 0, len(levels) - 1).astype(int)
            return [printable(levels[place]) for place in places]
        span = self._found.high[row, k] - self._found.low[row, k]
        return [as_given(value), *(plain_number(own, float(span)) for own in usual)]

    def _setting(self, row: int) -> str:
        """The group and the covariate that the row was judged by, such as " for sex F at age 9"."""
        cells, words = self._cells, ""
        group = cells.setting.group[row]
        if cells.group_labels and group >= 0 and self._group_sizes[group] >= FEWEST_FOR_A_MIDDLE:
            words += " for " + " and ".join(_labelled(own, row) for own in cells.group_labels)
        if cells.along_labels is not None and not np.isnan(cells.setting.along[row]):
            words += f" at {_labelled(cells.along_labels, row)}"
        return words

    def _telling_category(self, row: int, k: int) -> str | None:
        """The one in whose level the value is rarest, if it is not rare in the whole column."""
        cells, way = self._cells, np.sign(self._found.cell_scores[row, k])
        if way * self._found.marginal_z[row, k] > _RARE:
            return None
        telling = []
        for j, labels in enumerate(cells.category_labels):
            size = way * self._habits(k).z_in_level(row, j, cells.categories[:, j])
            if size > _RARE:
                telling.append((round(size, 4), _labelled(labels, row)))
        return max(telling)[1] if telling else None

    def _name(self, k: int) -> str:
        name = self._cells.names[k]
        return printable(name) if isinstance(name, str) else f"column {printable(name)}:"

    def of_cell(self, row: int, k: int) -> str:
        found, (value, expected, low, high) = self._found, self._shown(row, k)
        way = np.sign(found.cell_scores[row, k])
        verdict = "high" if way > 0 else "low"
        if category := self._telling_category(row, k):
            verdict += f" for {category}"
        elif way * found.marginal_z[row, k] < USUAL_Z:
            verdict += " for its row"
        words = f"{self._name(k)} {value} is {verdict}: expected {expected}{self._setting(row)}"
        if low != high:
            words += f", usually {low} to {high}"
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
        z = np.nan_to_num(self._found.marginal_z[row])
        furthest = int(np.abs(z).argmax())
        # Columns that determine each other can all fit their row, and blame a mild one.
        is_overlooked = abs(z[furthest]) > max(_CLEAR, *np.abs(z[named]), 0)
        if named and is_overlooked and not self._found.is_flagged[row]:
            way = "high" if z[furthest] > 0 else "low"
            if not self._habits(furthest).is_two_valued:
                parts.insert(0, f"{self._name(furthest)} {self._shown(row, furthest)[0]} is {way}")
        if self._found.is_in_cluster[row]:
            parts.append("it is one of many rows that lie far from the rest")
        if self._cells.is_stray[row] and self._cells.along_labels is not None:
            parts.insert(0, f"{_labelled(self._cells.along_labels, row)} is far from all others")
        return "; ".join(parts) or self._leanings(row)

    def _leanings(self, row: int) -> str:
        """Of a row in which no cell is far from what the others suggest."""
        z = np.nan_to_num(self._found.marginal_z[row])
        sizes = np.abs(z)
        if len(z) == 1 and not self._cells.category_labels:  # the value is all that its row has
            way = "high" if z[0] > 0 else "low"
            way = way if sizes[0] >= USUAL_Z else f"on the {way} side"
            return f"{self._name(0)} {self._shown(row, 0)[0]} is {way}{self._setting(row)}"
        scores = np.nan_to_num(self._found.cell_scores[row])
        if len(z) == 1 and sizes[0] < USUAL_Z:
            way = "high" if scores[0] > 0 else "low"
            value = f"{self._name(0)} {self._shown(row, 0)[0]}"
            return f"{value} is on the {way} side{self._setting(row)}, given its categories"
        if sizes.max() < USUAL_Z:
            return "each value is usual, but few rows are like it"
        ways, fits = [], True
        for k in np.argsort(-sizes, kind="stable")[:_MOST_NAMED].tolist():
            if sizes[k] >= max(0.6 * sizes.max(), 0.75 * USUAL_Z):
                way = "high" if z[k] > 0 else "low"
                way = "uncommon" if self._habits(k).is_two_valued else way
                ways.append(f"{self._name(k)} {self._shown(row, k)[0]} is {way}")
                fits = fits and abs(scores[k]) < USUAL_Z
        words = f"{', '.join(ways)}{self._setting(row)}"
        fit = "that fits" if len(ways) == 1 else "they fit"
        return f"{words}, though {fit} its row" if fits else words


def _labelled(labels: "pd.Series[Any]", row: int) -> str:
    """Such as "sex F"."""
    label, name = labels.iloc[row], labels.name
    text = as_given(label) if isinstance(label, float) else str(label)
    column = name if isinstance(name, str) else f"column {name}:"
    return printable(f"{column} {text.removesuffix(' 00:00:00')}")
