"""What the name of a column suggests."""

import re

_IDENTIFIER = re.compile(
    r"(.* )?id|id .*|seqn|index|unnamed \d+|row ?names?"
    r"|(row|sample|subject|patient|participant|record|case|serial|obs) ?(id|no|nr|num|number)?",
    re.IGNORECASE,
)
INDEX_NAME = re.compile(r"|unnamed: ?\d+|__index_level_\d+__|\.\.\.1", re.IGNORECASE)
COUNTER_NAME = re.compile(r"#|(row[ ._]?)?(names?|id|no\.?|nr\.?|number)", re.IGNORECASE)
CODE_NAME = re.compile(
    r".*(code|zip|post|fips|phone|account|site|station).*|mm|mo|dd|dy|hh|hr|mn|ss|yy", re.IGNORECASE
)
MEASURE_NAME = re.compile(
    r".*(dir|bearing|heading|azimuth|angle|course|deg|wind|speed|temp|press|depth|height|weight|length).*",
    re.IGNORECASE,
)


def is_identifier_name(name: object) -> bool:
    """Whether a column of this name would number the rows, and not measure them."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", str(name)).strip()
    return _IDENTIFIER.fullmatch(words) is not None
