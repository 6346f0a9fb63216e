"""The command's reader, for Python."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd

from outward.tables._options import ReadOptions
from outward.tables.formats._detection import read_sheet
from outward.tables.guessing._reader import Reader
from outward.tables.guessing._typed import whole_table


def _marks(given: Any) -> list[str]:
    if isinstance(given, Mapping):
        return [f"{name}={mark}" for name, marks in given.items() for mark in _marks(marks)]
    return [str(given)] if np.isscalar(given) else list(map(str, given))


def read_table(
    path: str | os.PathLike[str],
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    header_line: int | None = None,
    data_line: int | None = None,
    last_line: int | None = None,
    names: Sequence[str] | None = None,
    decimal: Literal[".", ","] | None = None,
    na: Any = (),
    not_na: Any = (),
    below_limit: Literal["half", "limit", "missing"] | None = None,
) -> pd.DataFrame:
    """Read a table as the command does, whatever its format, layout and decimal mark.

    ``frame.attrs["notes"]`` lists every guess, every line that was left out, and hints at values
    that may mark gaps. Read them once for each new file. Each option overrules one guess. A column
    of numbers with a stray word stays text, and a note names the word.

    Parameters
    ----------
    path : str or path
        Delimited text, ARFF, xlsx, xls, ods, Parquet, npy, Stata, SAS or SPSS, perhaps compressed.
    sheet : str or int, optional
        A workbook's sheet, or a member of a SAS transport file, by name or by number from 1.
    encoding, separator, decimal : str, optional
    header_line, data_line, last_line : int, optional
        The lines, from 1, of the names and of the first and last rows. 0 means no header.
    names : sequence of str, optional
        One for each column.
    na : mark, list of marks, or dict of them by column
        Further marks for a missing value, such as -200.
    not_na : str or list of str
        Labels such as "NA" that are no gaps.
    below_limit : {"half", "limit", "missing"}, optional
        What a cell such as ``<0.5`` or ``n.d.`` counts as. Without it, such a cell is an error.
    """
    options = ReadOptions(
        sheet=None if sheet is None else str(sheet),
        encoding=encoding,
        separator=separator,
        header_line=header_line,
        data_line=data_line,
        last_line=last_line,
        names=names.split(",") if isinstance(names, str) else names,
        decimal=decimal,
        na=_marks(na),
        not_na=_marks(not_na),
        below_limit=below_limit,
    )
    cells = read_sheet(os.fspath(path), options)
    notes = [cells.summary()]
    reader = Reader(cells, options, notes.append)
    frame = whole_table(reader).to_pandas()
    if index := [name for k, name in enumerate(frame.columns) if reader.is_index(k)]:
        frame = frame.set_index(index)
    frame.attrs["notes"] = notes
    return frame
