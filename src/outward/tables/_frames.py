"""The command's reader, for Python."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any, Literal

import numpy as np
import pandas as pd

from outward._base.arrays import are_whole
from outward.tables._options import ReadOptions
from outward.tables._sheet import distinct_names
from outward.tables.formats._detection import read_sheet
from outward.tables.guessing import _cell_types
from outward.tables.guessing._source import Source


def _in_python_terms(message: str) -> str:
    def argument(flag: re.Match[str]) -> str:
        name, value = flag[1].replace("-", "_"), flag[2]
        if value is None:
            return f"{name}="
        return (
            f"{name}={value}"
            if value.isdecimal() and name != "na"
            else f"{name}={value.strip(chr(39))!r}"
        )

    flags = "|".join(field.name.replace("_", "-") for field in fields(ReadOptions))
    return re.sub(
        rf"--({flags})\b(?: (\d+\b|half|[.,](?= |$)|'[^']*'|\S*[=,]\S+))?", argument, message
    )


def _as_text(source: Source, column: int) -> Any:
    cells = source.sheet.columns[column]
    codes, distinct = cells.distinct
    words = source.gaps(column).words
    shown = [cells.labels.get(cell, cell) for cell in distinct]
    shown = [
        None if isinstance(c, str) and (not c.strip() or c.strip().casefold() in words) else c
        for c in shown
    ]
    return pd.Series(np.fromiter(shown, object)[codes]).infer_objects()


def _as_labels(source: Source, column: int) -> Any:
    """Text, with the gaps that a column of groups has."""
    text, gaps = _as_text(source, column), source.gaps(column)
    present = {cell.strip() for cell in text.unique() if isinstance(cell, str)}
    dropped = [
        cell for cell in text.unique() if isinstance(cell, str) and gaps.has(cell.strip(), present)
    ]
    if dropped:
        source.tell(
            f"In '{source.sheet.label(column)}', took {dropped[0]!r} for missing. --not-na keeps "
            "a label."
        )
    return text.mask(text.isin(dropped))


def _series(source: Source, column: int) -> Any:
    cells, label = source.sheet.columns[column], source.sheet.label(column)
    if cells.labels and cells.role is None:
        scale = list(dict.fromkeys(label for _, label in sorted(cells.labels.items())))
        return pd.Categorical(_as_labels(source, column), scale, ordered=True)
    if (truths := _cell_types.truth_values(cells)) is not None:
        return (
            pd.arrays.BooleanArray(truths > 0, np.isnan(truths))
            if np.isnan(truths).any()
            else truths > 0
        )
    if cells.labels or not _cell_types.has_numbers(cells):
        if cells.is_text and _cell_types.has_dates(cells):
            return _dates(source, column)
        return _as_labels(source, column)
    reason = source.reason_to_skip(column)
    if reason in ("text", "codes") and (cells.is_text or isinstance(cells.cells, list)):
        return _as_labels(source, column)
    reading = source.reading(column)
    try:
        values = source.values(column)
    except ValueError as error:
        if not reading.stray.any() and (reading.below | reading.above).any():
            raise
        source.tell(f"Left '{label}' as it stands: {str(error).split('. ')[0]}.")
        return _as_text(source, column)
    source.hint_at_fill_values({column: values})
    is_whole = are_whole(values) and np.abs(values).max() < 2**53
    return values.astype(np.int64) if is_whole else values


def _dates(source: Source, column: int) -> Any:
    try:
        return source.moments(column)
    except ValueError as error:
        source.tell(
            f"Left '{source.sheet.label(column)}' as it stands: {str(error).split('. ')[0]}."
        )
        return _as_text(source, column)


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
        A workbook's sheet, by name or by number from 1.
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
    try:
        table = read_sheet(os.fspath(path), options)
        notes, positions = [table.summary()], range(len(table.names))
        source = Source(table, options, notes.append)
        labels = distinct_names(list(map(table.label, positions)))
        frame = pd.DataFrame({labels[k]: _series(source, k) for k in positions}, copy=False)
    except ValueError as error:
        raise ValueError(_in_python_terms(str(error))) from None
    if index := [labels[k] for k in positions if source.is_index(k)]:
        frame = frame.set_index(index)
    frame.attrs["notes"] = list(map(_in_python_terms, notes))
    return frame
