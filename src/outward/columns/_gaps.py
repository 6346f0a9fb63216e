"""The words and signs that people write for a missing value."""

import re

_MISSING = re.compile(
    r"|n/?a|n\.a\.?|[+-]?nan|<na>|nat|null|none|nil|missing|\\n|[-–—.?*…]+"
    r"|#(n/a|nv|div/0!|value!|num!|ref!|name\?|null!|spill!|calc!|field!|blocked!|unknown!)",
    re.IGNORECASE,
)


def is_missing(text: str) -> bool:
    return _MISSING.fullmatch(text.strip()) is not None
