"""Which terms of a design move the outcomes, which outcomes, and how far."""

import inspect
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from types import ModuleType
from typing import TYPE_CHECKING, Any

import numpy as np

from outward._base.arrays import Frozen
from outward._base.notebook import as_html
from outward._base.notes import Note, Option
from outward._base.validation import Data, Seed, check_level
from outward._base.words import counted, printable
from outward.stats._sentences import merged_notes
from outward.stats.designs import _summary
from outward.stats.designs._design import Design, Roles, Term
from outward.stats.designs._estimates import estimated
from outward.stats.designs._limits import check_quick
from outward.stats.designs._pairs import differences, paired
from outward.stats.designs._robust_fit import Outcomes
from outward.stats.designs._term_test import TermTest, term_test
from outward.stats.inference._draws import RunOptions
from outward.stats.inference._evidence import ALPHA

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Anova(Frozen):
    """What `anova` found. Print it for a summary in words.

    A method that takes a `term` needs none if the design has only one.
    """

    _design: Design
    _tests: Mapping[str, TermTest]
    _options: RunOptions

    @property
    def pvalues(self) -> "pd.Series[float]":
        """Each term's p-value, after all terms that do not contain it."""
        return self.to_frame()["pvalue"]

    @property
    def columns(self) -> tuple[Hashable, ...]:
        """The names of the outcomes."""
        return self._design.outcomes

    @property
    def notes(self) -> tuple[str, ...]:
        """What was left out, and what the reader should check."""
        return (*self._design.notes, *_summary.notes_on(self._tests, self._design))

    def to_frame(self) -> "pd.DataFrame":
        """For each term: `df`, `effect_size`, `pvalue` and `method`.

        The effect size is Pillai's trace of the ranks, scaled to run from 0 to 1. For one outcome
        it is their partial eta squared. The method "permutation" is exact where all levels have
        one law. The others are approximate: "rotations" for 12 or fewer nested units, "permutation
        of residuals" for rare events, "chi-squared" for weights that add over 200,000 rows to a
        short table, and else "sign flips". For ``~ 1``, those test symmetry about zero.
        """
        import pandas as pd

        rows = [(t.df, t.effect_size, t.verdict.pvalue, t.method) for t in self._tests.values()]
        terms = pd.Index(list(self._tests), name="term")
        return pd.DataFrame(rows, terms, ["df", "effect_size", "pvalue", "method"])

    def by_column(self, term: str | None = None) -> "pd.DataFrame":
        """For each outcome, in their order: `effect_size`, and a `pvalue` adjusted over all.

        The chance that any outcome which the term does not move gets 5% or less is about 5%.
        """
        import pandas as pd

        test = self._tests[self._term(term).name]
        columns = {"effect_size": test.column_effects, "pvalue": test.column_pvalues}
        return pd.DataFrame(columns, pd.Index(self.columns, name="outcome", tupleize_cols=False))

    def estimates(self, term: str | None = None, *, level: float = 0.95) -> "pd.DataFrame":
        """For each coefficient and outcome: `estimate`, `low` and `high`, in the data's units.

        They are robust slopes, or least-squares ones for an outcome with few values or mostly one.
        Each interval stands alone, with no adjustment. NaN is what the rows cannot tell.

        Parameters
        ----------
        term : str, optional
            By default, the whole model is fitted, so a main effect is that at the first level of
            what it interacts with. With a term, its interactions are left out, as in its test.
        level : float
            The coverage of the intervals.
        """
        import pandas as pd

        chosen = None if term is None else self._term(term)
        outcomes = np.arange(len(self.columns))
        found = estimated(self._design, chosen, outcomes, check_level(level), self._tests)
        index = pd.MultiIndex.from_product(
            [found.coefficients, pd.Index(self.columns, tupleize_cols=False)],
            names=["coefficient", "outcome"],
        )
        ends = {"estimate": found.estimate, "low": found.low, "high": found.high}
        return pd.DataFrame({name: own.ravel() for name, own in ends.items()}, index)

    def summary(self, *, level: float = 0.95) -> "pd.DataFrame":
        """One table for a paper, with a line for each outcome, term, and level or coefficient.

        `outcome`, `term`, `contrast`, `level` and `reference` name the line. `n`, `mean`, `sd` and
        `median` describe the level's rows, with no adjustment. `estimate`, `low` and `high` are
        those of ``estimates(term)``, and `pvalue` is that one estimate's, unadjusted.
        `term_pvalue` is the term's, over all its levels and all outcomes.

        Parameters
        ----------
        level : float
            The coverage of the intervals.
        """
        from outward.stats.designs._summary_table import summary_table

        return summary_table(self._design, self._tests, check_level(level))

    def pairs(self, term: str | None = None, *, against: Any = None) -> "pd.DataFrame":
        """Each pair of a factor's levels, tested for a difference.

        The columns are `first`, `second`, `pvalue`, `pvalue_holm` and `effect_size`. Holm's
        adjustment keeps the chance of any false finding among the pairs at the level. A pair that
        its rows cannot test has a p-value of 1, and no effect size. One outcome is tested by its
        estimates' t statistics. Several get the whole test on the pair's rows, or Simes's rule if
        those are too few or the pairs over 100. Pairs times rows times levels may be 2e10.

        The last columns are `outcome`, `estimate`, `low` and `high`: the second level minus the
        first, with an unadjusted 95% interval. Of several outcomes, they are of the one that shows
        the term best.

        Parameters
        ----------
        term : str, optional
            The factor.
        against : level, optional
            A control, which is then `first` in each pair. The other pairs are left out, and
            a further column, `pvalue_dunnett`, adjusts for the control that they share.
        """
        import pandas as pd

        from outward.stats.designs.formulas._functions import place_of

        factor = self._term(term)
        if factor.levels is None:
            raise ValueError(
                f"Only one factor has pairs of levels, and {factor.name!r} is a slope or an "
                "interaction. Write C(name) for a factor, or see estimates()."
            )
        name = f"'{printable(factor.name)}'"
        control = None if against is None else place_of(against, factor.levels, name)
        test = self._tests[factor.name]
        found = paired(self._design, factor, test, self._options, control)
        ends = np.column_stack([found.pop("first"), found.pop("second")])
        found |= differences(self._design, factor, test, ends)
        pairs = [(factor.levels[first], factor.levels[second]) for first, second in ends]
        return pd.DataFrame(pairs, columns=["first", "second"]).assign(**found)

    def plot(self, term: str | None = None, *, ax: Any = None) -> Any:
        """Draw a forest of the effects on each outcome, and the profiles of an interaction.

        By default it draws up to four plain terms and one clear interaction, those with the
        least p-values. Sampled curves get a band along the columns. With `ax`, it draws one
        picture. It returns the axes, or an array of several.
        """
        from outward.stats.designs._drawing import draw

        return draw(self._design, self._tests, term, ax)

    def _term(self, name: str | None) -> Term:
        terms = self._design.terms
        if name is None and len(terms) > 1:
            raise ValueError(f"Name one of the terms, such as {terms[0].name!r}.")
        return terms[0] if name is None else self._design.term(name)

    def _factors(self, most_levels: int) -> list[str]:
        return [t.name for t in self._design.terms if 0 < len(t.levels or ()) <= most_levels]

    def _with_notes(self, notes: Sequence[str]) -> "Anova":
        design = replace(self._design, notes=merged_notes(notes, self._design.notes))
        return replace(self, _design=design)

    def _repr_html_(self) -> str:
        return as_html(repr(self), self.to_frame())

    def __repr__(self) -> str:
        return "\n".join([*self._summary_lines(), *self.notes])

    def _summary_lines(self) -> list[str]:
        design, lines = self._design, [_summary.opening(self._design)]
        for term in design.terms:
            lines.append(_summary.finding(term, self._tests[term.name], design))
            lines += _summary.estimate_lines(term, self._tests, design)
        lines.append(_summary.method_in_words(self._tests, design))
        return lines


