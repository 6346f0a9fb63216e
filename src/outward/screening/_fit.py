"""From a table to its unusual rows and cells."""

from collections.abc import Hashable, Sequence
from dataclasses import fields, replace

import numpy as np

from outward._base.arrays import Booleans
from outward._base.notes import Note, Option
from outward._base.validation import Data
from outward._base.words import counted, listing, printable
from outward.columns._table import typed_table
from outward.columns.roles._angles import cautions_on_angles
from outward.screening._input import FEWEST_VALUES, Cells, cells_of
from outward.screening._unusual import Unusual
from outward.screening._workbook import as_given
from outward.screening.scoring._screen import Screening, screen

_ENOUGH_ROWS = 30


def _usable_columns(cells: Cells, notes: list[str]) -> Booleans:
    x = cells.x
    is_usable = (~np.isnan(x)).sum(axis=0) >= FEWEST_VALUES
    is_usable &= np.fmax.reduce(x, axis=0) > np.fmin.reduce(x, axis=0)
    idle = [name for name, is_used in zip(cells.names, is_usable, strict=True) if not is_used]
    why = f"one value only, or fewer than {FEWEST_VALUES}: {listing(list(map(printable, idle)))}."
    if not is_usable.any():
        remedy = " Give more rows, or choose others with ", Option("columns"), "."
        raise ValueError(Note("unusable column", f"Every column has {why}", *remedy, columns=idle))
    if idle:
        notes.append(Note("not judged", f"Not judged, for {why}", columns=idle))
    return np.asarray(is_usable)


def _in_place(found: Screening, rows: Booleans, columns: Booleans) -> Screening:
    """Rows and columns that were not judged get gaps, and no flag."""
    parts = []
    for part in (getattr(found, own.name) for own in fields(found)):
        gap = False if isinstance(part.flat[0], np.bool_) else np.nan
        whole = np.full((len(rows), len(columns))[: part.ndim], gap)
        whole[np.ix_(rows, columns) if part.ndim == 2 else rows] = part
        parts.append(whole)
    return Screening(*parts)


def _with_plain_faults(found: Screening, cells: Cells) -> Screening:
    """Flags for survey codes, which may lie close to the answers, and for stray covariates."""
    pairs = zip(cells.x.T, cells.survey_codes, strict=True)
    is_code = np.column_stack([np.isin(values, codes) for values, codes in pairs])
    is_code &= ~np.isnan(found.cell_scores)
    is_stray = cells.is_stray & ~np.isnan(found.scores)
    is_new = is_code.any(axis=1) & ~found.is_flagged
    bar = np.fmax.reduce(found.scores[~found.is_flagged], initial=0)
    scores = np.where(is_new, bar + found.scores / 4, found.scores)
    return replace(
        found,
        scores=scores + is_stray * np.nanmax(scores),
        is_flagged=found.is_flagged | is_new | is_stray,
        cell_is_flagged=found.cell_is_flagged | is_code,
    )


def _note_on_a_cluster(found: Screening, cells: Cells) -> Note:
    z = np.nan_to_num(np.abs(found.marginal_z[found.is_apart]))
    name = cells.names[int(np.median(z, axis=0).argmax())]
    words = f"{counted(len(z), 'row')} lie apart from the rest, most of all in '{printable(name)}'."
    words += " They are flagged." if found.is_in_cluster.any() else " They may be in another unit."
    words += " If they are a group of their own, give its column as "
    return Note("cluster", words, Option("by"), ".", columns=[name], is_caution=True)


def _notes_on(found: Screening, cells: Cells) -> list[Note]:
    notes = [_note_on_a_cluster(found, cells)] if found.is_apart.any() else []
    if empty := int(np.isnan(found.scores).sum()):
        notes.append(Note("no values", f"Not judged, with no value: {counted(empty, 'row')}."))
    if (judged := int((~np.isnan(found.scores)).sum())) < _ENOUGH_ROWS:
        notes.append(Note("few rows", f"With {judged} rows, only a gross slip can be flagged."))
    return notes


def unusual(
    data: Data,
    *,
    columns: Sequence[Hashable] | None = None,
    by: Hashable | Sequence[Hashable] | None = None,
    along: Hashable | None = None,
) -> Unusual:
    """Find the rows and cells of a table that are unusual, and say why.

    Each cell is held against what the rest of its row suggests, categories included, after its
    column's skew is taken out. Every row with a value gets a score. A flag rests on evidence, so a
    clean table seldom gets any. Nothing depends on a seed, on the order of rows or columns, or on
    the size of a unit, except that a code for "missing", such as 99, is known by its digits.

    A flag says that a value is far beyond what its row and its column's own tail explain. It does
    not say that the value is wrong, and a slip that leaves an ordinary value gets none.

    This call chooses its own method. It promises the form of its result, and that clean rows are
    seldom flagged. A later version may give other scores.

    Parameters
    ----------
    data : data frame, dict of columns or array_like
    columns : sequence of names, optional
        The outcomes, up to 2,000. By default, all measurements.
    by : column name or list of them, optional
        Each row is judged by the center and spread of its own group.
    along : column name, optional
        A covariate, such as age or a date, along which those change. A row is flagged if its
        covariate is far from all others.

    Examples
    --------
    >>> import numpy as np, outward as ow
    >>> rng = np.random.default_rng(0)
    >>> height = rng.normal(170, 9, 300).round()
    >>> weight = (23 * (height / 100) ** 2 * rng.lognormal(0, 0.1, 300)).round(1)
    >>> weight[7] *= 10
    >>> cells = ow.unusual({"height": height, "weight": weight}).cells()
    >>> cells[["row", "column"]].to_numpy().tolist(), cells["slip"][0].split(":")[0]
    ([[7, 'weight']], 'a decimal point')
    """
    table, notes = typed_table(data), list[str]()
    if len(table) == 0:
        raise ValueError("The table has no rows.")
    cells = cells_of(table, columns, by, along, notes)
    is_usable = _usable_columns(cells, notes)
    notes += cautions_on_angles(cells.x, cells.names)
    has_value = np.asarray(~np.isnan(cells.x[:, is_usable]).all(axis=1))
    rows = np.flatnonzero(has_value)
    x = cells.x[np.ix_(has_value, is_usable)]
    found = screen(x, cells.setting.take(rows), cells.categories[rows])
    found = _in_place(found, has_value, is_usable)
    found = _with_plain_faults(found, cells)
    return Unusual(
        (*notes, *_notes_on(found, cells)), cells, found, table.index, as_given(data, table)
    )
