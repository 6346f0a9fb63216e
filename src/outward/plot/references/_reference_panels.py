"""What the pictures of a reference show. It loads no matplotlib."""

from dataclasses import dataclass
from typing import TypeAlias

from outward._base.arrays import Booleans, Floats


@dataclass(frozen=True)
class Scale:
    """An axis. A logarithmic one that must show 0 is straight up to `straight_below`."""

    name: str
    is_log: bool = False
    straight_below: float = 0.0
    is_time: bool = False  # in days since 1970
    labels: tuple[str, ...] = ()  # of the places 0, 1 and so on


@dataclass(frozen=True)
class Frame:
    """What each panel has. Rows have shape (m, 2), and no gaps."""

    title: str
    across: Scale
    up: Scale
    rows: tuple[Floats, ...]  # for each group that the panel shows
    new_rows: Floats


@dataclass(frozen=True)
class Fan:
    frame: Frame
    along: Floats  # a gap breaks the curves
    is_known: Booleans
    centiles: dict[float, Floats]


@dataclass(frozen=True)
class Outline:
    """The contours of one group, or at one age."""

    label: str
    number: int
    contours: dict[float, Floats]


@dataclass(frozen=True)
class Plane:
    frame: Frame
    outlines: list[Outline]
    shades: int  # how many values of the covariate there are, or 0 for groups


@dataclass(frozen=True)
class Check:
    """For each band of rows, the shares in the two tails, and the range that chance allows."""

    frame: Frame
    tail: float
    along: Floats
    shares: Floats  # (bands, 2)
    allowed: Floats  # (bands, 2)


Panel: TypeAlias = Fan | Plane | Check
