"""Warnings, and the phrases that messages share."""

import inspect
import warnings
from collections.abc import Sequence
from pathlib import Path


def warn(message: str) -> None:
    """Issue a warning that points at the user's line, however deep the call."""
    package, frame, level = str(Path(__file__).parents[1]), inspect.currentframe(), 1
    while (
        frame
        and frame.f_back
        and (
            frame.f_code.co_filename.startswith(package)
            or frame.f_globals["__name__"] == "functools"
        )
    ):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, UserWarning, stacklevel=level)


def counted(count: int, thing: str) -> str:
    return f"1 {thing}" if count == 1 else f"{count:,} {thing}s"


def listing(names: Sequence[str], most: int = 20) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
