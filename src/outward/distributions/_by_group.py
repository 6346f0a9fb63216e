"""One fit for each group of a table's rows, wherever the fits are run."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias, TypeVar

import numpy as np
import pandas as pd

from outward._base.arrays import Floats, Integers
from outward._base.notes import Note, collected_warnings, message_of, warn
from outward.distributions._fit import soft_fit
from outward.distributions.soft._distribution import SoftDistribution
from outward.ranks._grids import Grid, as_grid, spherical_grid
from outward.ranks._options import RankOptions

_Result = TypeVar("_Result")
Groups: TypeAlias = Mapping[str, Integers]  # a table without groups has one, named ""
Runner: TypeAlias = Callable[[Sequence[Callable[[], Any]]], Sequence[Any]]


@dataclass(frozen=True)
class GridChoice:
    """A grid for a sample of any size. `shape` holds options of `spherical_grid`."""

    kind: str
    shape: Mapping[str, Any]
    refine: Any

    def make(self, n: int, d: int, rng: np.random.Generator) -> Grid | None:
        """None if all is left to the default."""
        n *= RankOptions(refine=self.refine).refinement(n, d)
        if not self.shape:
            return None if self.kind == "spherical" else as_grid(self.kind, n, d)
        if self.kind != "spherical":
            raise ValueError(f"A {self.kind} grid has no rings, rays or origin to set.")
        return spherical_grid(n, d, **self.shape, rng=rng)


def in_group(name: str, work: Callable[..., _Result], *arguments: Any) -> _Result:
    """Calls `work`, and names the group in its error."""
    try:
        return work(*arguments)
    except ValueError as error:
        opening = f"In the group '{name}': " if name else ""
        raise ValueError(Note("in group", opening, message_of(error))) from None


def in_place(tables: Mapping[str, pd.DataFrame], groups: Groups, rows: int) -> pd.DataFrame:
    """The groups' results at their rows' positions, and gaps elsewhere."""
    placed = [table.set_axis(groups[name]) for name, table in tables.items()]
    return pd.concat(placed).reindex(range(rows))


def _with_warnings(name: str, call: Callable[[], _Result]) -> tuple[_Result, list[Note]]:
    """Another process would print its warnings itself, perhaps where nobody reads them."""
    with collected_warnings() as notes:
        return in_group(name, call), notes


def _on_grid(
    method: Callable[..., _Result],
    sample: pd.DataFrame,
    weights: Floats | None,
    choice: GridChoice,
    rng: np.random.Generator,
) -> _Result:
    n, d = sample.shape
    if weights is not None:
        n = max(1, int(np.count_nonzero(weights)))
        method = partial(method, weights=weights)
    return method(sample, grid=choice.make(n, d, rng), rng=rng)


@dataclass(frozen=True, eq=False)
class GroupedSample:
    """`run` makes a list of calls, here or elsewhere, and returns their results in order."""

    frame: pd.DataFrame
    groups: Groups
    weights: Floats | None
    run: Runner

    def on_grids(
        self, method: Callable[..., _Result], choice: GridChoice, seed: int | None
    ) -> dict[str, _Result]:
        """`method` is `rank` or `fit`. Each group draws lots from a stream of its own."""
        streams = np.random.default_rng(seed).spawn(len(self.groups))
        calls = {}
        for (name, rows), rng in zip(self.groups.items(), streams, strict=True):
            weights = None if self.weights is None else self.weights[rows]
            calls[name] = partial(_on_grid, method, self.frame.iloc[rows], weights, choice, rng)
        return self._results(calls)

    def soft_fits(self, standardize: Any, workers: int | None) -> dict[str, SoftDistribution]:
        fit = partial(soft_fit, standardize=standardize, workers=workers)
        weights = np.ones(len(self.frame)) if self.weights is None else self.weights
        calls = {
            name: partial(fit, self.frame.iloc[rows], weights=weights[rows])
            for name, rows in self.groups.items()
        }
        return self._results(calls)

    def _results(self, calls: Mapping[str, Callable[[], _Result]]) -> dict[str, _Result]:
        answers = self.run([partial(_with_warnings, name, call) for name, call in calls.items()])
        results = {}
        for name, (result, notes) in zip(calls, answers, strict=True):
            results[name] = result
            for note in notes:
                warn(note)
        return results
