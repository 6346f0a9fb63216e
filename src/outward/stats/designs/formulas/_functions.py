"""The functions that a formula may call: formulaic's, and those that an R user types."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd
from formulaic.transforms import TRANSFORMS

from outward._base.words import listing, printable

OTHER_SPELLINGS = {
    "ns": "cr(x, df=3, constraints='center')",
    "rcs": "cr(x, df=3, constraints='center')",
    "s": "bs(x, df=5)",
    "strata": "strata= beside the formula",
    "cluster": "subject= beside the formula",
    "offset": "offset(x) as a term of its own",
}


@dataclass(frozen=True)
class Categories:
    """What C() gives. `coding` is one of formulaic's contrasts, a matrix, or None."""

    cells: "pd.Categorical[Any]"
    coding: Any = None


def place_of(level: Any, levels: Sequence[Hashable], factor: str) -> int:
    """A level may be given as text, as it is in R and in the command."""
    for is_same in (lambda own: own == level, lambda own: str(level) in _spellings(own)):
        if places := [k for k, own in enumerate(levels) if is_same(own)]:
            return places[0]
    known = listing([printable(own) for own in levels])
    raise ValueError(f"{factor} has no level {printable(repr(level))}. Its levels are {known}.")


def _spellings(level: Hashable) -> list[str]:
    if isinstance(level, bool):
        return [str(level), str(level).upper(), str(level).lower()]
    return [str(level), str(level).removesuffix(".0"), str(level).removesuffix(" 00:00:00")]


def categories(data: Any, contrasts: Any = None, *, levels: Any = None) -> Categories:
    own = data if isinstance(data, Categories) else Categories(pd.Categorical(data))
    cells = own.cells if levels is None else _with_levels(own.cells, list(levels))
    return Categories(cells, own.coding if contrasts is None else contrasts)


def _with_levels(cells: Any, levels: list[Any]) -> Any:
    by_text = {text: own for own in cells.categories for text in _spellings(own)}
    return cells.set_categories([by_text.get(str(level), level) for level in levels])


def _factor(x: Any, levels: Any = None, labels: Any = None, ordered: bool = False) -> Categories:
    found = categories(x, levels=levels)
    if labels is None:
        return found
    names: Any = list(labels)
    return replace(found, cells=found.cells.rename_categories(names))


def _relevel(x: Any, ref: Any) -> Categories:
    """As in R, a number counts the levels from 1."""
    found = categories(x)
    levels = found.cells.categories.tolist()
    if type(ref) is int and 1 <= ref <= len(levels):
        if ref in levels and levels[ref - 1] != ref:
            raise ValueError(f"{ref} is a level, and the place of another. Put the level in quotes")
        ref = levels[ref - 1]
    first = levels.pop(place_of(ref, levels, "It"))
    return replace(found, cells=found.cells.reorder_categories([first, *levels]))


def _cut(
    x: Any, breaks: Any, labels: Any = None, include_lowest: bool = False, right: bool = True
) -> Any:
    bins = pd.cut(x, breaks, right=right, labels=labels, include_lowest=include_lowest and right)
    if include_lowest and not right and np.ndim(breaks):  # R then closes the last bin
        bins[x == max(breaks)] = len(breaks) - 2 if labels is False else bins.cat.categories[-1]
    return bins + 1 if labels is False else bins


def _interaction(*factors: Any, sep: str = ".", drop: bool = True) -> Any:
    texts = [pd.Series(categories(own).cells).astype(str) for own in factors]
    return reduce(lambda a, b: a + sep + b, texts)


def _as_numeric(x: Any) -> Any:
    """Labels that are numbers give those, and others their places from 1."""
    cells = pd.Series(x.cells if isinstance(x, Categories) else x)
    numbers = pd.to_numeric(cells.astype(object), errors="coerce")
    return numbers.astype(float) if numbers.notna().all() else pd.Categorical(cells).codes + 1.0


def _joined(*values: Any) -> list[Any]:
    return [own for value in values for own in (value if np.ndim(value) else [value])]


def _log(x: Any, base: Any = None) -> Any:
    return np.log(x) if base is None else np.log(x) / np.log(base)


FUNCTIONS: dict[str, Any] = {
    **TRANSFORMS,
    **{name: getattr(np, name) for name in ("sqrt", "log1p", "expm1", "sin", "cos", "tan", "pi")},
    **{name: getattr(np, name) for name in ("floor", "sign", "tanh", "mean", "median")},
    **dict.fromkeys(("factor", "ordered", "_r_as_factor", "_r_as_character"), _factor),
    **dict.fromkeys(("TRUE", "T"), True),
    **dict.fromkeys(("FALSE", "F"), False),
    "_r_as_numeric": _as_numeric,
    "asin": np.arcsin,
    "c": _joined,
    "C": lambda data, contrasts=None, *, levels=None, spans_intercept=True: categories(
        data, contrasts, levels=levels
    ),
    "cbind": lambda *columns: np.column_stack(columns),
    "ceiling": np.ceil,
    "cut": _cut,
    "ifelse": np.where,
    "Inf": np.inf,
    "interaction": _interaction,
    "log": _log,
    "pd": pd,
    "pmax": np.maximum,
    "pmin": np.minimum,
    "quantile": lambda x, probs=(0, 0.25, 0.5, 0.75, 1): np.quantile(x, probs),
    "rank": lambda x: pd.Series(x).rank(),
    "relevel": _relevel,
    "sd": lambda x: np.std(x, ddof=1),
}
