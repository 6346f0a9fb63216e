"""Drawing into a file, with no screen."""

from pathlib import Path
from typing import Any

import numpy as np

from outward._base.files import atomic_write
from outward.cli._messages import say
from outward.cli._options import Settings
from outward.tables._writing import PICTURE_FORMATS, check_output


def prepare(output: str, settings: Settings) -> None:
    """Refuse a path that will not do, before any work."""
    check_output(output, [settings.file], PICTURE_FORMATS)
    import matplotlib as mpl

    mpl.use("Agg")


def save(axes: Any, output: str) -> None:
    with atomic_write(output) as file:
        np.ravel(axes)[0].figure.savefig(file, format=Path(output).suffix[1:].lower(), dpi=200)
    say(f"Wrote {output}.")
