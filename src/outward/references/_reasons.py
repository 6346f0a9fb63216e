"""Why a row is unusual, in the data's own numbers; and what to bear in mind about its level."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from outward._base.arrays import Floats, floats
from outward._base.words import printable
from outward.references._layout import Group, Layout
from outward.references.model._group_model import GroupModel

ENOUGH_ROWS = 120  # for a reference interval, by CLSI EP28
USUAL_Z = 1.959963984540054  # 95% lie within it
_UNUSUAL_LEVEL = 0.95
_MOST_NAMED = 3


def plain_number(value: float, span: float = np.inf) -> str:
    """With three digits, or as many as show a fiftieth of the span."""
    size = abs(value) / span if 0 < span < np.inf else 0
    digits = 3 if size < 2 else min(15, 3 + int(np.log10(size * 5)))
    return f"{float(f'{value:.{digits}g}') + 0:.15g}"


def along_in_words(layout: Layout, along: float) -> str:
    if layout.along_is_time:
        return str(pd.Timestamp(along, unit="D").round("s")).removesuffix(" 00:00:00")
    return f"{along:.7g}"


def group_in_words(layout: Layout, group: Group) -> str:
    return printable(
        " and ".join(f"{name} {label}" for name, label in zip(layout.by, group, strict=True))
    )


def _whom(layout: Layout, group: Group, along: float) -> str:
    parts = [group_in_words(layout, group)] if layout.by else []
    if layout.along is not None:
        parts.append(f"{printable(layout.along)} {along_in_words(layout, along)}")
    return f" of those with {' and '.join(parts)}" if parts else ""


def _sentence(
    name: Hashable, levels: Sequence[Hashable], cell: Floats, verdict: str, whom: str
) -> str:
    """`cell` has the value, and the ends of the usual range."""
    value, low, high = cell.tolist()
    if levels:
        shown = [printable(levels[int(np.clip(round(v), 0, len(levels) - 1))]) for v in cell]
    else:
        shown = [f"{value:.7g}", plain_number(low, high - low), plain_number(high, high - low)]
        if shown[0] in shown[1:]:  # a value just outside must not read as the limit itself
            shown[1:] = f"{low:.6g}", f"{high:.6g}"
    usual = shown[1] if shown[1] == shown[2] else f"{shown[1]} to {shown[2]}"
    return f"{printable(name)} {shown[0]} is {verdict}: 95%{whom} have {usual}"


def _ends(model: GroupModel, along: Floats, x: Floats, middles: Floats, reach: Floats) -> Floats:
    """Each value, with the ends of a range of z-scores in the data's units. Shape (m, d, 3)."""
    ends = [model.values(model.places(along), middles + way * reach) for way in (-1, 1)]
    for k, margin in enumerate(model.margins):
        for end in ends:
            end[:, k] = margin.rounded(end[:, k])
    return np.stack([x, *ends], axis=2)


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
        pulls, precisions = model.joint.pulls(model.places(along), z)
        surprises = pulls / np.sqrt(precisions) * (levels[rows, None] > _UNUSUAL_LEVEL)
        expected = np.nan_to_num(z) - pulls / precisions
        given = _ends(model, along, x, expected, USUAL_Z / np.sqrt(precisions))
    names = [layout.outcomes[k] for k in model.positions]
    ratings = [layout.ratings[k] for k in model.positions]
    orders = np.argsort(-sizes.round(9), axis=1, kind="stable")[:, :_MOST_NAMED].tolist()
    oddest = np.abs(surprises).round(9).argmax(axis=1).tolist()
    for i, row in enumerate(rows.tolist()):
        whom, named = (
            _whom(layout, group, along[i]),
            [k for k in orders[i] if sizes[i, k] > USUAL_Z],
        )
        parts = [
            _sentence(names[k], ratings[k], alone[i, k], "high" if z[i, k] > 0 else "low", whom)
            for k in named
        ]
        if more := int((sizes[i] > USUAL_Z).sum()) - len(named):
            parts.append(f"and {more} more outside their ranges")
        k, surprise = oddest[i], surprises[i, oddest[i]]
        if k not in named and abs(surprise) > max(USUAL_Z, sizes[i].max() + 0.5 * bool(named)):
            verdict = f"{'high' if surprise > 0 else 'low'} given the others"
            parts.append(_sentence(names[k], ratings[k], given[i, k], verdict, " of such rows"))
        if not parts:
            leaning = (
                f"{names[k]} rather {'high' if z[i, k] > 0 else 'low'}"
                for k in orders[i]
                if sizes[i, k]
            )
            parts.append(
                printable(f"each value is usual, but not all together: {', '.join(leaning)}")
            )
        texts[row] = "; ".join(parts)
    return texts
