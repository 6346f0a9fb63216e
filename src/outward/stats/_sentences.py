"""Results in sentences that can go into a report."""

import math
from collections.abc import Mapping, Sequence

from outward._base.validation import Columns
from outward._base.words import printable
from outward.stats._evidence import Part, Verdict
from outward.stats._notes import ALPHA
from outward.stats._shift import Shift

_SHIFTS_SHOWN = 5


def in_words(items: Sequence[str], last: str = "and") -> str:
    return items[0] if len(items) == 1 else f"{', '.join(items[:-1])} {last} {items[-1]}"


def column_names(columns: Columns, d: int) -> list[str]:
    return [f"column {k}" for k in range(d)] if columns is None else list(map(printable, columns))


def some_columns(columns: Columns, d: int) -> str:
    if columns is None or d > 6:
        return "1 column" if d == 1 else f"{d} columns"
    return in_words(column_names(columns, d))


def p_equals(pvalue: float, verdict: Verdict) -> str:
    """No draw was as extreme as the data if the p-value is the least that the draws allow."""
    is_floor = verdict.method == "monte_carlo" and pvalue * (verdict.n_resamples + 1) < 1.5
    return f"p {'<=' if is_floor else '='} {pvalue:.{3 if 0.04 < pvalue < 0.06 else 2}g}"


def evidence(verdict: Verdict) -> str:
    return f"{p_equals(verdict.pvalue, verdict)}, permutation test on center-outward ranks"


def how_they_differ(parts: Mapping[str, Part], verdict: Verdict) -> str:
    phrases = {name: f"{name} ({p_equals(part.pvalue, verdict)})" for name, part in parts.items()}
    clear = [phrases[name] for name, part in parts.items() if part.pvalue <= ALPHA]
    unclear = [phrase for phrase in phrases.values() if phrase not in clear]
    if not clear:
        return f"The difference is not clearly one of {in_words(unclear, 'or')}."
    rest = f", and not clearly in {in_words(unclear, 'or')}" if unclear else ""
    return f"They differ in {in_words(clear)}{rest}."


def shift_cells(shift: Shift) -> list[tuple[str, str]]:
    """Each column's estimate and 95% interval, with as many digits as the interval is worth."""
    cells = []
    for estimate, low, high in zip(shift.estimate, *shift.confidence_interval(), strict=True):
        reach = high - low
        places = max(0, 1 - math.floor(math.log10(reach))) if 1e-6 < reach < 1e9 else None
        form = ".4g" if places is None else f".{places}f"
        interval = "no interval" if math.isnan(reach) else f"{low:{form}} to {high:{form}}"
        cells.append((f"{estimate:+{form}}", interval))
    return cells


def shift_lines(shift: Shift, most: int = _SHIFTS_SHOWN) -> list[str]:
    """The estimate and the interval for each column, or for the clearest of many."""
    d, cells = len(shift.estimate), shift_cells(shift)
    names, shown = column_names(shift.columns, d), sorted(shift._clearest_columns()[:most])
    which = f", for the clearest {most} of {d} columns" if d > most else ""
    groups = f"{group_name(shift.second)} less {group_name(shift.first)}"
    lines = [f"  {names[k]}: {cells[k][0]} ({cells[k][1]})" for k in shown]
    return [f"Shift, {groups}, with 95% intervals{which}:", *lines]


def group_name(name: object) -> str:
    return printable(name) if isinstance(name, str) else f"group {printable(name)}"
