"""From a formula and a table to outcomes and terms."""

import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Any

import numpy as np

from outward._base.arrays import Integers
from outward._base.notes import Note
from outward.columns._column import Column
from outward.columns._table import TypedTable, is_name
from outward.stats.designs._design import Contrast, Term
from outward.stats.designs.formulas._coding import coded_terms
from outward.stats.designs.formulas._evaluation import check_names, module_names, namespace, outcome
from outward.stats.designs.formulas._left_side import outcomes_in
from outward.stats.designs.formulas._names import Factor, Script
from outward.stats.designs.formulas._right_side import Product, RightSide, name_of
from outward.stats.designs.formulas._variables import codings_of, values_of


def _sides(text: str) -> tuple[str, str]:
    """A ~ within brackets is a negation."""
    for tilde in re.finditer("~", text):
        left = text[: tilde.start()]
        if len(re.findall("[({[]", left)) == len(re.findall(r"[)}\]]", left)):
            return left, text[tilde.end() :]
    return "", text


def _is_offset(factor: Factor) -> bool:
    return re.fullmatch(r"offset\(.*\)", factor.code or "") is not None


def _with_distinct_names(products: Sequence[Product]) -> tuple[Product, ...]:
    """A column such as N:P keeps its backticks where it would pass for another term."""
    names = [name_of(own) for own in {*products, *((f,) for p in products for f in p)}]
    if len(set(names)) == len(names):
        return tuple(products)

    def ticked(factor: Factor) -> Factor:
        is_plain = factor.code is not None or factor.name.isidentifier()
        return factor if is_plain else replace(factor, name=f"`{factor.name}`")

    return tuple(tuple(map(ticked, product)) for product in products)


@dataclass(frozen=True)
class Model:
    """A formula's `text` has a meaning only `on` a table, which fills the other fields."""

    text: str | None
    functions: Mapping[str, Any] = field(default_factory=dict)
    left: tuple[Factor, ...] = ()
    right: tuple[Product, ...] = ()
    offsets: tuple[Factor, ...] = ()
    nested: tuple[Product, ...] = ()
    has_intercept: bool = True
    notes: tuple[str, ...] = ()

    @classmethod
    def parsed(cls, formula: str, functions: Mapping[str, Any]) -> "Model":
        if not isinstance(formula, str):
            raise TypeError(
                f"The formula comes first, as text, not {type(formula).__name__}. "
                "Call anova('y1 + y2 ~ group', data)."
            )
        return cls(formula, namespace(functions))

    @classmethod
    def crossing(cls, by: Sequence[str], adjust: Sequence[str]) -> "Model":
        """All products of `by`, and each of `adjust`. No name is parsed or evaluated."""
        crossed = [names for k in range(2, len(by) + 1) for names in combinations(by, k)]
        products = [*((name,) for name in (*by, *adjust)), *crossed]
        terms = dict.fromkeys(tuple(map(Factor.of_column, names)) for names in products)
        return cls(None, right=_with_distinct_names(list(terms)))

    def on(self, table: TypedTable, columns: Any, besides: Sequence[Any]) -> "Model":
        """`besides` are the options that name columns with another use."""
        if self.text is None:
            return self
        script = Script(self.text, table, module_names(self.functions))
        left_text, right_text = _sides(script.text)
        left = outcomes_in(left_text, script)
        used = [name for own in besides for name in (own[:2] if isinstance(own, list) else [own])]
        used += [*table.listed(columns, "columns"), *(n for f in left for n in f.columns)]
        others = list(map(Factor.of_column, table.without(filter(is_name, used)).names))
        side = RightSide(script, others if left or columns is not None else None)
        products = side.read(right_text)
        offsets = [own[0] for own in products if len(own) == 1 and _is_offset(own[0])]
        right = [own for own in products if own[0] not in offsets or len(own) > 1]
        if not right and not side.has_intercept:
            raise ValueError("The formula has no term to test. Write 'y ~ group', or 'y ~ 1'.")
        offsets = [replace(own, code=str(own.code).removeprefix("offset")) for own in offsets]
        for factor in (*left, *offsets, *(factor for own in right for factor in own)):
            check_names(factor, table, self.functions)
        return replace(
            self,
            left=left,
            right=_with_distinct_names(right),
            offsets=tuple(offsets),
            nested=tuple(own for own in side.nested if set(own) in map(set, right)),
            has_intercept=side.has_intercept,
            notes=tuple(side.notes),
        )

    @property
    def factors(self) -> list[Factor]:
        return list(dict.fromkeys(factor for product in self.right for factor in product))

    @property
    def nestings(self) -> list[frozenset[str]]:
        """The variables of each term that was written with / or %in%."""
        written = [{(f.code, f.columns) for f in own} for own in self.nested]
        terms = (own for own in self.right if {(f.code, f.columns) for f in own} in written)
        return [frozenset(factor.name for factor in own) for own in terms]

    def predictors(self, table: TypedTable) -> list[Hashable]:
        """The columns that the terms read."""
        names = dict.fromkeys(name for factor in self.factors for name in factor.columns)
        return list(table.select(names, "the formula").names)

    def read_by_outcomes(self) -> list[Hashable]:
        return [name for factor in (*self.left, *self.offsets) for name in factor.columns]

    def outcomes(self, table: TypedTable) -> TypedTable:
        return table.with_columns([outcome(own, table, self.functions) for own in self.left])

    def less_offsets(self, outcomes: TypedTable, table: TypedTable) -> TypedTable:
        if not self.offsets:
            return outcomes
        offset = sum(outcome(own, table, self.functions).cells for own in self.offsets)
        return outcomes.with_columns(
            [Column(own.name, "number", own.numbers() - offset) for own in outcomes]  # type: ignore[arg-type]
        )

    def terms(
        self, predictors: TypedTable, rows: Integers, reference: Any, notes: list[str]
    ) -> tuple[tuple[Term, ...], Integers]:
        """Of those rows, which have no gaps; and the rows that have a level in each factor."""
        notes += self.notes
        values = values_of(self.factors, self.nested, predictors.take(rows), self.functions, notes)
        codings, rows = codings_of(values, rows, reference, notes)
        if not self.right:
            ones = np.ones((len(rows), 1))
            return (Term("Intercept", (), ("Intercept",), ones, (Contrast("center"),)),), rows
        terms = coded_terms([[factor.name for factor in own] for own in self.right], codings)
        if not self.has_intercept:
            notes.append(_note_on_the_intercept(terms))
        return tuple(terms), rows


def _note_on_the_intercept(terms: Sequence[Term]) -> Note:
    """A factor's levels add up to an intercept, so only its estimates would differ without one."""
    if not any(all(v.levels is not None for v in term.variables) for term in terms):
        words = (
            "There is always an intercept, so the 0 or -1 was ignored: the line was not forced "
            "through zero. For the slope of such a line, write 'I(y / x) ~ 1'."
        )
        return Note("intercept", words, is_caution=True)
    words = (
        "There is always an intercept, so the levels are compared with each other, and not with "
        "zero. summary() has each level's center."
    )
    return Note("intercept", words)
