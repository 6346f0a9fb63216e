"""What the command says on standard error, and in words on standard output."""

import re
import sys
from contextlib import suppress
from contextvars import ContextVar
from typing import Any

import click

from outward._base.words import Advice, command_line, printable

FILE = ContextVar("file", default="FILE")  # the one that was read, for advice to name


def say(message: str) -> None:
    click.echo(printable(message), err=True)


def show(text: str) -> None:
    """The result in words, on standard output."""
    if sys.stdout is None:
        raise ValueError("Standard output is closed, so the result has nowhere to go.")
    click.echo("\n".join(map(printable, text.split("\n"))))


def in_command_terms(message: str) -> str:
    """The library's advice names Python arguments. Give the flags instead."""
    if isinstance(message, Advice):
        file = command_line([FILE.get()])
        return message.for_command.replace(" anova FILE ", f" anova {file} ", 1)
    message = message.replace("Give it as weights", "Give it as --weights")
    message = message.replace("stats.segment", "outward segment")
    message = re.sub(r"fit on spherical_grid\(\d+, \d+, (n_radii=\d+)\)", r"give \1", message)
    message = re.sub(r"\bn_(radii|directions)=", r"--n-\1 ", message)
    message = re.sub(
        r"stats\.compare \(for groups\) and stats\.relate \(for association\) choose",
        "For groups, outward compare chooses",
        message,
    )
    message = re.sub(
        r"\b(as|with|or|in) (subject|strata|columns|weights|adjust)=(?=[ .,])", r"\1 --\2", message
    )
    message = re.sub(r"write C\((.*)\)\.$", "give it in --by.", message)
    message = message.replace("join the factors with +", "give one factor in --adjust")
    message = message.replace("the residuals of stats.var", "the residuals of a model")
    return re.sub(
        r"\b(alternative|standardize|ties|method|score|refine)='(\w+)'", r"--\1 \2", message
    )


def records(frame: Any) -> Any:
    """A frame's rows for JSON, which has no NaN."""
    return frame.astype(object).where(frame.notna(), None).to_dict("records")


def for_command(result: Any) -> str:
    """A result in words, with flags in its notes."""
    words = repr(result)
    for note in result.notes:
        words = words.replace(note, in_command_terms(note))
    return words


def report(kind: str, message: object) -> None:
    if isinstance(message, ValueError) and message.args and isinstance(message.args[0], Advice):
        message = message.args[0]
    with suppress(OSError):
        say(f"{kind}: {in_command_terms(message if isinstance(message, str) else str(message))}")
