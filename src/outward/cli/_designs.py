"""From a file and the flags of a design to one frame, and the role of each of its columns."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import click
import numpy as np
import pandas as pd

from outward._base.arrays import Floats
from outward.cli._options import Settings
from outward.columns._table import combined_codes, typed_table
from outward.stats.designs._design import Roles
from outward.stats.designs._mending import with_two_labels_as_numbers
from outward.tables._sheet import distinct_names
from outward.tables.guessing._cell_types import truth_values
from outward.tables.guessing._source import Source


def _find(source: Source, name: str | None) -> int | None:
    return None if name is None else source.sheet.find(name)


def reference_levels(source: Source, given: Sequence[str], roles: Roles) -> dict[Hashable, str]:
    """Of each FACTOR=LEVEL. Either may hold a = of its own."""
    levels: dict[Hashable, str] = {}
    names = sorted((*roles.by, *roles.adjust), key=lambda name: -len(str(name)))
    for text in given:
        name = next((own for own in names if text.startswith(f"{own}=")), None)
        if name is not None:
            levels[name] = text.removeprefix(f"{name}=")
            continue
        word, is_pair, level = text.partition("=")
        if not is_pair:
            raise click.UsageError("--reference needs a factor and its level, as in arm=control.")
        levels[source.sheet.label(source.sheet.find(word))] = level.strip()
    return levels


def _two_labels(source: Source, outcomes: Sequence[int]) -> dict[int, Floats]:
    """The outcomes that hold two words, as 0 and 1."""
    coded = {}
    for k in outcomes:
        if source.reason_to_skip(k) != "no numbers" or source.is_dated(k) or source.rating(k):
            continue
        if truth_values(source.sheet.columns[k]) is not None:
            continue
        table = typed_table(pd.DataFrame({source.sheet.label(k): source.labels(k)}))
        (column,) = with_two_labels_as_numbers(table, source.doubts)
        if column.kind == "number":
            coded[k] = column.rough_numbers()
    return coded


def open_design(
    source: Source,
    settings: Settings,
    *,
    by: Sequence[str],
    adjust: Sequence[str] = (),
    subject: str | None = None,
    may_cross_subjects: bool = False,
    strata: str | None = None,
    along: str | None = None,
    besides: Sequence[int] = (),
    needs_complete_rows: bool = False,
    takes_two_labels: bool = False,
) -> tuple[pd.DataFrame, Roles]:
    """The outcomes, the columns that the flags name, and any that could name subjects.

    The columns in `besides` have another use, and are no outcomes.
    """
    factors, covariates = source.named(by), source.named(adjust)
    subjects = source.named([subject]) if may_cross_subjects and subject is not None else []
    singles = [_find(source, name) for name in (strata, settings.weights, along)]
    singles.insert(0, subjects[0] if subjects else _find(source, subject))
    if subjects[1:] and singles[0] in factors:  # as in arm,id, where ids restart in each arm
        singles[0] = subjects[1]
    weights_column, along_column = singles[2:]
    design = [*factors, *covariates, *(k for k in singles if k is not None)]
    design += [k for k in subjects if k not in design]
    n = len(source.sheet.lines)

    cells: dict[int, Any] = {}
    for k in design:
        if k == weights_column:
            cells[k] = source.weights(k, np.arange(n))
        elif k == along_column:
            cells[k] = source.values(k)
        elif k in covariates:
            cells[k] = source.covariate(k)
        else:
            cells[k] = source.labels(k)

    factor_table = typed_table(pd.DataFrame({k: cells[k] for k in factors}, range(n)))
    outcomes = source.choose(
        settings.columns,
        [*design, *besides],
        groups=combined_codes(list(factor_table)),
        keeps_design=False,
        needs_complete_rows=needs_complete_rows,
    )
    if twice := [k for k, count in Counter([*outcomes, *design, *besides]).items() if count > 1]:
        raise ValueError(f"The column '{source.sheet.label(twice[0])}' is given twice.")
    coded = _two_labels(source, outcomes) if takes_two_labels else None
    frame = source.frame(outcomes, gaps_are_kept=not needs_complete_rows, coded=coded)

    cells |= source.spare_labels({*outcomes, *design})
    labels = distinct_names([*frame.columns, *map(source.sheet.label, cells)])
    name_of = dict(zip(cells, labels[len(outcomes) :], strict=True))
    subject_name, strata_name, weights_name, along_name = (
        None if k is None else name_of[k] for k in singles
    )
    roles = Roles(
        tuple(frame.columns),
        tuple(name_of[k] for k in factors),
        tuple(name_of[k] for k in covariates),
        subject_name,
        strata_name,
        weights_name,
        along_name,
    )
    if subjects[1:]:
        roles = replace(roles, subjects=tuple(name_of[k] for k in subjects))
    others = pd.DataFrame(cells, frame.index).rename(columns=name_of)
    return pd.concat([frame, others], axis=1), roles
