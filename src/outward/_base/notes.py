"""Notes, hints, warnings and the text of errors: one record, put into words when it is shown.

A remedy is spelled as an argument for Python and as a flag for the command. So a note keeps its
parts, and code that must know what a note is about reads its `kind`, never its words.
"""

import inspect
import warnings
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self, TypeAlias

from outward._base.words import command_line, printable

_COLLECTED: ContextVar[list["Note"] | None] = ContextVar("collected", default=None)


@dataclass(frozen=True)
class Option:
    """``n_radii=8`` or ``--n-radii 8``. Without a value, the name alone."""

    name: str
    value: Any = None

    def for_python(self) -> str:
        return printable(f"{self.name}={'' if self.value is None else repr(self.value)}")

    def for_command(self, file: str) -> str:
        flag, value = f"--{self.name.replace('_', '-')}", self.value
        if value is None:
            return flag
        text = ",".join(map(str, value)) if isinstance(value, list) else str(value)
        return printable(command_line([flag, text]))


@dataclass(frozen=True)
class Either:
    """Words that differ by more than the spelling of an option."""

    python: str
    command: str

    def for_python(self) -> str:
        return printable(self.python)

    def for_command(self, file: str) -> str:
        return printable(self.command)


@dataclass(frozen=True)
class Command:
    """A whole call, and the command that does the same to the file that was read."""

    call: str
    name: str
    flags: tuple[str, ...] = ()

    def for_python(self) -> str:
        return printable(self.call)

    def for_command(self, file: str) -> str:
        return printable(command_line(["outward", self.name, file, *self.flags]))


Part: TypeAlias = str | Option | Either | Command


class Note(str):
    """As a string, it is its words for Python. A part may be another note.

    Attributes
    ----------
    kind : str
        What it is about, in a word or two.
    columns : tuple
        The columns that it is about.
    is_caution : bool
        Whether the result may mislead until the user has settled it.
    """

    kind: str
    parts: tuple[Part, ...]
    columns: tuple[Hashable, ...]
    is_caution: bool

    def __new__(
        cls, kind: str, *parts: Part, columns: Iterable[Hashable] = (), is_caution: bool = False
    ) -> Self:
        words = "".join(part if isinstance(part, str) else part.for_python() for part in parts)
        note = super().__new__(cls, words)
        note.kind, note.parts = kind, parts
        note.columns, note.is_caution = tuple(columns), is_caution
        return note

    def __getnewargs__(self) -> tuple[Any, ...]:
        return (self.kind, *self.parts)

    def __deepcopy__(self, memo: Any) -> Self:
        return self  # pandas copies a frame's notes with each step

    def for_command(self, file: str = "FILE") -> str:
        return "".join(for_command(part, file) for part in self.parts)


def for_command(part: Part, file: str = "FILE") -> str:
    """Plain strings, as results of earlier releases hold, read the same everywhere."""
    is_plain = isinstance(part, str) and not isinstance(part, Note)
    return str(part) if is_plain else part.for_command(file)  # type: ignore[union-attr]


def has_kind(notes: Iterable[str], *kinds: str) -> bool:
    return any(isinstance(note, Note) and note.kind in kinds for note in notes)


def is_caution(note: str) -> bool:
    return isinstance(note, Note) and note.is_caution


def joined(separator: str, items: Sequence[Part], most: int | None = None) -> Note:
    """As `str.join`, but it keeps the parts. Beyond `most` items, the rest are counted."""
    shown = items[:most]
    parts = [part for item in shown for part in (separator, item)][1:]
    if len(shown) < len(items):
        parts.append(f" and {len(items) - len(shown)} more")
    return Note("list", *parts)


def message_of(error: BaseException) -> str:
    """The note that an error or a warning was raised with, or else its words."""
    is_noted = len(error.args) == 1 and isinstance(error.args[0], Note)
    return error.args[0] if is_noted else str(error)


@contextmanager
def collected_warnings() -> Iterator[list[Note]]:
    """Ours go to this list. Unlike `catch_warnings`, it leaves other threads alone."""
    token = _COLLECTED.set(notes := list[Note]())
    try:
        yield notes
    finally:
        _COLLECTED.reset(token)


def warn(note: Note) -> None:
    """Issue a warning that points at the user's line, however deep the call."""
    if (notes := _COLLECTED.get()) is not None:
        notes.append(note)
        return
    package, frame, level = str(Path(__file__).parents[1]), inspect.currentframe(), 1
    while frame and frame.f_back and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(note, UserWarning, stacklevel=level)
