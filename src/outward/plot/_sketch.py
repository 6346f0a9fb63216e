"""What a picture needs of a distribution. It loads no matplotlib."""

from collections.abc import Sequence
from dataclasses import dataclass

from outward._base.arrays import Floats
from outward._base.validation import Columns


@dataclass(frozen=True)
class Graph:
    """The distribution function of one column."""

    curve: Floats  # (points, 2)
    heights: dict[float, Floats]  # at the two ends of each level's contour
    center: Floats  # the height at the median
    rug: Floats


@dataclass(frozen=True)
class Sketch:
    data: Floats
    columns: Columns
    median: Floats
    contours: dict[float, Floats]  # by rising level
    sign_curves: Sequence[Floats] = ()
    graph: Graph | None = None
