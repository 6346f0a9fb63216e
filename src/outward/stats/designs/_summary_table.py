"""An analysis as one table: sizes, centers, estimates, intervals and p-values."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from outward._base.arrays import Booleans, Floats
from outward.stats.designs._design import Design, Term
from outward.stats.designs._summary import labelled_estimates
from outward.stats.designs._term_test import TermTest

_LABELS = ["outcome", "term", "contrast", "level", "reference"]
_FIGURES = ["n", "mean", "sd", "median", "estimate", "low", "high", "pvalue", "term_pvalue"]


def _centers(values: Floats, counts: Floats) -> dict[str, float]:
    is_known = ~np.isnan(values)
    order = np.argsort(values[is_known])
    values, counts = values[is_known][order], counts[is_known][order]
    if (n := int(counts.sum())) == 0:
        return {"n": 0}
    mean = counts @ values / n
    sd = np.sqrt(counts @ np.square(values - mean) / (n - 1)) if n > 1 else np.nan
    middle = np.searchsorted(counts.cumsum(), [(n + 1) // 2, n // 2 + 1])
    return {"n": n, "mean": mean, "sd": sd, "median": values[middle].mean()}


def _lines(
    term: Term, design: Design, tests: Mapping[str, TermTest], level: float
) -> Iterator[tuple[dict[str, Any], Booleans | None, dict[str, Floats]]]:
    """Each line's labels, the rows that it describes, and its figures for all outcomes."""
    levels = term.levels or ()
    codes = term.variables[0].codes if levels else np.empty(0, np.intp)
    estimated = {contrast.level for contrast in term.contrasts}
    for k in (k for k in range(len(levels)) if k not in estimated):
        yield {"level": levels[k]}, codes == k, {}
    if term.name in design.nested:
        yield {}, None, {}
        return
    outcomes = np.arange(len(design.outcomes))
    for contrast, figures in labelled_estimates(term, design, tests, outcomes, level):
        labels: dict[str, Any] = {"contrast": contrast.words}
        for name, number in {"level": contrast.level, "reference": contrast.reference}.items():
            if number is not None and levels:
                labels[name] = levels[number]
        yield labels, codes == contrast.level if "level" in labels else None, figures


def summary_table(design: Design, tests: Mapping[str, TermTest], level: float) -> pd.DataFrame:
    counts = np.ones(len(design.y)) if design.counts is None else design.counts.astype(float)
    records: list[list[dict[str, Any]]] = [[] for _ in design.outcomes]
    for term in design.terms:
        for labels, rows, figures in _lines(term, design, tests, level):
            y, weights = (design.y, counts) if rows is None else (design.y[rows], counts[rows])
            for k, outcome in enumerate(design.outcomes):
                centers = _centers(y[:, k], weights)
                if rows is None and term.variables:  # a slope has no center of its own
                    centers = {"n": centers["n"]}
                own = {name: values[k] for name, values in figures.items()}
                own["term_pvalue"] = tests[term.name].verdict.pvalue
                records[k].append(
                    {"outcome": outcome, "term": term.name, **labels, **centers, **own}
                )
    lines = [record for own in records for record in own]
    # As objects, so that a level of 2 does not become 2.0 beside a gap.
    names = {name: pd.Series([own.get(name) for own in lines], dtype=object) for name in _LABELS}
    return pd.DataFrame(names).join(pd.DataFrame(lines, columns=_FIGURES))
