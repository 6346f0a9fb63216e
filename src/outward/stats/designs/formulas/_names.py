"""A formula's text with a plain stand-in for each column, so that no name is taken for syntax."""

import ast
import re
from collections.abc import Collection, Hashable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field

from outward._base.notes import Note, Option
from outward._base.words import printable
from outward.columns._table import TypedTable

EVERY_COLUMN = "_every_column_"

_PIECES = re.compile(
    r"""`(?P<ticked>[^`]*)`
    | \bQ\(\s*(?P<quote>['"])(?P<quoted>.*?)(?P=quote)\s*\)
    | (?P<text>\b[rf](?=['"])|)(?:'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*") | %in% | \^
    | (?P<word>[\w.]+)(?=\s*(?P<next>\(|=(?!=)|))""",
    re.VERBOSE,
)
_STAND_IN = re.compile(r"\b_name_\d+_\b")
_NUMBER = re.compile(r"(\d+\.?\d*|\.\d+)(e\d*)?")


@dataclass(frozen=True)
class Factor:
    """A column as it stands; or `code`, which knows the `columns` by their stand-ins."""

    name: str
    columns: tuple[Hashable, ...]
    code: str | None = None
    stand_ins: tuple[str, ...] = field(default=(), compare=False)

    @classmethod
    def of_column(cls, name: Hashable) -> "Factor":
        return cls(str(name), (name,))


class Script:
    """`text` is the formula with stand-ins, and with Python's sign for a power."""

    def __init__(self, formula: str, table: TypedTable, modules: Collection[str]) -> None:
        self.table, self._modules = table, modules
        self._by_text: Mapping[str, Hashable] = {str(name): name for name in table.names}
        self._stand_ins: dict[str, str] = {}
        self._spellings: dict[str, str] = {}
        self._columns: dict[str, Hashable] = {}
        self._has_carets = "^" in formula and "**" not in formula
        self._check_backticks(formula)
        self.text = _PIECES.sub(self._replaced, formula).replace("\n", " ")

    def _check_backticks(self, formula: str) -> None:
        for name in self._by_text:
            if "`" in name and name in formula and f"Q({name!r})" not in formula:
                words = (
                    f"Backticks cannot hold a name that has one. Write Q({printable(repr(name))}), "
                    "or name an outcome in "
                )
                raise ValueError(Note("formula", words, Option("columns"), "."))

    def _stand_in(self, name: str, spelling: str) -> str:
        column = self._by_text.get(name, name)
        self.table.column(column, "the formula")
        stand_in = self._stand_ins.setdefault(spelling, f"_name_{len(self._stand_ins)}_")
        self._spellings[stand_in], self._columns[stand_in] = spelling, column
        return stand_in

    def _stand_in_for_text(self, literal: str) -> str:
        with suppress(SyntaxError):
            literal = ast.unparse(ast.parse(literal, mode="eval"))
        stand_in = self._stand_ins.setdefault(literal, f"_text_{len(self._stand_ins)}_")
        self._spellings[stand_in] = literal
        return stand_in

    def _spelled(self, match: re.Match[str]) -> str:
        return self._spellings.get(match[0], match[0])

    def _replaced(self, match: re.Match[str]) -> str:
        if match["ticked"] is not None:
            return self._stand_in(match["ticked"], match[0])
        if match["quoted"] is not None:
            return self._stand_in(match["quoted"], f"Q({match['quoted']!r})")
        if match["text"] is not None:  # its brackets would confuse the parser
            return self._stand_in_for_text(match[0])
        if (word := match["word"]) is None:
            return "**" if match[0] == "^" else match[0]
        if word == ".":
            return EVERY_COLUMN
        if match["next"] == "=":
            return word.replace(".", "_")  # as in include.lowest=
        if match["next"] and word.startswith(("as.", "is.")):
            return f"_r_{word.replace('.', '_')}"  # both are keywords of Python
        if word in self._by_text and not match["next"] and not _NUMBER.fullmatch(word):
            return self._stand_in(word, word)
        owner, dot, member = word.partition(".")
        if dot and owner in self._by_text and owner not in self._modules and owner.isidentifier():
            return f"{self._stand_in(owner, owner)}.{member}"
        return word

    def as_written(self, code: str) -> str:
        code = re.sub(r"\b_r_(as|is)_", r"\1.", code).replace(EVERY_COLUMN, ".")
        if self._has_carets:
            code = re.sub(r" ?\*\* ?", "^", code)
        return re.sub(r"\b_(name|text)_\d+_\b", self._spelled, code)

    def column(self, word: str) -> Factor:
        """Of a name that stands alone."""
        if word not in self._columns:
            return Factor.of_column(self.table.column(self.as_written(word), "the formula").name)
        if self._spellings[word].startswith("Q("):
            return self.computed(word)
        return Factor.of_column(self._columns[word])

    def computed(self, code: str) -> Factor:
        stand_ins = tuple(own for own in _STAND_IN.findall(code) if own in self._columns)
        columns = tuple(self._columns[own] for own in stand_ins)
        with_texts = re.sub(r"\b_text_\d+_\b", self._spelled, code)
        return Factor(self.as_written(code), columns, with_texts, stand_ins)
