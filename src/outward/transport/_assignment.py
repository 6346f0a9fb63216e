"""Exact least-squares matching of two clouds, as users ask for it."""

from dataclasses import dataclass

import numpy as np

from outward._base.arrays import Floats, Frozen, Integers, read_only
from outward._base.caching import cached_property
from outward._base.validation import Data
from outward.columns._matrix import as_table
from outward.transport._solver import Solution, match


@dataclass(frozen=True, eq=False, repr=False)
class Assignment(Frozen):
    """An optimal matching and its proof, as `assign` returns it.

    Attributes
    ----------
    index : ndarray of int, shape (n,)
        ``x[i]`` goes to ``y[index[i]]``.
    """

    index: Integers
    _x: Floats
    _y: Floats
    _x_are_sites: bool
    _prices: Floats

    @cached_property
    def potentials(self) -> Floats:
        """Weights psi on y, shape (n,): ``index[i]`` maximises ``x[i] @ y[j] - psi[j]``."""
        (x_units, y_units), (_, psi) = self._solution.units, self._solution.potentials
        with np.errstate(over="ignore", invalid="ignore"):
            potentials = np.ldexp(psi, x_units.exponent + y_units.exponent)
            potentials += (self._y - y_units.centre) @ x_units.centre
        if not np.isfinite(potentials).all():
            raise OverflowError("The potentials are too large for a double. Rescale x or y.")
        return read_only(potentials)

    def verify(self, *, workers: int | None = None) -> bool:
        """Whether the potentials prove the matching optimal over all n² pairs.

        Bounds on a k-d tree cover the pairs in about n log n steps. The check uses the solver's
        106-bit potentials, of which `potentials` are the rounded form. For d = 1, the order of
        the pairs is the proof.
        """
        return self._solution.verify(workers)

    @cached_property
    def _solution(self) -> Solution:
        return Solution(self.index, self._x, self._y, self._x_are_sites, self._prices)

    def __repr__(self) -> str:
        return "Assignment(n={}, d={})".format(*self._x.shape)


def assign(
    x: Data, y: Data, *, workers: int | None = None, progress: bool | None = None
) -> Assignment:
    """Match two clouds one to one, with the least sum of squared distances.

    The result is the optimum, or an error is raised. Memory is linear in n, and time is close to
    linear in low dimension. Shifting or rescaling either cloud does not change the matching.

    Parameters
    ----------
    x, y : array_like, shape (n, d) or (n,)
        The clouds. Give the one with heavier tails or tighter clusters as `x`.
    workers : int, optional
        The most threads to use; by default every CPU allowed. It never changes the result.
    progress : bool, optional
        Whether to show a progress bar. By default, on a terminal after one second.

    Examples
    --------
    >>> import outward as ow
    >>> matching = ow.assign([[0, 0], [5, 1], [1, 4]], [[0, 1], [0, 0], [1, 0]])
    >>> matching.index
    array([1, 2, 0])
    >>> matching.verify()
    True
    """
    source, target = as_table(x, "x"), as_table(y, "y")
    check_same_shape(source.values, target.values)
    found = match(
        source.values, target.values, workers=workers, progress=progress, name_row=source.locate
    )
    return Assignment(found.index, found.x, found.y, found.x_are_sites, found.prices)


def check_same_shape(x: Floats, y: Floats) -> None:
    if x.shape != y.shape:
        raise ValueError(
            f"x has shape {x.shape} and y has shape {y.shape}. "
            "Give both the same number of rows and of columns."
        )
