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
from outward.columns._dates import days
from outward.columns._table import TypedTable
from outward.references._layout import Cases, Group, Layout, matched_groups
from outward.references._reasons import along_in_words
from outward.references._scoring import is_within, span_in_words, stretch_in_words, unknown_group
from outward.references.model._group_model import GroupModel

_STEPS_WANTED = 12
_CROWDED = 0.15  # of the span: with half the knots within it, even steps would miss most rows
# The lengths in days of the calendar's steps, with the unit of each.
_CALENDAR = [
    *((30.44 * count, count, "M") for count in (1, 2, 3, 6)),
    *((365.25 * count, count, "Y") for count in (1, 2, 5, 10, 20, 50, 100)),
]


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


def is_crowded_near_zero(model: GroupModel) -> bool:
    """Whether the covariate is better stepped by ratios, as sizes of firms are."""
    low, high = model.span
    return bool(low >= 0 and np.median(model.knots) < _CROWDED * high)


def _even_steps(low: float, high: float) -> Floats:
    rough = (high - low) / _STEPS_WANTED
    power = int(np.floor(np.log10(rough)))
    step = next(k * 10.0**power for k in (1, 2, 5, 10) if k * 10.0**power >= 0.7 * rough)
    return np.round(np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step, 1 - power)


def _growing_steps(model: GroupModel) -> Floats:
    """0, and 1, 2, 5, 10 and so on from where the rows begin."""
    first, last = np.floor(np.log10([model.knots[1:][model.knots[1:] > 0][0], model.span[1]]))
    powers = range(int(max(first, last - 7)), int(last) + 1)
    return floats([0, *(float(f"{k}e{power}") for power in powers for k in (1, 2, 5))])


def _calendar_steps(low: float, high: float, time_zone: str | None) -> Floats:
    """The first days of months or years. Within a few months, days or parts of them."""
    rough = 0.7 * (high - low) / _STEPS_WANTED
    if rough < 10:
        return _even_steps(low, high)
    _, count, unit = next((own for own in _CALENDAR if own[0] >= rough), _CALENDAR[-1])
    first, last = floats([low, high]).astype("M8[D]").astype(f"M8[{unit}]").astype(int)
    numbers = np.arange(first, last + 2)
    numbers = numbers[(numbers + 1970 * (unit == "Y")) % count == 0]
    times = pd.DatetimeIndex(numbers.astype(f"M8[{unit}]").astype("M8[s]"))
    return days(times.tz_localize(time_zone, np.ones(len(times), dtype=bool), "shift_forward"))


def round_grid(layout: Layout, model: GroupModel) -> Floats:
    """Round values within the span, without those that no row is near."""
    low, high = model.span
    if low == high:
        return floats([low])
    if len(model.knots) <= _STEPS_WANTED + 2:
        return model.knots[1:-1]
    if layout.along_is_time:
        grid = _calendar_steps(low, high, layout.time_zone)
    else:
        grid = _growing_steps(model) if is_crowded_near_zero(model) else _even_steps(low, high)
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


def _asked(layout: Layout, at: Data) -> tuple[Layout, TypedTable] | None:
    """The conditions that `at` names, and its table. None if it asks for nothing."""
    if at is not None and not has_column_names(at) and not isinstance(at, pd.Series):
        if not layout.conditions:
            raise ValueError("This reference has no groups and no covariate. Leave at out.")
        at = {layout.conditions[-1]: at}
    if at is None or not layout.conditions:
        return None
    table = layout.table(at, "at")
    if not table.names:
        return None
    has_by = any(layout.find(table, name) is not None for name in layout.by)
    has_along = layout.along is not None and layout.find(table, layout.along) is not None
    if not (has_by or has_along):
        needed = listing(list(map(printable, layout.conditions)))
        raise ValueError(f"at has none of the reference's columns {needed}. Name them.")
    if len(table) == 0:
        raise ValueError("at has no rows. Give at least one, or leave it out.")
    return layout.only(by=has_by, along=has_along), table


def _groups_meant(asked: Layout, given: Cases, known: list[Group]) -> list[list[Group]]:
    """For each row of `at`."""
    if not asked.by:
        return [known] * len(given.group)
    if (given.group < 0).any():
        raise ValueError("at has a gap in the groups. Give a label in each row.")
    meant = []
    for own, group in zip(given.groups, matched_groups(given.groups, known), strict=True):
        if group is None:
            words = unknown_group(asked, own, known)
            raise ValueError(f"{words[0].upper()}{words[1:]}.")
        meant.append([group])
    return [meant[number] for number in given.group]


def conditions(layout: Layout, models: Mapping[Group, GroupModel], at: Data) -> Conditions:
    """Bare numbers are values of the covariate. Where `at` names no group, each is meant; and
    where it has no covariate, a round grid."""
    request = _asked(layout, at)
    if request is None:
        return _on_grids(layout, models, list(models))
    asked, table = request
    given = asked.cases(table, needs_outcomes=False)
    meant = _groups_meant(asked, given, list(models))
    groups = [group for own in meant for group in own]
    if asked.along is None:
        return _on_grids(layout, models, groups)
    along = np.repeat(given.along, [len(own) for own in meant])
    for group in dict.fromkeys(groups):
        _check_reach(layout, models[group], along[[own == group for own in groups]])
    return Conditions(groups, along)


def _on_grids(
    layout: Layout, models: Mapping[Group, GroupModel], groups: list[Group]
) -> Conditions:
    grids = [round_grid(layout, models[group]) for group in groups]
    repeated = [group for group, grid in zip(groups, grids, strict=True) for _ in grid]
    return Conditions(repeated, np.concatenate(grids))
