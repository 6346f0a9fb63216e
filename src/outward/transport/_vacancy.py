"""Where one more point would go, when n points are matched to n + 1 sites.

Leaving site j vacant costs ``psi[j]`` in summed inner products, up to a constant. So a new point z
would take the site with the largest ``<z, y[j]> - psi[j]``. These psi are the highest potentials
of one optimal matching, which a shortest-path pass over its reduced costs finds.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from outward._base import _core
from outward._base.arrays import Floats, Frozen, Integers, floats
from outward._base.caching import cached_property
from outward._base.rows import equal_rows, group_means, inverse
from outward._base.threads import thread_count
from outward.transport._coupling import Units, priced_sites
from outward.transport._solver import match

_RIVALS = 8
_ROUNDING = 2.0**-48


@dataclass(frozen=True, eq=False)
class Offers(Frozen):
    """Sites y, each worth ``<z - anchor, y> + height`` to a point z. The anchor is a point that
    likes it best, so that nearby values keep their digits."""

    sites: Floats
    anchors: Floats
    heights: Floats
    workers: int | None

    @property
    def psi(self) -> Floats:
        return floats(np.einsum("ij,ij->i", self.anchors, self.sites) - self.heights)

    def __getitem__(self, part: slice) -> "Offers":
        return Offers(self.sites[part], self.anchors[part], self.heights[part], self.workers)

    def best(self, points: Floats) -> tuple[Integers, Floats, Floats]:
        """Each point's best site, its value, and the size of the terms of that value."""
        site = self._search.best(points, 1, thread_count(self.workers)).astype(np.intp)
        terms = (points - self.anchors[site]) * self.sites[site]
        size = np.abs(points).sum(axis=1) + np.abs(self.anchors[site]).sum(axis=1)
        return site, terms.sum(axis=1) + self.heights[site], size

    @cached_property
    def _search(self) -> _core.Envelope:
        return priced_sites(self.sites, self.anchors, self.psi, thread_count(self.workers))


def _lowest_heights(
    points: Floats, heights: Floats, sites: Floats, owner: Integers, root: int, threads: int
) -> Floats:
    """Lower every height but that of the root site's owner, until some site would change hands.

    As in the assignment: solve on each site's nearest rivals, test all pairs, and repeat.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    count, n = len(points), len(sites)
    slopes, rivals = group_means(sites, owner), min(_RIVALS, count)

    def losses(pairs: Integers, at: Floats) -> tuple[Floats, Floats]:
        site, rival = np.divmod(pairs, count)
        home = owner[site]
        terms = (points[home] - points[rival]) * sites[site]
        noise = _ROUNDING * (np.abs(terms).sum(axis=1) + np.abs(at[home]) + np.abs(at[rival]))
        return terms.sum(axis=1) + (at[rival] - at[home]), noise

    def nearest_rivals(at: Floats) -> Integers:
        best = priced_sites(points, slopes, at, threads).best(sites, rivals, threads)
        return np.sort(np.repeat(np.arange(n) * count, rivals) + best)

    # The nodes are the points and then the sites. The root site reaches every point.
    listed, fresh = root * count + np.arange(count), nearest_rivals(heights)
    fresh, lowered = fresh[fresh // count != root], heights
    owned = csr_array((np.zeros(n), (owner, count + np.arange(n))), (count, count + n))
    while len(fresh):
        listed = np.sort(np.concatenate([listed, fresh]), kind="stable")
        graph = csr_array(
            (
                np.concatenate([owned.data, np.maximum(losses(listed, heights)[0], 0)]),
                np.concatenate([owned.indices, listed % count]),
                np.concatenate(
                    [owned.indptr, n + listed.searchsorted(np.arange(1, n + 1) * count)]
                ),
            ),
            (count + n, count + n),
        )
        lowered = heights - dijkstra(graph, indices=owner[root])[:count]
        fresh = nearest_rivals(lowered)
        loss, noise = losses(fresh, lowered)
        fresh = fresh[loss < -noise]
        fresh = fresh[listed[listed.searchsorted(fresh) % len(listed)] != fresh]
    return lowered


def vacancy_offers(
    x: Floats,
    sites: Floats,
    workers: int | None,
    progress: bool | None,
    name_row: Callable[[int], str],
) -> tuple[Offers, Units]:
    """What each of the n + 1 sites offers a new point, in the units that are returned."""
    threads = thread_count(workers)
    # Any extra point would do. A central one keeps the sums along the paths small.
    offcentre = np.abs(x / 4 - np.median(x / 4, axis=0)).max(axis=1)
    central = np.flatnonzero(offcentre == offcentre.min())
    twin = int(central[equal_rows(x[central]).argmin()])
    x = np.concatenate([x, x[[twin]]])
    matching = match(x, sites, workers=workers, progress=progress, name_row=name_row)
    x_units, y_units = matching.units
    group, inner = matching.x_groups, x_units.inward(x)
    phi = np.ldexp(matching.potentials[0], y_units.exponent) + inner @ y_units.centre
    points, heights = group_means(inner, group), group_means((phi - phi[twin])[:, None], group)
    owner = group[inverse(matching.index)]
    root = int((owner == group[twin]).argmax())
    heights = _lowest_heights(points, heights[:, 0], sites, owner, root, threads)
    return Offers(sites, points[owner], heights[owner], workers), x_units
