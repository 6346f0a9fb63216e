"""Warnings, and the phrases that messages share."""

import inspect
import re
import warnings
from collections.abc import Sequence
from pathlib import Path

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ufffe\uffff]")


def warn(message: str) -> None:
    """Issue a warning that points at the user's line, however deep the call."""
    package, frame, level = str(Path(__file__).parents[1]), inspect.currentframe(), 1
    while frame and frame.f_back and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, UserWarning, stacklevel=level)


def counted(count: int, thing: str) -> str:
    return f"1 {thing}" if count == 1 else f"{count:,} {thing}s"


def listing(names: Sequence[str], most: int = 20) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def printable(name: object) -> str:
    """A user's text with its control characters spelled out, so that no terminal obeys them."""
    return _CONTROL.sub(lambda mark: mark[0].encode("unicode_escape").decode(), str(name))
