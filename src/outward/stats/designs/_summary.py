"""An analysis of a design in sentences."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

import numpy as np

from outward._base.arrays import Integers
from outward._base.notes import Note
from outward._base.words import counted, printable
from outward.stats._sentences import in_words, interval_cells, p_equals, some_columns
from outward.stats.designs._design import Design, Term
from outward.stats.designs._estimates import estimated
from outward.stats.designs._term_test import TermTest
from outward.stats.inference._evidence import ALPHA

_FEW_CARRIERS = 5.5
_OUTCOMES_SHOWN = 4
_LONG_TABLE = 20


def clearest_outcomes(test: TermTest) -> Integers:
    return np.lexsort((-test.column_effects, test.column_pvalues))


def _units(design: Design) -> str:
    return "rows" if design.subject is None else "subjects"


def notes_on(tests: Mapping[str, TermTest], design: Design) -> Iterator[str]:
    for name, test in tests.items():
        if test.verdict.least > ALPHA:
            parts = f"For '{printable(name)}': ", test.verdict.too_few_note(_units(design))
            yield Note("too few", *parts, is_caution=True)
        elif test.carriers < _FEW_CARRIERS and test.verdict.pvalue > ALPHA:
            words = (
                f"The test of '{printable(name)}' rests on about {test.carriers:.0f} of the "
                f"{_units(design)}, so it can hardly reach 5% whatever the effect."
            )
            yield Note("too few", words, is_caution=True)


def opening(design: Design) -> str:
    words = f"Tested {some_columns(design.outcomes, len(design.outcomes))}"
    words += f" on {counted(len(design.y), 'row')}"
    if design.subject is not None:
        words += f" of {counted(design.subject.max() + 1, 'subject')}"
    if design.stratum is not None:
        words += f", within {design.stratum.max() + 1:,} strata"
    return f"{words}."


def _which_outcomes(test: TermTest, design: Design) -> str:
    """Neighbours in a long table are named as a stretch, since they may be a sampled curve."""
    names, differs = list(map(printable, design.outcomes)), test.column_pvalues <= ALPHA
    if len(names) == 1:
        return ""
    if not differs.any():
        return " No outcome shows it alone."
    runs = [list(run) for found, run in groupby(range(len(names)), differs.__getitem__) if found]
    if len(names) > _LONG_TABLE and len(runs) <= _OUTCOMES_SHOWN:
        stretches = (names[r[0]] + (f" to {names[r[-1]]}" if len(r) > 1 else "") for r in runs)
        return f" It shows in {in_words(list(stretches))}."
    clear = [names[k] for k in clearest_outcomes(test) if differs[k]]
    if len(clear) > _OUTCOMES_SHOWN + 1:
        clear[_OUTCOMES_SHOWN:] = [f"{len(clear) - _OUTCOMES_SHOWN:,} more"]
    return f" It shows in {in_words(clear)}."


def finding(term: Term, test: TermTest, design: Design) -> str:
    names: Sequence[str] = [printable(variable.name) for variable in term.variables]
    figures = f"({p_equals(test.verdict.pvalue, test.verdict)}, effect size {test.effect_size:.2f})"
    what = f"effect of {names[0]}" if len(names) == 1 else f"interaction of {in_words(names)}"
    if test.verdict.least > ALPHA:
        return f"There are too few {_units(design)} to tell an {what} {figures}."
    if test.verdict.pvalue > ALPHA:
        return f"No {what} was found {figures}."
    claim = f"There is an {what}"
    if len(names) > 1:
        claim = f"The effect of {names[0]} depends on {in_words(names[1:])}"
    return f"{claim} {figures}.{_which_outcomes(test, design)}"


def contrast_name(term: Term, coefficient: int) -> str:
    return printable(term.contrasts[coefficient].words)


def estimate_lines(term: Term, test: TermTest, design: Design) -> list[str]:
    """For a plain term of a few coefficients, in the outcomes that show it."""
    if test.verdict.pvalue > ALPHA or len(term.variables) > 1 or len(term.coefficients) > 3:
        return []
    count = np.clip((test.column_pvalues <= ALPHA).sum(), 1, _OUTCOMES_SHOWN)
    shown = clearest_outcomes(test)[:count]
    found, lines = estimated(design, term, shown, 0.95), []
    for number, (estimates, reaches) in enumerate(zip(found.estimate, found.reach, strict=True)):
        cells = [
            "{} {} ({})".format(printable(design.outcomes[k]), *interval_cells(e, e - r, e + r))
            for k, e, r in zip(shown, estimates, reaches, strict=True)
            if not np.isnan(e)
        ]
        lines += [f"  {contrast_name(term, number)}: {', '.join(cells)}"] if cells else []
    return lines


def method_in_words(tests: Mapping[str, TermTest], design: Design) -> str:
    whole = "rows" if design.subject is None else "whole subjects"
    exact = [printable(name) for name, test in tests.items() if test.method == "permutation"]
    flips = f"approximate, from sign flips of {whole}"
    if not exact:
        return f"The p-values are {flips}. Intervals are 95%."
    words = f"The p-value of {exact[0]} is exact, from permutations of {whole}."
    return words + (f" The others are {flips}." if len(tests) > 1 else "") + " Intervals are 95%."
