"""What the command says on standard error, and in words on standard output."""

import sys
from contextlib import suppress
from contextvars import ContextVar
from typing import Any

import click

from outward._base.notes import for_command, message_of
from outward._base.words import printable

FILE = ContextVar("file", default="FILE")  # the one that was read, for advice to name


def worded(note: str) -> str:
    """With flags for its options. Every note passes here on its way to the user."""
    return for_command(note, FILE.get())


def say(note: str) -> None:
    click.echo(printable(worded(note)), err=True)


def report(heading: str, message: str | BaseException) -> None:
    note = message if isinstance(message, str) else message_of(message)
    with suppress(OSError):
        say(f"{heading}: {worded(note)}")


def show(text: str) -> None:
    """The result in words, on standard output."""
    if sys.stdout is None:
        raise ValueError("Standard output is closed, so the result has nowhere to go.")
    click.echo("\n".join(map(printable, text.split("\n"))))


def notes_of(result: Any) -> list[str]:
    return list(map(worded, result.notes))


def summary_of(result: Any) -> str:
    """What printing the result gives, with flags in its notes."""
    return "\n".join([*result._summary_lines(), *notes_of(result)])


def records(frame: Any) -> Any:
    """A frame's rows for JSON, which has no NaN."""
    return frame.astype(object).where(frame.notna(), None).to_dict("records")
