"""From a file to its samples: the chosen columns, and the rows of each group.

It loads pandas, so a command imports it only when it runs.
"""

from collections.abc import Callable, Sequence
from dataclasses import fields

import pandas as pd

from outward._base.words import listing
from outward.cli._messages import FILE, say
from outward.cli._options import Settings
from outward.columns._time_axis import TimeAxis
from outward.columns.roles._angles import cautions_on_angles
from outward.distributions._by_group import Groups
from outward.screening._first_look import hints_at_scales, notes_on_ties
from outward.tables._options import ReadOptions
from outward.tables.formats._detection import read_sheet
from outward.tables.guessing._source import Source


def open_source(settings: Settings, tell: Callable[[str], None] = say) -> Source:
    options = ReadOptions(
        **{field.name: getattr(settings, field.name) for field in fields(ReadOptions)}
    )
    FILE.set(settings.file)
    sheet = read_sheet(settings.file, options)
    tell(sheet.summary())
    return Source(sheet, options, tell)


def describe_values(frame: pd.DataFrame, settings: Settings) -> None:
    notes = notes_on_ties(frame, settings.ties)
    if settings.standardize is None:
        notes += hints_at_scales(frame)
    for note in notes:
        say(note)


def worth_drawing(source: Source, columns: list[int], most: int) -> list[int]:
    """Contours say little of a column with a few values, or of one that is much of a fill value."""
    chosen = [column for column in columns if source.is_continuous(column)]
    if len(chosen) < min(2, len(columns)):
        chosen = columns
    chosen = chosen[:most]
    if rest := [source.sheet.label(column) for column in columns if column not in chosen]:
        say(
            f"Not drawn, for few values, many fill values or lack of room: {listing(rest)}. "
            "--columns chooses."
        )
    return chosen


def open_samples(
    settings: Settings, *, most_columns: int | None = None
) -> tuple[Source, pd.DataFrame, Groups]:
    """If the user named no columns, at most so many are taken, for a picture."""
    source = open_source(settings)
    by = None if settings.by is None else source.sheet.find(settings.by)
    weights = None if settings.weights is None else source.sheet.find(settings.weights)
    columns = source.choose(settings.columns, [k for k in (by, weights) if k is not None])
    if most_columns and not settings.columns:
        columns = worth_drawing(source, columns, most_columns)
    frame = source.frame(columns)
    groups = source.groups(by, frame)
    describe_values(frame, settings)
    for note in cautions_on_angles(frame.to_numpy(), list(frame.columns)):
        say(note)
    return source, frame, groups


def open_times(
    source: Source, settings: Settings, along: str | None
) -> tuple[TimeAxis | None, list[int]]:
    """The axis, and the columns that it came from. One in --columns is not guessed to be it."""
    axis = source.time_axis([] if along is None else [along])
    if axis is None:
        return None, []
    columns = [source.sheet.find(str(name)) for name in axis.names]
    if set(columns).isdisjoint(source.named(settings.columns)):
        return axis, columns
    if along is not None:
        raise ValueError(f"'{along}' is given twice: in --along, and in --columns.")
    return None, []


def two_sets(
    source: Source, settings: Settings, option: Sequence[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The complete rows of the chosen columns, and of those that another option names."""
    second = source.named(option)
    first = source.choose(settings.columns, second)
    if twice := [column for column in first if column in second]:
        raise ValueError(f"The column '{source.sheet.label(twice[0])}' is in both sets.")
    frame = source.frame(first + second).dropna()
    return frame.iloc[:, : len(first)], frame.iloc[:, len(first) :]


def paired_columns(
    source: Source, settings: Settings, option: Sequence[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    x, y = two_sets(source, settings, option)
    if x.shape != y.shape:
        raise ValueError(
            f"--paired needs one partner for each of ({listing(list(x.columns), 8)}), in that "
            "order. Choose those with --columns."
        )
    return x, y
