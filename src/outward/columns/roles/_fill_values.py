"""Numbers that stand for a missing value."""

import re
from collections.abc import Hashable, Mapping

import numpy as np

from outward._base.arrays import Floats
from outward._base.notes import Either, Note
from outward._base.words import command_line, printable

_MOST_HINTS = 12
_NINES = re.compile(r"-?(9\.99+|99+(\.9+)?|99+[78]|888+|777+)")


def fill_values(values: Floats) -> list[float]:
    """The ends of a column, without its gaps, that look like marks for a missing value.

    Such a value repeats or is made of nines, and stands apart from all the others.
    """
    found = []
    for end in {values.min(), values.max()} - {0} if len(values) else ():
        is_nines = bool(_NINES.fullmatch(f"{end:g}")) or abs(end) >= 1e15
        if not is_nines and not 3 <= np.count_nonzero(values == end) <= len(values) - 3:
            continue
        rest = values[values != end]
        if len(rest) == 0:
            found.append(float(end))
            continue
        low, high = np.quantile(rest[:: 1 + len(rest) // 10_000], [0.05, 0.95])
        gap, is_alone_below_zero = np.abs(rest - end).min(), end < 0 <= rest.min()
        needed = 0.5 if is_nines else 3
        if (gap > needed * (high - low) and (is_nines or high > low)) or (
            is_alone_below_zero and gap >= 2 and (is_nines or end % 1 == 0)
        ):
            found.append(float(end))
    return sorted(found)


def frequent_fill_value(values: Floats) -> float | None:
    """The first of the `fill_values`, if they make up more than a twentieth of the column."""
    fills = fill_values(values)
    return fills[0] if fills and np.isin(values, fills).mean() > 1 / 20 else None


def fill_value_hints(columns: Mapping[Hashable, Floats]) -> list[Note]:
    hints = []
    for name, values in columns.items():
        for value in fill_values(values[np.isfinite(values)]):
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
