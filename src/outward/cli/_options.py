"""The options that several commands share. Nothing heavy is imported here."""

import csv
from collections.abc import Callable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, Self, TypeVar

import click

_Command = TypeVar("_Command", bound=Callable[..., Any])
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


def _together(*decorators: Any) -> Callable[[_Command], _Command]:
    def decorate(command: _Command) -> _Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def _separator(context: click.Context, option: click.Parameter, value: str | None) -> str | None:
    value = _SEPARATOR_NAMES.get(value or "", value)
    if value is not None and (len(value) != 1 or value in '"\r\n'):
        raise click.BadParameter("give one character, or tab, space, comma or semicolon.")
    return value


def _names(context: click.Context, option: click.Parameter, value: str | None) -> list[str] | None:
    return None if value is None else next(csv.reader([value], skipinitialspace=True), [""])


def _refinement(context: click.Context, option: click.Parameter, value: str) -> int | str:
    if value != "auto" and not (value.isdecimal() and int(value) > 0):
        raise click.BadParameter("give a whole number from 1, or auto.")
    return value if value == "auto" else int(value)


def shares(
    context: click.Context, option: click.Parameter, value: str | None
) -> list[float] | None:
    """Numbers between 0 and 1, or percentages, with commas between them."""
    if value is None:
        return None
    try:
        parts = [part.strip() for part in value.split(",")]
        numbers = [float(part[:-1]) / 100 if part.endswith("%") else float(part) for part in parts]
        if all(0 < number < 1 for number in numbers):
            return numbers
    except ValueError:
        pass
    raise click.BadParameter("give shares between 0 and 1, such as 0.5,0.9 or 50%,90%.")


def numbers(
    context: click.Context, option: click.Parameter, value: str | None
) -> list[float] | None:
    try:
        return None if value is None else [float(part) for part in value.split(",")]
    except ValueError:
        raise click.BadParameter("give numbers with commas between them, such as 0,1.5.") from None


@dataclass(frozen=True)
class Settings:
    """The values of the shared options."""

    file: str
    columns: tuple[str, ...] = ()
    na: tuple[str, ...] = ()
    sheet: str | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header_line: int | None = None
    data_line: int | None = None
    last_line: int | None = None
    names: list[str] | None = None
    not_na: tuple[str, ...] = ()
    below_limit: str | None = None
    by: str | None = None
    standardize: Any = None
    ties: Any = "average"
    grid: str = "spherical"
    refine: Any = 1
    n_radii: int | None = None
    n_directions: int | None = None
    directions: Any = "regular"
    origin: Any = "copies"
    seed: int | None = None
    workers: int | None = None
    n_jobs: int = 1
    scheduler: str | None = None
    weights: str | None = None

    @property
    def grid_shape(self) -> dict[str, Any]:
        """The options of `spherical_grid` that are not at their defaults."""
        names = ("n_radii", "n_directions", "directions", "origin")
        return {n: getattr(self, n) for n in names if getattr(self, n) != getattr(Settings, n)}

    def named_after_file(self, ending: str) -> str:
        return ("table" if self.file == "-" else Path(self.file.removesuffix(".gz")).stem) + ending

    @classmethod
    def take(cls, options: dict[str, Any], standardize: str = "none") -> Self:
        """Remove the shared options from a command's, and return them."""
        values = {f.name: options.pop(f.name) for f in fields(cls) if f.name in options}
        standardize = values.pop("standardize", None) or standardize
        return cls(**values, standardize=None if standardize == "none" else standardize)


reading = _together(
    click.argument("file", type=click.Path(exists=True, dir_okay=False, allow_dash=True)),
    click.option(
        "-c",
        "--columns",
        multiple=True,
        metavar="A,B",
        help="The columns to use, by name or number. By default, all measurements.",
    ),
    click.option(
        "--na",
        multiple=True,
        metavar="VALUE",
        help="A mark for a gap, such as -200, or height=99 for one column. May be repeated.",
    ),
    click.option(
        "--not-na",
        multiple=True,
        metavar="LABEL",
        help="A group's label, such as NA, that is no gap.",
    ),
    click.option(
        "--below-limit",
        type=click.Choice(["half", "limit", "missing"]),
        help="What a cell such as <0.5 or n.d. counts as.",
    ),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook, by name or number."),
    click.option(
        "--separator",
        metavar="MARK",
        callback=_separator,
        help="What lies between cells, if it is guessed wrongly.",
    ),
    click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark, if in doubt."),
    click.option("--encoding", metavar="NAME", help="The text encoding, such as cp1251."),
    click.option(
        "--header-line",
        type=click.IntRange(min=0),
        metavar="N",
        help="The line with the column names, or 0 if there is none.",
    ),
    click.option(
        "--data-line", type=click.IntRange(min=1), metavar="N", help="The line of the first row."
    ),
    click.option(
        "--last-line", type=click.IntRange(min=1), metavar="N", help="The line of the last row."
    ),
    click.option("--names", metavar="A,B", callback=_names, help="A name for every column."),
)