def analysed(design: Design, options: RunOptions) -> Anova:
    outcomes = Outcomes.of(design.y)
    tests = {term.name: term_test(term, design, outcomes, options) for term in design.terms}
    name, best = min(tests.items(), key=lambda item: item[1].verdict.least)
    if design.subject is not None and best.verdict.method == "exact" and best.verdict.least > ALPHA:
        words = (
            f"With {counted(design.subject.max() + 1, 'subject')}, the term {name!r} cannot reach "
            f"5%: its least possible p-value is {best.verdict.least:.2g}. It needs more subjects. "
            "If they are blocks, within which the rows were treated at random, give them as "
        )
        raise ValueError(Note("too few", words, Option("strata"), "."))
    return Anova(design, tests, options)


def crossed_anova(
    data: Data,
    roles: Roles,
    *,
    n_resamples: int | None,
    rng: Seed,
    workers: int | None,
    reference: Mapping[Hashable, Any] | None = None,
    may_be_slow: bool = False,
) -> Anova:
    """`anova` with no formula, so that no name from a file is ever parsed or evaluated."""
    from outward.columns._table import typed_table
    from outward.stats.designs._formula import Model
    from outward.stats.designs._input import designed
    from outward.stats.designs.formulas._columns import as_factor

    # As a term, a 1 would read as the intercept.
    names = {n: "column 1" if str(n) == "1" else str(n) for n in (*roles.by, *roles.adjust)}
    by, adjust = ([names[name] for name in own] for own in (roles.by, roles.adjust))
    table = typed_table(data)
    factors = [as_factor(column) for column in table.select(roles.by, Option("by"))]
    terms = [*factors, *table.select(roles.adjust, Option("adjust"))]
    renamed = {column.name: replace(column, name=names[column.name]) for column in terms[::-1]}
    table = table.with_columns([renamed.get(column.name, column) for column in table])
    design = designed(
        Model.crossing(by, adjust),
        table,
        columns=roles.outcomes,
        subject=list(roles.subjects) or roles.subject,
        strata=roles.strata,
        weights=roles.weights,
        reference={names.get(name, name): level for name, level in (reference or {}).items()},
    )
    if not may_be_slow:
        check_quick(design)
    return analysed(design, RunOptions.repeatable(n_resamples, rng, workers, None))


