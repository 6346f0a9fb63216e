"""From a formula and a frame to terms and outcomes. Only this file knows formulaic."""

import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from formulaic import Formula, SimpleFormula
from formulaic.errors import FormulaicError
from formulaic.parser.types import Factor
from formulaic.parser.types import Term as Product

from outward._base.arrays import are_whole, floats
from outward._base.words import listing, printable
from outward.stats.designs._design import Term, Variable

_MOST_LEVELS = 500
_MOST_CODES = 12
_NAME = re.compile(r"""`([^`]*)`|Q\(['"](.*?)['"]\)|(?<![\w.])([^\W\d]\w*)\b(?!\(|=[^=])""")
_ONE = Product([Factor("1", eval_method="literal")])


def _is_column(factor: Factor) -> bool:
    return factor.eval_method is Factor.EvalMethod.LOOKUP


def _first_line(error: Exception) -> str:
    return printable(str(error).split("\n")[0])


def column_of(frame: pd.DataFrame, name: Hashable, role: str) -> "pd.Series[Any]":
    if name not in frame.columns:
        known = list(map(printable, frame.columns))
        close = get_close_matches(str(name), known, 1)
        offer = f"Did you mean {close[0]!r}?" if close else f"The columns are {listing(known)}."
        raise ValueError(f"There is no column {name!r}, which {role} names. {offer}")
    column: Any = frame[name]
    if column.ndim != 1:
        raise ValueError(f"Several columns are named {name!r}. Rename them.")
    return column  # type: ignore[no-any-return]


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
            raise ValueError("A formula has no random terms. Name the subjects with subject=.")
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
            raise ValueError("A formula has one right side. Name any subjects with subject=.")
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

    def predictors(self, frame: pd.DataFrame) -> list[str]:
        """The columns that the right side reads."""
        names = []
        for factor in self.factors:
            if _is_column(factor):
                column_of(frame, factor.expr, "the formula")
                names.append(factor.expr)
            else:
                names += _columns_in(factor, frame)
        return list(dict.fromkeys(names))

    def read_by_outcomes(self, frame: pd.DataFrame) -> list[str]:
        return [name for factor in self.left for name in _columns_in(factor, frame)]

    def outcomes(self, frame: pd.DataFrame) -> pd.DataFrame:
        columns = {}
        for factor in self.left:
            if _is_column(factor):
                columns[factor.expr] = column_of(frame, factor.expr, "the formula")
                continue
            values = self._matrix([Product([factor])], frame, is_coded=False)
            if values.shape[1] != 1:
                raise ValueError(f"The outcome {factor.expr!r} is not one column of numbers.")
            columns[factor.expr] = pd.Series(floats(values)[:, 0], frame.index)
            is_complete = frame[_columns_in(factor, frame)].notna().all(axis=1)
            if (columns[factor.expr].isna() & is_complete).any():
                raise ValueError(f"The outcome {factor.expr!r} is undefined for some rows.")
        return pd.DataFrame(columns)

    def terms(self, frame: pd.DataFrame, notes: list[str]) -> tuple[Term, ...]:
        """Of a frame of the `predictors`, with no gaps."""
        bare = {factor.expr for factor in self.factors if _is_column(factor)}
        frame = pd.DataFrame(
            {name: _prepared(c, name in bare, notes) for name, c in frame.items()}, frame.index
        )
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


def _columns_in(factor: Factor, frame: pd.DataFrame) -> list[str]:
    """Formulaic's own list misses the arguments of transforms that keep a state, such as poly."""
    names = ("".join(match) for match in _NAME.findall(factor.expr))
    return [name for name in names if name in frame.columns]


def _prepared(column: "pd.Series[Any]", is_bare: bool, notes: list[str]) -> "pd.Series[Any]":
    """Labels become categories with no unused level, and numbers or dates become doubles."""
    name, kind = printable(column.name), pd.api.types.infer_dtype(column)
    if kind in ("integer", "floating", "mixed-integer-float", "decimal"):
        numbers = column.astype(float)
        distinct = numbers.nunique() if is_bare and are_whole(floats(numbers)) else 0
        if 3 <= distinct <= min(_MOST_CODES, len(numbers) / 3):
            notes.append(
                f"'{name}' has {distinct} whole values, and was fitted as one slope. If they are "
                f"labels, or the effect may bend, write C({name})."
            )
        return numbers if is_bare or kind != "integer" else column.astype("int64")
    if kind.startswith(("date", "timedelta")):
        if not is_bare:
            return column
        notes.append(f"'{name}' was fitted as a slope for each day.")
        times: Any = column if kind.startswith("timedelta") else pd.to_datetime(column)
        return pd.Series((times - times.min()) / pd.Timedelta(days=1))
    if not is_bare and kind != "categorical":
        return column
    labels = column.astype("category").cat.remove_unused_categories()
    if is_bare and (count := len(labels.cat.categories)) > _MOST_LEVELS:
        raise ValueError(
            f"'{name}' has {count:,} levels, and the limit is {_MOST_LEVELS}. If they are subjects "
            "or blocks, give it as subject= or strata=."
        )
    return labels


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
