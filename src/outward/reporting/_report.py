"""One page about a table."""

import html
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from os import PathLike

import pandas as pd

from outward._base.files import atomic_write
from outward._base.threads import thread_count
from outward._base.validation import Data, as_table, check_count
from outward._base.words import listing
from outward.reporting import _study
from outward.reporting._page import render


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


def _numbers(frame: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(as_table(frame, "frame", allow_nan=True).values, frame.index, frame.columns)


def report(
    frame: Data,
    *,
    columns: Sequence[Hashable] | None = None,
    by: Hashable | None = None,
    along: Hashable | None = None,
    title: str = "A table, from its center outwards",
    rng: int = 0,
    workers: int | None = None,
) -> Report:
    """Make one page with a table's contours and unusual rows, as `outward report` does.

    The page holds data: the values of the rows that it draws, in the columns that it uses, and
    their labels in the index. Rows with a gap are left out, and counted.

    Parameters
    ----------
    frame : data frame or array_like, shape (n, d)
    columns : sequence of names, optional
        By default, up to 8 numeric columns that take more than a few values.
    by : column name, optional
        Adds whether and how these groups differ. Each row is then judged within its group.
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
    roles = [name for name in (by, along) if name is not None]
    named = [columns] if isinstance(columns, str) else [] if columns is None else list(columns)
    _study.check_names(table, [*roles, *named])
    if named:
        chosen = _numbers(table[named])
    else:
        chosen = _study.measurements(table.loc[:, [name not in roles for name in table]], notes)
        most = _study.COLUMNS_UNASKED if along is None else _study.COLUMNS_UNASKED_ALONG
        chosen = _numbers(chosen.iloc[:, _study.worth_reporting(chosen, most, notes)])
    notes.append(f"Using: {listing(list(map(str, chosen.columns)))}.")
    given = {"by": by, "along": along, "title": title, "rng": seed}
    options = ", ".join(f"{name}={value!r}" for name, value in given.items() if value is not None)
    study = _study.Study(
        str(title),
        chosen,
        str(table.index.name or "row"),
        notes,
        f"outward.report(frame, columns={list(chosen.columns)!r}, {options})",
        seed,
        workers,
        groups=None if by is None else table[by],
        along=None if along is None else _numbers(table[[along]]).iloc[:, 0],
    )
    return Report(render(study))
