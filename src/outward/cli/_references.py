"""From a file to the tables that a reference fits and scores. Their rows go by line.

It loads pandas, so a command imports it only when it runs.
"""

# ruff: noqa: SLF001

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from outward._base.notes import Note, message_of
from outward._base.words import counted, listing, printable
from outward.cli._messages import say
from outward.references._layout import Layout
from outward.references._reference import Reference
from outward.references._scoring import score_cases
from outward.references.handing._limits import limits_in_words
from outward.references.model._section import ReferenceDistribution
from outward.tables._sheet import distinct_names, loose_name
from outward.tables.guessing._source import Source
from outward.tables.guessing._typed import _typed

_OUTER_LEVEL = 0.95
_TOLD = {
    "no group": "without a group",
    "unknown group": "of an unknown group",
    "no covariate": "without the covariate",
    "beyond": "beyond the covariate's range",
    "no values": "without values",
    "no margin": "with a value that the group has no limits for",
    "extrapolated": "extrapolated",
    "between": "between the reference's rows",
    "beyond the rows": "further out than the reference can tell",
    "few rows": "judged by few rows",
}


def _frame(source: Source, cells: dict[Any, Any]) -> pd.DataFrame:
    index = pd.Index(source.sheet.lines, name=source.sheet.place)
    return pd.DataFrame(cells).set_axis(index)


def fitted_rows(
    source: Source, columns: Sequence[str], by: Sequence[str], **singles: str | None
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The columns as `read_table` gives them, and the arguments that name them."""
    sheet = source.sheet
    everything = range(len(sheet.names))
    names = distinct_names(list(map(sheet.label, everything)))
    outcomes, groups = source.named(columns), source.named(by)
    places = {key: sheet.find(name) for key, name in singles.items() if name is not None}
    if "weights" in places:
        source.weights(places["weights"], np.arange(len(sheet.lines)))
    others = outcomes or [k for k in everything if not source.is_index(k)]
    wanted = sorted({*others, *groups, *places.values()})
    arguments = {
        "columns": [names[k] for k in outcomes] or None,
        "by": [names[k] for k in groups] or None,
        **{key: names[k] for key, k in places.items()},
    }
    return _frame(source, {names[k]: _typed(source, k).cells for k in wanted}), arguments


def limits(reference: Reference, centiles: Sequence[float]) -> str:
    return limits_in_words(reference._layout, reference.centiles(centiles))


def as_reference(section: ReferenceDistribution) -> Reference:
    """One age and group is a reference without either."""
    names = section._columns
    layout = Layout(names, (), None, False, ((),) * len(names))
    positions = tuple(section._order.tolist())
    return Reference((), None, layout, {(): replace(section._model, positions=positions)}, None)


def _outcome_places(source: Source, layout: Layout, columns: Sequence[str]) -> dict[int, int]:
    """For each outcome that the file has, its column there."""
    if columns:
        if len(named := source.named(columns)) != len(layout.outcomes):
            raise ValueError(
                f"The model has {counted(len(layout.outcomes), 'column')}, not {len(named)}. Give "
                f"--columns for {listing(list(map(str, layout.outcomes)))}, in that order."
            )
        return dict(enumerate(named))
    present = {loose_name(source.sheet.label(k)) for k in range(len(source.sheet.names))}
    places = {
        k: source.sheet.find(str(name), or_position=False)
        for k, name in enumerate(layout.outcomes)
        if loose_name(str(name)) in present
    }
    absent = [name for k, name in enumerate(layout.outcomes) if k not in places]
    shown = listing([f"'{name}'" for name in absent])
    if not places:
        raise ValueError(f"The new rows have none of the columns {shown}. Give them those names.")
    if absent:
        words = f"The rows have no column {shown}. They are scored on the others."
        source.tell(Note("absent columns", words, columns=absent, is_caution=True))
    return places


def _condition_places(source: Source, layout: Layout) -> list[int]:
    """The file's columns of the groups, and then of the covariate."""
    places = []
    for name in layout.conditions:
        try:
            places.append(source.sheet.find(str(name), or_position=False))
        except ValueError as error:
            words = f" The reference's limits depend on '{printable(name)}', so each row needs it."
            raise ValueError(Note("absent condition", message_of(error), words)) from None
    return places


def _labels(source: Source, column: int, known: Sequence[Hashable]) -> Any:
    """Text stays as it is written, so that a known label such as NA or 01 is that label."""
    if source.is_dated(column) or not all(isinstance(label, str) for label in known):
        return _typed(source, column).cells
    texts, marks = list(map(str, known)), source.gaps(column).words
    kept = [*source.options.not_na, *(text for text in texts if text.casefold() not in marks)]
    return replace(source, options=replace(source.options, not_na=kept)).labels(column, texts)


def new_rows(source: Source, reference: Reference, columns: Sequence[str] = ()) -> pd.DataFrame:
    """Under the reference's names. `columns` are the file's own, if they differ."""
    layout = reference._layout
    conditions = _condition_places(source, layout)
    places = _outcome_places(source, layout, columns)
    cells: dict[Any, Any] = {}
    if measured := {k: column for k, column in places.items() if not layout.ratings[k]}:
        numbers = source.frame(list(measured.values()), gaps_are_kept=True).to_numpy()
        cells |= {layout.outcomes[k]: own for k, own in zip(measured, numbers.T, strict=True)}
    for k in places.keys() - measured.keys():
        cells[layout.outcomes[k]] = _labels(source, places[k], layout.ratings[k])
    for k, name in enumerate(layout.by):
        cells[name] = _labels(source, conditions[k], [group[k] for group in reference._models])
    if layout.along_is_time:
        cells[layout.along] = _typed(source, conditions[-1]).cells
    elif layout.along is not None:
        cells[layout.along] = source.values(conditions[-1])
    return _frame(source, cells)


def scores(reference: Reference, new: pd.DataFrame) -> pd.DataFrame:
    """What `Reference.score` gives. It also counts the rows outside, and those with a caution."""
    layout = reference._layout
    cases = layout.cases(layout.table(new, "new"))
    found = score_cases(layout, reference._models, cases)
    scored = int((~np.isnan(found.levels)).sum())
    outside = int((found.levels > _OUTER_LEVEL).sum())
    say(f"Outside the {_OUTER_LEVEL:.0%} region: {outside:,} of {counted(scored, 'scored row')}.")
    if found.cautions:
        rows = np.unique(np.concatenate([own for kind in found.cautions.values() for own in kind]))
        kinds = [f"{found.count(kind):,} {_TOLD.get(kind, kind)}" for kind in found.cautions]
        where = f"{new.index.name} {listing(list(map(str, new.index[rows])), 5)}"
        say(f"See the reason of {counted(len(rows), 'row')} ({where}): {', '.join(kinds)}.")
    return found.to_frame(layout, cases.index)
