"""What the labels of a column's values say it is: a rating, grades, codes, or numbers with gaps."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from outward._base.notes import Note, Option
from outward.columns.roles._ratings import means_no_answer
from outward.tables._column import Column

Labels = Mapping[Any, str]

_SCALE_WORD = re.compile(
    r"(?<![a-z])((dis)?agree[sd]?|(dis|un)?satisf\w+|(un)?likely|(un)?important|never|always|often"
    r"|sometimes|rarely|strongly|very|somewhat|not at all|every ?(day|week|time)|poor(ly|est)?"
    r"|excellent|(mild|moderate|severe)(ly)?)(?![a-z])",
    re.IGNORECASE,
)
_LOWEST_GRADE = re.compile(r"(low|lowest|none|mild|small|slight|light)\b", re.IGNORECASE)
_HIGHEST_GRADE = re.compile(r"(high|highest|severe|large|heavy)\b", re.IGNORECASE)


def _scale(labels: Labels, values: Sequence[Any]) -> list[Any]:
    """The run of codes from "never" to "always", if it holds all the values.

    A code for no answer may stand beside it, so long as no row has that code as a number.
    """
    codes = sorted(code for code in labels if not isinstance(code, str))
    if not values or not set(values) <= set(codes):
        return []
    # A label such as StronglyAgree is two words.
    spaced = [re.sub("(?<=[a-z])(?=[A-Z])", " ", labels[code]) for code in codes]
    ends = [k for k, label in enumerate(spaced) if _SCALE_WORD.search(label)]
    least, most = min(values), max(values)
    for first in (k for k in ends if codes[k] <= least):
        for last in (k for k in reversed(ends) if codes[k] >= most):
            if codes[last] - codes[first] == last - first >= 2:
                return codes[first : last + 1]
    return []


def _grades(labels: Labels, values: Sequence[Any]) -> list[Any]:
    """The codes of such as low, medium and high, which have an order and no distances."""
    for codes in (labels, values):
        # Stata's codes for no answer are letters, and come last.
        ordered = sorted(codes, key=lambda code: (isinstance(code, str), code))
        names = [labels[code] for code in ordered]
        if names and _LOWEST_GRADE.match(names[0]) and _HIGHEST_GRADE.match(names[-1]):
            return ordered
    return []


def apply_labels(column: Column, name: str, labels: Labels, values: Sequence[Any]) -> list[Note]:
    """A column whose values all have labels holds codes. In any other, a label may mark a gap."""
    coded = [value for value in values if value in labels and not isinstance(value, str)]
    column.unanswered = {code: labels[code] for code in coded if means_no_answer(labels[code])}
    if all(value in labels for value in values):
        scale = _scale(labels, values)
        column.role, column.labels = None if scale else "codes", labels
        # Other labels get no order, since released contrasts sort them as text.
        if ordered := scale or _grades(labels, values):
            column.levels = list(dict.fromkeys(labels[code] for code in ordered))
    elif named := [code for code in coded if code not in column.unanswered]:
        words = f"{named[0]:g} in '{name}' is labelled '{labels[named[0]]}' ("
        remedy = Option("na", f"{name}={named[0]:g}")
        return [Note("labelled value", words, remedy, " makes it a gap)", columns=[name])]
    return []
