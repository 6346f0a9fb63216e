"""From unit vectors to their ranks and signs about a pole."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from outward._base.arrays import Floats, Frozen, Integers, floats, lengths, unit_vectors
from outward._base.notebook import as_html
from outward._base.rows import equal_rows, group_means, inverse, with_gaps
from outward._base.validation import Data, NanPolicy, check_level
from outward.columns._matrix import as_sample, kept_rows
from outward.ranks._grids import Grid, spherical_grid
from outward.spheres._coordinates import on_sphere
from outward.transport._sphere import angles_between, match_on_sphere

if TYPE_CHECKING:
    import pandas as pd

_STARTS = 32


@dataclass(frozen=True, eq=False, repr=False)
class SphereRanks(Frozen):
    """What `spheres.rank` returns. Rows that were left out are NaN.

    Attributes
    ----------
    values : ndarray, shape (n, d)
        F: each row's grid point. Equal rows share the direction of the mean of theirs.
    ranks : ndarray, shape (n,)
        The ring about the pole, from 1 to `n_radii`, or 0 at the pole. Equal rows share the mean.
    signs : ndarray, shape (n, d)
        The meridian, as a unit vector at right angles to the pole. It is zero at the pole.
    pole : ndarray, shape (d,)
        The center of the grid: the rows' Fréchet mean. It
        is unstable for uniform, belt-shaped or two-sided data.
    n_radii : int
    """

    values: Floats
    ranks: Floats
    signs: Floats
    pole: Floats
    n_radii: int
    _rows: Floats
    _rings: Integers  # (n_radii, rays): positions in `_rows`
    _index: Any

    @property
    def levels(self) -> Floats:
        """``ranks / (n_radii + 1)``: about the share of rows that are at least as central."""
        return self.ranks / (self.n_radii + 1)

    def contour(self, level: float) -> Floats:
        """The rows on the ring nearest this level, in the order of their meridians."""
        ring = round(check_level(level) * (self.n_radii + 1))
        return floats(self._rows[self._rings[min(max(ring, 1), self.n_radii) - 1]])

    def to_frame(self) -> "pd.DataFrame":
        """The columns `rank`, `level`, `sign_*` and `f_*`."""
        import pandas as pd

        parts = {"rank": self.ranks, "level": self.levels}
        for name, vectors in (("sign", self.signs), ("f", self.values)):
            parts |= {f"{name}_{k}": column for k, column in enumerate(vectors.T)}
        return pd.DataFrame(parts, self._index)

    def plot(self, levels: Sequence[float] = (0.5, 0.75, 0.9), *, ax: Any = None) -> Any:
        """Draw the rows and contours, on the circle or on a map of the sphere. Returns the axes."""
        from outward.plot._spheres import draw_directions

        count = self.n_radii + 1
        drawn = {min(max(round(check_level(v) * count), 1), count - 1) / count for v in levels}
        contours = {level: self.contour(level) for level in sorted(drawn)}
        return draw_directions(self._rows, contours, self.pole, ax)

    def __len__(self) -> int:
        return len(self.ranks)

    def __repr__(self) -> str:
        pole = ", ".join(f"{coordinate:.3f}" for coordinate in self.pole)
        return f"SphereRanks(n={len(self._rows)}, n_radii={self.n_radii}, pole=({pole}))"

    def _repr_html_(self) -> str:
        return as_html(repr(self), self.to_frame())


def _frechet_mean(z: Floats) -> Floats:
    """A least point of the sum of squared angles, from the best of a few starts."""
    starts = np.vstack([unit_vectors(z.mean(axis=0)[None]), z[:: 1 + len(z) // _STARTS]])
    costs = [np.square(angles_between(z, s)).sum() if s.any() else np.inf for s in starts]
    mean = starts[np.argmin(costs)]
    for _ in range(100):
        step = angles_between(z, mean) @ unit_vectors(z - np.outer(z @ mean, mean)) / len(z)
        if (size := float(np.linalg.norm(step))) < 1e-10:
            break
        mean = np.cos(size) * mean + np.sin(size) * step / size
    return floats(mean)


def _rings_about(pole: Floats, flat: Grid) -> Floats:
    """The grid of a ball, wrapped round the sphere so that each ring holds its level's area."""
    from scipy.special import betaincinv

    d = len(pole)
    tangents = np.linalg.qr(np.column_stack([pole, np.eye(d)]))[0][:, 1:]
    if d == 2:  # anticlockwise, so that a contour's ends come in that order
        tangents = floats([[-pole[1]], [pole[0]]])
    depths = betaincinv((d - 1) / 2, (d - 1) / 2, lengths(flat.points))[:, None]
    meridians = np.einsum("ik,jk->ij", unit_vectors(flat.points), tangents)
    return floats((1 - 2 * depths) * pole + 2 * np.sqrt(depths * (1 - depths)) * meridians)


def rank(z: Data, *, nan_policy: NanPolicy = "raise", workers: int | None = None) -> SphereRanks:
    """Rank directions outwards from a pole, by exact transport under the squared angle.

    The pole is the rows' Fréchet mean, and the matching to rings about it gives the ranks and
    signs. Memory is linear in n.

    Parameters
    ----------
    z : array_like or data frame, shape (n, d)
        Unit vectors: d = 2 for the circle, 3 for the sphere, or more.
    nan_policy, workers
        As in `outward.rank`.

    Examples
    --------
    North is in the middle of these winds, although 350 and 10 are far apart as numbers.

    >>> from outward import spheres
    >>> spheres.rank(spheres.from_angles([320, 350, 0, 10, 50], degrees=True)).ranks
    array([2., 1., 0., 1., 2.])
    """
    table, complete = as_sample(z, nan_policy, "z")
    rows = on_sphere(table)[kept_rows(table, complete)]
    n, d = rows.shape
    if n < 2:
        raise ValueError("One row is too few to rank. Give two or more.")
    group, flat = equal_rows(rows), spherical_grid(n, d - 1)
    pole = _frechet_mean(rows[np.argsort(group, kind="stable")])
    grid, ring = _rings_about(pole, flat), flat._ring_table.ranks_of_points
    index = match_on_sphere(rows, grid, workers)
    means = group_means(np.column_stack([grid, ring])[index], group)[group]
    values = unit_vectors(means[:, :d])
    across = values - np.outer(values @ pole, pole)
    signs = unit_vectors(across * (lengths(across) > 1e-12)[:, None])
    rings = inverse(index)[np.argsort(ring, kind="stable")[flat.n_origin :]]
    return SphereRanks(
        with_gaps(values, complete),
        with_gaps(means[:, d], complete),
        with_gaps(signs, complete),
        pole,
        flat.n_radii,
        rows,
        rings.reshape(flat.n_radii, -1),
        table.index,
    )
