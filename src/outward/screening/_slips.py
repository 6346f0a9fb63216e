"""The slip that would explain a flagged cell, where one fits well."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from outward._base.arrays import Floats
from outward._base.words import printable
from outward.columns.roles._names import words_of
from outward.references._reasons import as_given

_LEEWAY = 0.25  # of the usual range, on each side
_FAR = 4.0  # a cell's score, which a slip in another cell leaves unexplained
_MOST_OFF = 2.0  # the ratio of a mended value to the expected one


@dataclass(frozen=True)
class _Units:
    """``first = factor * second + offset``. `words` finds the columns that may be in them."""

    first: str
    second: str
    factor: float
    words: str
    offset: float = 0.0


_LENGTHS = "height|ht|hgt|stature|length|width|waist|hip|girth|circumference|cm|inch|inches"
_UNITS = (
    _Units("pounds", "kilograms", 2.2046, "weight|wt|wgt|mass|kg|lb|lbs"),
    _Units("centimetres", "inches", 2.54, _LENGTHS),
    _Units("centimetres", "metres", 100, _LENGTHS),
    _Units("grams", "kilograms", 1000, "weight|wt|wgt|mass|kg|g"),
    _Units("feet", "metres", 3.2808, "altitude|elevation|depth|ft|feet"),
    _Units("kilometres", "miles", 1.6093, "distance|speed|km|miles|mph|kmh"),
    _Units("Fahrenheit", "Celsius", 1.8, "temp|temperature", 32),
    _Units("mg/dL", "mmol/L", 18.016, "glucose|glu|fpg"),
    _Units("mg/dL", "mmol/L", 38.67, "cholesterol|chol|ldl|hdl"),
    _Units("µmol/L", "mg/dL", 88.42, "creatinine|creat"),
)


@dataclass(frozen=True)
class Row:
    """One row's values, and the usual range of each."""

    names: Sequence[Hashable]
    values: Floats
    expected: Floats
    low: Floats
    high: Floats
    scores: Floats

    def fits(self, k: int, value: float) -> bool:
        low, high = float(self.low[k]), float(self.high[k])
        if low > 0:
            leeway = (high / low) ** _LEEWAY
            return bool(low / leeway <= value <= high * leeway)
        return low - _LEEWAY * (high - low) <= value <= high + _LEEWAY * (high - low)

    def is_narrow(self, k: int, factor: float) -> bool:
        """A wide range would fit some factor by chance."""
        low, high = sorted(np.abs([self.low[k], self.high[k]]).tolist())
        return bool((self.low[k] > 0 or self.high[k] < 0) and high < low * factor**0.8)


def _as_swap(row: Row, k: int) -> str | None:
    partners = np.flatnonzero(np.abs(np.nan_to_num(row.scores)) > 2.5)
    for j in partners[np.argsort(-np.abs(row.scores[partners]))].tolist():
        if j != k and row.fits(k, row.values[j]) and row.fits(j, row.values[k]):
            return f"swapped with {printable(row.names[j])}"
    return None


def _as_other_unit(row: Row, k: int) -> str | None:
    words, value = set(words_of(row.names[k]).split()), float(row.values[k])
    for units in _UNITS:
        if words.isdisjoint(units.words.split("|")):
            continue
        # A small factor fits too easily a row that is odd in other ways.
        if units.factor < 2 and (np.abs(np.nan_to_num(row.scores)) > 3).sum() > 1:
            continue
        if not units.offset and not row.is_narrow(k, units.factor):
            continue
        for given, wanted, mended in (
            (units.first, units.second, (value - units.offset) / units.factor),
            (units.second, units.first, value * units.factor + units.offset),
        ):
            if row.fits(k, mended):
                return f"another unit: {given} for {wanted}, which would be {as_given(mended, 3)}"
    return None


def _as_decimal_point(row: Row, k: int) -> str | None:
    if not row.is_narrow(k, 10**1.6):
        return None
    value, expected = float(row.values[k]), float(row.expected[k])
    for power in (-3, -2, -1, 1, 2, 3):
        mended = value * 10.0**power
        if row.fits(k, mended) and 1 / _MOST_OFF <= mended / expected <= _MOST_OFF:
            cause = "a decimal point" if abs(power) == 1 else "a decimal point or another unit"
            return f"{cause}: {as_given(mended)} would fit"
    return None


def likely_slip(row: Row, k: int, codes: Sequence[int], *, is_in_a_tail: bool) -> str:
    """An empty string unless a slip fits well, and leaves no far cell of the row unexplained.

    `codes` are the places of the row's marks for a gap. A cell is in a tail if others in its column
    are nearly as far, by no power of ten.
    """
    if swap := _as_swap(row, k):
        return swap
    far = np.flatnonzero(np.abs(row.scores) > _FAR).tolist()
    others = [j for j in far if j != k and j not in codes]
    # A whole row may be in other units.
    if all(_as_other_unit(row, j) for j in others) and (unit := _as_other_unit(row, k)):
        return unit
    return "" if others or is_in_a_tail else _as_decimal_point(row, k) or ""
