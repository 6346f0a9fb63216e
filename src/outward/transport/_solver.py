"""The call of the exact solver, and what follows from its prices."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from outward._base import _core
from outward._base.arrays import Floats, Integers
from outward._base.caching import cached_property
from outward._base.progress import progress_bar
from outward._base.rows import inverse
from outward._base.threads import thread_count
from outward.transport._coupling import Coupling, Units
from outward.transport._frame import choose_frame
from outward.transport._projection import projected

# Up to here, threads and a progress bar would cost a good share of the solve.
_CELLS_OF_A_SMALL_SOLVE = 600


@dataclass(frozen=True, eq=False)
class Solution:
    """An optimal matching, in which ``x[i]`` goes to ``y[index[i]]``.

    If y has K times the rows of x, then each row of x counts K times: ``index[i]`` is a partner of
    ``x[i // K]``. Such a solution has no `potentials` or `coupling`.
    """

    index: Integers
    x: Floats
    y: Floats
    x_are_sites: bool
    prices: Floats  # double-double, of the distinct sites. Empty for d = 1.

    def verify(self, workers: int | None = None) -> bool:
        n, d = self.y.shape
        if not np.array_equal(np.sort(self.index), np.arange(n)):
            return False
        if d == 1:
            x, y = np.repeat(self.x[:, 0], self.repeats), self.y[self.index, 0]
            y = y[np.lexsort((y, x))]
            return bool((y[1:] >= y[:-1]).all())
        whole = self.clouds[::-1] if self.x_are_sites else self.clouds
        site_of_row = (inverse(self.index) if self.x_are_sites else self.index).astype(np.int32)
        threads = thread_count(workers)

        def holds(rows: _core.Cloud, sites: _core.Cloud, prices: Floats) -> bool:
            frame = choose_frame(rows, sites, n, d)
            return _core.certify(rows, sites, frame, site_of_row, prices, threads)

        # Either proof will do. They differ in rounding, and a stored result may have only one.
        rows, sites = projected(*whole, threads)
        is_projected = rows.image is not None or sites.image is not None
        if is_projected and holds(rows.cloud, sites.cloud, sites.of_members(self.prices)):
            return True
        return holds(*whole, self.prices)

    @cached_property
    def clouds(self) -> tuple[_core.Cloud, _core.Cloud]:
        return _core.Cloud(self.x, 1, self.repeats), _core.Cloud(self.y, 1)

    @property
    def repeats(self) -> int:
        return len(self.y) // len(self.x)

    @property
    def x_groups(self) -> Integers:
        """Numbers the distinct rows of x, as `equal_rows` does."""
        return self.clouds[0].group()[:: self.repeats].astype(np.intp)

    @property
    def x_has_ties(self) -> bool:
        return self.clouds[0].n_distinct < len(self.x)

    @cached_property
    def units(self) -> tuple[Units, Units]:
        return _units_of(self.x, self.clouds[0]), _units_of(self.y, self.clouds[1])

    def coupling(self) -> Coupling:
        phi, psi = self.potentials
        return Coupling(self.x, self.y[self.index], phi, psi[self.index], *self.units)

    @cached_property
    def potentials(self) -> tuple[Floats, Floats]:
        """phi on x and psi on y, whose sum is at least the inner product, all in `units`."""
        x, y = self.units[0].inward(self.x), self.units[1].inward(self.y[self.index])
        products = np.einsum("ij,ij->i", x, y)
        if x.shape[1] == 1:
            of_sites = _potentials_on_a_line(x[:, 0], y[:, 0])
        else:
            x_cloud, y_cloud = self.clouds
            group = x_cloud.group() if self.x_are_sites else y_cloud.group()[self.index]
            of_sites = self.prices[group, 0]
        # Rounding up keeps the partner of a far outlier from attracting other points.
        of_rows = products - of_sites + 2.0**-51 * np.einsum("ij,ij->i", np.abs(x), np.abs(y))
        phi, psi = (of_sites, of_rows) if self.x_are_sites else (of_rows, of_sites)
        return phi, psi[inverse(self.index)]


def _units_of(points: Floats, cloud: _core.Cloud) -> Units:
    is_constant = [(column == column[0]).all() for column in points.T]  # a cloud zeroes these
    centre = np.where(is_constant, points[0], np.ldexp(cloud.centre(), cloud.exponent))
    return Units(centre, cloud.exponent)


def _potentials_on_a_line(x: Floats, y: Floats) -> Floats:
    """The convex function of x whose slope lies midway between neighbouring partners."""
    order = np.lexsort((y, x))
    steps = np.diff(x[order]) * (y[order][1:] + y[order][:-1]) / 2
    middle = len(x) // 2  # summing outwards keeps the tails' size out of the centre
    below = -np.cumsum(steps[:middle][::-1])[::-1]
    return np.concatenate([below, [0.0], np.cumsum(steps[middle:])])[inverse(order)]


def beyond_precision(name: str, point: Floats) -> ValueError:
    return ValueError(
        f"{name}, {point.tolist()}, lies so far from the other rows, for their spacing, that "
        "floating point cannot match it exactly. If it holds a code for a missing value, drop it. "
        "Otherwise round the data or take logarithms."
    )


def match(
    x: Floats,
    y: Floats,
    *,
    workers: int | None,
    progress: bool | None,
    name_row: Callable[[int], str] = "row {} of x".format,
    y_cloud: _core.Cloud | None = None,
) -> Solution:
    """`assign` for checked arrays that nobody else will write to. y may be K times as long."""
    (n, d), repeats = y.shape, len(y) // len(x)
    is_small = n * d <= _CELLS_OF_A_SMALL_SOLVE
    threads = 1 if is_small and workers is None else thread_count(workers)
    x_cloud = _core.Cloud(x, threads, repeats)
    y_cloud = y_cloud or _core.Cloud(y, threads)

    def result(index: Integers, x_are_sites: bool, prices: Floats) -> Solution:
        solution = Solution(index, x, y, x_are_sites, prices)
        solution.__dict__["clouds"] = x_cloud, y_cloud
        return solution

    if d == 1:
        index = np.empty(n, dtype=np.intp)
        index[np.argsort(x_cloud.group(), kind="stable")] = np.argsort(y[:, 0], kind="stable")
        return result(index, True, np.empty((0, 2)))

    def too_far(in_x: bool, unit: int) -> ValueError:
        row = unit // repeats if in_x else unit
        return beyond_precision(
            name_row(row) if in_x else f"row {row} of y", (x if in_x else y)[row]
        )

    for in_x, cloud in ((True, x_cloud), (False, y_cloud)):
        if cloud.too_far >= 0:
            raise too_far(in_x, cloud.too_far)
    # Copies cost least among the sites, and so do heavy tails, which the first cloud may have.
    flat = projected(x_cloud, y_cloud, threads)
    x_are_sites = flat[0].cloud.n_distinct <= flat[1].cloud.n_distinct + 2 * n**0.5
    row_side, site_side = flat[::-1] if x_are_sites else flat
    rows, sites = row_side.cloud, site_side.cloud
    try:
        frame = choose_frame(rows, sites, n, d)
        if is_small and not progress:
            site_of_row, prices, _ = _core.assign(rows, sites, frame, threads, None)
        else:
            with progress_bar(progress) as report:
                site_of_row, prices, _ = _core.assign(rows, sites, frame, threads, report)
    except _core.Unresolvable as error:
        raise too_far(x_are_sites, error.args[0]) from None
    index, prices = site_of_row.astype(np.intp), site_side.for_members(prices)
    return result(inverse(index) if x_are_sites else index, x_are_sites, prices)
