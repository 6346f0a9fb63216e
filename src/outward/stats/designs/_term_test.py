"""The test of one term, after all terms that do not contain it."""

from dataclasses import dataclass, replace

import numpy as np

from outward._base.arrays import Booleans, Floats, Frozen, floats
from outward.stats.designs._design import Design, Term
from outward.stats.designs._nuisance import Clusters, Nuisance, is_constant_within, standard
from outward.stats.designs._robust_fit import Outcomes
from outward.stats.designs._scores import scores_after
from outward.stats.designs.draws._after import Remains, by_dealing, by_flips, by_rotations
from outward.stats.designs.draws._permuting import permuted
from outward.stats.designs.draws._refusals import check_freedom, refusal
from outward.stats.designs.draws._trial import Method, Trial, as_given, effect_sizes
from outward.stats.designs.draws._views import joined, views_of
from outward.stats.designs.fits._counted import counted_test
from outward.stats.designs.fits._events import are_rare
from outward.stats.designs.units._setting import dependence_of, setting_of
from outward.stats.groups._membership import Membership
from outward.stats.inference._draws import RunOptions
from outward.stats.inference._evidence import Verdict, harmonic_verdict, holm

_FEW_UNITS = 12


@dataclass(frozen=True, eq=False)
class TermTest(Frozen):
    df: int
    effect_size: float
    verdict: Verdict
    method: Method
    carriers: float  # about how many subjects or rows the evidence rests on
    column_effects: Floats
    column_pvalues: Floats


def _is_permutable(term: Term, design: Design) -> bool:
    if term.levels is None or design.before(term) or design.crossed is not None:
        return False
    if design.subject is None:
        return True
    labels = [term.variables[0].codes, *([] if design.stratum is None else [design.stratum])]
    return all(is_constant_within(own, Clusters(design.subject)) for own in labels)


def _by_permutation(term: Term, design: Design, outcomes: Outcomes, options: RunOptions) -> Trial:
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
        raise refusal(term, design)
    spare = len(rows) - len(membership.counts) - len(membership.contrasts)
    check_freedom(term, spare, design.subject is not None)
    scores = scores.changed(membership.centred)
    x = membership.centred(membership.dummies(np.arange(len(rows)))) @ membership.contrasts.T
    views = views_of(scores, as_given)
    arranged = permuted(views, x, scores.slopes, membership, options)
    return Trial("permutation", views, *arranged, x, scores.ranks, as_given, np.inf)


def _tested(trial: Trial) -> TermTest:
    statistics, pvalues = joined(trial.views, trial.batches)
    size, effects = effect_sizes(trial.x, trial.ranks, trial.noise)
    verdict = harmonic_verdict(statistics, trial.enumeration)
    return TermTest(trial.x.shape[1], size, verdict, trial.method, trial.carriers, effects, pvalues)


def _of_counts(term: Term, design: Design, outcomes: Outcomes, counts: Floats) -> TermTest:
    """Each outcome alone, joined by Holm's rule."""
    n, z = len(counts), outcomes.z
    blocks = [*dependence_of(term, design).dummies, *(t.columns() for t in design.before(term))]
    own, others = standard(term.columns()), Nuisance.of(blocks, n).axes
    if not term.variables:
        own, others, z = others, others[:, :0], design.y / outcomes.units
    seen = zip(z.T, ~np.isnan(z.T), strict=True)
    dfs, effects, pvalues = np.transpose(
        [
            counted_test(own[r], others[r], v[r], counts[r]) if r.any() else (0, 0, 1)
            for v, r in seen
        ]
    )
    if not dfs.any():
        raise refusal(term, design)
    adjusted = holm(pvalues)
    verdict = Verdict(float(adjusted.min()), "exact", 0, ())
    size = float(effects.max())
    return TermTest(int(dfs.max()), size, verdict, "chi-squared", np.inf, effects, adjusted)


def _both(rare: TermTest, rest: TermTest, is_rare: Booleans) -> TermTest:
    """Two sets of outcomes share the level by their numbers, and are joined by Simes's rule."""
    shares = floats([is_rare.mean(), 1 - is_rare.mean()])

    def simes(*pvalues: float) -> float:
        return float(min((pvalues / shares).min(), max(pvalues)))

    effects, pvalues = np.empty((2, len(is_rare)))
    for test, own, share in zip((rare, rest), (is_rare, ~is_rare), shares, strict=True):
        effects[own], pvalues[own] = test.column_effects, np.minimum(test.column_pvalues / share, 1)
    pvalue = simes(rare.verdict.pvalue, rest.verdict.pvalue)
    least = simes(rare.verdict.least, rest.verdict.least)
    verdict = replace(rest.verdict, pvalue=pvalue, least=least)
    size = max(rare.effect_size, rest.effect_size)
    return TermTest(rest.df, size, verdict, rest.method, rest.carriers, effects, pvalues)


def term_test(term: Term, design: Design, outcomes: Outcomes, options: RunOptions) -> TermTest:
    if design.counts is not None:
        return _of_counts(term, design, outcomes, floats(design.counts))
    given, design = design, setting_of(term, design)
    has_few_subjects = design.subject is not None and design.subject.max() < _FEW_UNITS
    has_few_units = has_few_subjects and len(design.terms) < len(given.terms)  # nested ones
    if _is_permutable(term, design) and not has_few_units:
        return _tested(_by_permutation(term, design, outcomes, options))
    remains = Remains.of(term, design)
    is_rare = outcomes.is_coarse & are_rare(outcomes.z, remains.x)
    is_rare &= bool(term.variables) and not design.is_of_0_3

    def tested(y: Floats, own: Outcomes, of_events: bool) -> TermTest:
        scores = remains.scores(y, own, options)
        if has_few_units and remains.between:
            return _tested(by_rotations(remains, scores, options))
        if of_events:
            return _tested(by_dealing(remains, scores, own, options))
        return _tested(by_flips(remains, scores, options))

    if is_rare.all() or not is_rare.any():
        return tested(design.y, outcomes, bool(is_rare.any()))
    rare, rest = design.y[:, is_rare], design.y[:, ~is_rare]
    tests = tested(rare, Outcomes.of(rare), True), tested(rest, Outcomes.of(rest), False)
    return _both(*tests, is_rare)
