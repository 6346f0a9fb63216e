"""Several -o options, each of which holds what its suffix says. It loads pandas."""

from collections.abc import Sequence
from pathlib import Path

import click

from outward.cli import _pictures
from outward.cli._options import Settings
from outward.tables.writing._output import PICTURE_FORMATS, TABLE_FORMATS, check_output


def checked_outputs(
    given: Sequence[str], own_formats: Sequence[str], settings: Settings, *other_inputs: str
) -> tuple[list[str], list[str], list[str]]:
    """The paths in the command's own formats, those of pictures, and those of tables."""
    if len({Path(path).resolve() for path in given}) < len(given):
        raise click.UsageError("One file is given twice with -o. Give each its own name.")
    own = [path for path in given if Path(path).suffix.lower() in own_formats]
    pictures = [path for path in given if Path(path).suffix.lower() in PICTURE_FORMATS]
    tables = [path for path in given if path not in own + pictures]
    formats = tuple(dict.fromkeys([*own_formats, *PICTURE_FORMATS, *TABLE_FORMATS]))
    for path in given:
        is_device = Path(path).exists() and not Path(path).is_file()
        is_stream = path == "-" or (path in tables and is_device)
        check_output(path, [settings.file, *other_inputs], TABLE_FORMATS if is_stream else formats)
    for path in pictures:
        _pictures.prepare(path, settings)
    return own, pictures, tables
