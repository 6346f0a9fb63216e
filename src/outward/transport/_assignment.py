"""Exact least-squares matching of two clouds."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from outward import _core
from outward._arrays import Floats, Frozen, Integers, read_only
from outward._runtime import progress_bar, thread_count
from outward._validation import Data, as_table
from outward.transport._coupling import Coupling, Units
from outward.transport._frame import choose_frame

# Up to here, threads and a progress bar would cost a good share of the solve.
_CELLS_OF_A_SMALL_SOLVE = 600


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
    # The solver's double-double prices of the distinct sites. Empty for d = 1.
    _prices: Floats

    @cached_property
    def potentials(self) -> Floats:
        """Weights psi on y, shape (n,): ``index[i]`` maximises ``x[i] @ y[j] - psi[j]``."""
        x_units, y_units = self._units
        with np.errstate(over="ignore", invalid="ignore"):
            potentials = np.ldexp(self._inner_potentials[1], x_units.exponent + y_units.exponent)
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
        n, d = self._x.shape
        if not np.array_equal(np.sort(self.index), np.arange(n)):
            return False
        if d == 1:
            x, y = self._x[:, 0], self._y[self.index, 0]
            y = y[np.lexsort((y, x))]
            return bool((y[1:] >= y[:-1]).all())
        rows, sites = self._clouds[::-1] if self._x_are_sites else self._clouds
        site_of_row = inverse(self.index) if self._x_are_sites else self.index
        frame, threads = choose_frame(rows, sites, n, d), thread_count(workers)
        return _core.certify(
            rows, sites, frame, site_of_row.astype(np.int32), self._prices, threads
        )

    @cached_property
    def _clouds(self) -> tuple[_core.Cloud, _core.Cloud]:
        return _core.Cloud(self._x, 1), _core.Cloud(self._y, 1)

    @cached_property
    def _units(self) -> tuple[Units, Units]:
        return _units_of(self._x, self._clouds[0]), _units_of(self._y, self._clouds[1])

    def _coupling(self) -> Coupling:
        phi, psi = self._inner_potentials
        return Coupling(self._x, self._y[self.index], phi, psi[self.index], *self._units)

    @cached_property
    def _inner_potentials(self) -> tuple[Floats, Floats]:
        """phi on x and psi on y, whose sum is at least the inner product, all in `_units`."""
        x, y = self._units[0].inward(self._x), self._units[1].inward(self._y[self.index])
        products = np.einsum("ij,ij->i", x, y)
        if x.shape[1] == 1:
            of_sites = _potentials_on_a_line(x[:, 0], y[:, 0])
        else:
            x_cloud, y_cloud = self._clouds
            group = x_cloud.group() if self._x_are_sites else y_cloud.group()[self.index]
            of_sites = self._prices[group, 0]
        # Rounding up keeps the partner of a far outlier from attracting other points.
        of_rows = products - of_sites + 2.0**-51 * np.einsum("ij,ij->i", np.abs(x), np.abs(y))
        phi, psi = (of_sites, of_rows) if self._x_are_sites else (of_rows, of_sites)
        return phi, psi[inverse(self.index)]

    def __repr__(self) -> str:
        return "Assignment(n={}, d={})".format(*self._x.shape)


def _units_of(points: Floats, cloud: _core.Cloud) -> Units:
    is_constant = [(column == column[0]).all() for column in points.T]  # a cloud zeroes these
    centre = np.where(is_constant, points[0], np.ldexp(cloud.centre(), cloud.exponent))
    return Units(centre, cloud.exponent)


def inverse(permutation: Integers) -> Integers:
    inverted = np.empty(len(permutation), dtype=np.intp)
    inverted[permutation] = np.arange(len(permutation))
    return inverted


def _potentials_on_a_line(x: Floats, y: Floats) -> Floats:
    """The convex function of x whose slope lies midway between neighbouring partners."""
    order = np.lexsort((y, x))
    steps = np.diff(x[order]) * (y[order][1:] + y[order][:-1]) / 2
    middle = len(x) // 2  # summing outwards keeps the tails' size out of the centre
    below = -np.cumsum(steps[:middle][::-1])[::-1]
    return np.concatenate([below, [0.0], np.cumsum(steps[middle:])])[inverse(order)]


def match(
    x: Floats,
    y: Floats,
    *,
    workers: int | None,
    progress: bool | None,
    name_row: Callable[[int], str] = "row {} of x".format,
    y_cloud: _core.Cloud | None = None,
) -> Assignment:
    """`assign` for checked arrays that nobody else will write to."""
    n, d = x.shape
    is_small = n * d <= _CELLS_OF_A_SMALL_SOLVE
    threads = 1 if is_small and workers is None else thread_count(workers)
    x_cloud = _core.Cloud(x, threads)
    y_cloud = y_cloud or _core.Cloud(y, threads)

    def result(index: Integers, x_are_sites: bool, prices: Floats) -> Assignment:
        assignment = Assignment(index, x, y, x_are_sites, prices)
        assignment.__dict__["_clouds"] = x_cloud, y_cloud
        return assignment

    if d == 1:
        index = np.empty(n, dtype=np.intp)
        index[np.argsort(x_cloud.group(), kind="stable")] = np.argsort(y[:, 0], kind="stable")
        return result(index, True, np.empty((0, 2)))

    def beyond_precision(in_x: bool, row: int) -> ValueError:
        return ValueError(
            f"{name_row(row) if in_x else f'row {row} of y'}, "
            f"{(x if in_x else y)[row].tolist()}, lies so far from the other rows, for their "
            "spacing, that floating point cannot match it exactly. If it holds a code for a "
            "missing value, drop it. Otherwise round the data or take logarithms."
        )

    for in_x, cloud in ((True, x_cloud), (False, y_cloud)):
        if cloud.too_far >= 0:
            raise beyond_precision(in_x, cloud.too_far)
    # Copies cost least among the sites, and so do heavy tails, which the first cloud may have.
    x_are_sites = n - y_cloud.n_distinct <= n - x_cloud.n_distinct + 2 * n**0.5
    rows, sites = (y_cloud, x_cloud) if x_are_sites else (x_cloud, y_cloud)
    try:
        frame = choose_frame(rows, sites, n, d)
        if is_small and not progress:
            site_of_row, prices = _core.assign(rows, sites, frame, threads, None)
        else:
            with progress_bar(progress) as report:
                site_of_row, prices = _core.assign(rows, sites, frame, threads, report)
    except _core.Unresolvable as error:
        raise beyond_precision(x_are_sites, error.args[0]) from None
    index = site_of_row.astype(np.intp)
    return result(inverse(index) if x_are_sites else index, x_are_sites, prices)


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
    return match(
        source.values, target.values, workers=workers, progress=progress, name_row=source.locate
    )


def check_same_shape(x: Floats, y: Floats) -> None:
    if x.shape != y.shape:
        raise ValueError(
            f"x has shape {x.shape} and y has shape {y.shape}. "
            "Give both the same number of rows and of columns."
        )
