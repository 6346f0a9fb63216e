"""The phrases that messages share."""

import re
import shlex
import sys
from collections.abc import Sequence

import numpy as np

from outward._base.arrays import Floats

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ufffe\uffff]")


def command_line(words: Sequence[str]) -> str:
    """Quoted for this system's shell."""
    if sys.platform == "win32":
        from subprocess import list2cmdline

        return list2cmdline(words)
    return shlex.join(words)


def counted(count: int, thing: str) -> str:
    return f"1 {thing}" if count == 1 else f"{count:,} {thing}s"


def listing(names: Sequence[str], most: int = 20) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def percent(share: float) -> str:
    """With enough digits that a share below 1 does not read as 100%."""
    digits = max(4, 4 + int(-np.log10(1 - share)) - 1) if 0 < share < 1 else 4
    return f"{100 * share:.{min(digits, 16)}g}%"


def printable(name: object) -> str:
    """A user's text with its control characters spelled out, so that no terminal obeys them."""
    return _CONTROL.sub(lambda mark: mark[0].encode("unicode_escape").decode(), str(name))


def digits_for(values: Floats, fewest: int = 6) -> int:
    """Enough significant digits to tell a column's values apart, however large their offset."""
    known = values[np.isfinite(values)]
    if len(known) == 0 or (spread := np.median(np.abs(known / 2 - np.median(known / 2)))) == 0:
        return fewest
    return int(np.clip(3 + np.log10(max(abs(np.median(known / 2)) / spread, 1)), fewest, 17))
