"""Array types, and what keeps results immutable before and after pickling."""

from typing import Any, ClassVar, Literal, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.intp]
Booleans = NDArray[np.bool_]

_Array = TypeVar("_Array", bound=NDArray[Any])


class ConfidenceInterval(NamedTuple):
    low: Floats
    high: Floats


def floats(values: Any) -> Floats:
    return np.asarray(values, dtype=np.float64)


def lengths(vectors: Floats) -> Floats:
    """Row norms that neither overflow nor underflow."""
    squares = np.einsum("ij,ij->i", vectors, vectors)
    norms = floats(np.sqrt(squares))
    if (extreme := (squares < 1e-280) | (squares > 1e280)).any():
        norms[extreme] = np.hypot.reduce(np.abs(vectors[extreme]), axis=1)
    return norms


def unit_vectors(vectors: Floats) -> Floats:
    """Each row over its length. A zero row stays zero."""
    largest = np.abs(vectors).max(axis=1, keepdims=True)
    scaled = vectors / np.where(largest == 0, 1.0, largest)
    lengths = np.sqrt(np.square(scaled).sum(axis=1, keepdims=True))
    return scaled / np.where(lengths == 0, 1.0, lengths)


def are_whole(values: Floats) -> bool:
    """Gaps aside. The first few values settle it for most measurements."""
    parts = values[:100], values
    return not any(
        np.isinf(part).any() or (np.abs(part - np.rint(part)) > 0).any() for part in parts
    )


def read_only(array: _Array) -> _Array:
    array.setflags(write=False)
    return array


class Frozen:
    """A base for frozen dataclasses that locks their arrays, and pickles no cached property."""

    __dataclass_fields__: Any
    _renamed_fields: ClassVar[dict[str, str]] = {}  # since a release pickled them

    def __post_init__(self) -> None:
        for value in self.__dict__.values():
            if isinstance(value, np.ndarray):
                value.setflags(write=False)

    def __getstate__(self) -> dict[str, Any]:
        return {name: v for name, v in self.__dict__.items() if name in self.__dataclass_fields__}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update({self._renamed_fields.get(k, k): v for k, v in state.items()})
        Frozen.__post_init__(self)


def known_medians(values: Floats, if_none: float = 0.0) -> Floats:
    """Of each column's finite values."""
    medians = np.ma.median(np.ma.masked_invalid(values), axis=0)  # type: ignore[no-untyped-call]
    return floats(medians.filled(if_none))


def running_median(
    values: Floats, window: int, mode: Literal["mirror", "nearest"] = "mirror"
) -> Floats:
    from scipy.ndimage import median_filter

    # As a column, since the filter for one dimension corrupts memory in SciPy 1.15.0.
    return floats(median_filter(values[:, None], (window, 1), mode=mode)[:, 0])
