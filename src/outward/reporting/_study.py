"""What a report is about: the rows, and what was said while they were read."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from outward._base.arrays import Floats, Integers, floats
from outward._base.caching import cached_property
from outward._base.validation import as_table, other_frame
from outward._base.words import listing, printable
from outward.columns._kinds import Kind, reason_against

COLUMNS_UNASKED = 8
COLUMNS_UNASKED_ALONG = 4
_MOST_GROUPS = 50
_VALUES_OF_A_CODE = 12


@dataclass(frozen=True, eq=False)
class Study:
    """The frame's index names the rows, and `place` says what it counts. Rows may have gaps."""

    title: str
    frame: pd.DataFrame
    place: str
    notes: Sequence[str]
    recipe: str  # what makes the page again
    seed: int
    workers: int | None
    groups: "pd.Series[Any] | None" = None  # named after its column, as is `along`
    along: "pd.Series[float] | None" = None

    def __post_init__(self) -> None:
        if len(self.rows) == 0:
            raise ValueError("No row is complete in the chosen columns. Choose others.")
        if len(self.members) > _MOST_GROUPS:
            raise ValueError(
                f"There are {len(self.members):,} groups, and a report has room for {_MOST_GROUPS}."
            )

    @cached_property
    def names(self) -> list[str]:
        return list(map(printable, self.frame.columns))

    @cached_property
    def rows(self) -> Integers:
        """The positions of the rows that are used. All else is numbered among these."""
        parts = [part for part in (self.groups, self.along) if part is not None]
        complete = [self.frame.notna().all(axis=1), *(part.notna() for part in parts)]
        return np.flatnonzero(np.all(complete, axis=0))

    @cached_property
    def values(self) -> Floats:
        return self.frame.to_numpy(dtype=float)[self.rows]

    @cached_property
    def covariate(self) -> Floats | None:
        return None if self.along is None else floats(self.along)[self.rows]

    @cached_property
    def members(self) -> dict[str, Integers]:
        """The rows of each group, in sorted order. Without groups, of one that has no name."""
        if self.groups is None:
            return {"": np.arange(len(self.rows))}
        codes, labels = pd.factorize(
            self.groups.iloc[self.rows].map(printable).astype(str), sort=True
        )
        order = np.argsort(codes, kind="stable")
        return dict(zip(labels, np.split(order, np.bincount(codes).cumsum()[:-1]), strict=True))

    @cached_property
    def group_of_row(self) -> Integers:
        numbers = np.empty(len(self.rows), dtype=np.intp)
        for number, rows in enumerate(self.members.values()):
            numbers[rows] = number
        return numbers

    def label(self, row: int) -> str:
        return printable(self.frame.index[int(self.rows[row])])[:60]


def as_pandas(table: Any) -> pd.DataFrame:
    if isinstance(table, pd.DataFrame | pd.Series):
        frame = pd.DataFrame(table)
    elif (other := other_frame(table)) is not None:
        frame = pd.DataFrame(other.to_pandas())
    else:
        frame = pd.DataFrame(as_table(table, "frame", allow_nan=True).values).add_prefix("x")
    if frame.columns.has_duplicates:
        name = frame.columns[frame.columns.duplicated()][0]
        raise ValueError(f"Several columns are named {name!r}. Rename them.")
    return frame


def check_names(frame: pd.DataFrame, names: Sequence[Hashable]) -> None:
    for name in names:
        if name not in frame.columns:
            known = listing(list(map(repr, frame.columns)))
            raise ValueError(f"There is no column {name!r}. The columns are {known}.")
        if names.count(name) > 1:
            raise ValueError(f"The column {name!r} is given twice.")


def measurements(frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    reasons = {
        name: reason_against(name, column, ("text", "flag", "id name"))
        for name, column in frame.items()
    }
    if skipped := [f"{name} ({why})" for name, why in reasons.items() if why]:
        notes.append(f"Skipped: {listing(skipped)}.")
    if all(reasons.values()):
        raise ValueError("Found no column of measurements. Name some with columns=.")
    return frame.loc[:, [not why for why in reasons.values()]]


def worth_reporting(
    frame: pd.DataFrame, most: int, notes: list[str], doubts: Sequence[Kind] = ()
) -> list[int]:
    """The positions of the columns to use when none were named. One empty column would lose all."""
    kinds, counts = ("gaps", "few values", *doubts), frame.nunique().tolist()
    found = (reason_against(name, column, kinds) for name, column in frame.items())
    reasons = {k: why for k, why in enumerate(found) if why}
    if len(reasons) == frame.shape[1]:
        reasons.clear()
    kept = [k for k in range(frame.shape[1]) if k not in reasons]
    kept.sort(key=lambda k: counts[k] <= _VALUES_OF_A_CODE)
    reasons |= dict.fromkeys(kept[most:], "no room")
    if reasons:
        left = listing([f"{frame.columns[k]} ({why})" for k, why in sorted(reasons.items())])
        notes.append(f"Not used: {left}. Name the columns to choose others.")
    return kept[:most]
