"""Unit vectors: checking them, and making them from angles."""

import numpy as np

from outward._base.arrays import Floats, floats, lengths, unit_vectors
from outward._base.notes import Note, Option, warn
from outward._base.validation import Data
from outward.columns._matrix import Table, as_table

_SLACK = 1e-3  # enough for vectors that were written with four decimals
_MANY_ROWS = 20


def on_sphere(table: Table) -> Floats:
    """The rows at length 1 exactly, or an error if one is not near it. Gaps stay."""
    if table.values.shape[1] < 2:
        raise ValueError(
            f"{table.name} has one column, but directions are unit vectors. For angles, use "
            "spheres.from_angles."
        )
    sizes = lengths(table.values)
    if (wrong := np.abs(sizes - 1) > _SLACK).any():
        row = int(wrong.argmax())
        raise ValueError(
            f"{table.locate(row)} has length {sizes[row]:.4g}, but directions are vectors of unit "
            "length. Divide each row by its length, or use spheres.from_angles or from_lat_lon."
        )
    return unit_vectors(table.values) + 0.0


def _column(values: Data, name: str) -> Floats:
    table = as_table(np.atleast_1d(values) if np.isscalar(values) else values, name, allow_nan=True)
    if table.values.shape[1] != 1:
        raise ValueError(f"{name} must be one column, not {table.values.shape[1]}.")
    return table.values[:, 0]


def _cos_and_sin(angles: Floats, degrees: bool) -> Floats:
    """In degrees, 0 and 360 give the very same vector, and so do all longitudes at a pole."""
    from scipy.special import cosdg, sindg

    if degrees:
        return np.column_stack([cosdg(angles % 360), sindg(angles % 360)])
    return np.column_stack([np.cos(angles % (2 * np.pi)), np.sin(angles % (2 * np.pi))])


def from_angles(angles: Data, *, degrees: bool = False) -> Floats:
    """The unit vectors (cos, sin), shape (n, 2).

    Examples
    --------
    >>> from outward import spheres
    >>> spheres.from_angles([0, 90], degrees=True).round(9) + 0
    array([[1., 0.],
           [0., 1.]])
    """
    values = _column(angles, "angles")
    if not degrees and (np.abs(values) > 4 * np.pi).mean() > 0.5:
        words = "Most of these angles are beyond 4π. If they are in degrees, pass "
        warn(Note("angle units", words, Option("degrees", True), ".", is_caution=True))
    return _cos_and_sin(values, degrees)


def from_lat_lon(latitude: Data, longitude: Data, *, degrees: bool = True) -> Floats:
    """Unit vectors, shape (n, 3), with the north pole on the last axis."""
    up, around = _column(latitude, "latitude"), _column(longitude, "longitude")
    if len(up) != len(around):
        raise ValueError(f"There are {len(up)} latitudes and {len(around)} longitudes.")
    if (wrong := np.abs(up) > (90 if degrees else np.pi / 2 + _SLACK)).any():
        raise ValueError(
            f"The latitude {up[wrong][0]:g} at row {wrong.argmax()} lies beyond a pole. Latitude "
            f"comes first, and both are in {'degrees' if degrees else 'radians'}."
        )
    is_small = not ((np.abs(up) > np.pi / 2) | (np.abs(around) > 2 * np.pi)).any()
    if degrees and is_small and len(up) >= _MANY_ROWS:
        words = "All of these lie within a few degrees of (0, 0). For radians, pass "
        warn(Note("angle units", words, Option("degrees", False), ".", is_caution=True))
    width, height = _cos_and_sin(up, degrees).T
    return floats(np.column_stack([width[:, None] * _cos_and_sin(around, degrees), height]) + 0.0)


def _vectors(z: Data, d: int) -> Floats:
    vectors = on_sphere(as_table(np.atleast_2d(z), "z", allow_nan=True))
    if vectors.shape[1] != d:
        raise ValueError(f"z must have {d} columns, not {vectors.shape[1]}.")
    return vectors


def to_angles(z: Data, *, degrees: bool = False) -> Floats:
    """The angles of unit vectors on the circle, from 0 up to a full turn. Shape (n,)."""
    x, y = _vectors(z, 2).T
    angles = np.arctan2(y, x) % (2 * np.pi)
    return floats(np.degrees(angles) if degrees else angles)


def to_lat_lon(z: Data, *, degrees: bool = True) -> tuple[Floats, Floats]:
    """The latitudes, and the longitudes within half a turn of 0. Each has shape (n,)."""
    x, y, height = _vectors(z, 3).T
    unit = 180 / np.pi if degrees else 1
    return unit * np.arctan2(height, np.hypot(x, y)), unit * np.arctan2(y, x)
