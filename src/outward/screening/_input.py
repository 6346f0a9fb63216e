"""A table as `unusual` sees it: outcomes, the columns that help to predict them, and row names."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from outward._base.arrays import Booleans, Floats, Integers
from outward._base.notes import Note, Option
from outward._base.words import counted, listing, printable
from outward.columns._column import Column
from outward.columns._table import TypedTable, combined_codes
from outward.columns._time_axis import as_times, check_covariate
from outward.columns.roles._choice import measurements
from outward.columns.roles._fill_values import fill_values, survey_codes
from outward.columns.roles._names import FACTOR_WORDS, is_identifier_name, words_of
from outward.references.margins._knots import are_stray
from outward.screening.scoring._standardizing import Setting

MOST_COLUMNS = 2000
FEWEST_VALUES = 8
_MOST_LEVELS = 60
_COMMON_CODE = 0.05  # of a column's cells
_COMMON_SURVEY_CODE, _FEWEST_COMMON = 0.01, 5  # a share of the cells, and their number


@dataclass(frozen=True)
class Cells:
    """`x` has the outcomes, with gaps for common codes. Each series has its column's name."""

    names: tuple[Hashable, ...]
    x: Floats
    codes: tuple[tuple[float, ...], ...]  # each outcome's likely marks for a gap
    survey_codes: tuple[tuple[float, ...], ...]  # those of them that are flagged wherever they are
    levels: tuple[tuple[Hashable, ...], ...]  # of an outcome that counts by their order
    setting: Setting
    categories: Integers
    row_names: "pd.Series[Any] | None"
    group_labels: "tuple[pd.Series[Any], ...]"
    category_labels: "tuple[pd.Series[Any], ...]"
    along_labels: "pd.Series[Any] | None"
    is_stray: Booleans  # in the covariate


def _distinct(column: Column) -> int:
    return int(column.codes()[0].max(initial=-1)) + 1


def _texts(column: Column) -> "pd.Series[Any]":
    texts = column.labels.astype(object).fillna("").map(str)
    return pd.Series(texts.to_numpy(object), dtype=object)


def _labels(column: Column) -> "pd.Series[Any]":
    return pd.Series(column.labels, name=column.name, copy=True)


def _row_names(others: list[Column]) -> "tuple[pd.Series[Any] | None, list[Hashable]]":
    """Text that is nearly unique, after any column that it completes, such as a maker; or ids."""
    for k, column in enumerate(others):
        if column.kind not in ("text", "category") or _distinct(column) < 0.7 * len(column):
            continue
        before = others[max(k - 1, 0)]
        if k and before.kind == "text" and _distinct(before) > max(12, len(before) / 20):
            joined = _texts(before) + " " + _texts(column)
            return joined.str.strip(), [before.name, column.name]
        return _texts(column).str.strip(), [column.name]
    for column in others:
        if is_identifier_name(column.name) and _distinct(column) > 1:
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


def _covariate(column: Column, notes: list[str]) -> tuple[Floats, Booleans]:
    """Its values, with gaps for stray ones; and where those are."""
    name = printable(column.name)
    check_covariate(column)
    values = column.days() if column.kind == "time" else column.finite_numbers()
    if (is_stray := are_stray(values)).any():
        shown = listing(list(map(printable, column.labels[is_stray].unique())), 3)
        rows = counted(int(is_stray.sum()), "row")
        words = f"'{name}' is far from all others in {rows} ({shown})."
        words += " Such a row is flagged, and its other values are judged without it."
        notes.append(Note("stray covariate", words, columns=[column.name], is_caution=True))
    return np.where(is_stray, np.nan, values), is_stray


def _without_common_codes(
    column: Column, notes: list[str]
) -> tuple[Floats, tuple[float, ...], tuple[float, ...]]:
    """The values, all likely codes, and the survey codes.

    A code in many rows is no slip, and would be all that the list showed.
    """
    values = column.finite_numbers()
    known = values[~np.isnan(values)]
    fills = [own for own in fill_values(known) if own < 0 <= np.median(known) or "99" in f"{own:g}"]
    surveyed = survey_codes(known)
    codes = sorted({*fills, *surveyed})
    count = np.count_nonzero(np.isin(known, codes))
    most = _COMMON_CODE * len(known)
    if surveyed:
        most = min(most, max(_COMMON_SURVEY_CODE * len(known), _FEWEST_COMMON - 1))
    if most < count < len(known):
        shown = " or ".join(f"{own:g}" for own in codes)
        words = f"In '{printable(column.name)}', {shown} was taken for a gap"
        words += f" in {counted(int(count), 'row')}, since it looks like a code and stands apart."
        notes.append(Note("code for a gap", words, columns=[column.name], is_caution=True))
        values = np.where(np.isin(values, codes), np.nan, values)
    return values, tuple(codes), tuple(surveyed)


def _levels(column: Column) -> tuple[Hashable, ...]:
    is_in_words = column.is_ordered and not column.has_numeric_levels
    return tuple(column.cells.cat.categories) if is_in_words else ()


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
    read = [_without_common_codes(column, notes) for column in chosen]
    values, codes, surveyed = zip(*read, strict=True)

    n, others = len(table), list(table.without([*chosen.names, *groups, *covariates]))
    row_names, naming = _row_names(others)
    categories = _categories([own for own in others if own.name not in naming[-1:]], n)
    if names := [column.name for column in categories]:
        shown = listing(list(map(printable, names)), 8)
        notes.append(Note("categories", f"Categories taken into account: {shown}.", columns=names))
    category_codes = np.array([column.codes()[0] for column in categories], np.intp)

    group = combined_codes(list(table.select(groups)))
    places, is_stray, along_labels = np.full(n, np.nan), np.zeros(n, dtype=bool), None
    if covariates:
        covariate = as_times(table.column(covariates[0]))
        places, is_stray = _covariate(covariate, notes)
        along_labels = _labels(covariate)
    return Cells(
        names=chosen.names,
        x=np.column_stack(values),
        codes=codes,
        survey_codes=surveyed,
        levels=tuple(map(_levels, table.select(chosen.names))),
        setting=Setting(np.zeros(n, np.intp) if group is None else group, places),
        categories=category_codes.reshape(len(categories), n).T,
        row_names=row_names,
        group_labels=tuple(map(_labels, table.select(groups))),
        category_labels=tuple(map(_labels, categories)),
        along_labels=along_labels,
        is_stray=is_stray,
    )
