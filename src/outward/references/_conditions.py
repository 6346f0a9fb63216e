"""The groups and ages at which a reference is asked for its limits."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from outward._base.arrays import Floats, floats
from outward._base.notes import Note, warn
from outward._base.validation import Data
from outward._base.words import listing, printable
from outward.columns._containers import has_column_names
from outward.references._layout import Group, Layout, group_key
from outward.references._reasons import along_in_words
from outward.references._scoring import is_within, span_in_words, stretch_in_words, unknown_group
from outward.references.model._group_model import GroupModel

_STEPS_WANTED = 12


@dataclass(frozen=True)
class Conditions:
    """A group and a value of the covariate for each row."""

    groups: list[Group]
    along: Floats

    def to_frame(self, layout: Layout) -> pd.DataFrame:
        columns: dict[Any, Any] = {
            name: [group[k] for group in self.groups] for k, name in enumerate(layout.by)
        }
        if layout.along is not None:
            columns[layout.along] = layout.shown_along(self.along)
        return pd.DataFrame(columns, range(len(self.along)))


def round_grid(model: GroupModel) -> Floats:
    """Round values within the span, without those that no row is near."""
    low, high = model.span
    if low == high:
        return floats([low])
    if len(model.knots) <= _STEPS_WANTED + 2:
        return model.knots[1:-1]
    rough = (high - low) / _STEPS_WANTED
    power = int(np.floor(np.log10(rough)))
    step = next(k * 10.0**power for k in (1, 2, 5, 10) if k * 10.0**power >= 0.7 * rough)
    grid = np.round(np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step, 1 - power)
    for stretch in model.stretches_without_rows:
        grid = grid[~is_within(grid, stretch)]
    grid = grid[(low <= grid) & (grid <= high)] + 0.0
    return grid if len(grid) >= 4 else model.knots[1 : -1 : 1 + len(model.knots) // _STEPS_WANTED]


def _check_reach(layout: Layout, model: GroupModel, along: Floats) -> None:
    name = printable(layout.along)
    if np.isnan(along).any():
        raise ValueError(f"at has a gap in '{name}'. Give a value in each row.")
    if (is_beyond := (along < model.knots[0]) | (along > model.knots[-1])).any():
        value = along_in_words(layout, along[is_beyond][0])
        raise ValueError(f"{value} is beyond {span_in_words(layout, model)}. Ask within that.")
    if ((along < model.span[0]) | (along > model.span[1])).any():
        words = f"Limits beyond {span_in_words(layout, model)} are extrapolated."
        warn(Note("extrapolated", words, columns=[layout.along], is_caution=True))
    for stretch in model.stretches_without_rows:
        if is_within(along, stretch).any():
            words = f"Limits are interpolated, since {stretch_in_words(layout, stretch)}."
            warn(Note("between", words, columns=[layout.along], is_caution=True))


def conditions(layout: Layout, models: Mapping[Group, GroupModel], at: Data) -> Conditions:
    """Bare numbers are values of the covariate. Where `at` names no group, each is meant; and
    where it has no covariate, a round grid."""
    if at is not None and not has_column_names(at) and not isinstance(at, pd.Series):
        if not layout.conditions:
            raise ValueError("This reference has no groups and no covariate. Leave at out.")
        at = {layout.conditions[-1]: at}
    table = None if at is None or not layout.conditions else layout.table(at, "at")
    has_by = table is not None and any(layout.find(table, n) is not None for n in layout.by)
    has_along = table is not None and layout.along is not None
    has_along = has_along and layout.find(table, layout.along) is not None  # type: ignore[arg-type]
    if table is not None and len(table.names) and not (has_by or has_along):
        needed = listing(list(map(printable, layout.conditions)))
        raise ValueError(f"at has none of the reference's columns {needed}. Name them.")
    if table is None or not (has_by or has_along):
        pairs = [(group, along) for group, own in models.items() for along in round_grid(own)]
        return Conditions([pair[0] for pair in pairs], floats([pair[1] for pair in pairs]))

    given = layout.only(by=has_by, along=has_along).cases(table, needs_outcomes=False)
    if (given.group < 0).any():
        raise ValueError("at has a gap in the groups. Give a label in each row.")
    by_key, pairs = {group_key(group): group for group in models}, []
    for number, value in zip(given.group, given.along, strict=True):
        if has_by and group_key(given.groups[number]) not in by_key:
            words = unknown_group(layout, given.groups[number], list(models))
            raise ValueError(f"{words[0].upper()}{words[1:]}.")
        for group in [by_key[group_key(given.groups[number])]] if has_by else models:
            pairs += [(group, own) for own in ([value] if has_along else round_grid(models[group]))]
    for group in dict.fromkeys(pair[0] for pair in pairs) if has_along else ():
        _check_reach(layout, models[group], floats([v for own, v in pairs if own == group]))
    return Conditions([pair[0] for pair in pairs], floats([pair[1] for pair in pairs]))