def _callers_functions() -> dict[str, Any]:
    """Not their variables: a misspelt column must not find one of the same name."""
    frame: Any = inspect.currentframe()
    caller = frame.f_back.f_back
    names = caller.f_globals | dict(caller.f_locals)
    kinds = ModuleType, np.ufunc, np.vectorize, partial
    return {k: v for k, v in names.items() if inspect.isroutine(v) or isinstance(v, kinds)}


def anova(
    formula: str,
    data: Data,
    *,
    columns: Sequence[Hashable] | None = None,
    subject: Any = None,
    strata: Any = None,
    weights: Any = None,
    reference: Mapping[Any, Any] | None = None,
    n_resamples: int | None = None,
    rng: Seed = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> Anova:
    """Test each term of a design on one outcome or many, and estimate its effects.

    Each term is tested after all terms that do not contain it (type II), so neither the coding nor
    the order of terms or rows matters. Skew, wild rows, unequal spreads, ratings, counts, gaps and
    more outcomes than rows need no options.

    This call chooses its own method. It promises its error rates and the form of its result, and
    not its digits, which a later version may improve. With one factor and independent rows or
    subjects, the p-value is exact when all levels have one law. The others are approximate.

    Parameters
    ----------
    formula : str
        Such as ``"y1 + log(y2) ~ arm * C(visit) + age"``, with the operators of R. Text and
        categories are factors, and numbers are slopes unless they stand in ``C()``. There is always
        an intercept, and ``"y1 + y2 ~ 1"`` tests whether it is zero. A formula is code: never build
        one from text that you do not trust.
    data : data frame
        One row for each observation. A row with some outcomes missing counts for the others.
    columns : sequence of names, optional
        The outcomes, if the formula has no left side. By default, all other measurements.
    subject : column name, list of two names, or array_like of shape (n,), optional
        Whose row it is, if subjects were seen several times or rows are nested in tanks or
        schools. Terms may vary between subjects or within them. Two names are crossed, as readers
        and words are.
    strata : column name, or array_like of shape (n,), optional
        Blocks, sites or batches: rows are compared only within their stratum.
    weights : column name, or array_like of shape (n,), optional
        Whole numbers: how often each row was seen.
    reference : dict, optional
        The level of a factor that the others are estimated against, as in ``{"arm": "control"}``.
        By default it is the first. It changes no test.
    n_resamples : int, optional
        By default 9,999, or fewer where that would be slow. If there are no more arrangements than
        that, all are listed.
    rng : int or Generator, optional
        By default the seed 0, as in the command, so the same call gives the same answer.
    workers, progress
        As in the other tests.

    Notes
    -----
    Inside a function the code is Python's, but ``^`` is a power. A formula may have:

    - ``cbind(y1, y2) ~`` for several outcomes, and ``post - pre ~`` or ``I(a + b) ~`` for one.
    - ``(a + b + c)^2 - a:b``, ``pond %in% feed``, ``arm/age`` for a slope in each arm, and ``.``
      for all other columns. ``a:b`` alone tests whether the cells differ at all.
    - ``log``, ``scale``, ``poly``, ``bs``, ``offset``, your own functions, ``np`` and ``pd``.
    - ``factor(x)``, and ``cut(x, c(20, 40, 60))``, which leaves out the rows beyond its bins.
    - ``relevel(g, "b")``, ``C(g, Treatment("b"))``, ``C(g, Sum)``, or a matrix of contrasts.
      They change the estimates, and no test.
    - Backticks or ``Q("body mass")`` around an odd name.

    Each of these gets a note. A subject's one value of a predictor is carried to its rows that lack
    it. Of an outcome's two labels, the second counts as 1. An angle that crosses north is opened
    where no rows lie. An empty cell, or a term that the others determine, is an error.

    A factor may have 500 levels, a term 1,500 cells, and a design 2,000 columns, or fewer on a long
    table. A thousand cells take many seconds. With subjects, weights may add a million rows.
    `n_resamples` may be 100 million.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from outward import stats
    >>> rng = np.random.default_rng(0)
    >>> data = pd.DataFrame(rng.lognormal(size=(80, 3)), columns=["pain", "sleep", "age"])
    >>> data["arm"] = ["control", "drug"] * 40
    >>> data.loc[data.arm == "drug", "pain"] -= 1
    >>> result = stats.anova("pain + sleep ~ arm + age", data, rng=0)
    >>> (result.pvalues < 0.01).to_dict()
    {'arm': True, 'age': False}
    >>> (result.by_column("arm").pvalue < 0.01).to_dict()
    {'pain': True, 'sleep': False}
    """
    from outward.stats.designs._formula import Model
    from outward.stats.designs._input import designed

    options = RunOptions.repeatable(n_resamples, rng, workers, progress)
    model = Model.parsed(formula, _callers_functions())
    roles = {"subject": subject, "strata": strata, "weights": weights}
    design = designed(model, data, columns=columns, reference=reference, **roles)
    return analysed(design, options)
