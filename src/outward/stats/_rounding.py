"""Rounded values, which a test of a continuous law would reject for their rounding alone."""

import zlib

import numpy as np

from outward._base.arrays import Floats, floats
from outward._base.notes import Note
from outward._base.rows import equal_rows, inverse

ROUNDED = Note(
    "rounded",
    "The values are rounded, which alone could reject. They were spread over their steps.",
)
_OWN_STREAM = 0xD17E
_DIGITS = 14


def without_float_noise(differences: Floats, sizes: Floats, parts: int = 1) -> Floats:
    """Rounded to 14 digits of the `sizes` of their terms, so that 0.3 - 0.1 ties with 0.2 - 0.

    Each goes by its own terms: one wild row must not round the others away. With `parts` of 2,
    these are halves of differences.
    """
    with np.errstate(all="ignore"):
        factors = parts * 10.0 ** (_DIGITS - np.ceil(np.log10(sizes)))
        rounded = np.rint(differences * factors) / factors
    return floats(np.where(np.isfinite(rounded) & (factors >= 1), rounded, differences))


def paired_differences(x: Floats, y: Floats) -> Floats:
    """x - y, both of shape (n, d), with the ties that the numbers have as they are written."""
    return without_float_noise(x - y, np.fmax(np.abs(x), np.abs(y)))


def step_of(column: Floats) -> float:
    """The step that the values were rounded to, or 0 if they show none."""
    levels = np.unique(column)
    if not 3 <= len(levels) <= 0.9 * len(column):
        return 0.0
    steps = np.diff(levels)
    multiples = steps / (least := np.quantile(steps, 0.25, method="lower"))
    return float(least) if np.mean(np.abs(multiples - multiples.round()) < 0.1) > 0.8 else 0.0


def lots_of(sorted_rows: Floats) -> np.random.Generator:
    """Seeded by the rows, whose size is near 1. So one sample always draws the same lots.

    One seed for all samples would always treat their extreme rows alike, and bias a test.
    """
    coarse = np.rint(997 * sorted_rows).astype("<i8")
    return np.random.default_rng([_OWN_STREAM, zlib.crc32(coarse.tobytes())])


def spread_over_steps(x: Floats, steps: Floats) -> Floats:
    """Each value at a place of its own within its step. The order of the rows does not matter."""
    order = np.argsort(equal_rows(x), kind="stable")
    return floats(x + steps * lots_of(x[order]).uniform(-0.5, 0.5, x.shape)[inverse(order)])
