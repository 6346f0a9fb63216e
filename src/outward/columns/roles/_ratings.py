"""Answers such as "Agree" or "Often", and their places on the scale that they come from."""

import re
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from outward._base.arrays import Floats, floats
from outward._base.notes import Note
from outward._base.words import listing, printable
from outward.columns._gaps import is_missing

MOST_SPELLINGS = 60
_NO_ANSWER = re.compile(
    r"(i )?(don'?t|do not) know|no (answer|response|opinion)|not (applicable|answered)|refused"
    r"|prefer not to (say|answer)"
)
_NO_VALUE = re.compile(r"missing|unknown|not (known|asked|stated|recorded)|refusal|inapplicable")
_OPPOSITES = (
    ("disagree", "agree"),
    ("dissatisfied|unsatisfied", "satisfied"),
    ("unlikely", "likely"),
    ("unimportant", "important"),
    ("unhappy", "happy"),
    ("uncomfortable", "comfortable"),
    ("difficult|hard", "easy"),
    ("negative", "positive"),
    ("bad|poor", "good"),
    ("oppose", "support|favou?r"),
    ("disapprove", "approve"),
)
_STRENGTHS = (
    "slightly|a little",
    "somewhat|fairly|moderately|tend to",
    "",
    "strongly|very",
    "completely|totally|extremely",
)
_PLAIN, _STRONG = 3, 4  # places in _STRENGTHS, from 1
_MIDDLE = re.compile(r"neutral|undecided|neither( \w+ n?or \w+)?")
_HOW_MUCH = ("not( at all)?", "slightly", "moderately", "very", "extremely")
_LADDERS = (
    ("never", "rarely|seldom", "sometimes|occasionally", "often|frequently|usually", "always"),
    ("never", "rarely|seldom|almost never", "sometimes", "often|fairly often", "very often"),
    ("poor", "fair", "good", "very good", "excellent"),
    ("very poor", "poor", "fair|average|acceptable", "good", "very good|excellent"),
    ("not at all", "slightly|a little( bit)?", "moderately", "very|quite a bit", "extremely"),
    tuple(f"{own} important" for own in _HOW_MUCH),
)


def _plain(cell: Any) -> str:
    return " ".join(re.sub("[_-]", " ", str(cell).casefold().replace("’", "'")).split())


def means_no_answer(label: str) -> bool:
    """Of the label that a file gives to a code, such as "Refused" for 9."""
    return bool(_NO_ANSWER.fullmatch(_plain(label)) or _NO_VALUE.fullmatch(_plain(label)))


def _is_unanswered(cell: Any) -> bool:
    return cell is None or is_missing(str(cell)) or bool(_NO_ANSWER.fullmatch(_plain(cell)))


def _place_among(patterns: Iterable[str], word: str) -> int:
    """From 1, or 0 for a word that is none of them."""
    return next((k for k, own in enumerate(patterns, 1) if re.fullmatch(own, word)), 0)


def _signed_strength(word: str, low: str, high: str) -> int | None:
    if _MIDDLE.fullmatch(word):
        return 0
    for sign, side in ((-1, low), (1, high)):
        match = re.fullmatch(rf"(.+ )?(?:{side})( .+)?", word)
        adverb = "".join(match.groups("")).strip() if match else None
        if adverb is not None and (strength := _place_among(_STRENGTHS, adverb)):
            return sign * strength
    return None


def _between_opposites(words: Sequence[str], low: str, high: str) -> list[int] | None:
    """Five steps, or more if the answers come in more than two strengths."""
    signed = [own for word in words if (own := _signed_strength(word, low, high)) is not None]
    strengths = {abs(own) for own in signed} - {0}
    if len(signed) < len(words) or not strengths:
        return None
    if max(strengths) < _STRONG:
        strengths.add(_STRONG)
    if len(strengths) == 1:
        strengths.add(_PLAIN)
    steps = sorted({0, *strengths, *(-own for own in strengths)})
    return [1 + steps.index(own) for own in signed]


@dataclass(frozen=True)
class Rating:
    places: dict[str, int]  # from 1, by each spelling that occurs
    unanswered: tuple[str, ...]

    def numbers(self, cells: Iterable[Any]) -> Floats:
        return floats([self.places.get(cell, np.nan) for cell in cells])

    def note(self, name: Hashable) -> Note:
        words = {place: printable(word.strip()) for word, place in self.places.items()}
        scale = ", ".join(f"{place} {words[place]}" for place in sorted(words))
        gaps = listing([f"'{printable(word)}'" for word in self.unanswered])
        rest = f" Taken for gaps: {gaps}." if self.unanswered else ""
        said = f"Read '{printable(name)}' as a rating: {scale}.{rest}"
        return Note("rating", said, columns=[name])


def rating_of(distinct: Sequence[Any]) -> Rating | None:
    """None unless these cells are two or more answers from one known scale, and gaps."""
    if len(distinct) > MOST_SPELLINGS:
        return None
    answers = [cell for cell in distinct if not _is_unanswered(cell)]
    words = list(map(_plain, answers))
    if len(set(words)) < 2:
        return None
    unanswered = [cell for cell in distinct if _NO_ANSWER.fullmatch(_plain(cell))]
    for places in (
        *([_place_among(ladder, word) for word in words] for ladder in _LADDERS),
        *(_between_opposites(words, *pair) for pair in _OPPOSITES),
    ):
        if places and all(places):
            return Rating(dict(zip(answers, places, strict=True)), tuple(unanswered))
    return None
