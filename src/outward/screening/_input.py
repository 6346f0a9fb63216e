"""A table as `unusual` sees it: outcomes, the columns that help to predict them, and row names."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from outward._base.arrays import Floats, Integers
from outward._base.notes import Note, Option
from outward._base.words import counted, listing, printable
from outward.columns._column import Column
from outward.columns._table import TypedTable, combined_codes
from outward.columns._time_axis import as_times
from outward.columns.roles._choice import measurements
from outward.columns.roles._fill_values import fill_values
from outward.columns.roles._names import FACTOR_WORDS, is_identifier_name, words_of
from outward.references.margins._knots import are_stray
from outward.screening.scoring._standardizing import Setting

MOST_COLUMNS = 2000
FEWEST_VALUES = 8
_MOST_LEVELS = 60
_COMMON_CODE = 0.05  # of a column's cells


@dataclass(frozen=True)
class Cells:
    """`x` has the outcomes, with gaps for common codes. `codes` lists each one's marks for a gap."""

    names: tuple[Hashable, ...]
    x: Floats
    codes: tuple[tuple[float, ...], ...]
    levels: tuple[tuple[Hashable, ...], ...]  # of an outcome that counts by their order
    setting: Setting
    categories: Integers
    row_names: "pd.Series[Any] | None"


def _distinct(column: Column) -> int:
    return int(column.codes()[0].max(initial=-1)) + 1


def _row_names(others: list[Column]) -> "tuple[pd.Series[Any] | None, list[Hashable]]":
    """Text that is nearly unique, after any column that it completes, such as a maker; or ids."""
    for k, column in enumerate(others):
        if column.kind in ("text", "category") and _distinct(column) >= 0.7 * len(column):
            before = [own for own in others[max(k - 1, 0) : k] if own.kind == "text"]
            parts = [own for own in before if _distinct(own) > max(12, len(own) / 20)] + [column]
            texts = [
                own.labels.astype(object).fillna("").map(str).to_numpy(object) for own in parts
            ]
            joined = texts[0] if len(texts) == 1 else texts[0] + " " + texts[1]
            return pd.Series(joined, dtype=object).str.strip(), [own.name for own in parts]
    for column in others:
        if is_identifier_name(column.name) and not column.gaps.all():
            codes, labels = column.codes()
            names = np.array([*(f"{column.name} {label}" for label in labels), ""], object)
            return pd.Series(names[codes], dtype=object), [column.name]
    return None, []


def _categories(others: list[Column], n: int) -> list[Column]:
    """Labels, truths and coded groups whose levels repeat."""
    labelled = [
        column
        for column in others
        if column.kind in ("text", "category")
        or column.is_flag
        or FACTOR_WORDS.fullmatch(words_of(column.name))
    ]
    return [own for own in labelled if 2 <= _distinct(own) <= min(_MOST_LEVELS, n / 3)]


def _covariate(table: TypedTable, along: Hashable | None, notes: list[str]) -> Floats:
    if along is None:
        return np.full(len(table), np.nan)
    column, name = as_times(table.column(along)), printable(along)
    if column.kind not in ("number", "time") and not column.has_numeric_levels:
        words = f"'{name}' holds neither numbers nor dates. If it names groups, use "
        raise ValueError(column.doubt or Note("not a covariate", words, Option("by"), "."))
    values = column.days() if column.kind == "time" else _finite(column)
    if (is_stray := are_stray(values)).any():
        shown = listing(list(map(printable, column.labels[is_stray].unique())), 3)
        words = (
            f"'{name}' is far from all others in {counted(int(is_stray.sum()), 'row')} ({shown})."
        )
        remedy = " Check that. Those rows are judged without it."
        notes.append(Note("stray covariate", words, remedy, columns=[along], is_caution=True))
    return np.where(is_stray, np.nan, values)


def _finite(column: Column) -> Floats:
    values = column.numbers("The table")
    if np.isinf(values).any():
        row = printable(column.cells.index[int(np.isinf(values).argmax())])
        name = printable(column.name)
        raise ValueError(f"'{name}' is infinite in row {row}. Make it a number, or a gap.")
    return values


def _without_common_codes(column: Column, notes: list[str]) -> tuple[Floats, tuple[float, ...]]:
    """A code in many rows is no slip, and would be all that the list showed."""
    values = _finite(column)
    known = values[~np.isnan(values)]
    codes = [own for own in fill_values(known) if own < 0 <= np.median(known) or "99" in f"{own:g}"]
    if codes and _COMMON_CODE < np.isin(known, codes).mean() < 1:
        words = f"In '{printable(column.name)}', {listing([f'{own:g}' for own in codes])}"
        words += " was taken for a gap, since it is common and stands apart."
        notes.append(Note("code for a gap", words, columns=[column.name], is_caution=True))
        values = np.where(np.isin(values, codes), np.nan, values)
    return values, tuple(codes)


def _outcomes(
    table: TypedTable, named: tuple[Hashable, ...], design: list[Hashable], notes: list[str]
) -> TypedTable:
    """Truths only predict, unless the table has nothing else."""
    others = table.without(design)
    truths = [column.name for column in others if column.is_flag]
    if named or not any(c.kind == "number" and not c.is_flag for c in others):
        truths = []
    said: list[str] = []
    chosen = measurements(table, named or None, [*design, *truths], said)
    notes += [note for note in said if getattr(note, "kind", "") != "not numbers"]
    if len(chosen.names) > MOST_COLUMNS:
        words = f"There are {len(chosen.names):,} columns, and the limit is {MOST_COLUMNS:,}. "
        raise ValueError(Note("too many columns", words, "Choose with ", Option("columns"), "."))
    return chosen


def cells_of(table: TypedTable, columns: Any, by: Any, along: Any, notes: list[str]) -> Cells:
    named, groups = table.listed(columns, "columns"), table.listed(by, "by")
    if len(covariates := table.listed(along, "along")) > 1:
        raise ValueError(Note("several covariates", Option("along"), " takes one covariate."))
    given = [*named, *groups, *covariates]
    if twice := [name for name in given if given.count(name) > 1]:
        raise ValueError(f"The column {twice[0]!r} is given twice. Give it in one place.")
    chosen = _outcomes(table, named, [*groups, *covariates], notes)
    pairs = [_without_common_codes(column, notes) for column in chosen]

    others = list(table.without([*chosen.names, *groups, *covariates]))
    row_names, naming = _row_names(others)
    categories = _categories([own for own in others if own.name not in naming[-1:]], len(table))
    if categories:
        names = [column.name for column in categories]
        words = (
            f"Categories that help to predict a value: {listing(list(map(printable, names)), 8)}."
        )
        notes.append(Note("categories", words, columns=names))
    codes = np.array([column.codes()[0] for column in categories], np.intp)
    group = combined_codes(list(table.select(groups)))
    return Cells(
        names=chosen.names,
        x=np.column_stack([values for values, _ in pairs]),
        codes=tuple(own for _, own in pairs),
        levels=tuple(
            tuple(own.cells.cat.categories) if own.is_ordered and not own.has_numeric_levels else ()
            for own in table.select(chosen.names)
        ),
        setting=Setting(
            np.zeros(len(table), np.intp) if group is None else group,
            _covariate(table, covariates[0] if covariates else None, notes),
        ),
        categories=codes.reshape(len(categories), len(table)).T,
        row_names=row_names,
    )
