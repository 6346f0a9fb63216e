"""The terms of a formula. Formulaic parses it, and each operator gets the meaning it has in R."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from formulaic.errors import FormulaicError
from formulaic.parser import DefaultFormulaParser
from formulaic.parser.types import Token

from outward._base.notes import Note, Option
from outward._base.words import printable
from outward.stats.designs.formulas._names import EVERY_COLUMN, Factor, Script

Product: TypeAlias = tuple[Factor, ...]

_MOST_TERMS = 2000
_CALLS = re.compile(r"\w+\((?:[^()]|\([^()]*\))*\)")
_RANDOM_TERM = re.compile(r"(?<!\w)\([^()|]*\|\|?([^()]*)\)")


def _distinct(products: Iterable[Iterable[Factor]]) -> list[Product]:
    found: dict[frozenset[Factor], Product] = {}
    for factors in products:
        product = tuple(dict.fromkeys(factors))
        found.setdefault(frozenset(product), product)
        if len(found) > _MOST_TERMS:
            raise ValueError(f"The formula has more than {_MOST_TERMS:,} terms, the limit.")
    return list(found.values())


def _crossed(left: Sequence[Product], right: Sequence[Product]) -> list[Product]:
    return _distinct(a + b for a in left for b in right)


def _all_factors(products: Sequence[Product]) -> Product:
    return tuple(dict.fromkeys(factor for product in products for factor in product))


def name_of(product: Product) -> str:
    return ":".join(factor.name for factor in product)


def _name_the_subjects(what: str, groups: Sequence[str], script: Script) -> ValueError:
    """Of nested groups, the outermost are the units."""
    found = (re.search(r"_name_\d+_", own) for own in groups)
    names = list(dict.fromkeys(script.column(own[0]).columns[0] for own in found if own))
    subject = Option("subject", names[0] if len(names) == 1 else names or None)
    return ValueError(Note("formula", f"A formula has no {what}. Write ", subject, " instead."))


def _check_for_subjects(text: str, script: Script) -> None:
    if groups := re.findall(r"\bError\(([^)]*)", text):
        raise _name_the_subjects("Error() term", groups, script)
    if groups := _RANDOM_TERM.findall(_CALLS.sub("call", text)):
        raise _name_the_subjects("random terms", groups, script)


@dataclass
class RightSide:
    """Reads the tree. The empty product is the intercept. `others` are what a dot stands for."""

    script: Script
    others: Sequence[Factor] | None
    has_intercept: bool = True
    nested: list[Product] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def read(self, text: str) -> list[Product]:
        """In the order of their degrees."""
        try:
            tree = DefaultFormulaParser(include_intercept=False).get_ast(text)
        except (FormulaicError, SyntaxError) as error:
            _check_for_subjects(text, self.script)
            cause = printable(self.script.as_written(str(error).split("\n")[0]).rstrip("."))
            if isinstance(error, SyntaxError):
                cause = "inside a function, the code is Python's, as in I((x > 1) & ~flag)"
            raise ValueError(
                f"The formula cannot be read: {cause}. Put arithmetic and comparisons in I(), and "
                "an odd name in backticks."
            ) from None
        if tree is None:
            raise ValueError("The formula has no term to test. Write 'y1 + y2 ~ group'.")
        _check_for_subjects(text if "Error(" in text else "", self.script)
        return sorted(filter(None, self._terms(tree)), key=len)

    def _terms(self, node: Any) -> list[Product]:
        if isinstance(node, Token):
            return self._of_token(node)
        sign = node.operator.symbol
        if sign in ("+", "-"):
            return self._summed(node)
        if sign == "**":
            return self._power(*node.args)
        if sign in ("*", ":", "/", "in"):
            return self._product(sign, *node.args)
        words = "A formula has one ~ and one right side. Name any subjects with "
        raise ValueError(Note("formula", words, Option("subject"), "."))

    def _of_token(self, token: Token) -> list[Product]:
        if token.token == EVERY_COLUMN:
            if self.others is None:
                raise ValueError("A dot stands for all other columns, so name the outcomes.")
            return [(factor,) for factor in self.others]
        if token.kind is Token.Kind.NAME:
            return [(self.script.column(token.token),)]
        if token.kind is Token.Kind.PYTHON:
            return [(self.script.computed(token.token),)]
        if token.token != "1":
            raise ValueError(
                f"The formula cannot be read: {printable(token.token)} is no term. Put arithmetic "
                "in I(), as in I(x / 10), and an odd name in backticks."
            )
        return [()]

    def _summed(self, node: Any) -> list[Product]:
        steps = []  # a loop, since a sum may be longer than Python's stack
        while node is not None and not isinstance(node, Token) and node.operator.symbol in "+-":
            steps.append((node.operator.symbol, node.args[-1]))
            node = node.args[0] if len(node.args) == 2 else None
        terms = [] if node is None else self._terms(node)
        for sign, operand in reversed(steps):
            own = self._terms(operand)
            if () in own:
                self.has_intercept = sign == "+"
            terms = _distinct([*terms, *own]) if sign == "+" else self._without(terms, own)
        return terms

    def _without(self, terms: Sequence[Product], removed: Sequence[Product]) -> list[Product]:
        gone = set(map(frozenset, removed))
        kept = [term for term in terms if frozenset(term) not in gone]
        if len(kept) == len(terms) and any(removed):
            words = (
                f"A minus removes terms, and '{printable(name_of(removed[-1]))}' was not among "
                "them. For a difference, write I(a - b)."
            )
            self.notes.append(Note("formula", words, is_caution=True))
        return kept

    def _power(self, base: Any, exponent: Any) -> list[Product]:
        terms, written = self._terms(base), str(exponent)
        is_count = isinstance(exponent, Token) and written.isdecimal() and int(written) > 0
        if len(terms) == 1 and written != "1" and self._has_powers(terms[0]):
            power = written if isinstance(exponent, Token) and written[0].isdecimal() else "2"
            raise self._no_power(terms[0], power)
        if not is_count:
            raise ValueError("A ^ needs a whole number, as in (a + b + c)^2.")
        found = terms
        for _ in range(min(int(written), len(terms)) - 1):
            found = _crossed(found, terms)
        return found

    def _has_powers(self, product: Product) -> bool:
        """Labels have none, so crossing them with themselves can only mean themselves."""

        def may_be_numbers(factor: Factor) -> bool:
            if factor.code is not None:
                return not factor.code.startswith(("C(", "factor("))
            column = self.script.table.column(factor.columns[0], "the formula")
            return column.kind in ("number", "time") and not column.is_flag

        return any(map(may_be_numbers, product))

    def _no_power(self, product: Product, power: str) -> ValueError:
        name = printable(name_of(product))
        is_odd = product[0].code is None and not name.replace(".", "").isidentifier()
        return ValueError(
            f"In a formula, crossing '{name}' with itself gives '{name}' again. For its power, "
            f"write I({f'`{name}`' if is_odd and len(product) == 1 else name}**{power})."
        )

    def _product(self, sign: str, first: Any, second: Any) -> list[Product]:
        left, right = self._terms(first), self._terms(second)
        if left == right and len(left) == 1 and self._has_powers(left[0]):
            raise self._no_power(left[0], "2")
        if sign == ":":
            return _crossed(left, right)
        if sign == "*":
            return _distinct([*left, *right, *_crossed(left, right)])
        if not any(left) or not any(right):
            raise ValueError("A / nests one term in another. For a ratio, write I(1 / x).")
        if sign == "in" and not isinstance(first, Token) and first.operator.symbol in "*/":
            raise ValueError("Beside * or /, write %in% as a colon, as in a * b:c.")
        outer, inner = (left, right) if sign == "/" else (right, left)
        nested = _crossed([_all_factors(outer)], inner)
        self.nested += nested
        return _distinct([*outer, *nested]) if sign == "/" else nested
