"""outward compare: whether groups differ, how, and by how much."""

# ruff: noqa: SLF001

import json
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from outward._base.notes import has_kind
from outward._base.words import printable
from outward.cli import _options
from outward.cli._messages import notes_of, report, show, summary_of
from outward.cli._options import Settings

if TYPE_CHECKING:
    import pandas as pd

    from outward.stats import Comparison, Shift
    from outward.stats.designs._design import Roles
    from outward.tables.guessing._source import Source

_IN_ORDER = "\0"  # what --paired stands for without a value
_MOST_GROUPS_PAIRED = 15


def _shifts(result: "Comparison") -> Iterator["Shift"]:
    """Each other group's shift from the first, where they share a stratum."""
    for group in result.groups[1:]:
        try:
            yield result.shift(result.groups[0], group)
        except ValueError as error:
            report("Note", error)


def _pairs(result: "Comparison") -> list[dict[Any, Any]]:
    if len(result.groups) <= _MOST_GROUPS_PAIRED:
        return result.pairs.to_dict("records")
    report("Note", f"Pairs are left out above {_MOST_GROUPS_PAIRED} groups: they would take long.")
    return []


def _as_json(result: "Comparison") -> str:
    def numbers(values: Any) -> list[float | None]:
        return [value if math.isfinite(value) else None for value in values.tolist()]

    fields = {
        n: getattr(result, n)
        for n in ("groups", "sizes", "columns", "pvalue", "method", "n_resamples")
    }
    fields |= {name: vars(getattr(result, name)) for name in ("center", "spread", "shape")}
    fields["pairs"] = _pairs(result)
    fields["shifts"] = [
        {"first": shift.first, "second": shift.second}
        | {name: numbers(values) for name, values in shift.to_frame().items()}
        for shift in _shifts(result)
    ]
    fields["notes"] = notes_of(result)
    if others := result._data.other_differences:
        fields["other_differences"] = others
    return json.dumps(fields)


def _with_unused_columns(
    result: "Comparison", source: "Source", frame: "pd.DataFrame", roles: "Roles"
) -> "Comparison":
    """Looks for other differences in the whole file, as Python does in a whole frame."""
    from outward.cli._unused import unused_columns
    from outward.columns._table import combined_codes, typed_table
    from outward.stats.groups._other_differences import other_differences

    table, blocks = typed_table(frame), [] if roles.strata is None else [roles.strata]
    found = other_differences(
        table.select(roles.outcomes),
        unused_columns(source, {*roles.outcomes, *roles.by, *blocks, roles.weights}),
        list(table.select(roles.by)),
        combined_codes(list(table.select(blocks))),
        None if roles.weights is None else table.column(roles.weights).numbers(),
    )
    return result._with_other_differences(found)


def _in_words(result: "Comparison") -> str:
    from outward.stats.groups._summary import shift_lines

    lines = [summary_of(result)]
    if len(result.groups) > 2:
        if pairs := _pairs(result):
            lines.append("Pairs, with Holm's adjustment:")
            for pair, figure in zip(pairs, result._holm_in_words(), strict=True):
                lines.append(printable(f"  {pair['first']} and {pair['second']}: {figure}"))
        for shift in _shifts(result):
            lines += shift_lines(shift)
    return "\n".join(lines)


@click.command()
@_options.reading
@click.option("--by", metavar="GROUP", help="The column that names each row's group.")
@click.option(
    "--paired",
    is_flag=False,
    flag_value=_IN_ORDER,
    metavar="[SUBJECT]",
    help="Rows with one value in this column are one subject's. Alone, it pairs the groups' rows "
    "in order. Without --by, it names the columns to compare --columns with.",
)
@click.option(
    "--strata", metavar="BLOCK", help="Compare rows only within the values of this column."
)
@_options.counting
@_options.resampling
@_options.as_json
@_options.output("Also draw the groups and their shifts, in a .png, .svg or .pdf file.")
@_options.running
def compare(
    paired: str | None,
    strata: str | None,
    n_resamples: int | None,
    as_json: bool,
    output: str | None,
    **options: Any,
) -> None:
    """Tell whether groups differ, how, and by how much.

    Units, outliers, rounding and small groups need no options. The same file gives the same
    answer, unless you change --seed.

    \b
    Examples:
      outward compare penguins.csv --by species
      outward compare trial.csv --by visit --paired patient -c weight,waist
      outward compare trial.csv -c weight_after,waist_after --paired weight_before,waist_before
    """
    from outward import stats
    from outward.cli import _designs, _pictures, _samples

    settings = Settings.take(options)
    if settings.by is None and (paired in (None, _IN_ORDER) or strata or settings.weights):
        raise click.UsageError("Name the column of groups with --by.")
    if paired and strata:
        raise click.UsageError("Give --paired or --strata, not both.")
    if output:
        _pictures.prepare(output, settings)
    source = _samples.open_source(settings)
    shared: dict[str, Any] = {
        "n_resamples": n_resamples,
        "rng": settings.seed,
        "workers": settings.workers,
    }
    if settings.by is None:
        after, before = _samples.paired_columns(source, settings, [str(paired)])
        samples = {
            ", ".join(before.columns): before.set_axis(after.columns, axis=1),
            ", ".join(after.columns): after,
        }
        result = stats.compare(samples, paired=True, **shared)
    else:
        block = strata or (None if paired == _IN_ORDER else paired)
        frame, roles = _designs.open_design(
            source, settings, by=[settings.by], strata=block, needs_complete_rows=True
        )
        design: dict[str, Any] = (
            {"strata": roles.strata} if strata else {"paired": roles.strata or bool(paired)}
        )
        result = stats.compare(
            frame, by=roles.by[0], columns=roles.outcomes, weights=roles.weights, **design, **shared
        )._with_notes(source.doubts)
        if not settings.columns and not has_kind(result.notes, "repeated subjects"):
            result = _with_unused_columns(result, source, frame, roles)
    show(_as_json(result) if as_json else _in_words(result))
    if output:
        _pictures.save(result.plot(), output)
