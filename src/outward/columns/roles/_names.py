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
_UNITS = (
    "subject|subj|patient|participant|person|individual|indiv|respondent|case|record|obs|sample"
    "|specimen|animal|mouse|rat|chick|cow|pig|dog|sheep|bird|fish|tree|plant|child|kid|pupil|student"
    "|teacher|worker|operator|rater|judge|observer|player|mother|mom|dam|sire|family|household"
    "|litter|herd|nest|school|class|classroom|hospital|clinic|cent(er|re)|inst|lab|site|station"
    "|plot|block|batch|lot|run|rep|repl|replicate|replication|tank|cage|pen|pair|cluster|comm"
    "|strat(um|a)|psu|firm|company|store|team|state|county|country|district|region|village"
    "|community|city|item|unit|study|trial|experiment|wafer|machine|path|row|col|column|set"
)
_NUMBER = "id|idx|ids|no|nr|num|number|code|key"
# Each is matched against the name's words, in lower case and with one space between them.
UNIT_WORDS = re.compile(rf"({_UNITS})")
NUMBERED_WORDS = re.compile(
    rf"(.* )?({_UNITS}|pt|pat|hh|sub|sch|fam|id) ?({_NUMBER})|.* (nr|idx|id)|fips|zip ?(code)?"
)
_NO_ID = "(?<!ac|ip|qu|ro|lo|no|ol|al|um|ap|pa|br|ov|lu|rb|gr)(?<![akm])"  # acid, lipid, paid
PERHAPS_NUMBERED_WORDS = re.compile(rf"(.* )?({_NUMBER})|.*code|.*{_NO_ID}id( .*)?")
NUMBER_WORDS = re.compile(rf"(.* )?({_NUMBER})|.*code|(.* )?id .*")
CALENDAR_WORDS = re.compile(r"(.* )?(year|yr|month|quarter|qtr|date|weekday)|mon|mo|yyyy")
DESIGN_WORDS = re.compile(
    r"time|t|day|week|wk|hour|visit|wave|period|occasion|session|season|phase|round|order|seq"
    r"|sequence|dose|conc|concentration"
)
FACTOR_WORDS = re.compile(
    r"(.* )?(treat|treatment|trt|tx|rx|group|grp|arm|condition|cond|sex|gender|race|ethnic"
    r"|ethnicity|type|species|variety|method|male|female|drug|diet)"
)
BIRTH_WORDS = re.compile(r"(.* )?(dob|born|birth ?(date|day|year)?)( .*)?")
COUNT_WORDS = re.compile(r"n|count|counts|freq|frequency|weights|wgt")
CLOCK_WORDS = re.compile(r".*(time|stamp|date|logged|created|updated|epoch).*|(.* )?(ts|at)")


def words_of(name: object) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", str(name)).strip().lower()


def is_identifier_name(name: object) -> bool:
    """Whether a column of this name would number the rows, and not measure them."""
    return _IDENTIFIER.fullmatch(words_of(name)) is not None


def is_design_name(name: object) -> bool:
    """Whether a column of this name would tell when or how a row was taken, and not of whom."""
    words = words_of(name)
    return words == "index" or any(own.fullmatch(words) for own in (CALENDAR_WORDS, DESIGN_WORDS))
