"""The call of the exact solver for clouds of any sizes and weights."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from outward._base import _core
from outward._base.arrays import Floats, Frozen, Integers, floats
from outward._base.caching import cached_property
from outward._base.progress import progress_bar
from outward._base.threads import thread_count
from outward.transport._frame import choose_frame
from outward.transport._masses import Masses, Shipments, as_masses, side_by_side, sums_of
from outward.transport._projection import Projection, projected
from outward.transport._solver import beyond_precision, match

_CELLS_OF_A_SMALL_SOLVE = 2000


@dataclass(frozen=True, eq=False)
class WeightedSolution(Frozen):
    """An optimal plan between the distinct points of two clouds, numbered as `equal_rows` does.

    Each pair holds x's and then y's. The points of one cloud are the sites, and each point of the
    other has a `home` among them, which it likes best at the `prices`.
    """

    points: tuple[Floats, Floats]
    masses: tuple[Masses, Masses]
    shipments: Shipments
    x_are_sites: bool
    home: Integers
    prices: Floats  # double-double. Empty for d = 1.

    @cached_property
    def clouds(self) -> tuple[_core.Cloud, _core.Cloud]:
        return _core.Cloud(self.points[0], 1), _core.Cloud(self.points[1], 1)

    @cached_property
    def groups(self) -> tuple[Integers, Integers]:
        return self.clouds[0].group().astype(np.intp), self.clouds[1].group().astype(np.intp)

    def distinct(self, side: int) -> Floats:
        member = np.empty(self.clouds[side].n_distinct, np.intp)
        member[self.groups[side]] = np.arange(len(self.groups[side]))
        return self.points[side][member]

    def between_rows(self) -> Shipments:
        (a, b), (x_masses, y_masses) = self.groups, self.masses
        return (
            self.shipments.among_members(a, x_masses)
            .reversed()
            .among_members(b, y_masses)
            .reversed()
        )

    def means_for(self, side: int, values: Floats) -> Floats:
        """For each row of one cloud, the mean of the other's `values` that its equals get."""
        from scipy.sparse import coo_array

        own = self.shipments.reversed() if side else self.shipments
        of_distinct = np.empty((self.clouds[1 - side].n_distinct, values.shape[1]))
        of_distinct[self.groups[1 - side]] = values
        shares = own.mass / sums_of(own.mass, own.source, self.clouds[side].n_distinct)[own.source]
        return floats(coo_array((shares, (own.source, own.target))) @ of_distinct)[
            self.groups[side]
        ]

    def verify(self, workers: int | None) -> bool:
        own = self.shipments
        for ends, masses, group in zip(
            (own.source, own.target), self.masses, self.groups, strict=True
        ):
            count = int(group.max()) + 1
            if not np.array_equal(sums_of(own.mass, ends, count), sums_of(masses, group, count)):
                return False
        if own.mass.min() <= 0:
            return False
        if self.points[0].shape[1] == 1:
            return bool((np.diff(own.target[np.lexsort((own.target, own.source))]) >= 0).all())
        rows, sites = self.clouds[::-1] if self.x_are_sites else self.clouds
        own = own.reversed() if self.x_are_sites else own
        row, site, home = (k.astype(np.int32) for k in (own.source, own.target, self.home))
        frame = choose_frame(rows, sites, sites.n_distinct, self.points[0].shape[1])
        return _core.certify_plan(
            rows, sites, frame, row, site, home, self.prices, thread_count(workers)
        )


def ship(
    x: Floats,
    y: Floats,
    weights: tuple[Floats, Floats],
    *,
    workers: int | None,
    progress: bool | None,
    name_row: tuple[Callable[[int], str], Callable[[int], str]] = (
        "row {} of x".format,
        "row {} of y".format,
    ),
) -> WeightedSolution:
    """For checked arrays that nobody else will write to, and positive weights."""
    is_small = x.size + y.size <= _CELLS_OF_A_SMALL_SOLVE
    threads = 1 if is_small and workers is None else thread_count(workers)
    masses, clouds = as_masses(*weights), (_core.Cloud(x, threads), _core.Cloud(y, threads))
    groups = clouds[0].group().astype(np.intp), clouds[1].group().astype(np.intp)
    sums = [sums_of(m, g, c.n_distinct) for m, g, c in zip(masses, groups, clouds, strict=True)]

    def result(
        found: Shipments, x_are_sites: bool, home: Integers, prices: Floats
    ) -> WeightedSolution:
        solution = WeightedSolution((x, y), masses, found, x_are_sites, home, prices)
        solution.__dict__.update(clouds=clouds, groups=groups)
        return solution

    def too_far(side: int, row: int) -> ValueError:
        return beyond_precision(name_row[side](row), (x, y)[side][row])

    if x.shape[1] == 1:
        return result(
            Shipments(*side_by_side(*sums)), False, np.empty(0, np.intp), np.empty((0, 2))
        )
    for side, cloud in enumerate(clouds):
        if cloud.too_far >= 0:
            raise too_far(side, cloud.too_far)
    is_matching = len(x) == len(y) == len(sums[0]) == len(sums[1]) and not np.ptp(np.r_[masses])
    flat = projected(*clouds, threads)
    # A matching of merged rows is exact only to their joint rounding. A plan's proof asks more.
    if is_matching and all(side.image is None for side in flat):
        matched = match(
            x, y, workers=workers, progress=progress, name_row=name_row[0], y_cloud=clouds[1]
        )
        found, x_are_sites = (
            Shipments(groups[0], groups[1][matched.index], masses[0]),
            matched.x_are_sites,
        )
        own = found.reversed() if x_are_sites else found
        return result(found, x_are_sites, own.target[np.argsort(own.source)], matched.prices)
    # A row that ships to one site costs the solver little, so the larger cloud gives the rows.
    x_are_sites = flat[0].cloud.n_distinct < flat[1].cloud.n_distinct
    r, s = (1, 0) if x_are_sites else (0, 1)
    try:
        found, home, prices = _transport(flat[r], sums[r], flat[s], sums[s], threads, progress)
    except _core.Unresolvable as error:
        raise too_far(s, error.args[0]) from None
    return result(found.reversed() if x_are_sites else found, x_are_sites, home, prices)


def _transport(
    rows: Projection,
    supply: Masses,
    sites: Projection,
    capacity: Masses,
    threads: int,
    progress: bool | None,
) -> tuple[Shipments, Integers, Floats]:
    """The shipments, each row's home and the prices, for the distinct points of whole clouds."""
    merged = [
        masses if side.image is None else sums_of(masses, side.image, side.cloud.n_distinct)
        for side, masses in ((rows, supply), (sites, capacity))
    ]
    frame = choose_frame(rows.cloud, sites.cloud, sites.cloud.n_distinct, rows.cloud.dim)
    with progress_bar(progress) as report:
        row, site, mass, home, prices, _ = _core.transport(
            rows.cloud, merged[0], sites.cloud, merged[1], frame, threads, report
        )
    found = Shipments(row.astype(np.intp), site.astype(np.intp), mass)
    if rows.image is not None:
        found = found.among_members(rows.image, supply)
    if sites.image is not None:
        found = found.reversed().among_members(sites.image, capacity).reversed()
    homes = sites.of_members(np.arange(len(capacity)))[rows.for_members(home)]
    return found, homes, sites.for_members(prices)
