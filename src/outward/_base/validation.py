"""The types of arguments, the checks of plain options, and the limits of size."""

from collections.abc import Hashable, Sequence
from numbers import Real
from typing import Any, Literal, TypeAlias

import numpy as np

MAX_ROWS = 100_000_000
MAX_COLUMNS = 10_000
MAX_CELLS = 2_000_000_000

# An array, a list, or a pandas or polars frame or series.
Data = Any
Columns: TypeAlias = tuple[Hashable, ...] | None
Seed: TypeAlias = (
    "int | np.random.SeedSequence | np.random.BitGenerator | np.random.Generator | None"
)
NanPolicy: TypeAlias = Literal["raise", "omit"]


def check_choice(name: str, value: object, choices: Sequence[str | None]) -> None:
    if not (value is None or isinstance(value, str)) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.")


def check_count(name: str, value: Any, minimum: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, int | np.integer):
        raise TypeError(f"{name} must be a whole number, not {value!r}.")
    if value < minimum:
        raise ValueError(f"{name} must be at least {minimum}, not {value}.")
    return int(value)


def check_level(level: Any, name: str = "level") -> float:
    if isinstance(level, bool) or not isinstance(level, Real):
        raise TypeError(f"{name} must be one number between 0 and 1, not {level!r}.")
    if not 0 <= float(level) < 1:
        raise ValueError(f"{name} must be a share from 0 up to but not including 1, not {level}.")
    return float(level)


def check_bandwidth(bandwidth: Any) -> float:
    if isinstance(bandwidth, bool) or not isinstance(bandwidth, Real):
        raise TypeError(f"bandwidth must be a number or None, not {bandwidth!r}.")
    if not 0 < float(bandwidth) < np.inf:
        raise ValueError(f"bandwidth must be positive and finite, not {bandwidth}.")
    return float(bandwidth)


def check_size(n: int, d: int) -> None:
    if n > MAX_ROWS or d > MAX_COLUMNS or n * d > MAX_CELLS:
        raise ValueError(
            f"{n:,} rows of {d:,} columns are beyond the limits of {MAX_ROWS:,} rows, "
            f"{MAX_COLUMNS:,} columns and {MAX_CELLS:,} cells. Use a subset."
        )
