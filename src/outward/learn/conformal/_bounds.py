"""Limits that the outcomes cannot pass. Cutting a region at them loses no outcome."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from outward._base.arrays import Booleans, Floats, floats
from outward._base.notes import Note, Option, warn
from outward._base.validation import Columns
from outward._base.words import listing

_FEWEST_ROWS = 20
_SHARE_OF_WIDTH = 0.05
_SHARE_OF_ROWS = 0.1


def _pairs(bounds: Any, columns: Columns, d: int) -> Floats:
    """Shape (d, 2), with infinity for None."""
    if isinstance(bounds, Mapping):
        names = columns or range(d)
        if unknown := [name for name in bounds if name not in names]:
            raise ValueError(f"bounds names {unknown[0]!r}, and y has {list(names)}.")
        bounds = [bounds.get(name, (None, None)) for name in names]
    try:
        pairs = floats(np.array(bounds, dtype=object).astype(float))
    except (TypeError, ValueError):
        pairs = np.empty(0)
    if pairs.shape not in ((2,), (d, 2)) or (pairs[..., 0] >= pairs[..., 1]).any():
        raise ValueError(
            "bounds must be a low and a higher high, such as (0, None), or a list or dict of "
            f"such pairs for the {d} columns of y, not {bounds!r}."
        )
    return floats(np.broadcast_to(np.where(np.isnan(pairs), [-np.inf, np.inf], pairs), (d, 2)))


@dataclass(frozen=True)
class Bounds:
    """`never_negative` names the outcomes that look bounded, by their place in y."""

    low: Floats
    high: Floats
    never_negative: dict[int, str]

    @classmethod
    def of(cls, bounds: Any, y: Floats, columns: Columns) -> Self:
        y = y.reshape(len(y), -1)
        d = y.shape[1]
        names = [repr(name) for name in columns] if columns else [f"column {k}" for k in range(d)]
        low, high = _pairs((None, None) if bounds is None else bounds, columns, d).T
        if len(strays := np.argwhere((y < low) | (y > high))):
            row, k = strays[0]
            raise ValueError(
                f"y has {y[row, k]:g} in row {row} of {names[k]}, outside its bounds of "
                f"{low[k]:g} and {high[k]:g}. Correct the value, or widen the bounds."
            )
        looks_bounded = (y.min(axis=0) >= 0) & (bounds is None and len(y) >= _FEWEST_ROWS)
        return cls(low, high, {int(k): names[k] for k in np.flatnonzero(looks_bounded)})

    @property
    def is_given(self) -> bool:
        return bool(np.isfinite([self.low, self.high]).any())

    def hold(self, points: Floats) -> Booleans:
        return np.asarray(((self.low <= points) & (points <= self.high)).all(axis=-1))

    def cut(self, borders: Floats) -> Floats:
        """Points of shape (m, k, d), moved within the bounds. It warns if bounds seem wanted."""
        lowest, highest = np.nanmin(borders, axis=1), np.nanmax(borders, axis=1)
        shares = (-lowest > _SHARE_OF_WIDTH * (highest - lowest)).mean(axis=0)
        if places := [k for k in self.never_negative if shares[k] >= _SHARE_OF_ROWS]:
            d = len(self.low)
            pairs = [(0 if k in self.never_negative else None, None) for k in range(d)]
            words = (
                f"The regions reach below 0 for {listing([self.never_negative[k] for k in places])}"
                ", where no row of y did. If no outcome can, "
            )
            option = Option("bounds", pairs[0] if len(set(pairs)) == 1 else pairs)
            warn(Note("below zero", words, option, " cuts them there, and keeps the guarantee."))
        return np.clip(borders, self.low, self.high)


NO_BOUNDS = Bounds(floats([-np.inf]), floats([np.inf]), {})
