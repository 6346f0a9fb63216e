"""Orthonormal columns that span given ones."""

import numpy as np

from outward._base.arrays import Floats, floats

_COLLINEAR = 1e-9


def basis(columns: Floats, *, centred: bool = True) -> Floats:
    """Orthonormal columns that span the given ones, less any that are constant or dependent."""
    largest = np.abs(columns).max(axis=0)
    columns = np.ldexp(columns, -np.frexp(largest)[1])
    if centred:
        columns = columns - np.median(columns, axis=0)  # exact for a large offset
        columns -= columns.mean(axis=0)
    norms = np.linalg.norm(columns, axis=0)
    columns = columns[:, norms > 0] / norms[norms > 0]
    _, values, directions = np.linalg.svd(columns, full_matrices=False)
    kept = values > _COLLINEAR
    # Not the left vectors, and not BLAS: equal rows must stay exactly equal.
    return floats(np.einsum("ij,kj->ik", columns, directions[kept] / values[kept, None]))
