"""From a table to its reference."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from outward._base.arrays import Booleans, Floats, Integers
from outward._base.notes import Note, Option
from outward._base.validation import Data, check_level
from outward._base.words import counted, listing, printable
from outward.columns._matrix import Table
from outward.columns._table import TypedTable, combined_codes, is_name, typed_table
from outward.columns._weights import checked_weights
from outward.columns.roles._angles import cautions_on_angles
from outward.columns.roles._choice import measurements, without_idle_columns
from outward.columns.roles._kinds import reason_against
from outward.references._layout import Cases, Group, Layout, layout_of
from outward.references._notes import notes_on_models
from outward.references._reasons import along_in_words, group_in_words, rows_in_words
from outward.references._reference import Reference
from outward.references.margins._knots import are_stray
from outward.references.model._group_fit import (
    FEWEST_VALUES,
    fit_group,
    usable_columns,
    worth_of_columns,
)
from outward.references.model._group_model import GroupModel

_MOST_COLUMNS = 100
_MOST_GROUPS = 200


def _measurements(
    table: TypedTable, design: list[Hashable], groups: Integers | None, notes: list[str]
) -> TypedTable:
    """Without flags and constants, unless there is nothing else. No note doubts those."""
    first_notes: list[str] = []
    chosen = measurements(table, None, design, first_notes, groups)
    idle = [
        column.name
        for column in chosen
        if reason_against(column.name, column.numbers("The table"), ("constant", "two values"))
    ]
    if 0 < len(idle) < len(chosen.names):
        chosen = measurements(table, None, [*design, *idle], notes, groups)
        words = f"Left out, with only one or two values: {listing(list(map(printable, idle)), 5)}."
        remedy = " To have them, name them in ", Option("columns"), " or ", Option("by"), "."
        notes.append(Note("not reported", words, *remedy, columns=idle))
    else:
        notes += first_notes
    return without_idle_columns(chosen, ["filled"], notes)


def _outcomes(
    table: TypedTable, columns: Any, by: Sequence[Hashable], others: list[Any], notes: list[str]
) -> tuple[Hashable, ...]:
    design = [*by, *filter(is_name, others)]
    named = table.listed(columns, "columns")
    for name in (*design, *named):
        if [*design, *named].count(name) > 1:
            raise ValueError(f"The column {name!r} is given twice. Give it in one place.")
    groups = combined_codes(list(table.select(by)))
    if named:
        chosen = measurements(table, named, design, notes, groups)
    else:
        chosen = _measurements(table, design, groups, notes)
    if not 0 < len(chosen.names) <= _MOST_COLUMNS:
        words = f"A reference takes 1 to {_MOST_COLUMNS} columns, not {len(chosen.names):,}. "
        raise ValueError(Note("too many columns", words, "Choose with ", Option("columns"), "."))
    return chosen.names


def _weights(table: TypedTable, weights: Any) -> Floats:
    if weights is None:
        return np.ones(len(table))
    rows = Table(np.empty((len(table), 0)), index=table.index if table.has_index else None)
    if not is_name(weights):
        return checked_weights(weights, rows)
    column = table.select([weights], Option("weights"))
    return checked_weights(column, rows, f"The weights in '{printable(weights)}'")


def _rows_to_fit(layout: Layout, cases: Cases, weights: Floats, notes: list[str]) -> Cases:
    is_lost = (cases.group < 0) | np.isnan(cases.along)
    if (count := int((is_lost & (weights > 0)).sum())) > 0:
        lacking = [name for name in layout.by if (cases.group < 0).any()]
        lacking += [layout.along] if np.isnan(cases.along).any() else []
        words = f"Left out, for a gap in {' or '.join(map(printable, lacking))}"
        notes.append(Note("left out", f"{words}: {counted(count, 'row')}.", columns=lacking))
    is_fitted = ~is_lost & (weights > 0) & ~np.isnan(cases.x).all(axis=1)
    is_stray = _has_stray_covariate(layout, cases, is_fitted, notes)
    return replace(cases, is_fitted=is_fitted & ~is_stray, weights=weights)


def _has_stray_covariate(
    layout: Layout, cases: Cases, is_fitted: Booleans, notes: list[str]
) -> Booleans:
    is_stray = are_stray(np.where(is_fitted, cases.along, np.nan))
    if is_stray.any():
        values = [along_in_words(layout, value) for value in np.unique(cases.along[is_stray])]
        words = f"Left out, with '{printable(layout.along)}' far from all others"
        words += f" ({listing(values, 3)})"
        note = f"{words}: {counted(int(is_stray.sum()), 'row')}."
        notes.append(Note("stray covariate", note, columns=[layout.along], is_caution=True))
    return is_stray


def _check_columns(layout: Layout, cases: Cases, are_named: bool, notes: list[str]) -> list[int]:
    """The columns to keep. One that the user named must be usable."""
    x, weights = cases.x[cases.is_fitted], cases.weights[cases.is_fitted]
    usable, worth = usable_columns(x, weights) if len(x) else [], worth_of_columns(x, weights)
    for k in sorted({*range(x.shape[1])} - {*usable}):
        name, count = layout.outcomes[k], int((~np.isnan(x[:, k])).sum())
        why = f"{counted(count, 'value')}, and a reference needs {FEWEST_VALUES}"
        words = f"'{printable(name)}' has {'one value only' if count >= FEWEST_VALUES else why}"
        remedy = ". Give more rows, or choose others with ", Option("columns"), "."
        if round(worth[k]) < FEWEST_VALUES <= count:
            words = f"'{printable(name)}' has {rows_in_words(worth[k], 'value')}, since a few rows "
            words += f"hold most of the weight, and a reference needs {FEWEST_VALUES}"
            remedy = ". Trim the largest weights, or leave ", Option("weights"), " out."
        if are_named or not usable:
            raise ValueError(Note("unusable column", words, *remedy, columns=[name]))
        notes.append(Note("not reported", f"Left out: {words}.", columns=[name]))
    if layout.along is not None and np.ptp(cases.along[cases.is_fitted]) == 0:
        words = f"'{printable(layout.along)}' has one value, so nothing changes along it. Leave "
        raise ValueError(Note("constant covariate", words, Option("along"), " out."))
    return usable


def _groups_to_fit(layout: Layout, cases: Cases, notes: list[str]) -> dict[Group, Integers]:
    members = {
        group: rows[cases.is_fitted[rows]]
        for group, rows in zip(cases.groups, cases.members(), strict=True)
    }
    fitted = {
        group: rows
        for group, rows in members.items()
        if len(rows) and usable_columns(cases.x[rows], cases.weights[rows])
    }
    enough = f"{FEWEST_VALUES} values"
    if np.ptp(cases.weights[cases.is_fitted]) > 0:
        enough = f"the worth of {enough}"
    by = listing(list(map(printable, layout.by)))
    if not 0 < len(fitted) <= _MOST_GROUPS:
        words = f"There are {counted(len(members), 'group')} by {by}, and "
        if fitted:
            words += f"a reference takes up to {_MOST_GROUPS}."
        else:
            words += f"none has {enough}, not all equal, which a reference needs."
        words += " Merge them, or give a measurement as "
        raise ValueError(Note("too many groups", words, Option("along"), ".", columns=layout.by))
    if small := [group_in_words(layout, group) for group in members if group not in fitted]:
        words = f"No reference, for want of {enough} that vary: {listing(small, 8)}."
        notes.append(Note("no reference", words, columns=layout.by, is_caution=True))
    return fitted


def reference(
    data: Data,
    *,
    columns: Sequence[Hashable] | None = None,
    by: Hashable | Sequence[Hashable] | None = None,
    along: Hashable | None = None,
    weights: Data | None = None,
    confidence: float | None = None,
) -> Reference:
    """Find what is usual for each group and age: centiles of each column, and a joint region.

    Each column goes to a z-score by a smooth, rising map that follows the covariate, with its skew,
    its bounds, and any mass at a floor or a ceiling. Soft transport of the z-scores gives regions
    that leave out the same share in every direction. Rows may have gaps. Nothing depends on a seed,
    on the order of rows or columns, or on the size of a unit.

    This call chooses its own method. It promises the form of its results, and that regions and
    centiles hold about their shares of new rows. A later version may give other digits.

    The fitted rows of a small group look much more central than new ones: at 30 to 75 rows, 0% to
    1% of them lie outside the 90% region. Do not use their levels to find outliers among them.

    Parameters
    ----------
    data : data frame, dict of columns or array_like
        The reference sample, such as healthy people.
    columns : sequence of names, optional
        The outcomes, up to 100. By default, all measurements.
    by : column name or list of them, optional
        Each group gets a reference of its own. 120 rows are advised for it, and 10 needed.
    along : column name, optional
        The covariate, such as age: numbers or dates.
    weights : column name or array_like, optional
        How much each row counts, as in a survey. Only their ratios matter. A group whose weights
        are so unequal that it is worth fewer than 10 rows gets no reference.
    confidence : float, optional
        Widens each region until it holds at least its level, on average over the covariate, in this
        share of samples. By default a region holds its level on average. Centiles do not change.

    Examples
    --------
    Is a ferritin of 4 usual for a woman of 60?

    >>> import numpy as np, pandas as pd, outward as ow
    >>> rng = np.random.default_rng(0)
    >>> healthy = pd.DataFrame({"age": rng.uniform(20, 80, 2000), "sex": ["F", "M"] * 1000})
    >>> healthy["ferritin"] = rng.lognormal(3 + healthy.age / 60, 0.7)
    >>> ref = ow.reference(healthy, by="sex", along="age")
    >>> ref.score({"age": 60, "sex": "F", "ferritin": 4}).reason[0]  # doctest: +ELLIPSIS
    'ferritin 4 is low: 95% of those with sex F and age 60 have 1... to 2...'
    """
    if confidence is not None and not (confidence := check_level(confidence, "confidence")) >= 0.5:
        raise ValueError(f"confidence must be from 0.5 up to 1, such as 0.95, not {confidence}.")
    table = typed_table(data)
    if len(table) == 0:
        raise ValueError("The table has no rows.")
    notes: list[str] = []
    groups, covariates = table.listed(by, "by"), table.listed(along, "along")
    if len(covariates) > 1:
        words = " takes one covariate. Cut the others into bands, and give those as "
        raise ValueError(Note("several covariates", Option("along"), words, Option("by"), "."))
    along = covariates[0] if covariates else None
    shares = _weights(table, weights)
    counting = table if shares.all() else table.take(np.flatnonzero(shares))
    outcomes = _outcomes(counting, columns, groups, [along, weights], notes)

    layout = layout_of(table, outcomes, groups, along)
    cases = _rows_to_fit(layout, layout.cases(table), shares, notes)
    kept = _check_columns(layout, cases, columns is not None, notes)
    layout = layout_of(table, tuple(outcomes[k] for k in kept), groups, along)
    x = cases.x[:, kept]
    notes += cautions_on_angles(x, layout.outcomes)
    cases = replace(cases, x=x, is_fitted=cases.is_fitted & ~np.isnan(x).all(axis=1))

    models: dict[Group, GroupModel] = {}
    repeated = []
    for group, rows in _groups_to_fit(layout, cases, notes).items():
        is_usable = np.isin(np.arange(len(kept)), usable_columns(x[rows], shares[rows]))
        own = cases.along[rows], np.where(is_usable, x[rows], np.nan), shares[rows]
        models[group], has_repeats = fit_group(*own, confidence)
        repeated += [group] if has_repeats else []
    notes += notes_on_models(layout, models, cases, repeated)
    return Reference(tuple(notes), confidence, layout, models, cases)
