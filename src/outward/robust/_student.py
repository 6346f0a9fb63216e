"""What the fits of a multivariate Student law share. Each gives far rows less weight, in steps.

| Fit | Steps | With ties, few rows or dependent columns |
|---|---|---|
| `student_scatter`, for ``standardize="whiten"`` | until it settles | gives up |
| `_sphering.fit_sphering`, for weighted rows | `STEPS` | shrinks, and keeps every column |
| `_whitening.fit_whitening`, for tests | `STEPS` | shrinks, and drops flat directions |

Released digits rest on each one's order of operations, so their loops stay apart.
"""

import numpy as np

from outward._base.arrays import Floats, floats

DEGREES = 3.0
STEPS = 4
_TIES_OR_WILD = 10.0


def student_step(
    z: Floats, white: Floats, degrees: float, weights: Floats | float = 1.0
) -> tuple[Floats, Floats]:
    """Each row's share in the next fit, from its whitened length; and that fit's center."""
    shares = weights / (degrees + np.einsum("ij,ij->i", white, white))
    shares /= shares.sum()
    return shares, shares @ z


def inverse_root(scatter: Floats) -> Floats:
    """The symmetric inverse square root of a positive definite matrix."""
    values, vectors = np.linalg.eigh(scatter)
    return floats((vectors / np.sqrt(values)) @ vectors.T)


def dependent_column(scatter: Floats) -> int | None:
    """A column that is constant or a combination of others, if the scatter matrix shows one."""
    spread = np.sqrt(np.abs(np.diag(scatter)))
    if not spread.all():
        return int(spread.argmin())
    values, vectors = np.linalg.eigh(scatter / spread / spread[:, None])
    if values[0] > 1e-13:
        return None
    return int(np.flatnonzero(np.abs(vectors[:, 0]) > 1e-6)[-1])


def student_scatter(z: Floats, degrees: float) -> Floats | None:
    """The scatter of a fitted multivariate t law, or None if the fit collapses onto ties."""
    d = z.shape[1]
    centre, scatter = np.zeros(d), np.eye(d)
    for _ in range(500):
        root = inverse_root(scatter)
        weights, centre = student_step(z, (z - centre) @ root, degrees)
        scatter = ((z - centre) * weights[:, None]).T @ (z - centre)
        if dependent_column(scatter) is not None or np.diag(scatter).min() < 1e-12:
            return None
        if np.abs(root @ scatter @ root - np.eye(d)).max() < 1e-10 + 1e-14 * np.square(root).sum():
            return floats(scatter)
    return None


def student_weights(offsets: Floats) -> Floats:
    """Weights that fall as the squared length of a far row, so that none has much influence."""
    squares = np.square(offsets).sum(axis=1)
    return floats(1 / (DEGREES + offsets.shape[1] * squares / typical_size(squares)))


def typical_size(sizes: Floats) -> float:
    """Their median, unless ties make that tiny."""
    median = float(np.median(sizes))
    least = float(np.minimum(sizes, np.quantile(sizes, 0.9)).mean()) / 10
    # Without the ties, only wild rows leave so wide a gap, unless the rows are very few.
    if least > _TIES_OR_WILD * median and len(sizes) >= 10:
        least = min(least, float(np.median(np.unique(sizes))))
    return max(median, least) or 1.0
