"""The test of one term, after all terms that do not contain it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from outward._base.arrays import Floats, Frozen, floats
from outward._base.notes import Note, Option
from outward._base.weights import effective_size
from outward._base.words import printable
from outward.stats._sentences import in_words
from outward.stats.designs._design import Design, Term
from outward.stats.designs._flipping import flipped
from outward.stats.designs._nuisance import (
    Clusters,
    Dependence,
    Nuisance,
    is_constant_within,
    span,
    standard,
    unit_length,
)
from outward.stats.designs._permuting import permuted
from outward.stats.designs._robust_fit import Outcomes
from outward.stats.designs._scores import scores_after
from outward.stats.designs._views import Noise, View, joined, principal_axes, unit_noise, views_of
from outward.stats.groups._membership import Membership
from outward.stats.inference._draws import Enumeration, RunOptions
from outward.stats.inference._evidence import Verdict, harmonic_verdict

Method: TypeAlias = Literal["permutation", "sign flips"]

_LEAST_SHARE_WITHIN = 0.25


class Untestable(ValueError):
    """The rows hold no evidence on a term."""


@dataclass(frozen=True, eq=False)
class TermTest(Frozen):
    df: int
    effect_size: float
    verdict: Verdict
    method: Method
    carriers: float  # about how many subjects or rows the evidence rests on
    column_effects: Floats
    column_pvalues: Floats


@dataclass(frozen=True)
class _Trial:
    """What either kind of arrangement gives. `x` and `ranks` are what the effect size is of."""

    views: list[View]
    enumeration: Enumeration
    batches: Iterator[list[Floats]]
    x: Floats
    ranks: Floats
    noise: Noise
    carriers: float


def _as_given(scores: Floats) -> Floats:
    return scores


def _refusal(term: Term, design: Design) -> Untestable:
    """Names the fewest terms that leave nothing of this one."""
    n, name, own = len(design.y), printable(term.name), standard(term.columns())
    if design.stratum is not None and not span(Clusters(design.stratum).centred(own)).size:
        words = (
            f"The term '{name}' does not vary within any stratum. If whole strata were treated, "
        )
        parts = "give them as ", Option("subject"), " and not as ", Option("strata"), "."
        return Untestable(Note("untestable", words, *parts))
    causes = design.before(term)
    strata = None if design.stratum is None else Clusters(design.stratum)
    for other in causes[::-1]:
        rest = [cause for cause in causes if cause is not other]
        if not span(Nuisance.of([t.columns() for t in rest], n, strata).remove(own)).size:
            causes = rest
    names = in_words([f"'{printable(cause.name)}'" for cause in causes] or ["the other rows"])
    words = (
        f"The term '{name}' is determined by {names}, so their effects cannot be told apart. "
        "Leave one out. If one names subjects that were seen several times, give it as "
    )
    return Untestable(Note("untestable", words, Option("subject"), "."))


def _check_freedom(term: Term, spare: int, of_subjects: bool) -> None:
    if spare > 0:
        return
    name = printable(term.name)
    if of_subjects:
        words = (
            f"The term '{name}' cannot be told from the subjects: it leaves no two of them alike. "
            "It needs several subjects at a level. If the subjects are a few blocks, give them as "
        )
        raise Untestable(Note("untestable", words, Option("strata"), "."))
    raise Untestable(
        f"The term '{name}' leaves no two rows alike, so nothing shows the noise. It needs more "
        "rows, or fewer levels and terms."
    )


def _is_permutable(term: Term, design: Design) -> bool:
    if term.levels is None or design.before(term):
        return False
    if design.subject is None:
        return True
    labels = [term.variables[0].codes, *([] if design.stratum is None else [design.stratum])]
    return all(is_constant_within(own, Clusters(design.subject)) for own in labels)


def _by_permutation(term: Term, design: Design, outcomes: Outcomes, options: RunOptions) -> _Trial:
    n = len(design.y)
    strata = None if design.stratum is None else Clusters(design.stratum)
    scores = scores_after(Nuisance.of([], n, strata), outcomes, options)
    rows = np.arange(n)
    if design.subject is not None:
        means = Clusters(design.subject).means
        scores = replace(scores.changed(means), slopes=means(scores.slopes))
        rows = np.unique(design.subject, return_index=True)[1]
    membership = Membership(term.variables[0].codes, design.stratum).take(rows)
    if len(membership.contrasts) == 0:
        raise _refusal(term, design)
    spare = len(rows) - len(membership.counts) - len(membership.contrasts)
    _check_freedom(term, spare, design.subject is not None)
    scores = scores.changed(membership.centred)
    x = membership.centred(membership.dummies(np.arange(len(rows)))) @ membership.contrasts.T
    views = views_of(scores, _as_given)
    arranged = permuted(views, x, scores.slopes, membership, options)
    return _Trial(views, *arranged, x, scores.ranks, _as_given, np.inf)


def _by_flips(term: Term, design: Design, outcomes: Outcomes, options: RunOptions) -> _Trial:
    n, dependence, own = len(design.y), Dependence.of(design), standard(term.columns())
    others = [*dependence.dummies, *(other.columns() for other in design.before(term))]
    model = Nuisance.of(others, n, dependence.absorbed)
    x = span(model.remove(own))
    if x.size == 0:
        raise _refusal(term, design)
    _check_freedom(term, n - model.rank - x.shape[1], of_subjects=False)
    units = dependence.units or Clusters(np.arange(n))
    is_between = False
    if design.subject is not None:
        subjects = Clusters(design.subject)
        inner = Nuisance.of(others, n, subjects)
        shares_within = np.linalg.svd(inner.remove(x), compute_uv=False) ** 2
        is_between = shares_within.min() < _LEAST_SHARE_WITHIN
        if is_between:
            whole = np.hstack([model.axes, x])
            fixed = whole.shape[1] - span(subjects.centred(whole)).shape[1]
            fixed += model.rank - model.axes.shape[1]
            _check_freedom(term, len(subjects.sizes) - fixed, of_subjects=True)
        else:
            model, x = inner, span(inner.remove(x))
            _check_freedom(term, n - model.rank - x.shape[1], of_subjects=False)
    scores = scores_after(model, outcomes, options).changed(model.remove)
    if is_between:
        shares = subjects.decorrelating_shares(subjects.shares_within(scores.ranks).mean())
        model = Nuisance(span(unit_length(subjects.centred(model.axes, shares))), None)
        x = span(model.remove(unit_length(subjects.centred(x, shares))))
        scores = scores.changed(lambda s: model.remove(subjects.centred(s, shares)))

    def of_subjects(values: Floats) -> Floats:
        return floats(subjects.means(values) * np.sqrt(subjects.sizes)[:, None])

    noise: Noise = of_subjects if is_between else _as_given
    is_within = dependence.units is not None and not is_between
    views = views_of(scores, units.summing(x).dot if is_within else noise)
    slopes = scores.slopes if model.absorbed is None else np.ones(n)
    carriers = effective_size(floats(np.bincount(units.label, np.square(x).sum(axis=1))))
    arranged = flipped(views, x, model.axes, np.maximum(slopes, 0.01), units, options)
    return _Trial(views, *arranged, x, scores.ranks, noise, carriers)


def _effect_sizes(trial: _Trial) -> tuple[float, Floats]:
    """Pillai's trace of the ranks over its largest value, and each column's partial eta squared.

    Of more columns than a third of the rows, the widest axes count: all would explain any term.
    """
    ranks = unit_noise(trial.ranks, trial.noise)
    explained, noise = trial.x.T @ ranks, trial.noise(ranks)
    squares, axes = (part[..., : max(1, len(noise) // 3)] for part in principal_axes(noise))
    trace = (np.square(explained @ axes) / squares).sum()
    overall = trace / max(1, min(len(squares), len(explained)))
    return float(min(overall, 1)), floats(np.minimum(np.square(explained).sum(axis=0), 1))


def term_test(term: Term, design: Design, outcomes: Outcomes, options: RunOptions) -> TermTest:
    is_permuted = _is_permutable(term, design)
    trial = (_by_permutation if is_permuted else _by_flips)(term, design, outcomes, options)
    statistics, column_pvalues = joined(trial.views, trial.batches)
    effect_size, column_effects = _effect_sizes(trial)
    return TermTest(
        trial.x.shape[1],
        effect_size,
        harmonic_verdict(statistics, trial.enumeration),
        "permutation" if is_permuted else "sign flips",
        trial.carriers,
        column_effects,
        column_pvalues,
    )
