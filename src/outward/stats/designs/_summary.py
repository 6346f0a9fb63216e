"""An analysis of a design in sentences."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import groupby

import numpy as np

from outward._base.arrays import Floats, Integers
from outward._base.notes import Either, Note
from outward._base.words import counted, printable
from outward.stats._sentences import in_words, interval_cells, p_equals, some_columns
from outward.stats.designs._design import Contrast, Design, Term
from outward.stats.designs._estimates import between_subjects, estimated
from outward.stats.designs._term_test import TermTest
from outward.stats.designs.units._setting import setting_of
from outward.stats.inference._evidence import ALPHA, Verdict

_FEW_CARRIERS = 5.5
_OUTCOMES_SHOWN = 4
_CONTRASTS_SHOWN = 7
_LONG_TABLE = 20
_HIGH_FLOOR = 0.005


def clearest_outcomes(test: TermTest) -> Integers:
    return np.lexsort((-test.column_effects, test.column_pvalues))


def _units(design: Design) -> str:
    return "rows" if design.subject is None else "subjects"


def _is_at_floor(verdict: Verdict) -> bool:
    """Where the floor is so high that a reader would take it for weak evidence."""
    return verdict.method == "exact" and _HIGH_FLOOR < verdict.least == verdict.pvalue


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
        elif _is_at_floor(test.verdict):
            words = (
                f"The p-value of '{printable(name)}' is the least that so few "
                f"{_units(setting_of(design.term(name), design))} can give, however large the "
                "effect. Its estimate tells more."
            )
            yield Note("least p-value", words)


def opening(design: Design) -> str:
    words = f"Tested {some_columns(design.outcomes, len(design.outcomes))}"
    words += f" on {counted(design.size, 'row')}"
    if design.subject is not None:
        words += f" of {counted(design.subject.max() + 1, 'subject')}"
    if design.crossed is not None:
        words += f", crossed with {design.crossed.max() + 1:,} of a second kind"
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


def _claim(term: Term, design: Design) -> tuple[str, str]:
    """What the term's test looks for, and the words for having found it."""
    if not term.variables:
        return "shift of the center from zero", "The center is not zero"
    names = [printable(variable.name) for variable in term.variables]
    margins = {other.names for other in design.terms}
    lacking = [v for v in term.variables if term.names - {v.name} not in margins]
    outer = [printable(v.name) for v in lacking if v.levels is not None]
    inner = [name for name in names if name not in outer]
    if len(names) == 1:
        what = f"effect of {names[0]}"
    elif not inner:
        cells = f"cells of {in_words(names)}"
        return f"difference among the {cells}", f"The {cells} differ"
    elif outer:
        what = f"effect of {' by '.join(inner)} within {in_words(outer)}"
    elif len(lacking) == len(names):
        what = f"effect of the product of {in_words(names)}"
    else:
        claim = f"The effect of {names[0]} depends on {in_words(names[1:])}"
        return f"interaction of {in_words(names)}", claim
    return what, f"There is an {what}"


def finding(term: Term, test: TermTest, design: Design) -> str:
    figures = f"({p_equals(test.verdict.pvalue, test.verdict)}, effect size {test.effect_size:.2f})"
    what, claim = _claim(term, design)
    if test.verdict.least > ALPHA:
        article = "an" if what[0] in "ei" else "a"
        return f"There are too few {_units(design)} to tell {article} {what} {figures}."
    if test.verdict.pvalue > ALPHA:
        return f"No {what} was found {figures}."
    return f"{claim} {figures}.{_which_outcomes(test, design)}"


def labelled_estimates(
    term: Term, design: Design, tests: Mapping[str, TermTest], outcomes: Integers, level: float
) -> Iterator[tuple[Contrast, dict[str, Floats]]]:
    """What each coefficient means, and its figures for those outcomes."""
    own = estimated(design, term, outcomes, level, tests)
    between = between_subjects(design, term, outcomes, level)
    kinds = (
        {"": own} if between is None else {", within subjects": own, ", between subjects": between}
    )
    for where, found in kinds.items():
        for k, contrast in enumerate(term.contrasts):
            figures = {
                name: getattr(found, name)[k] for name in ("estimate", "low", "high", "pvalue")
            }
            yield replace(contrast, words=contrast.words + where), figures


def estimate_lines(term: Term, tests: Mapping[str, TermTest], design: Design) -> list[str]:
    """In all of a few outcomes, or else in those that show the term best."""
    if term.name in design.nested:
        return []
    if (count := len(term.coefficients)) > _CONTRASTS_SHOWN:
        remedy = Either("summary().", "the table that -o table.csv writes.")
        return [Note("estimates", f"  Its {count:,} estimates are in ", remedy)]
    shown, lines = clearest_outcomes(tests[term.name])[:_OUTCOMES_SHOWN], []
    for contrast, own in labelled_estimates(term, design, tests, shown, 0.95):
        cells = [
            "{} {} ({})".format(printable(design.outcomes[k]), *interval_cells(e, low, high))
            for k, e, low, high in zip(shown, own["estimate"], own["low"], own["high"], strict=True)
            if not np.isnan(e)
        ]
        lines += [f"  {printable(contrast.words)}: {', '.join(cells)}"] if cells else []
    return lines


def _drawn(method: str, tests: Mapping[str, TermTest], design: Design) -> str:
    """What the draws of that method move. With nested factors, it differs from term to term."""
    whole = "whole units" if design.subject is None else "whole subjects"
    terms = [design.term(name) for name, test in tests.items() if test.method == method]
    kinds = {"rows" if setting_of(term, design).subject is None else whole for term in terms}
    return " or ".join(sorted(kinds))


def method_in_words(tests: Mapping[str, TermTest], design: Design) -> str:
    whole = _drawn("permutation", tests, design)
    sources = {
        "sign flips": f"sign flips of {_drawn('sign flips', tests, design)}",
        "permutation of residuals": "permutations of residuals",
        "chi-squared": "the chi-squared law",
    }
    exact = [printable(name) for name, test in tests.items() if test.method == "permutation"]
    others = dict.fromkeys(test.method for test in tests.values() if test.method != "permutation")
    rest = others and f"approximate, from {in_words([sources.get(own, own) for own in others])}"
    if not exact:
        return f"The p-values are {rest}. Intervals are 95%."
    words = f"The p-value of {in_words(exact)} is exact, from permutations of {whole}."
    return words + (f" The others are {rest}." if rest else "") + " Intervals are 95%."
