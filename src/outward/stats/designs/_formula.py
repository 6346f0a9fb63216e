"""From a formula and a frame to terms and outcomes. Only this file knows formulaic."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from formulaic import Formula, SimpleFormula
from formulaic.errors import FormulaicError
from formulaic.parser.types import Factor
from formulaic.parser.types import Term as Product

from outward._base.arrays import Integers, are_whole, floats
from outward._base.notes import Either, Note, Option
from outward._base.words import printable
from outward.columns._column import Column
from outward.columns._table import TypedTable
from outward.stats._dates import elapsed_days
from outward.stats._subjects import in_formula
from outward.stats.designs._design import Term, Variable

_MOST_LEVELS = 500
_MOST_CODES = 12
_NAME = re.compile(r"""`([^`]*)`|Q\(['"](.*?)['"]\)|(?<![\w.])([^\W\d]\w*)\b(?!\(|=[^=])""")
_ONE = Product([Factor("1", eval_method="literal")])


def _is_column(factor: Factor) -> bool:
    return factor.eval_method is Factor.EvalMethod.LOOKUP


def _first_line(error: Exception) -> str:
    return printable(str(error).split("\n")[0])


@dataclass(frozen=True)
class Model:
    """The two sides of a formula, and the user's functions that it may call."""

    left: tuple[Factor, ...]
    right: tuple[Product, ...]
    functions: Mapping[str, Any]

    @classmethod
    def parsed(cls, formula: str, functions: Mapping[str, Any]) -> "Model":
        if not isinstance(formula, str):
            raise TypeError(
                f"The formula comes first, as text, not {type(formula).__name__}. "
                "Call anova('y1 + y2 ~ group', data)."
            )
        if re.search(r"\(\s*[\w +]+\|[\w :/]+\)", formula) and "I(" not in formula:
            words = "A formula has no random terms. Name the subjects with "
            raise ValueError(Note("formula", words, Option("subject"), "."))
        try:
            sides: Any = Formula(formula)
        except (FormulaicError, SyntaxError) as error:
            raise ValueError(
                f"The formula cannot be read: {_first_line(error)} Put an odd name in backticks."
            ) from None
        left, right = getattr(sides, "lhs", ()), getattr(sides, "rhs", sides)
        if any(len(term.factors) > 1 or str(term).startswith("cbind(") for term in left):
            raise ValueError("Join the outcomes with +, as in 'y1 + y2 ~ group'.")
        if not isinstance(right, SimpleFormula):
            words = "A formula has one right side. Name any subjects with "
            raise ValueError(Note("formula", words, Option("subject"), "."))
        terms = tuple(term for term in right if term.degree)
        if not terms:
            raise ValueError("The formula has no term to test. Write 'y1 + y2 ~ group'.")
        return cls(tuple(term.factors[0] for term in left if term.degree), terms, functions)

    @classmethod
    def crossing(cls, by: Sequence[str], adjust: Sequence[str]) -> "Model":
        """All products of `by`, and each of `adjust`. No name is parsed or evaluated."""
        crossed = [names for k in range(2, len(by) + 1) for names in combinations(by, k)]
        products = [*((name,) for name in (*by, *adjust)), *crossed]
        terms = (Product(Factor(n, eval_method="lookup") for n in names) for names in products)
        return cls((), tuple(terms), {})

    @property
    def factors(self) -> list[Factor]:
        return list(dict.fromkeys(factor for term in self.right for factor in term.factors))

    def predictors(self, table: TypedTable) -> list[str]:
        """The columns that the right side reads."""
        names = []
        for factor in self.factors:
            if _is_column(factor):
                table.column(factor.expr, "the formula")
                names.append(factor.expr)
            else:
                names += _columns_in(factor, table)
        return list(dict.fromkeys(names))

    def read_by_outcomes(self, table: TypedTable) -> list[str]:
        return [name for factor in self.left for name in _columns_in(factor, table)]

    def outcomes(self, table: TypedTable) -> TypedTable:
        return table.with_columns([self._outcome(own, table) for own in dict.fromkeys(self.left)])

    def _outcome(self, factor: Factor, table: TypedTable) -> Column:
        if _is_column(factor):
            return table.column(factor.expr, "the formula")
        read = list(table.select(_columns_in(factor, table)))
        frame = pd.DataFrame({own.name: _argument(own).array for own in read}, table.index)
        values = self._matrix([Product([factor])], frame, is_coded=False)
        if values.shape[1] != 1:
            raise ValueError(f"The outcome {factor.expr!r} is not one column of numbers.")
        outcome = Column(factor.expr, "number", pd.Series(floats(values)[:, 0], table.index))
        if (outcome.gaps & ~np.any([own.gaps for own in read], axis=0)).any():
            raise ValueError(f"The outcome {factor.expr!r} is undefined for some rows.")
        return outcome

    def terms(self, predictors: TypedTable, rows: Integers, notes: list[str]) -> tuple[Term, ...]:
        """Of those rows, which have no gaps."""
        bare = {factor.expr for factor in self.factors if _is_column(factor)}
        cells = {
            column.name: (_term(column, notes) if column.name in bare else _argument(column)).array
            for column in predictors.take(rows)
        }
        frame = pd.DataFrame(cells, rows)
        each = self._matrix([Product([f]) for f in self.factors], frame, is_coded=False)
        variables = {
            term.factors[0].expr: _variable(term.factors[0].expr, each, columns)
            for term, columns in each.model_spec.term_indices.items()
        }
        coded = self._matrix([_ONE, *self.right], frame, is_coded=True)
        places, values = coded.model_spec.term_indices, floats(coded)
        return tuple(
            Term(
                ":".join(factor.expr for factor in term.factors),
                tuple(variables[factor.expr] for factor in term.factors),
                tuple(coded.columns[places[term]]),
                values[:, places[term]],
            )
            for term in self.right
        )

    def _matrix(self, terms: Sequence[Product], frame: pd.DataFrame, is_coded: bool) -> Any:
        formula: Any = Formula(list(terms))
        try:
            with np.errstate(all="ignore"):  # what is not finite gets an error of its own
                return formula.get_model_matrix(
                    frame, context=self.functions, ensure_full_rank=is_coded, na_action="ignore"
                )
        except FormulaicError as error:
            raise ValueError(f"The formula does not fit the data: {_first_line(error)}") from None


def _columns_in(factor: Factor, table: TypedTable) -> list[str]:
    """Formulaic's own list misses the arguments of transforms that keep a state, such as poly."""
    names = ("".join(match) for match in _NAME.findall(factor.expr))
    return [name for name in names if name in table]


def _argument(column: Column) -> "pd.Series[Any]":
    """The cells as a transform such as log() or C() gets them. Long integers stay exact."""
    if column.kind == "category":
        return column.cells.cat.remove_unused_categories()
    if column.kind != "number":
        return column.labels
    if (column.is_integer or column.is_flag) and not column.gaps.any():
        return pd.Series(column.cells.tolist())
    return pd.Series(column.rough_numbers())


def _term(column: Column, notes: list[str]) -> "pd.Series[Any]":
    """The cells of a column that stands alone in the formula: a slope's doubles, or categories."""
    name = printable(column.name)
    if column.kind == "number" and not column.is_flag:
        notes += _notes_on_codes(column)
        return pd.Series(column.rough_numbers())
    if column.kind == "time" and not _are_occasions(column):
        words = f"'{name}' was fitted as a slope for each day."
        notes.append(Note("slope of time", words, columns=[column.name]))
        return pd.Series(elapsed_days(column))
    labels = as_factor(column).cells
    if (count := len(labels.cat.categories)) > _MOST_LEVELS:
        words = (
            f"'{name}' has {count:,} levels, and the limit is {_MOST_LEVELS}. If they are subjects "
            "or blocks, give it as "
        )
        parts = words, Option("subject"), " or ", Option("strata"), "."
        raise ValueError(Note("many levels", *parts, columns=[column.name]))
    return labels


def as_factor(column: Column) -> Column:
    """With no unused level."""
    labels = column.labels.astype("category").cat.remove_unused_categories()
    return replace(column, kind="category", cells=labels, written=None)


def _are_occasions(times: Column) -> bool:
    """Whether these are words or periods that name the levels of a factor, such as visits."""
    if isinstance(times.labels.iloc[0], date | timedelta):
        return False
    return times.cells.nunique() <= min(_MOST_LEVELS, max(_MOST_CODES, len(times) / 2))


def _notes_on_codes(column: Column) -> list[Note]:
    numbers = column.rough_numbers()
    distinct = len(np.unique(numbers)) if are_whole(numbers) else 0
    if not 3 <= distinct <= min(_MOST_CODES, len(numbers) / 3):
        return []
    words = (
        f"'{printable(column.name)}' has {distinct} whole values, and was fitted as one slope. If "
        "they are labels, or the effect may bend, "
    )
    remedy = Either(f"write C({in_formula(column.name)}).", "give it in --by.")
    return [Note("one slope", words, remedy, columns=[column.name], is_caution=True)]


def _variable(name: str, matrix: Any, columns: Sequence[int]) -> Variable:
    values = floats(matrix.iloc[:, columns])
    if not (is_finite := np.isfinite(values).all(axis=1)).all():
        raise ValueError(
            f"'{printable(name)}' is infinite or undefined in row "
            f"{matrix.index[is_finite.argmin()]}. Leave the row out, or use another transform."
        )
    kind, state = matrix.model_spec.encoder_state[name]
    if kind is not Factor.Kind.CATEGORICAL:
        return Variable(name, values, None)
    levels = tuple(pd.Index(state["categories"]).tolist())
    return Variable(name, floats(values.argmax(axis=1))[:, None], levels)
