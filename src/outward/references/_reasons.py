"""Why a row is unusual, in the data's own numbers; and what to bear in mind about its level."""

import math
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from outward._base.arrays import Floats, floats
from outward._base.words import counted, printable
from outward.references._layout import Group, Layout
from outward.references.margins._margin import Margin
from outward.references.model._group_model import GroupModel
from outward.robust._scales import USUAL_Z

ENOUGH_ROWS = 120  # for a reference interval, by CLSI EP28
_UNUSUAL_LEVEL = 0.95
_MOST_NAMED = 3


def _digits(value: float, span: float) -> int:
    size = abs(value) / span if 0 < span < np.inf else 0
    return 3 if size < 2 else min(15, 3 + int(math.log10(size * 5)))


def plain_number(value: float, span: float = np.inf) -> str:
    """With three digits, or as many as show a fiftieth of the span."""
    return f"{float(f'{value:.{_digits(value, span)}g}') + 0:.15g}"


def as_given(value: float, digits: int = 7) -> str:
    """A user's number. A large one keeps its whole part."""
    whole_digits = len(f"{abs(value):.0f}")
    return f"{value + 0:.{max(digits, whole_digits + 1 if whole_digits < 15 else 0)}g}"


def along_in_words(layout: Layout, along: float) -> str:
    if layout.along_is_time:
        time = layout.shown_along(floats([along]))[0].tz_localize(None)
        return str(time).removesuffix(" 00:00:00")
    return as_given(along)


def rows_in_words(count: float, thing: str = "row") -> str:
    """Unequal weights make rows worth fewer."""
    words = counted(round(count), thing)
    return words if abs(count - round(count)) < 1e-6 else f"the worth of {words}"


def _named(name: Hashable, value: object) -> str:
    """An array's columns have numbers for names, which must not run into the value."""
    return printable(f"{value} in column {name}" if isinstance(name, int) else f"{name} {value}")


def group_in_words(layout: Layout, group: Group) -> str:
    return " and ".join(map(_named, layout.by, group))


def _whom(layout: Layout, group: Group, along: float) -> str:
    parts = [group_in_words(layout, group)] if layout.by else []
    if layout.along is not None:
        parts.append(_named(layout.along, along_in_words(layout, along)))
    return f" of those with {' and '.join(parts)}" if parts else ""


def recorded_decimals(margin: Margin) -> int | None:
    """How many decimals the column was written with, if its values show that."""
    step = margin.support.step
    for decimals in range(9) if step else ():
        multiples = floats([step, margin.support.offset]) * 10**decimals
        if multiples[0] > 0.5 and np.abs(multiples - multiples.round()).max() < 1e-4:
            return decimals
    return None


@dataclass(frozen=True)
class _Wording:
    """How one column's values and limits are put into words."""

    name: Hashable
    ratings: tuple[Hashable, ...]
    margin: Margin
    decimals: int | None

    def sentence(self, cell: Floats, verdict: str, whom: str) -> str:
        """`cell` has the value, and the ends of the usual range."""
        value, low, high = cell.tolist()
        if self.ratings:
            places = np.clip(cell.round(), 0, len(self.ratings) - 1)
            given, first, last = (printable(self.ratings[int(place)]) for place in places)
        else:
            given = as_given(value, max(7, _digits(value, high - low) + 1) if high > low else 7)
            first, last = (self._limit(end, high - low, value) for end in (low, high))
        support = self.margin.support
        ends_in_a_tie = self.margin.is_coarse or low == support.floor or high == support.ceiling
        share = "at least 95%" if ends_in_a_tie else "95%"
        usual = first if first == last else f"{first} to {last}"
        return f"{_named(self.name, given)} is {verdict}: {share}{whom} have {usual}"

    def _limit(self, limit: float, span: float, value: float) -> str:
        """With no more decimals than the data, unless a value outside would then seem inside."""
        rough = float(plain_number(limit, span))
        tried = [rough, *(float(f"{limit:.{digits}g}") for digits in range(4, 16))]
        if self.decimals is not None and abs(limit) >= 5 * 10.0**-self.decimals:
            tried.insert(0, round(rough, self.decimals))
        faithful = (own for own in tried if (own - value) * (limit - value) > 0)
        return f"{next(faithful, tried[0]) + 0:.15g}"


