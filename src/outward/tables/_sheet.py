"""A table as the user saved it: names, cells, and where each row came from."""

import difflib
import importlib
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from outward._base.arrays import Integers
from outward._base.notes import Note, Option, Part, joined
from outward._base.words import counted, listing
from outward.tables._column import Column

_EXTRAS = {"distributed": "dask"}


def need(module: str, purpose: str) -> Any:
    """Import an optional dependency, or say how to install it."""
    package = module.partition(".")[0]
    try:
        return importlib.import_module(module)
    except ImportError:
        raise ValueError(
            f"{purpose} needs {package}, which is outward's '{_EXTRAS[package]}' extra. "
            f"Install it with: pip install {package}"
        ) from None


def guess(words: str, option: str, effect: str = "overrules") -> Note:
    """What the reader took for granted, and the option that has the last word."""
    return Note("guess", f"{words} (", Option(option), f" {effect})")


def layout_error(*parts: Part) -> ValueError:
    return ValueError(Note("layout", *parts))


def tidy(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).replace("\ufeff", "").split())


def loose_name(name: str) -> str:
    return re.sub(r"[\s_]+", "", tidy(name).casefold()).lstrip("#")


def distinct_names(names: Sequence[str], taken: Sequence[str] = ()) -> list[str]:
    """The names, with a number added to any that is taken, whatever its letter case."""
    used, result = {tidy(name).casefold() for name in taken}, []
    for name in names:
        candidate, number = name, 1
        while tidy(candidate).casefold() in used:
            number += 1
            candidate = f"{name}_{number}"
        used.add(tidy(candidate).casefold())
        result.append(candidate)
    return result


@dataclass
class Sheet:
    names: list[str]
    columns: list[Column]
    lines: Integers
    notes: list[str] = field(default_factory=list)  # each guess, and what overrules it
    left_out: dict[int, str] = field(default_factory=dict)  # each line that is no row, and why
    separator: str | None = None
    place: str = "line"  # what `lines` counts
    metadata: Any = None  # of a Parquet file, to give back with its columns

    def label(self, column: int) -> str:
        return tidy(self.names[column]) or f"column_{column + 1}"

    def take(self, rows: Sequence[int] | Integers) -> "Sheet":
        columns = [column.take(rows) for column in self.columns]
        return replace(self, columns=columns, lines=self.lines[np.asarray(rows, dtype=np.intp)])

    def summary(self) -> Note:
        """What was read, what was guessed, and what was left out."""
        notes, by_reason = list(self.notes), dict[str, list[str]]()
        for line, reason in sorted(self.left_out.items()):
            by_reason.setdefault(reason, []).append(str(line))
        notes += [
            Note("left out", f"left out {self.place} {listing(lines, 8)} as ", why)
            for why, lines in by_reason.items()
        ]
        size = f"{counted(len(self.lines), 'row')} of {counted(len(self.names), 'column')}"
        guesses = (" (", joined("; ", notes), ")") if notes else ()
        return Note("read", f"Read {size}", *guesses, ".")

    def where(self, row: int, column: int) -> str:
        return f"{self.place} {self.lines[row]}, column '{self.label(column)}'"

    def find(self, wanted: str, *, or_position: bool = True) -> int:
        """The column with this name, give or take spaces and letter case, or at this position."""
        labels = [self.label(column) for column in range(len(self.names))]
        for key in (tidy, loose_name):
            matches = [k for k, label in enumerate(labels) if key(label) == key(wanted)]
            if len(matches) == 1:
                return matches[0]
            if matches:
                numbers = " or ".join(str(k + 1) for k in matches)
                raise ValueError(
                    f"Several columns are named '{wanted}'. Give its number: {numbers}."
                )
        if or_position and wanted.strip().isdecimal() and 1 <= int(wanted) <= len(labels):
            return int(wanted) - 1
        by_key = {loose_name(label): label for label in labels}
        close = difflib.get_close_matches(loose_name(wanted), by_key, 1)
        hint = f" Did you mean '{by_key[close[0]]}'?" if close else ""
        raise ValueError(f"There is no column '{wanted}'.{hint} The columns are {listing(labels)}.")
