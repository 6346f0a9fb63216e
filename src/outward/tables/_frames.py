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

    Notes
    -----
    Formats:

    - xlsx, xls, ods: The first visible sheet that holds a table of numbers, or `--sheet`; the note
      names the others. Notes or a codebook before a longer table are passed over. A merged cell
      fills its range, and a name merged over several joins theirs. Formulas give their saved
      values, and a note says if there are none
    - Parquet, npy: pandas' index is kept and not ranked. Decimals are numbers, and ordered
      categories keep their order, also as groups
    - Stata, SAS (sas7bdat and xpt), SPSS: Missing-value codes are gaps. A column whose values all
      have labels holds codes, and its groups get the labels. Name it in `--columns` to use its
      numbers. A rating, from "never" to "always" or the like, is used and keeps its order
    - SPSS and xpt times: Months, quarters and weeks are dates. Durations are seconds, which a
      command uses if you name them. A time of day beside a date stays one
    - An xpt library: The first member, or `--sheet`

    The header is the widest line of words above the numbers. Of `#` or `%` comments, only the last
    can be it. If it lacks one name and the first column can be row names, as R writes them, it is
    those. Otherwise the names stay in place, or a whitespace table is refused. Last rows named SD,
    Min or N are left out only if the numbers bear that out.

    The decimal mark comes from the column's cells, or else from other columns, with a note.
    Failing that, `1.234` has a decimal point unless the separator is a semicolon, and `1,234` is a
    whole number if the separator is a comma. The remaining cases are an error. `n.d.` takes the
    column's lowest value or limit for its own limit. Bands such as `<12` and `>=12` are labels, if
    the column has no plain number. Integers of 16 digits or more stay exact here, but a command
    refuses to rank one that a double cannot hold.

    Dates:

    - Whether the day, the month or a short year comes first is decided for the whole column. It
      takes a cell such as `07/30/23`, or 13 or more dates that are evenly spaced under one order
      alone. With dots, the day comes before the month. A short year is last if reading it first
      would spread the dates more widely, unless they have dashes and would then be evenly spaced.
    - If the order stays open, the column stays text, with a note. Naming it as the time is an
      error. Write such dates as `2024-01-31`.
    - Short years run from 1950 to 2049, but a run of years is kept together: 48, 49, 50 are 1948
      to 1950.
    - `10-20-30` and `2023.1.2` may be codes. They are dates if the column has a name such as
      `date`, or 13 or more different values and no name such as `version`.
    - `Jan-10` could be a day or a month, and stays text.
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
