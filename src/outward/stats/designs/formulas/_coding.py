"""Terms as columns, with none that the earlier terms span."""

import math
from collections.abc import Mapping, Sequence
from functools import reduce
from itertools import product
from typing import TypeAlias

import numpy as np

from outward._base.arrays import floats
from outward.stats.designs._design import Contrast, Term, Variable, cells_of
from outward.stats.designs._limits import check_size
from outward.stats.designs.formulas._contrasts import Coding, of_each_level

# The variables of a block of columns, and whether each has a column for every level.
_Block: TypeAlias = dict[str, bool]


def _width(variables: Sequence[Variable], is_nested: bool) -> int:
    if is_nested:
        return int(cells_of(variables).max()) + 1
    return math.prod(v.values.shape[1] if v.levels is None else len(v.levels) for v in variables)


def _inner_factor(names: Sequence[str], products: Sequence[Sequence[str]]) -> str | None:
    """The one that only this term has, if the others make a term."""
    if len(names) < 2:
        return None
    others = [set(own) for own in products if set(own) < set(names)]
    inner = [n for n in names if set(names) - {n} in others and not any(n in o for o in others)]
    return inner[0] if inner else None


def _is_nested(variables: Sequence[Variable], inner: str | None) -> bool:
    """As ponds are in feeds, each with a name of its own, so that most cells cannot occur."""
    if inner is None or any(variable.levels is None for variable in variables):
        return False
    return _width(variables, True) < _width(variables, False)


def _nested_term(variables: Sequence[Variable], inner: str | None) -> Term:
    """Each cell that occurs, against the first of those that share its outer levels."""
    cells, outer = cells_of(variables), [v for v in variables if v.name != inner]
    (factor,) = (v for v in variables if v.name == inner)
    groups, rows = cells_of(outer), np.unique(cells, return_index=True)[1]
    first: dict[int, int] = {}
    kept = [row for row in rows if first.setdefault(groups[row], row) != row]
    names, contrasts = [], []
    for row in kept:
        marks = ((v, "T." * (v is factor), (v.levels or ())[v.codes[row]]) for v in variables)
        names.append(":".join(f"{v.name}[{mark}{level}]" for v, mark, level in marks))
        within = [Contrast(f"in {v.level_in_words(v.codes[row])}", is_place=True) for v in outer]
        own = factor.difference(factor.codes[row], factor.codes[first[groups[row]]])
        contrasts.append(_joint([*within, own]))
    name, coded = ":".join(v.name for v in variables), floats(cells[:, None] == cells[kept])
    return Term(name, tuple(variables), tuple(names), coded, tuple(contrasts))


def _merged(blocks: Sequence[_Block]) -> list[_Block]:
    """A block, and the same times a factor's contrasts, are that block in each of its levels."""
    merged: list[_Block] = []
    for block in sorted(blocks, key=len):
        for other in merged:
            added = [name for name in block if name not in other]
            if len(added) == 1 and other.items() <= block.items() and not block[added[0]]:
                rest = [own for own in merged if own is not other]
                merged = _merged([*rest, block | {added[0]: True}])
                break
        else:
            merged.append(block)
    return merged


def _new_blocks(variables: Sequence[Variable], spanned: set[frozenset[str]]) -> list[_Block]:
    choices = [[v.name] if v.levels is None else [v.name, None] for v in variables]
    margins = [[name for name in names if name is not None] for names in product(*choices)]
    new = [names for names in margins if frozenset(names) not in spanned]
    spanned.update(map(frozenset, new))
    covariates = {v.name for v in variables if v.levels is None}
    # A covariate counts as whole already, so that no block is merged across it.
    return _merged([{name: name in covariates for name in names} for names in new])


def _joint(contrasts: Sequence[Contrast]) -> Contrast:
    if len(contrasts) == 1:
        return contrasts[0]
    crossed = [own.words for own in contrasts if not own.is_place]
    words = " by ".join(f"({own})" for own in crossed) if crossed[1:] else "".join(crossed)
    places = [own.words for own in contrasts if own.is_place]
    return Contrast(", ".join([words, *places] if words else places))


def _place(coding: Coding) -> list[Contrast]:
    """A block that lacks one of its term's factors is taken at that factor's reference."""
    reference = coding.contrasts[0].reference if coding.contrasts else None
    if reference is None:
        return []
    return [Contrast(f"in {coding.variable.level_in_words(reference)}", is_place=True)]


def _term(codings: Sequence[Coding], blocks: Sequence[Sequence[Coding]]) -> Term:
    """In each block, the first variable's columns change fastest."""
    variables = [coding.variable for coding in codings]
    names, contrasts, columns = [], [], [np.empty((len(variables[0].values), 0))]
    for block in blocks:
        backward = block[::-1]
        names += [":".join(own[::-1]) for own in product(*(c.names for c in backward))]
        present = [coding.variable for coding in block]
        places = [own for c in codings if c.variable not in present for own in _place(c)]
        meanings = product(*(c.contrasts for c in backward))
        contrasts += [_joint([*own[::-1], *places]) for own in meanings]
        columns.append(
            reduce(
                lambda a, b: (a[:, :, None] * b[:, None, :]).reshape(len(a), -1),
                (coding.columns() for coding in backward),
            )
        )
    name = ":".join(variable.name for variable in variables)
    return Term(name, tuple(variables), tuple(names), np.hstack(columns), tuple(contrasts))


def coded_terms(products: Sequence[Sequence[str]], codings: Mapping[str, Coding]) -> list[Term]:
    spanned: set[frozenset[str]] = {frozenset()}
    terms = []
    variables = [[codings[name].variable for name in names] for names in products]
    inners = [_inner_factor(names, products) for names in products]
    are_nested = list(map(_is_nested, variables, inners))
    widths = dict(zip(map(":".join, products), map(_width, variables, are_nested), strict=True))
    check_size(widths, len(variables[0][0].values))

    def chosen(name: str, is_whole: bool) -> Coding:
        own = codings[name]
        return of_each_level(own.variable) if is_whole and own.matrix is not None else own

    for own, inner, is_nested in zip(variables, inners, are_nested, strict=True):
        blocks = [[chosen(*part) for part in b.items()] for b in _new_blocks(own, spanned)]
        plain = [codings[variable.name] for variable in own]
        terms.append(_nested_term(own, inner) if is_nested else _term(plain, blocks))
    return terms
