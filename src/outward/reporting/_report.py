"""One page about a table."""

import html
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from outward._base.files import atomic_write
from outward._base.notes import Option
from outward._base.threads import thread_count
from outward._base.validation import Data, check_count
from outward.columns._table import TypedTable, combined_codes, typed_table
from outward.columns._time_axis import TimeAxis, find_time_axis, named_time_axis
from outward.columns.roles._choice import measurements
from outward.reporting._page import render
from outward.reporting._study import Study, is_series, worth_reporting
from outward.screening._fit import unusual
from outward.stats.designs._design import Roles


@dataclass(frozen=True, repr=False)
class Report:
    """What `report` returns. A notebook shows it.

    Attributes
    ----------
    html : str
        The whole page, which needs no other file and no network.
    """

    html: str

    def save(self, path: str | PathLike[str]) -> None:
        """Write the page to one HTML file."""
        with atomic_write(path) as file:
            file.write(self.html.encode("utf-8", "backslashreplace"))

    def __repr__(self) -> str:
        return f"Report({len(self.html) / 1000:,.0f} kB). Its save method writes the page."

    def _repr_html_(self) -> str:
        return (
            '<iframe title="outward report" sandbox="allow-scripts" style="width: 100%; '
            f'height: 900px; border: 0" srcdoc="{html.escape(self.html)}"></iframe>'
        )


def _named_table(frame: Data) -> TypedTable:
    """An array's columns are called x0, x1 and so on."""
    table = typed_table(frame, "frame")
    if table.has_names:
        return table
    columns = [replace(column, name=f"x{column.name}") for column in table]
    return replace(table.with_columns(columns), has_names=True)


def _given_roles(
    table: TypedTable, columns: Any, by: Any, adjust: Any, subject: Any, along: Any
) -> Roles:
    roles = Roles(
        table.listed(columns, "columns"),
        table.listed(by, "by"),
        table.listed(adjust, "adjust"),
        subject,
        along=along,
    )
    for option, name in {"subject": subject, "along": along}.items():
        if name is not None:
            table.column(name, Option(option))
    names = [*_design_names(roles), *roles.outcomes]
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise ValueError(f"The column {twice[0]!r} is given twice.")
    return roles


def _design_names(roles: Roles) -> list[Hashable]:
    singles = [name for name in (roles.subject, roles.along) if name is not None]
    return [*roles.by, *(name for name in roles.adjust if name != roles.along), *singles]


def _series_axis(table: TypedTable, roles: Roles) -> TimeAxis | None:
    if roles.along is None:
        axis = find_time_axis(table, [*_design_names(roles), *roles.outcomes])
    else:
        axis = named_time_axis(table, [roles.along])
    return axis if is_series(axis, roles.along, roles.by, roles.adjust) else None


def _with_outcomes(
    table: TypedTable, roles: Roles, time: TimeAxis | None, notes: list[str]
) -> tuple[TypedTable, Roles]:
    """The outcomes come first in the table, with ratings as numbers."""
    besides = [*_design_names(roles), *(time.names if time else ())]
    groups = combined_codes(list(table.select(roles.by)))
    chosen = measurements(table, roles.outcomes or None, besides, notes, groups)
    table = table.with_columns([*chosen, *table.without(chosen.names)])
    if not roles.outcomes:
        roles, unused = worth_reporting(table, replace(roles, outcomes=chosen.names))
        notes += unused
    return table, roles


def _as_code(value: Any) -> str:
    """Python that runs, given ``import pandas as pd``."""
    if isinstance(value, list | tuple):
        inner = ", ".join(map(_as_code, value))
        return f"[{inner}]" if isinstance(value, list) else f"({inner},)"
    prefix = "pd." if isinstance(value, pd.Timestamp | pd.Timedelta | pd.Period) else ""
    return prefix + repr(value.item() if isinstance(value, np.generic) else value)


def report(
    frame: Data,
    *,
    columns: Sequence[Hashable] | None = None,
    by: Hashable | Sequence[Hashable] | None = None,
    adjust: Hashable | Sequence[Hashable] | None = None,
    subject: Hashable | None = None,
    along: Hashable | None = None,
    title: str = "A table, from its center outwards",
    rng: int = 0,
    workers: int | None = None,
) -> Report:
    """Make one page with a table's overview, effects and unusual rows, as `outward report` does.

    With a design it leads with `stats.anova`, and with dates and no groups, with `stats.segment`.
    Its unusual rows are those of `unusual`, with the same `columns`, `by` and `along`.
    The page holds data: the values of the rows that it draws, and their labels and names.

    Parameters
    ----------
    frame : data frame or array_like, shape (n, d)
    columns : sequence of names, optional
        By default, all measurements.
    by : column name or list of them, optional
        Factors, which are crossed. Each row is then judged within its group.
    adjust : column name or list of them, optional
        Covariates. Numbers are slopes, and text or categories are factors.
    subject : column name, optional
        Whose row it is, if subjects have several.
    along : column name, optional
        Adds a growth chart. The effects allow for this column, and each row is judged for its
        value in it. With dates and no groups, it shows the series and its pieces instead.
    title : str
    rng : int
        The seed of the test between groups. It is a number, so that the page can state it.
    workers : int, optional

    Examples
    --------
    >>> import outward as ow
    >>> page = ow.report(ow.datasets.banana(200, rng=0))
    >>> "The most unusual rows" in page.html
    True
    """
    thread_count(workers)
    seed = check_count("rng", rng, 0)
    table = _named_table(frame)
    roles = _given_roles(table, columns, by, adjust, subject, along)
    given = {"columns": list(roles.outcomes) or None, "by": by, "adjust": adjust}
    given |= {"subject": subject, "along": along, "title": title, "rng": seed}
    options = [f"{name}={_as_code(value)}" for name, value in given.items() if value is not None]

    screen = partial(unusual, table, columns=roles.outcomes or None, by=roles.by, along=along)
    if (time := _series_axis(table, roles)) is not None:
        roles = replace(roles, along=None)
    notes = list(table.notes)
    are_named = bool(roles.outcomes)
    table, roles = _with_outcomes(table, roles, time, notes)
    study = Study(
        title=str(title),
        table=table,
        roles=roles,
        place=str(table.index.name or "row"),
        notes=notes,
        recipe=f"outward.report(frame, {', '.join(options)})",
        seed=seed,
        workers=workers,
        screen=screen,
        time=time,
        unused=None if are_named else table.without([*roles.outcomes, *_design_names(roles)]),
    )
    return Report(render(study))
