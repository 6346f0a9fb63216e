"""One page about a table."""

import html
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from outward._base.files import atomic_write
from outward._base.threads import thread_count
from outward._base.validation import Data, check_count
from outward._base.words import listing
from outward.reporting import _study
from outward.reporting._page import render
from outward.stats._frames import cells_of, measurements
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


def _listed(names: Any, frame: pd.DataFrame) -> tuple[Hashable, ...]:
    if names is None:
        return ()
    is_one = isinstance(names, str) or not isinstance(names, Iterable)
    return (names,) if is_one or (isinstance(names, tuple) and names in frame) else tuple(names)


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
    The page holds data: the values of the rows that it draws, and their labels in the index.
    A row with gaps is judged on what it has.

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
        Adds a growth chart. Each row is then judged for its value in this column.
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
    seed, table = check_count("rng", rng, 0), _study.as_pandas(frame)
    notes = [str(note) for note in table.attrs.get("notes", ())]
    factors, covariates, named = (_listed(own, table) for own in (by, adjust, columns))
    design = [*factors, *covariates, *(name for name in (subject, along) if name is not None)]
    _study.check_names(table, [*design, *named])
    said, groups = list[str](), cells_of(table, factors)
    chosen = measurements(table, named or None, design, said, groups)
    table = pd.concat([chosen, table.drop(columns=chosen.columns)], axis=1)
    roles, unused = (
        Roles(tuple(chosen.columns), factors, covariates, subject, along=along),
        list[str](),
    )
    if not named:
        roles, unused = _study.worth_reporting(table, roles)
    notes += [*said, *unused, f"Using: {listing(list(map(str, roles.outcomes)))}."]
    given = {"columns": list(named) or None, "by": by, "adjust": adjust, "subject": subject}
    given |= {"along": along, "title": title, "rng": seed}
    options = ", ".join(f"{name}={_as_code(v)}" for name, v in given.items() if v is not None)
    study = _study.Study(
        str(title),
        table,
        roles,
        str(table.index.name or "row"),
        notes,
        (),
        f"outward.report(frame, {options})",
        seed,
        workers,
        _study.lone_dates(table),
    )
    return Report(render(study))
