"""Placing rows in a reference: a level, z-scores and a reason for each."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from outward._base.arrays import Booleans, Floats, Integers
from outward._base.words import listing, printable
from outward.references._layout import Cases, Group, Layout, matched_groups
from outward.references._reasons import (
    ENOUGH_ROWS,
    along_in_words,
    group_in_words,
    reasons,
    rows_in_words,
)
from outward.references.model._group_model import GroupModel
from outward.tables._sheet import distinct_names

_ROWS_PER_BATCH = 50_000


@dataclass(frozen=True)
class Scores:
    """`cautions` has, for each kind of thing that rows were told, those rows."""

    levels: Floats
    z: Floats
    reasons: NDArray[np.object_]
    cautions: dict[str, list[Integers]]

    def tell(self, kind: str, rows: Integers, words: str) -> None:
        if len(rows):
            before = self.reasons[rows]
            self.reasons[rows] = np.where(before == "", words, before + f"; {words}")
            self.cautions.setdefault(kind, []).append(rows)

    def count(self, kind: str) -> int:
        return sum(map(len, self.cautions.get(kind, ())))

    def to_frame(self, layout: Layout, index: "pd.Index[int]") -> pd.DataFrame:
        names = [f"z_{name}" for name in layout.outcomes]
        if len(set(names)) < len(names):  # as for 1 and "1"
            names = distinct_names(names)
        frame = pd.DataFrame(self.z, index, names)
        frame.insert(0, "level", self.levels)
        return frame.assign(reason=pd.array(self.reasons, dtype="str"))


def unknown_group(layout: Layout, group: Group, known: list[Group]) -> str:
    offer = listing([printable(" and ".join(map(str, own))) for own in known], 6)
    return f"the reference has no group with {group_in_words(layout, group)}, only {offer}"


def span_in_words(layout: Layout, model: GroupModel) -> str:
    low, high = (along_in_words(layout, end) for end in model.span)
    span = low if low == high else f"{low} to {high}"
    return f"the reference's {printable(layout.along)} of {span}"


def stretch_in_words(layout: Layout, stretch: Floats) -> str:
    low, high = (along_in_words(layout, end) for end in stretch)
    return f"no reference row has {printable(layout.along)} between {low} and {high}"


def is_within(along: Floats, stretch: Floats) -> Booleans:
    """Close to either end, a row is as good as there."""
    low, high = stretch
    near = 0.03 * (high - low)
    return (low + near < along) & (along < high - near)  # type: ignore[no-any-return]


def _tell_of_covariate(
    scores: Scores, layout: Layout, model: GroupModel, rows: Integers, along: Floats
) -> None:
    is_outside = (along < model.span[0]) | (along > model.span[1])
    words = (
        f"this is a little beyond {span_in_words(layout, model)}, so the limits are extrapolated"
    )
    scores.tell("extrapolated", rows[is_outside], words)
    for stretch in model.stretches_without_rows:
        words = f"{stretch_in_words(layout, stretch)}, so the limits are interpolated"
        scores.tell("between", rows[is_within(along, stretch)], words)


def _place(
    scores: Scores, layout: Layout, group: Group, model: GroupModel, cases: Cases, rows: Integers
) -> None:
    along, x = cases.along[rows], cases.x[np.ix_(rows, np.array(model.positions))]
    places = model.places(along)
    middles, central = model.z_scores(places, x)
    levels = model.levels(places, x, central)
    scores.levels[rows], scores.z[np.ix_(rows, np.array(model.positions))] = levels, middles
    scores.reasons[rows] = reasons(layout, group, model, along, x, central, levels)

    scores.tell("no values", rows[np.isnan(levels)], "it has no value to score")
    for k in sorted({*range(len(layout.outcomes))} - {*model.positions}):
        words = f"its group has no reference for {printable(layout.outcomes[k])}"
        scores.tell("no margin", rows[~np.isnan(cases.x[rows, k])], words)
    if layout.along is not None:
        _tell_of_covariate(scores, layout, model, rows, along)
    _tell_of_rows(scores, model, rows, ~np.isnan(x))


def _tell_of_rows(scores: Scores, model: GroupModel, rows: Integers, known: Booleans) -> None:
    counts = np.where(known, model.counts, np.inf).min(axis=1)
    counts[known.sum(axis=1) > 1] = model.joint_count
    for count in np.unique(counts[np.isfinite(counts)]).tolist():
        own, top = rows[counts == count], model.top_level(count)
        digits = 2 + int(-np.log10(1 - top))
        words = f"{rows_in_words(count, 'reference row')} cannot support a level beyond"
        scores.tell("beyond the rows", own[scores.levels[own] > top], f"{words} {top:.{digits}f}")
        if round(count) < ENOUGH_ROWS:
            words = f"its reference has only {rows_in_words(count)}"
            scores.tell("few rows", own, f"{words}, fewer than the {ENOUGH_ROWS} advised")


def score_cases(layout: Layout, models: Mapping[Group, GroupModel], cases: Cases) -> Scores:
    n = len(cases.x)
    scores = Scores(np.full(n, np.nan), np.full(cases.x.shape, np.nan), np.full(n, "", object), {})
    lacking = " or ".join(map(printable, layout.by))
    scores.tell("no group", np.flatnonzero(cases.group < 0), f"it has no {lacking}")
    matches = matched_groups(cases.groups, models)
    for given, group, rows in zip(cases.groups, matches, cases.members(), strict=True):
        if group is None:
            scores.tell("unknown group", rows, unknown_group(layout, given, list(models)))
            continue
        model, along = models[group], cases.along[rows]
        is_reached = (model.knots[0] <= along) & (along <= model.knots[-1])
        if layout.along is not None:
            words = f"it has no {printable(layout.along)}"
            scores.tell("no covariate", rows[np.isnan(along)], words)
            words = f"this is beyond {span_in_words(layout, model)}, so it has no score"
            scores.tell("beyond", rows[~is_reached & ~np.isnan(along)], words)
        rows = rows[is_reached]
        for first in range(0, len(rows), _ROWS_PER_BATCH):
            _place(scores, layout, group, model, cases, rows[first : first + _ROWS_PER_BATCH])
    return scores
