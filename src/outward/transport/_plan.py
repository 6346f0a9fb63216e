"""Exact transport between two clouds of any sizes and weights, as users ask for it."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from outward._base.arrays import Floats, Frozen, Integers, floats, lengths, read_only
from outward._base.caching import cached_property
from outward._base.validation import Data
from outward.columns._containers import has_column_names
from outward.columns._matrix import as_table
from outward.columns._points import select_by_name
from outward.columns._weights import checked_weights
from outward.transport._masses import Shipments
from outward.transport._weighted import WeightedSolution, ship

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def _half_squares(points: Floats) -> Floats:
    return floats(np.einsum("ij,ij->i", points, points) / 2)


def _potentials_on_a_line(x: Floats, y: Floats, steps: Shipments) -> tuple[Floats, Floats]:
    """Each shipment shares a point with the one before. Where it does not, one of no mass does."""
    a, b = x[steps.source, 0], y[steps.target, 0]
    of_x = np.r_[0, np.cumsum(np.diff(a) * (a[1:] + a[:-1] - 2 * b[:-1]))]
    u, v = np.empty(len(x)), np.empty(len(y))
    u[steps.source], v[steps.target] = of_x, np.square(a - b) - of_x
    return u, v


def _potentials(solution: WeightedSolution) -> tuple[Floats, Floats]:
    """Of the distinct points, for the squared distance."""
    if solution.points[0].shape[1] == 1:
        return _potentials_on_a_line(solution.distinct(0), solution.distinct(1), solution.shipments)
    r, s = (1, 0) if solution.x_are_sites else (0, 1)
    rows, sites = solution.distinct(r), solution.distinct(s)
    row_cloud, site_cloud = solution.clouds[r], solution.clouds[s]
    # The prices are for centred clouds, in which a constant column is 0.
    center = np.ldexp(row_cloud.centre(), row_cloud.exponent)
    center = np.where(np.ptp(rows, axis=0) == 0, rows[0], center)
    prices = np.ldexp(solution.prices[:, 0], row_cloud.exponent + site_cloud.exponent)
    of_sites = 2 * (_half_squares(sites - center) - prices)
    of_rows = 2 * _half_squares(rows - sites[solution.home]) - of_sites[solution.home]
    return (of_sites, of_rows) if solution.x_are_sites else (of_rows, of_sites)


def _best_offers(points: Floats, others: Floats, potentials: Floats) -> tuple[Floats, Integers]:
    """For each point, the least of its squared distance less the potential, and to which other."""
    from scipy.spatial import KDTree

    lifted = np.column_stack([others, np.sqrt(potentials.max() - potentials)])
    best = np.asarray(KDTree(lifted).query(np.column_stack([points, np.zeros(len(points))]))[1])
    return 2 * _half_squares(points - others[best]) - potentials[best], best


@dataclass(frozen=True, eq=False, repr=False)
class TransportPlan(Frozen):
    """An optimal plan and its proof, as `transport_plan` returns it."""

    _x: Floats
    _y: Floats
    _kept: tuple[Integers, Integers]  # the rows whose weight is not 0
    _solution: WeightedSolution

    @cached_property
    def matrix(self) -> "csr_array":
        """The mass that each row of x sends to each row of y, as a SciPy sparse array (n, m).

        It adds up to 1, and has fewer than n + m entries.
        """
        from scipy.sparse import csr_array

        own = self._solution.between_rows()
        places = self._kept[0][own.source], self._kept[1][own.target]
        return csr_array((own.mass / own.mass.sum(), places), (len(self._x), len(self._y)))

    @cached_property
    def _distance(self) -> float:
        own, solution = self._solution.shipments, self._solution
        steps = solution.distinct(0)[own.source] / 2 - solution.distinct(1)[own.target] / 2
        return 2 * float(lengths((lengths(steps) * np.sqrt(own.mass / own.mass.sum()))[None])[0])

    @property
    def cost(self) -> float:
        """The mean squared distance that the mass travels."""
        if math.isinf(cost := self._distance * self._distance):
            raise OverflowError("The cost is too large for a double. Rescale x and y.")
        return cost

    @cached_property
    def potentials(self) -> tuple[Floats, Floats]:
        """u on x and v on y, with ``u[i] + v[j] <= |x[i] - y[j]|²``, and equality where mass moves.

        So their weighted means add up to `cost`.
        """
        with np.errstate(over="ignore", invalid="ignore"):
            of_distinct = _potentials(self._solution)
        if not all(np.isfinite(own).all() for own in of_distinct):
            raise OverflowError("The potentials are too large for a double. Rescale x and y.")
        clouds, found = (
            (self._x, self._y),
            [np.full(len(own), np.nan) for own in (self._x, self._y)],
        )
        for side, own in enumerate(found):
            own[self._kept[side]] = of_distinct[side][self._solution.groups[side]]
        for side, own in enumerate(found):
            if (is_idle := np.isnan(own)).any():
                known = ~np.isnan(other := found[1 - side])
                own[is_idle] = _best_offers(
                    clouds[side][is_idle], clouds[1 - side][known], other[known]
                )[0]
        return read_only(found[0]), read_only(found[1])

    @cached_property
    def mapped(self) -> Floats:
        """Each row of x at the mean of where it goes, shape (n, d).

        A row of weight 0 is where its first mass would go.
        """
        sent = self.matrix.sum(axis=1)
        means = self.matrix @ self._y / np.where(sent > 0, sent, 1)[:, None]
        if (is_idle := sent == 0).any():
            targets, potentials = self._y[self._kept[1]], self.potentials[1][self._kept[1]]
            means[is_idle] = targets[_best_offers(self._x[is_idle], targets, potentials)[1]]
        return read_only(floats(means))

    def verify(self, *, workers: int | None = None) -> bool:
        """Whether the margins hold, and the potentials prove the plan optimal over all n m pairs.

        Bounds on a k-d tree cover the pairs, as in `Assignment.verify`.
        """
        return self._solution.verify(workers)

    def __repr__(self) -> str:
        n, m, d = len(self._x), *self._y.shape
        return f"TransportPlan(n={n}, m={m}, d={d}, cost={self._distance * self._distance:.6g})"


def transport_plan(
    x: Data,
    y: Data,
    x_weights: Data | None = None,
    y_weights: Data | None = None,
    *,
    workers: int | None = None,
    progress: bool | None = None,
) -> TransportPlan:
    """Move one weighted cloud onto another, with the least mean squared distance.

    The result is the optimum, or an error is raised: there is no limit on the iterations. Memory is
    linear in n + m. `workers` and `progress` are as in `assign`, and never change the result.

    Parameters
    ----------
    x, y : array_like or data frame, shapes (n, d) and (m, d)
        Frames are matched by their columns' names.
    x_weights, y_weights : array_like, shapes (n,) and (m,), optional
        Not negative, and equal by default. Each is scaled to add up to 1. The margins are exact for
        equal or whole weights, and hold to about 1e-15 for others.

    Examples
    --------
    >>> import outward as ow
    >>> plan = ow.transport_plan([[0, 0], [4, 0]], [[0, 1], [2, 1], [4, 1]], y_weights=[1, 2, 1])
    >>> plan.matrix.toarray()
    array([[0.25, 0.25, 0.  ],
           [0.  , 0.25, 0.25]])
    >>> round(plan.cost, 12), plan.verify()
    (3.0, True)
    """
    source = as_table(x, "x")
    is_named = source.columns is not None and has_column_names(y)
    target = as_table(select_by_name(y, source.columns or (), "y") if is_named else y, "y")
    if source.values.shape[1] != target.values.shape[1]:
        raise ValueError(
            f"x has shape {source.values.shape} and y has shape {target.values.shape}. "
            "Give both the same number of columns."
        )
    a, b = (
        np.ones(len(table.values)) if given is None else checked_weights(given, table, name)
        for given, table, name in (
            (x_weights, source, "x_weights"),
            (y_weights, target, "y_weights"),
        )
    )
    i, j = np.flatnonzero(a), np.flatnonzero(b)
    solution = ship(
        source.values if len(i) == len(a) else source.values[i],
        target.values if len(j) == len(b) else target.values[j],
        (a[i], b[j]),
        workers=workers,
        progress=progress,
        name_row=(lambda row: source.locate(int(i[row])), lambda row: target.locate(int(j[row]))),
    )
    return TransportPlan(source.values, target.values, (i, j), solution)


def wasserstein(
    x: Data,
    y: Data,
    x_weights: Data | None = None,
    y_weights: Data | None = None,
    *,
    workers: int | None = None,
    progress: bool | None = None,
) -> float:
    """The 2-Wasserstein distance between two clouds: the root of the `transport_plan`'s cost.

    It is in the data's units, so the widest column dominates.

    Examples
    --------
    >>> import outward as ow
    >>> ow.wasserstein([[0, 0], [1, 0]], [[3, 4], [4, 4], [3, 4], [4, 4]])
    5.0
    """
    return transport_plan(x, y, x_weights, y_weights, workers=workers, progress=progress)._distance
