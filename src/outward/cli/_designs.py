"""From a file and the flags of a design to one frame, and the role of each of its columns."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from outward.cli._options import Settings
from outward.columns._table import combined_codes, typed_table
from outward.stats.designs._design import Roles
from outward.tables._sheet import distinct_names
from outward.tables.guessing._source import Source


def _find(source: Source, name: str | None) -> int | None:
    return None if name is None else source.sheet.find(name)


def open_design(
    source: Source,
    settings: Settings,
    *,
    by: Sequence[str],
    adjust: Sequence[str] = (),
    subject: str | None = None,
    strata: str | None = None,
    along: str | None = None,
    besides: Sequence[int] = (),
    needs_complete_rows: bool = False,
) -> tuple[pd.DataFrame, Roles]:
    """The outcomes, the columns that the flags name, and any that could name subjects.

    The columns in `besides` have another use, and are no outcomes.
    """
    factors, covariates = source.named(by), source.named(adjust)
    singles = [_find(source, name) for name in (subject, strata, settings.weights, along)]
    weights_column, along_column = singles[2:]
    design = [*factors, *covariates, *(k for k in singles if k is not None)]
    n = len(source.sheet.lines)

    cells: dict[int, Any] = {}
    for k in design:
        if k == weights_column:
            cells[k] = source.weights(k, np.arange(n))
        elif k == along_column:
            cells[k] = source.values(k)
        elif k in covariates:
            cells[k] = source.covariate(k)
        else:
            cells[k] = source.labels(k)

    factor_table = typed_table(pd.DataFrame({k: cells[k] for k in factors}, range(n)))
    outcomes = source.choose(
        settings.columns,
        [*design, *besides],
        groups=combined_codes(list(factor_table)),
        keeps_design=False,
        needs_complete_rows=needs_complete_rows,
    )
    if twice := [k for k, count in Counter([*outcomes, *design, *besides]).items() if count > 1]:
        raise ValueError(f"The column '{source.sheet.label(twice[0])}' is given twice.")
    frame = source.frame(outcomes, gaps_are_kept=not needs_complete_rows)

    cells |= source.spare_labels({*outcomes, *design})
    labels = distinct_names([*frame.columns, *map(source.sheet.label, cells)])
    name_of = dict(zip(cells, labels[len(outcomes) :], strict=True))
    roles = Roles(
        tuple(frame.columns),
        tuple(name_of[k] for k in factors),
        tuple(name_of[k] for k in covariates),
        *(None if k is None else name_of[k] for k in singles),
    )
    others = pd.DataFrame(cells, frame.index).rename(columns=name_of)
    return pd.concat([frame, others], axis=1), roles
