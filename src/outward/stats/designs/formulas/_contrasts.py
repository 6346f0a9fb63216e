"""A variable's columns, and what the coefficient of each one means."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
from formulaic.transforms.contrasts import (
    Contrasts,
    CustomContrasts,
    SumContrasts,
    TreatmentContrasts,
)

from outward._base.arrays import Floats, floats
from outward._base.words import printable
from outward.stats.designs._design import Contrast, Variable
from outward.stats.designs.formulas._functions import place_of


@dataclass(frozen=True)
class Coding:
    """`matrix` has a row for each level of a factor. A covariate has none."""

    variable: Variable
    names: tuple[str, ...]
    contrasts: tuple[Contrast, ...]
    matrix: Floats | None = None

    def columns(self) -> Floats:
        return self.variable.values if self.matrix is None else self.matrix[self.variable.codes]


def of_covariate(variable: Variable, suffixes: tuple[str, ...]) -> Coding:
    names = tuple(variable.name + suffix for suffix in suffixes)
    words = [f"for each unit of {name}" for name in names] if len(names) == 1 else names
    if len(names) == 1 and np.isin(variable.values, (0, 1)).all():
        words = [f"{names[0]} 1 minus {names[0]} 0"]
    return Coding(variable, names, tuple(map(Contrast, words)))


def of_each_level(variable: Variable) -> Coding:
    levels = variable.levels or ()
    names = tuple(f"{variable.name}[{level}]" for level in levels)
    contrasts = (
        Contrast(f"in {variable.level_in_words(k)}", is_place=True) for k in range(len(levels))
    )
    return Coding(variable, names, tuple(contrasts), np.eye(len(levels)))


def against(variable: Variable, reference: int) -> Coding:
    levels = variable.levels or ()
    others = [k for k in range(len(levels)) if k != reference]
    names = tuple(f"{variable.name}[T.{levels[k]}]" for k in others)
    contrasts = tuple(variable.difference(k, reference) for k in others)
    return Coding(variable, names, contrasts, np.eye(len(levels))[:, others])


def _completed(matrix: Floats, variable: Variable) -> Floats:
    """As in R, too few contrasts get others at right angles, so that all levels stay apart."""
    count = len(variable.levels or ())
    matrix = matrix[:, None] if matrix.ndim == 1 else matrix
    is_sound = matrix.ndim == 2 and len(matrix) == count and np.isfinite(matrix).all()
    whole = np.column_stack([np.ones(count), matrix]) if is_sound else matrix
    if not is_sound or np.linalg.matrix_rank(whole) < whole.shape[1]:
        raise ValueError(
            f"The contrasts of '{printable(variable.name)}' need a row for each of its {count} "
            f"levels, and at most {count - 1} columns, none of them constant or a sum of others."
        )
    return np.hstack([matrix, np.linalg.qr(whole, "complete")[0][:, whole.shape[1] :]])


def _of_scheme(variable: Variable, scheme: Contrasts) -> Coding:
    levels: list[Hashable] = list(variable.levels or ())
    matrix = _completed(floats(scheme.get_coding_matrix(levels)), variable)
    fields = list(scheme.get_coding_column_names(levels))
    fields += range(len(fields) + 1, len(levels))
    form = scheme.get_factor_format(levels)
    names = tuple(form.format(name=variable.name, field=field) for field in fields)
    contrasts = tuple(map(Contrast, names))
    if isinstance(scheme, SumContrasts):
        words = "{} minus the mean of the levels"
        contrasts = tuple(
            Contrast(words.format(variable.level_in_words(k)), k) for k in range(len(names))
        )
    return Coding(variable, names, contrasts, matrix)


def of_factor(variable: Variable, given: Any) -> Coding:
    """With one column fewer than levels. `given` is what stood second in C()."""
    levels, name = list(variable.levels or ()), f"'{printable(variable.name)}'"
    if given is None or len(levels) < 2:
        return against(variable, 0)
    scheme = given() if isinstance(given, type) or callable(given) else given
    if isinstance(scheme, TreatmentContrasts):
        if scheme.base is TreatmentContrasts().base:
            return against(variable, levels.index(scheme.get_drop_field(levels, False)))
        return against(variable, place_of(scheme.base, levels, name))
    try:
        if not isinstance(scheme, Contrasts | dict):
            scheme = CustomContrasts(floats(scheme).reshape(len(scheme), -1))
        scheme = CustomContrasts(scheme) if isinstance(scheme, dict) else scheme
        if isinstance(scheme, CustomContrasts):
            matrix = _completed(floats(scheme.contrasts), variable)
            fields = list(scheme.contrast_names or ())
            scheme = CustomContrasts(matrix, [*fields, *range(len(fields) + 1, len(levels))])
        return _of_scheme(variable, scheme)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"The coding of {name} does not fit its {len(levels)} levels. Write "
            "C(g, Treatment('control')) or C(g, Sum), or give a matrix with a row for each level "
            "and fewer columns, none of them constant or a sum of others."
        ) from error
