"""The one import that goes upwards: `plot` methods reach the figures through here."""

from types import ModuleType


def figures() -> ModuleType:
    """The drawing functions. They load matplotlib, so they are imported on first use."""
    from outward.plot import _results

    return _results
