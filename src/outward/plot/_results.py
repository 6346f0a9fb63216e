"""What the `plot` methods of distributions and regions call."""

from outward.plot._distribution import draw_distribution
from outward.plot._prediction import draw_region

__all__ = ["draw_distribution", "draw_region"]
