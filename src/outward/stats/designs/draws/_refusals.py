"""Why a term cannot be tested."""

from outward._base.notes import Note, Option
from outward._base.words import printable
from outward.stats._sentences import in_words
from outward.stats.designs._design import Design, Term
from outward.stats.designs._nuisance import Clusters, Nuisance, span, standard


class Untestable(ValueError):
    """The rows hold no evidence on a term."""


def refusal(term: Term, design: Design) -> Untestable:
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


def check_freedom(term: Term, spare: int, of_subjects: bool) -> None:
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
