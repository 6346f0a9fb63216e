"""A comparison in sentences."""

from collections.abc import Mapping

from outward._base.words import printable
from outward.stats._sentences import column_names, in_words, interval_cells, p_equals
from outward.stats.groups._shift import Shift
from outward.stats.inference._evidence import ALPHA, Part, Verdict

_SHIFTS_SHOWN = 5


def how_they_differ(parts: Mapping[str, Part], verdict: Verdict) -> str:
    phrases = {name: f"{name} ({p_equals(part.pvalue, verdict)})" for name, part in parts.items()}
    clear = [phrases[name] for name, part in parts.items() if part.pvalue <= ALPHA]
    unclear = [phrase for phrase in phrases.values() if phrase not in clear]
    if not clear:
        return f"The difference is not clearly one of {in_words(unclear, 'or')}."
    rest = f", and not clearly in {in_words(unclear, 'or')}" if unclear else ""
    words = f"They differ in {in_words(clear)}{rest}."
    if "shape" in parts and max(parts["spread"].pvalue, parts["shape"].pvalue) <= ALPHA:
        words += " A change of correlation alone can show as spread."
    return words


def shift_cells(shift: Shift) -> list[tuple[str, str]]:
    """Each column's estimate and 95% interval."""
    ends = zip(shift.estimate, *shift.confidence_interval(), strict=True)
    return [interval_cells(*own) for own in ends]


def shift_lines(shift: Shift, most: int = _SHIFTS_SHOWN) -> list[str]:
    """The estimate and the interval for each column, or for the clearest of many."""
    d, cells = len(shift.estimate), shift_cells(shift)
    names, shown = column_names(shift.columns, d), sorted(shift._clearest_columns()[:most])
    which = f", for the clearest {most} of {d} columns" if d > most else ""
    groups = f"{group_name(shift.second)} minus {group_name(shift.first)}"
    lines = [f"  {names[k]}: {cells[k][0]} ({cells[k][1]})" for k in shown]
    return [f"Shift, {groups}, with 95% intervals{which}:", *lines]


def group_name(name: object) -> str:
    return printable(name) if isinstance(name, str) else f"group {printable(name)}"
