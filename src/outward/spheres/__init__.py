"""Ranks, signs and tests for directions: unit vectors on the circle or on a sphere.

The rows are matched to a grid by exact transport under the squared angle, after Hallin, Liu and
Verdebout. `from_angles` and `from_lat_lon` make unit vectors.
"""

from outward.spheres._coordinates import from_angles, from_lat_lon, to_angles, to_lat_lon
from outward.spheres._ranking import SphereRanks, rank
from outward.spheres._testing import manova, uniformity

__all__ = [
    "SphereRanks",
    "from_angles",
    "from_lat_lon",
    "manova",
    "rank",
    "to_angles",
    "to_lat_lon",
    "uniformity",
]
