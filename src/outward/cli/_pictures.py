"""Drawing into a file, with no screen."""

import os
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from outward._base.files import atomic_write
from outward.cli._messages import say
from outward.cli._options import Settings
from outward.tables.writing._output import PICTURE_FORMATS, check_output


def prepare(output: str, settings: Settings) -> None:
    """Refuse a path that will not do, before any work."""
    check_output(output, [settings.file], PICTURE_FORMATS)
    os.environ.pop("MPLBACKEND", None)  # Jupyter's may not be installed here
    import matplotlib as mpl

    mpl.use("Agg")
    mpl.rcParams["text.usetex"] = False  # names are text, and LaTeX may be missing


def save(drawing: Any, output: str) -> None:
    """Write a figure, or the one that some axes are in."""
    figure = np.ravel(drawing)[0].figure.figure  # the axes may lie in a subfigure
    with atomic_write(output) as file, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure.savefig(file, format=Path(output).suffix[1:].lower(), dpi=200)
    if any("Glyph" in str(warning.message) for warning in caught):
        say(
            "Note: the font lacks some letters of the names. Set font.family in matplotlibrc, or "
            "give --names."
        )
    say(f"Wrote {output}.")
