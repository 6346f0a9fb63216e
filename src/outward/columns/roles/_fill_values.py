"""Numbers that stand for a missing value."""

import re
from collections.abc import Hashable, Mapping

import numpy as np

from outward._base.arrays import Floats
from outward._base.notes import Either, Note
from outward._base.words import command_line, printable

_MOST_HINTS = 12
_NINES = re.compile(r"-?(9\.99+|99+(\.9+)?|99+[78]|888+|777+)")
_MOST_CODED = 0.3  # of a column's cells
_ODDS_NEEDED = 1000
_ROWS_AT_A_WALL = 12


def is_made_of_nines(value: float) -> bool:
    """Or of other digits that often mark a gap, such as 998 or 888."""
    return bool(_NINES.fullmatch(f"{value:g}"))


def fill_values(values: Floats) -> list[float]:
    """The ends of a column, without its gaps, that look like marks for a missing value.

    Such a value repeats or is made of nines, and stands apart from all the others.
    """
    found = []
    for end in {values.min(), values.max()} - {0} if len(values) else ():
        is_nines = is_made_of_nines(end) or abs(end) >= 1e15
        if not is_nines and not 3 <= np.count_nonzero(values == end) <= len(values) - 3:
            continue
        rest = values[values != end]
        if len(rest) == 0:
            found.append(float(end))
            continue
        if end > 0 and not is_nines and 2 * len(rest) < len(values):
            continue  # it is the usual value
        low, high = np.quantile(rest[:: 1 + len(rest) // 10_000], [0.05, 0.95])
        gap, is_alone_below_zero = np.abs(rest - end).min(), end < 0 <= rest.min()
        needed = 0.5 if is_nines else 3
        if (gap > needed * (high - low) and (is_nines or high > low)) or (
            is_alone_below_zero and gap >= 2 and (is_nines or end % 1 == 0)
        ):
            found.append(float(end))
    return sorted(found)


def survey_codes(values: Floats) -> list[float]:
    """Codes for "refused" or "don't know" just above a column's answers: 7 and 9, or 77 and 99.

    The column has no gaps. No choice of columns depends on these.
    """
    if len(values) == 0 or not 7 <= values.max() < 1e6:
        return []
    digits = len(str(int(values.max())))
    for width in range(digits, max(digits - 2, 0), -1):
        nines = 10**width - 1
        family = {nines // 9 * 7, nines // 9 * 8, nines - 2, nines - 1, nines}
        present = [float(code) for code in sorted(family) if (values == code).any()]
        for first in range(len(present)):
            if _are_codes(values, np.array(present[first:])):
                return present[first:]
    return []


def _are_codes(values: Floats, codes: Floats) -> bool:
    is_code = np.isin(values, codes)
    if is_code.mean() > _MOST_CODED or np.mean(values[~is_code] > codes[0]) > 0.01:
        return False
    levels, counts = np.unique(values[~is_code], return_counts=True)
    if len(levels) < 2:
        return False
    repeats = np.array([np.count_nonzero(values == code) for code in codes])
    gaps = np.abs(levels - codes[:, None]).min(axis=1)
    steps = gaps / max(np.median(np.diff(levels)), 1)
    if steps.min() < 2:
        return False
    # A falling tail puts at most one in k of its values k steps beyond the last.
    is_heaped = repeats.sum() >= 3 and repeats @ np.log(steps) > np.log(_ODDS_NEEDED)
    if codes[-1] < 10:
        is_scale = levels[0] in (0, 1) and (np.diff(levels) == 1).all() and levels[-1] < codes[0]
        next_count = counts[-1] * min(counts[-1] / counts[-2], 1)
        ends_in_a_wall = next_count >= _ROWS_AT_A_WALL
        return bool(is_scale and (ends_in_a_wall or (is_heaped and codes[-1] == 9)))
    is_far = gaps > 0.5 * np.ptp(levels)
    # In a panel every value repeats, and the highest may be 88 or 99 by chance.
    stands_out = repeats >= 2 * np.median(counts[-5:])
    has_nines = codes[-1] % 100 == 99
    return bool(is_heaped and (is_far | (stands_out & has_nines)).all())


def frequent_fill_value(values: Floats) -> float | None:
    """The first of the `fill_values`, if they make up more than a twentieth of the column."""
    fills = fill_values(values)
    return fills[0] if fills and np.isin(values, fills).mean() > 1 / 20 else None


def fill_value_hints(columns: Mapping[Hashable, Floats]) -> list[Note]:
    hints = []
    for name, values in columns.items():
        known = values[np.isfinite(values)]
        for value in sorted({*fill_values(known), *survey_codes(known)}):
            written, share = repr(value).removesuffix(".0"), 100 * np.mean(values == value)
            flag = command_line(["--na", f"{name}={written}"])
            hints.append(
                Note(
                    "fill value",
                    f"Hint: '{printable(name)}' is {written} in {share:.3g}% of the rows. If that "
                    "marks a missing value, ",
                    Either(
                        f"make it a gap: frame.replace({{{name!r}: {written}}}, np.nan)",
                        f"add {flag}",
                    ),
                    columns=[name],
                    is_caution=True,
                )
            )
    return hints[:_MOST_HINTS]