running = _together(
    click.option(
        "--seed", type=click.IntRange(min=0), metavar="N", help="Makes what is random repeatable."
    ),
    click.option(
        "--workers",
        type=click.IntRange(min=1),
        metavar="N",
        help="The most threads for one fit. By default, all CPUs.",
    ),
)

resampling = click.option(
    "--n-resamples", type=click.IntRange(min=1), metavar="N", help="The Monte Carlo draws."
)

as_json = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")

ranking = _together(
    click.option(
        "--standardize",
        type=click.Choice(["scale", "whiten", "none"]),
        is_flag=False,
        flag_value="scale",
        help="Put the columns on one scale first; whiten also removes their correlation.",
    ),
    click.option(
        "--ties",
        type=click.Choice(["average", "random"]),
        default="average",
        help="Equal rows share one result (the default), or draw lots.",
    ),
    click.option(
        "--grid",
        type=click.Choice(["spherical", "cube", "gaussian"]),
        default="spherical",
        help="The grid that the rows are matched to; spherical by default.",
    ),
    click.option("--n-radii", type=click.IntRange(min=1), metavar="N", help="The grid's rings."),
    click.option(
        "--n-directions", type=click.IntRange(min=1), metavar="N", help="The grid's rays."
    ),
    click.option(
        "--directions",
        type=click.Choice(["regular", "random"]),
        default="regular",
        help="Evenly spread rays (the default), or random ones.",
    ),
    click.option(
        "--origin",
        type=click.Choice(["copies", "spread"]),
        default="copies",
        help="Leftover grid points lie at the center (the default), or around it.",
    ),
    running,
)

grouping = _together(
    click.option(
        "--by", metavar="GROUP", help="Treat each value of this column as its own sample."
    ),
    click.option(
        "--n-jobs",
        type=int,
        default=1,
        metavar="N",
        help="Groups to fit at once; -1 for one on each CPU.",
    ),
    click.option(
        "--scheduler", metavar="ADDRESS", help="Fit the groups on the Dask cluster at this address."
    ),
)

weighing = click.option(
    "--weights",
    metavar="COLUMN",
    help="How much each row counts, as in a survey. The fit is then soft.",
)

_EXACT_ONLY = ("smooth", "ties", "grid", "n_radii", "n_directions", "directions", "origin")


def exact_flags(*more: str) -> list[str]:
    """Those flags on the command line that only the exact fit has, or that are among `more`."""
    source = click.get_current_context().get_parameter_source
    given = [
        name
        for name in (*_EXACT_ONLY, *more)
        if source(name) is click.core.ParameterSource.COMMANDLINE
    ]
    return [f"--{name.replace('_', '-')}" for name in given]


def check_soft(cause: str, *more: str) -> None:
    if flags := exact_flags(*more):
        raise click.UsageError(f"{cause} takes the soft fit, and {flags[0]} is for the exact one.")


refining = click.option(
    "--refine",
    default="1",
    callback=_refinement,
    metavar="K",
    help="Grid points for each row, or auto. More help with few rows or many columns.",
)

smoothing = click.option(
    "--smooth", is_flag=True, help="Smooth contours, in place of polygons through the rows."
)


def column_set(name: str, help_text: str) -> Callable[[_Command], _Command]:
    return click.option(name, multiple=True, metavar="C,D", help=help_text)


def along(
    help_text: str = "A covariate, such as age: numbers or dates.", *, required: bool = False
) -> Callable[[_Command], _Command]:
    return click.option("--along", required=required, metavar="COLUMN", help=help_text)


def new_rows(help_text: str, *, allow_dash: bool = False) -> Callable[[_Command], _Command]:
    path = click.Path(exists=True, dir_okay=False, allow_dash=allow_dash)
    return click.option("--new", type=path, metavar="FILE", help=help_text)


design = _together(
    column_set("--adjust", "Covariates, each tested too. Numbers are slopes, and text a factor."),
    click.option(
        "--subject", metavar="ID", help="Rows with one value in this column are one subject's."
    ),
)

counting = click.option("--weights", metavar="COLUMN", help="How often each row was seen.")


_WRITTEN = click.Path(dir_okay=False, readable=False, allow_dash=True)


def output(help_text: str, default: str | None = None) -> Callable[[_Command], _Command]:
    return click.option("-o", "--output", type=_WRITTEN, default=default, help=help_text)


def outputs(
    help_text: str = "A file to write. Its suffix says what it holds. May be repeated.",
) -> Callable[[_Command], _Command]:
    return click.option("-o", "--output", multiple=True, type=_WRITTEN, help=help_text)


table_output = output(
    "A .csv, .tsv, .xlsx, .parquet or .json file. By default, CSV on standard output.", "-"
)
