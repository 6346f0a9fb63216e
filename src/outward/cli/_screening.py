"""From a file to its unusual rows, which go by name and line. It loads pandas."""

# ruff: noqa: SLF001

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from outward.columns._column import Column
from outward.screening._fit import unusual
from outward.screening._unusual import Unusual
from outward.screening._workbook import Copy
from outward.tables._sheet import distinct_names
from outward.tables.guessing._source import Source
from outward.tables.guessing._typed import _typed
from outward.tables.writing._output import typed_cells


def _names(source: Source) -> list[str]:
    return distinct_names(list(map(source.sheet.label, range(len(source.sheet.names)))))


def _columns(source: Source, named: set[int], *, are_all_judged: bool) -> dict[int, Column]:
    """One that cannot be read stops the command only if it would be judged."""
    columns = {}
    for k in range(len(source.sheet.names)):
        try:
            columns[k] = _typed(source, k)
        except ValueError:
            if are_all_judged or k in named:
                raise
    return columns


def screen_file(
    source: Source, columns: Sequence[str], by: Sequence[str], along: str | None
) -> Unusual:
    """What `unusual` gives for the frame of `read_table`."""
    sheet, names = source.sheet, _names(source)
    outcomes, groups = source.named(columns), source.named(by)
    covariates = [] if along is None else [sheet.find(along)]
    named = {*outcomes, *groups, *covariates}
    read = _columns(source, named, are_all_judged=not outcomes)
    index = [read.pop(k) for k in list(read) if source.is_index(k) and k not in named]
    frame = pd.DataFrame({names[k]: column.cells for k, column in read.items()})
    result = unusual(
        frame.set_axis(pd.Index(sheet.lines, name=sheet.place)),
        columns=[names[k] for k in outcomes] or None,
        by=[names[k] for k in groups] or None,
        along=names[covariates[0]] if covariates else None,
    )
    # Python has these labels in the frame's index, where the command has the lines.
    labels = [column.cells.astype(object).fillna("") for column in index if column.kind != "number"]
    if labels and result._cells.row_names is None:
        return replace(result, _cells=replace(result._cells, row_names=labels[-1]))
    return result


def copy_of_file(source: Source, result: Unusual) -> Copy:
    places = {name: k for k, name in enumerate(_names(source))}
    return Copy(
        source.sheet.names,
        [typed_cells(source, k, 15) for k in places.values()],
        [places[str(name)] for name in result.columns],
    )
