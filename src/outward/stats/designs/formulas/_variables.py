"""Each factor of a formula as a variable, whose levels come from the data and not from a coding."""

import re
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from outward._base.arrays import Integers, are_whole, floats
from outward._base.notes import Either, Note, Option
from outward._base.words import counted, listing, printable
from outward.columns._table import TypedTable, combined_codes
from outward.columns.roles._names import words_of
from outward.stats._subjects import in_formula
from outward.stats.designs._design import Variable
from outward.stats.designs.formulas import _contrasts
from outward.stats.designs.formulas._columns import (
    MOST_LEVELS,
    as_factor,
    as_it_stands,
    notes_on_labels,
)
from outward.stats.designs.formulas._evaluation import Numbers, evaluated
from outward.stats.designs.formulas._functions import Categories, place_of
from outward.stats.designs.formulas._names import Factor
from outward.stats.designs.formulas._right_side import Product

_UNIT_WORDS = re.compile(
    r"(.* )?(id|pond|tank|cage|pen|plot|block|batch|litter|school|class|site|subject|patient"
    r"|animal|mouse|rat|plant|tree|pot|dish|plate|well|cask|lot|unit|rep|replicate|sample)"
    r"( no| number)?"
)


def is_named_as_units(name: Hashable) -> bool:
    return _UNIT_WORDS.fullmatch(words_of(name)) is not None


def _names_units(product: Product, table: TypedTable) -> bool:
    """Whether the numbers after a / are labels, as of ponds, and no covariate."""
    *outer, inner = product
    column = table.column(inner.columns[0]) if inner.code is None else None
    if column is None or column.kind != "number" or not are_whole(column.rough_numbers()):
        return False
    codes, levels = column.codes()
    if 2 * len(levels) > len(codes) or column.is_flag:
        return False
    cells = combined_codes([column, *(table.column(n) for f in outer for n in f.columns)])
    is_in_one_cell = cells is not None and cells.max() == codes.max()
    is_numbered = np.ptp(column.rough_numbers()) == len(levels) - 1
    return is_named_as_units(column.name) or bool(is_in_one_cell and is_numbered)


def values_of(
    factors: Sequence[Factor],
    nested: Sequence[Product],
    table: TypedTable,
    functions: Mapping[str, Any],
    notes: list[str],
) -> dict[Factor, Categories | Numbers]:
    units = {product[-1] for product in nested if _names_units(product, table)}
    values: dict[Factor, Categories | Numbers] = {}
    for factor in factors:
        if factor.code is not None:
            values[factor] = evaluated(factor, table, functions)
            continue
        column = table.column(factor.columns[0])
        if factor in units:
            column = as_factor(column)
            words = f"The numbers in '{printable(factor.name)}' are nested, and count as labels."
            notes.append(Note("formula", words, columns=[column.name]))
        values[factor] = as_it_stands(column, notes)
    for product in nested:
        if all(isinstance(values.get(factor), Numbers) for factor in product):
            words = (
                "A / nests one term in another, and does not divide. For a ratio, write I(a / b)."
            )
            notes.append(Note("formula", words, is_caution=True))
    return values


def _covariate(factor: Factor, numbers: Numbers, kept: Integers, rows: Integers) -> Variable:
    values = numbers.values[kept]
    if not (is_finite := np.isfinite(values).all(axis=1)).all():
        raise ValueError(
            f"'{printable(factor.name)}' is infinite or undefined in row "
            f"{rows[kept][is_finite.argmin()]}. Leave the row out, or use another transform."
        )
    return Variable(factor.name, values, None, factor.columns)


def _factor(factor: Factor, categories: Categories, kept: Integers) -> Variable:
    cells = categories.cells.take(kept).remove_unused_categories()
    if (count := len(cells.categories)) > MOST_LEVELS:
        words = (
            f"'{printable(factor.name)}' has {count:,} levels, and the limit is {MOST_LEVELS}. If "
            "they are subjects or blocks, give it as "
        )
        parts = words, Option("subject"), " or ", Option("strata"), "."
        raise ValueError(Note("many levels", *parts, columns=factor.columns))
    levels = tuple(pd.Index(cells.categories).tolist())
    return Variable(factor.name, floats(cells.codes)[:, None], levels, factor.columns)


def _references(reference: Any, values: Mapping[Factor, Any]) -> dict[Factor, Any]:
    """A factor goes by its name in the formula, or by that of its column."""
    if reference is None:
        return {}
    if not isinstance(reference, Mapping):
        raise TypeError("reference gives each factor's level, as in {'arm': 'control'}.")
    found: dict[Any, Any] = {}
    option = Option("reference")
    for name, level in reference.items():
        named = [f for f in values if name == f.name or f.columns == (name,)]
        factors = [f for f in named if isinstance(values[f], Categories)]
        shown = f" names '{printable(name)}', which is "
        if not named:
            known = listing([printable(f.name) for f in values]) or "nothing"
            raise ValueError(
                Note("reference", option, shown, f"not in the design. It has {known}.")
            )
        if not factors:
            remedy = Either(f"Write C({in_formula(name)}).", "Give it in --by.")
            raise ValueError(Note("reference", option, shown, "a slope, with no levels. ", remedy))
        if any(values[f].coding is not None for f in factors):
            raise ValueError(Note("reference", option, shown, "coded in the formula. Drop one."))
        found |= dict.fromkeys(factors, level)
    return found


def _rows_with_levels(values: Mapping[Factor, Any], n: int, notes: list[str]) -> Integers:
    gaps = {f.name: v.cells.codes < 0 for f, v in values.items() if isinstance(v, Categories)}
    is_lost = np.any([np.zeros(n, bool), *gaps.values()], axis=0)
    causes = " or ".join(f"'{printable(name)}'" for name, own in gaps.items() if own.any())
    if n - is_lost.sum() < 2:
        raise ValueError(f"Fewer than two rows have a level in {causes}.")
    if is_lost.any():
        words = f"Left out, with no level in {causes}: {counted(is_lost.sum(), 'row')}."
        notes.append(Note("gaps", words))
    return np.flatnonzero(~is_lost)


def codings_of(
    values: Mapping[Factor, Categories | Numbers], rows: Integers, reference: Any, notes: list[str]
) -> tuple[dict[str, _contrasts.Coding], Integers]:
    """By the variables' names; and the rows that are left."""
    kept, references = _rows_with_levels(values, len(rows), notes), _references(reference, values)
    codings = {}
    for factor, own in values.items():
        if isinstance(own, Numbers):
            variable = _covariate(factor, own, kept, rows)
            codings[factor.name] = _contrasts.of_covariate(variable, own.suffixes)
            continue
        variable = _factor(factor, own, kept)
        notes += notes_on_labels(variable)
        if factor in references:
            name = f"'{printable(factor.name)}'"
            place = place_of(references[factor], variable.levels or (), name)
            codings[factor.name] = _contrasts.against(variable, place)
        else:
            codings[factor.name] = _contrasts.of_factor(variable, own.coding)
    return codings, rows[kept]
