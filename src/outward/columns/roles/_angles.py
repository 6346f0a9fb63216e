"""Columns of angles whose values lie on both sides of the seam, where 359 degrees meet 0."""

import math
import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from outward._base.arrays import Floats, are_whole, floats
from outward._base.notes import Note
from outward._base.words import printable
from outward.columns.roles._names import words_of

_ANGLE_WORDS = re.compile(
    r"(.* )?(\w*direction|(w|wind|wave|wnd)?dir|drct|wd|mwd|bearing|heading|hdg|azimuth|azi?|angle"
    r"|course|cog|aspect|orientation|compass|phase|hue|yaw|theta|phi|lon|lng|longitude|deg|degrees"
    r"|rad|radians?)s?\d*( .*)?"
)
_OTHER_WORDS = re.compile(
    r".*\b(temp\w*|days?|ratio|solar|speed|hours?|celsius|deg(rees?)? [cfk])\b.*"
)
_RANGES = ((0.0, 360.0), (-180.0, 360.0), (0.0, math.tau), (-math.pi, math.tau))
_SECTORS = 72


@dataclass(frozen=True)
class Angle:
    """Its values run from `start` over one `turn`.

    `seam` is a direction that nearly no row has, where the circle can be opened into a line. It is
    None if the rows go all round, or if the name does not say that they are angles.
    """

    name: Hashable
    start: float
    turn: float
    seam: float | None

    def opened(self, values: Floats) -> Floats:
        """The same directions, with no jump among them."""
        if self.seam is None:
            return values
        return floats(np.where(values > self.seam, values - self.turn, values))

    def note(self, *, is_opened: bool = False) -> Note:
        """A caution, unless the caller has used the `opened` values."""
        ends = f"{self.start + self.turn:.3g} meets {self.start:.3g}"
        name, unit = printable(self.name), "degrees" if self.turn == 360 else "radians"
        words = f"'{name}' looks like an angle in {unit}, where {ends}"
        if is_opened and self.seam is not None:
            words += f". So values above {self.seam:.3g} count as {self.turn:.3g} less."
        else:
            words += (
                ", but it counts as a plain number, which can mislead. Use its sine and cosine."
            )
        words += " outward.spheres is made for directions."
        return Note(
            "angle", words, columns=[self.name], is_caution=not is_opened or self.seam is None
        )


def _seam(shares: Floats) -> float | None:
    """The middle of the emptiest arc, as a share of the turn, if a sixth of it is nearly empty."""
    counts = np.bincount((shares * _SECTORS).astype(int) % _SECTORS, minlength=_SECTORS)
    apart = np.abs(np.arange(_SECTORS) - np.arange(_SECTORS)[:, None])
    apart = np.minimum(apart, _SECTORS - apart)
    sector = int((np.exp(-((apart / 5) ** 2)) @ counts).argmin())
    is_empty = counts[apart[sector] <= _SECTORS // 12].sum() <= 0.02 * len(shares)
    return sector / _SECTORS if is_empty else None


def _crowds_both_ends(shares: Floats) -> bool:
    """What it takes to suspect a column whose name says nothing."""
    low, high = shares < 1 / 8, shares > 7 / 8
    touches = 0 < shares[shares > 0].min() < 0.01 and shares[shares < 1].max(initial=0) > 0.99
    is_varied = min(len(np.unique(shares[low])), len(np.unique(shares[high]))) >= 6
    middle = np.mean(np.abs(shares - 0.5) < 1 / 8)
    return bool(touches and is_varied and min(low.mean(), high.mean()) > 0.05 + 4 * middle)


def wrapping_angle(name: Hashable, column: Floats) -> Angle | None:
    """None for any other column, and for angles that keep clear of the seam. Gaps are NaN."""
    values, words = column[np.isfinite(column)], words_of(name)
    if len(values) < 4 or _OTHER_WORDS.fullmatch(words):
        return None
    is_named = _ANGLE_WORDS.fullmatch(words) is not None
    low, high = values.min(), values.max()
    for start, turn in _RANGES:
        slack = 1e-3 * turn  # 6.28 may be rounded to 6.29
        if low < start - slack or high > start + turn + slack or high - low < 0.74 * turn:
            continue
        if turn < 360 and are_whole(values):
            continue
        shares = np.clip((values - start) / turn, 0, 1)
        if not is_named:
            return Angle(name, start, turn, None) if _crowds_both_ends(shares) else None
        is_radiation = turn == 360 and "rad" in words.split()
        if is_radiation or np.sum(np.abs(shares - 0.5) > 3 / 8) < max(3, 0.08 * len(shares)):
            return None
        seam = _seam(shares)
        if seam is not None and not shares.min() < seam < shares.max():
            return None
        return Angle(name, start, turn, None if seam is None else start + turn * seam)
    return None


def cautions_on_angles(x: Floats, names: Sequence[Hashable]) -> list[Note]:
    """For a method that takes each column as it is."""
    angles = (wrapping_angle(name, column) for name, column in zip(names, x.T, strict=True))
    return [angle.note() for angle in angles if angle is not None]


def with_angles_opened(x: Floats, names: Sequence[Hashable] | None, notes: list[str]) -> Floats:
    """Each angle that wraps gets a note, and is opened at its seam if it has one."""
    opened = x
    for k, name in enumerate(names or ()):
        if (angle := wrapping_angle(name, x[:, k])) is not None:
            opened = x.copy() if opened is x else opened
            opened[:, k] = angle.opened(x[:, k])
            notes.append(angle.note(is_opened=True))
    return opened
