"""What the command says on standard error, and in words on standard output."""

import re
import sys
from contextlib import suppress

import click

from outward._base.words import printable


def say(message: str) -> None:
    click.echo(printable(message), err=True)


def show(text: str) -> None:
    """The result in words, on standard output."""
    if sys.stdout is None:
        raise ValueError("Standard output is closed, so the result has nowhere to go.")
    click.echo("\n".join(map(printable, text.split("\n"))))


def in_command_terms(message: str) -> str:
    """The library's advice names Python arguments. Give the flags instead."""
    message = re.sub(r"fit on spherical_grid\(\d+, \d+, (n_radii=\d+)\)", r"give \1", message)
    message = re.sub(r"\bn_(radii|directions)=", r"--n-\1 ", message)
    message = re.sub(
        r"stats\.compare \(for groups\) and stats\.relate \(for association\) choose",
        "For groups, outward compare chooses",
        message,
    )
    message = re.sub(
        r"\b(as|with|or|in) (subject|strata|columns|weights)=(?=[ .,])", r"\1 --\2", message
    )
    message = re.sub(r"write C\((.*)\)\.$", "give it in --by.", message)
    message = message.replace("join the factors with +", "give one factor in --adjust")
    message = message.replace("the residuals of stats.var", "the residuals of a model")
    return re.sub(r"\b(standardize|ties|method|score|refine)='(\w+)'", r"--\1 \2", message)


def report(kind: str, message: object) -> None:
    with suppress(OSError):
        say(f"{kind}: {in_command_terms(str(message))}")