def _ends(model: GroupModel, along: Floats, x: Floats, middles: Floats, reach: Floats) -> Floats:
    """Each value, with the ends of a range of z-scores in the data's units. Shape (m, d, 3)."""
    ends = [model.values(model.places(along), middles + way * reach) for way in (-1, 1)]
    for k, margin in enumerate(model.margins):
        for end in ends:
            end[:, k] = margin.rounded(end[:, k])
    return np.stack([x, *ends], axis=2)


def _given_the_others(
    model: GroupModel, along: Floats, x: Floats, z: Floats
) -> tuple[Floats, Floats]:
    """The `_ends` of what the other values suggest; and the z-scores of the values outside them."""
    assert model.joint is not None
    pulls, precisions = model.joint.pulls(model.places(along), z)
    expected = np.nan_to_num(z) - pulls / precisions
    cells = _ends(model, along, x, expected, USUAL_Z / np.sqrt(precisions))
    # A tied value stands for a range of z-scores, and another part of it may suit the others.
    is_outside = (x < cells[:, :, 1]) | (x > cells[:, :, 2])
    return cells, pulls / np.sqrt(precisions) * is_outside


def _side(z: float) -> str:
    return "high" if z > 0 else "low"


def _leanings(wordings: list[_Wording], z: Floats, order: list[int]) -> str:
    parts = []
    for k in order:
        name = wordings[k].name
        if abs(z[k]) > 0:
            shown = f"column {name}" if isinstance(name, int) else printable(name)
            parts.append(f"{shown} rather {_side(z[k])}")
    if len(parts) == 1 and np.isfinite(z).sum() == 1:
        return f"it is at the edge of the usual range: {parts[0]}"
    return ": ".join(filter(None, ["each value is usual, but not all together", ", ".join(parts)]))


def reasons(
    layout: Layout,
    group: Group,
    model: GroupModel,
    along: Floats,
    x: Floats,
    z: Floats,
    levels: Floats,
) -> list[str]:
    """Values outside their own 95% range come first. A row outside the 95% region that has none,
    or only slightly, is told which value is furthest from what the others suggest."""
    texts, sizes = [""] * len(x), np.nan_to_num(np.abs(z))
    rows = np.flatnonzero((sizes.max(axis=1) > USUAL_Z) | (levels > _UNUSUAL_LEVEL))
    along, x, z, sizes = along[rows], x[rows], z[rows], sizes[rows]
    alone = _ends(model, along, x, np.zeros(z.shape), floats(USUAL_Z))
    given, surprises = alone, np.zeros(z.shape)
    if model.joint is not None:
        given, surprises = _given_the_others(model, along, x, z)
        surprises[levels[rows] <= _UNUSUAL_LEVEL] = 0
    wordings = [
        _Wording(layout.outcomes[k], layout.ratings[k], margin, recorded_decimals(margin))
        for k, margin in zip(model.positions, model.margins, strict=True)
    ]
    whom = {value: _whom(layout, group, value) for value in np.unique(along).tolist()}
    orders = np.argsort(-sizes.round(9), axis=1, kind="stable")[:, :_MOST_NAMED].tolist()
    oddest = np.abs(surprises).round(9).argmax(axis=1).tolist()
    for i, row in enumerate(rows.tolist()):
        named = [k for k in orders[i] if sizes[i, k] > USUAL_Z]
        parts = [wordings[k].sentence(alone[i, k], _side(z[i, k]), whom[along[i]]) for k in named]
        if more := int((sizes[i] > USUAL_Z).sum()) - len(named):
            parts.append(f"and {more} more outside {'its range' if more == 1 else 'their ranges'}")
        k = oddest[i]
        to_beat = sizes[i].max() + 0.5 if named else USUAL_Z
        if k not in named and abs(surprises[i, k]) > to_beat:
            verdict = f"{_side(surprises[i, k])} given the others"
            parts.append(wordings[k].sentence(given[i, k], verdict, " of such rows"))
        texts[row] = "; ".join(parts) or _leanings(wordings, z[i], orders[i])
    return texts
