"""Clouds without the columns on which no inner product depends."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from outward._base import _core
from outward._base.arrays import Integers

Value = TypeVar("Value", bound=np.generic)


@dataclass(frozen=True)
class Projection:
    """A cloud without the columns that are constant in its partner.

    Points that differ only there become one. Apart, every partner would like them all equally.
    """

    cloud: _core.Cloud
    image: Integers | None = None  # of each distinct point of the whole cloud, if a column is gone

    def for_members(self, values: NDArray[Value]) -> NDArray[Value]:
        """From this cloud's distinct points to those of the whole one."""
        return values if self.image is None else values[self.image]

    def of_members(self, values: NDArray[Value]) -> NDArray[Value]:
        """The way back: each point takes the value of one of its members."""
        return values if self.image is None else values[np.unique(self.image, return_index=True)[1]]


def _without(whole: _core.Cloud, columns: set[int], threads: int) -> Projection:
    if not columns:
        return Projection(whole)
    cloud = whole.without(np.array(sorted(columns), np.int32), threads)
    image = np.empty(whole.n_distinct, np.intp)
    image[whole.group()] = cloud.group()
    return Projection(cloud, image)


def projected(x: _core.Cloud, y: _core.Cloud, threads: int) -> tuple[Projection, Projection]:
    of_x, of_y = set(x.constant_columns()), set(y.constant_columns())
    return _without(x, of_y - of_x, threads), _without(y, of_x - of_y, threads)
